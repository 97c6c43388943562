"""What an explanation must say of a mix of levers."""

from collections.abc import Iterator

import numpy as np

from demopt.core.notices import Notice
from demopt.service.kinds.explain.trials import Trial

__all__ = ["on_a_mix"]


def on_a_mix(trials: dict[str, Trial]) -> Iterator[Notice]:
    """Say where no mix meets the target, so that other figures are explained in its place."""
    for field, trial in trials.items():
        share, binding_year = trial.figures(["mix_share", "mix_binding_year"])
        if np.isnan(share) and not np.isnan(binding_year):
            yield Notice.of("mix_not_explained", field, "mix")
            return
