import numpy as np
import pytest

from demopt.core.demography.dependency import age_cut
from demopt.core.demography.inputs.assembly import assemble
from demopt.core.demography.inputs.grid import Grid, Sampler
from demopt.core.demography.inputs.statistics import Adjustment, SexSchedules, Statistics
from demopt.core.demography.life_table import life_expectancy
from demopt.core.demography.migration.rogers_castro import PRESETS
from demopt.core.demography.schedules import AgeGroups, Measure, MigrationCurve, Timeline
from demopt.core.errors import InputError
from tests.builders.populations import gompertz, hump


def grid(ages=110, years=(2025,), open_ended=False):
    return Sampler(Grid(np.array(years, dtype=float), ages, open_ended))


@pytest.mark.parametrize(
    ("measure", "beyond"),
    [
        (Measure.MORTALITY, 0.02),
        (Measure.NEED, 0.02),
        (Measure.FERTILITY, 0),
        (Measure.MIGRANTS, 0),
        (Measure.EMIGRATION_RATE, 0),
        (Measure.SUPPORT, 0),
    ],
)
def test_what_follows_the_last_age(measure, beyond):
    assert grid(4).sample(np.array([0.01, 0.02]), measure).tolist() == [
        [0.01, 0.02, beyond, beyond]
    ]


def test_schedules_are_linear_between_years_and_held_outside():
    timeline = Timeline((2020.0, 2030.0), (np.array([10.0]), np.array([30.0, 10.0])))
    sampled = grid(2, (2000, 2025, 2050)).sample(timeline, Measure.MIGRANTS)
    assert sampled.tolist() == [[10, 0], [20, 5], [30, 10]]


def test_group_widths_come_from_their_bounds():
    groups = AgeGroups((0, 1, 5), np.array([1.0, 8.0, 15.0]), end=10, smooth=False)
    assert grid(10).sample(groups, Measure.MIGRANTS)[0].tolist() == [1] + [2] * 4 + [3] * 5


@pytest.mark.parametrize("measure", [Measure.MORTALITY, Measure.POPULATION])
def test_missing_young_ages_are_named(measure):
    with pytest.raises(InputError, match="Ages 0 to 14 are missing"):
        grid().sample(AgeGroups((15, 20), np.array([0.01, 0.02])), measure)


def test_fertility_groups_keep_their_total_and_are_zero_outside():
    on = grid()
    rates = on.sample(AgeGroups((20, 25, 30), np.array([0.05, 0.1, 0.07])), Measure.FERTILITY)[0]
    assert rates[20:35].sum() == pytest.approx(1.1) == rates.sum()
    (note,) = on.notes
    assert note.code == "last_group_spread"
    assert dict(note.params).items() >= {"first_age": 30, "last_age": 34}.items()


def test_an_open_group_of_migrants_keeps_its_total():
    split = grid().sample(AgeGroups((0, 65), np.array([650.0, 50.0])), Measure.MIGRANTS)[0]
    assert split[65:].sum() == pytest.approx(50)


def test_a_lower_open_age_keeps_life_expectancy_and_migrants():
    short, mortality = grid(86, open_ended=True), gompertz(111)
    pooled = short.sample(mortality, Measure.MORTALITY)[0]
    assert life_expectancy(pooled) == pytest.approx(life_expectancy(mortality), rel=1e-12)
    assert short.sample(np.ones(101), Measure.MIGRANTS)[0, -1] == 16


@pytest.mark.parametrize(("name", "fewest", "most"), [("family", 0.2, 0.3), ("labour", 0, 0.07)])
def test_model_curves_have_their_total_a_labour_peak_and_their_children(name, fewest, most):
    arrivals = grid().sample(MigrationCurve(PRESETS[name], 5e4), Measure.MIGRANTS)[0]
    assert arrivals.sum() == pytest.approx(5e4)
    assert 21 <= arrivals.argmax() <= 27
    assert fewest < arrivals[:15].sum() / 5e4 < most


@pytest.mark.parametrize(("ages", "years"), [((20, 65), 45), ((18.25, 67.5), 49.25)])
def test_working_ages_cover_exactly_their_span(ages, years):
    weights = age_cut(ages, grid().grid, 1)
    assert weights.support.sum() == years
    assert (weights.support + weights.young + weights.old == 1).all()


def test_adjustments_reach_their_levels_in_every_year():
    female = SexSchedules(
        mortality=gompertz(101), fertility=hump(50, 15, 45, 1.3), immigrants=np.ones(40)
    )
    adjust = Adjustment(
        total_fertility=1.7, life_expectancy=Timeline((2025, 2035), (60, 90)), immigrants=900
    )
    result = assemble(
        Statistics((female,), adjust=adjust), grid(101, (2025, 2030, 2035), True).grid
    )
    assert result.fertility.sum(axis=1) == pytest.approx(1.7)
    assert result.immigrants.sum(axis=(1, 2)) == pytest.approx(900)
    assert life_expectancy(result.mortality[:, 0]) == pytest.approx([60, 75, 90], abs=1e-8)
