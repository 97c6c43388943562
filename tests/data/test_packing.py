"""Packing loses no more than its stated rounding."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from demopt.service.countries.packing import PACKINGS


@settings(deadline=None, derandomize=True)
@given(
    st.sampled_from(list(PACKINGS.values())),
    arrays(float, array_shapes(min_dims=2, max_dims=3), elements=st.floats(-1e9, 1e9)),
)
def test_values_come_back_within_half_a_step(packing, values):
    unpacked = packing.unpack(packing.pack(values))
    assert (
        np.abs(unpacked - values) <= 0.51 * packing.step * np.hypot(values, packing.floor)
    ).all()
    assert not unpacked[values == 0].any()
