"""A mix of levers, and each lever alone, against plain projections into which they are typed."""

from copy import deepcopy

import numpy as np
import pytest

import demopt
from demopt.in_process import as_json
from demopt.service.kinds.levers import LEVERS as KIND
from demopt.service.kinds.levers.request import LeversRequest
from tests.builders.budgets import budget
from tests.builders.populations import ageing_population, demography, hump, refusal, table
from tests.builders.random_economies import finances
from tests.builders.random_projections import varied_request
from tests.builders.random_regions import divided, with_a_pool
from tests.shared import assert_meets, reference_cases

START, END = 2025, 2045
GAP, SHIFT = "participation_gap_closed", "retirement_shift"
WEIGHTS = {"female": {"support": hump(101, 15, 72, 25)}, "male": {"support": hump(101, 15, 72, 33)}}
LEVERS = {
    "immigrants": {"max": 40_000, "by": 2030},
    SHIFT: {"max": 3, "by": 2040},
    GAP: {"max": 0.6, "by": 2035},
}
OF_THE_ECONOMY = "gdp", "debt_to_gdp", "balance_to_gdp", "fiscal_gap", "long_run_fiscal_gap"
WORKERS = {"quantity": "workers", "min": "start", "from_year": 2035}
RATIO = {"quantity": "dependants", "per": "workers"}
_REGION = {"regions": ["region 1"]}
IN_A_REGION = {"quantity": "dependants", "per": {"quantity": "workers"} | _REGION} | _REGION


def nation(**fields):
    years = {"start_year": START, "end_year": END}
    return as_json({"demography": ageing_population(), "weights": WEIGHTS} | years | fields)


def levers(setting, **fields):
    return demopt.solve(setting | {"kind": "levers"} | fields)


def projection(setting, levels=None, mix=None):
    """Type the levers into a projection, on top of what it has."""
    request = deepcopy(setting) | {"kind": "projection"}
    years = np.arange(request["start_year"], request["end_year"] + 1)
    for name, level in (levels or {}).items():
        by = (mix or {}).get(name, {}).get("by")
        added = level * (np.interp(years, [years[0], by], [0, 1]) if by else np.ones(years.size))
        owner = request["demography"].setdefault("adjust", {}) if name == "immigrants" else request
        field = "extra_immigrants" if name == "immigrants" else name
        owner[field] = {"years": years, "values": (owner.get(field) or 0) + added}
    return demopt.solve(request)


def excesses(setting, levels=None, mix=None):
    """The share by which each limit is broken in each year."""
    return excesses_of(projection(setting, levels, mix))


def excesses_of(run):
    rows = table(run, "limits_by_year")
    sides = np.where(rows["side"] == "max", 1, -1)
    return sides * (rows["value"] - rows["level"]) / np.abs(rows["level"]), rows["year"]


def excess(setting, levels=None, mix=None):
    return excesses(setting, levels, mix)[0].max()


def at(share, mix=LEVERS):
    return {name: share * own["max"] for name, own in mix.items()}


def met_at(share, setting, counted, side, mix=LEVERS):
    """Add the limit that the mix of this share just meets."""
    limit = counted | {"from_year": 2036}
    run = projection(setting | {"limits": [limit | {side: 1.0}]}, at(share, mix), mix)
    values = table(run, "limits_by_year")["value"]
    level = float(values.max() if side == "max" else values.min())
    return setting | {"limits": [*setting.get("limits", ()), limit | {side: level}]}


def check_the_mix(setting, mix=LEVERS, steps=2):
    result = levers(setting, mix=mix, steps=steps)
    share = result.summary["mix_share"]
    run = projection(setting, at(share, mix), mix)
    assert excesses_of(run)[0].max() == pytest.approx(0, abs=1e-8)
    assert excess(setting, at(0.999 * share, mix), mix) > 1e-7
    own = table(run, "by_year")
    for name in ("population", "dependency_ratio"):
        assert table(result, "by_year")[f"mix_{name}"] == pytest.approx(own[name], rel=1e-8)
    for name in OF_THE_ECONOMY if "economy" in setting else ():
        assert result.summary[f"mix_{name}"] == pytest.approx(run.summary[name], rel=1e-6), name
    cells = result.tables["tradeoff"]
    # An economy is followed for centuries, so one cell of it must do.
    for row, fewest in enumerate(cells["immigrants"][: 1 if "economy" in setting else None]):
        cell = {name: cells[name][row] for name in mix}
        if fewest is None:
            assert all(excess(setting, cell | {"immigrants": n}, mix) > 0 for n in (0, 1e5, 1e6))
            continue
        run = projection(setting, cell, mix)
        assert excesses_of(run)[0].max() < 1e-8
        assert not fewest or excess(setting, cell | {"immigrants": 0.999 * fewest}, mix) > 1e-9
        net = table(run, "by_year")["net_migration"]
        assert cells["mean_annual_net_migration"][row] == pytest.approx(np.nanmean(net), rel=1e-7)
    return result


def with_streams():
    shape = {sex: hump(101, 18, 45, 1) for sex in ("female", "male")}
    arrivals = {"years": [START, 2040], "values": [10_000, 30_000]}
    students = {"name": "students", "immigrants": 9_000, "moves_to": {"work": 0.1}}
    students |= {"return_migration": {"share": 0.7, "mean_stay_years": 3}}
    own = {"female": {"support": hump(101, 15, 70, 15)}, "male": WEIGHTS["male"]}
    work = {"name": "work", "immigrants": arrivals, "integration": [0.5, 0.9], "weights": own}
    return nation(streams=[students | shape, work | shape])


def with_regions():
    random, block = np.random.default_rng(1), ageing_population()
    return nation(regions=with_a_pool(divided(block, 2, random), random))


def with_net_flows():
    block = ageing_population()
    for sex in ("female", "male"):
        del block[sex]["emigration_rate"]
        block[sex]["net_migration"] = block[sex].pop("immigrants") - 120
    return nation(demography=block)


def continued():
    earlier = nation(start_year=2020, integration=[0.4, 0.7, 1.0], **finances())
    state = {"request": earlier | {"kind": "projection"}, "year": START}
    return earlier | {"start_year": START, "continue_from": state}


def already_reformed():
    block = ageing_population() | {"adjust": {"extra_immigrants": 5_000}}
    return nation(demography=block, **{SHIFT: 1, GAP: 0.2}, **finances(), earnings=[0.8])


DEBT = {"quantity": "debt", "per": "gdp"}
SETTINGS = {
    "streams": (with_streams, RATIO),
    "regions": (with_regions, RATIO),
    "one region": (with_regions, IN_A_REGION),
    "net flows": (with_net_flows, RATIO),
    "pensions": (lambda: nation(**finances()), {"quantity": "accounts.pensions", "per": "gdp"}),
    "already reformed": (already_reformed, DEBT),
    "continued": (continued, DEBT),
}


@pytest.mark.parametrize("case", reference_cases("mix"))
def test_the_reference_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


def test_a_mix_and_each_cell_just_meet_the_target():
    result = check_the_mix(nation(limits=[WORKERS]), steps=3)
    assert len(result.tables["tradeoff"]["immigrants"]) == 9
    assert result.tables["mix"]["level"] == list(at(result.summary["mix_share"]).values())


@pytest.mark.parametrize("name", [name for name in SETTINGS if name != "pensions"])
def test_a_mix_works_with_each_feature(name):
    setting, counted = SETTINGS[name]
    result = check_the_mix(met_at(0.4, setting(), counted, "max"))
    assert result.summary["mix_share"] == pytest.approx(0.4, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_random_mixes(seed):
    random = np.random.default_rng(seed)
    options = {
        "migration_timing": "end",
        "return_migration": {"share": random.random(), "mean_stay_years": 4},
        "fertility_factors": [1.5, 1.2],
        "integration": [0.6, 0.8, 0.9],
        SHIFT: random.uniform(0, 2),
    }
    fields = {name: value for name, value in options.items() if random.random() < 0.5}
    setting = nation(demography=demography(seed, emigration=bool(seed % 2)), **fields)
    mix = {
        name: {"max": own["max"] * random.uniform(0.5, 1.5), "by": int(random.integers(2026, END))}
        for name, own in LEVERS.items()
    }
    shares = random.uniform(0.1, 0.9, 2)
    setting = met_at(shares[0], setting, RATIO, "max", mix)
    setting = met_at(shares[1], setting, {"quantity": "workers"}, "min", mix)
    assert check_the_mix(setting, mix).summary["mix_share"] == pytest.approx(shares.max())


def test_immigrants_who_first_only_replace_those_who_leave_are_still_a_lever():
    block, fields = varied_request(3)
    ages = len(block["female"]["population"])
    weights = {"female": {"support": hump(ages, 15, 72, 25)}}
    weights |= {"male": {"support": hump(ages, 15, 72, 33)}}
    setting = as_json(fields | {"demography": block, "end_year": END, "weights": weights})
    result = check_the_mix(met_at(0.4, setting, RATIO, "max"))
    assert result.tables["tradeoff"]["immigrants"][0] > 0


def test_a_regions_own_cap_is_a_target():
    setting = with_regions()
    listed = met_at(0.4, setting, IN_A_REGION, "max")
    cap = {"years": [2035, 2036], "values": [9, listed["limits"][0]["max"]]}
    setting["regions"][1]["max_dependency_ratio"] = cap
    assert levers(setting, mix=LEVERS).summary["mix_share"] == pytest.approx(0.4)


@pytest.mark.parametrize("ceiling", [0.411, 0.409])
def test_a_narrow_window_between_a_floor_and_a_ceiling_is_found(ceiling):
    setting = met_at(0.41, nation(), {"quantity": "workers"}, "min")
    setting = met_at(ceiling, setting, {"quantity": "population"}, "max")
    assert excess(setting, at(1), LEVERS) > 0
    result = check_the_mix(setting) if ceiling > 0.41 else levers(setting, mix=LEVERS)
    assert result.summary["mix_share"] == (pytest.approx(0.41) if ceiling > 0.41 else None)
    assert result.tables["tradeoff"]["immigrants"][0] is None


@pytest.mark.parametrize("name", LEVERS)
def test_a_mix_of_one_lever_is_that_lever_alone(name):
    mix = {name: {"max": LEVERS[name]["max"]}}
    setting = met_at(0.7, nation(), RATIO, "max", mix)
    alone = levers(setting).summary[f"extra_{name}"]
    assert levers(setting, mix=mix).tables["mix"]["level"] == [pytest.approx(alone)]
    assert alone == pytest.approx(0.7 * mix[name]["max"])


@pytest.mark.parametrize("name", ["regions", "net flows", "already reformed"])
def test_each_lever_alone_just_meets_the_limits(name):
    build, counted = SETTINGS[name]
    setting = met_at(0.05, build(), counted, "max")
    summary = levers(setting).summary
    for lever in LEVERS:
        assert excess(setting, {lever: summary[f"extra_{lever}"]}) == pytest.approx(0, abs=1e-8)
    if (children := summary["extra_total_fertility"]) is not None and "economy" not in setting:
        setting["demography"]["adjust"] = {"extra_total_fertility": children}
        assert excess(setting) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("name", ["streams", "pensions"])
def test_exchange_rates_are_ratios_of_slopes_in_the_year_that_binds(name):
    build, counted = SETTINGS[name]
    setting = met_at(0.4, build(), counted, "max")
    result = levers(setting, mix=LEVERS)
    there, years = excesses(setting, at(0.4), LEVERS)
    assert result.summary["mix_binding_year"] == years[there.argmax()]
    slopes = {}
    for lever, level in at(0.4).items():
        moved = excesses(setting, at(0.4) | {lever: 1.001 * level}, LEVERS)[0]
        slopes[lever] = (moved - there)[there.argmax()] / (0.001 * level)
    expected = [slopes[SHIFT] / slopes["immigrants"], 0.1 * slopes[GAP] / slopes["immigrants"]]
    assert result.tables["exchange_rates"]["immigrants"] == pytest.approx(expected, rel=2e-3)


def test_a_lever_that_cannot_move_the_target_has_no_exchange_rate():
    setting = met_at(0.4, nation(), {"quantity": "population"}, "min")
    assert levers(setting, mix=LEVERS).tables["exchange_rates"]["immigrants"] == [None, None]


@pytest.mark.parametrize(
    "setting",
    [
        lambda: nation(limits=[WORKERS]),
        lambda: met_at(0.9, nation(), RATIO, "max"),
        lambda: met_at(0.4, continued(), DEBT, "max"),
    ],
)
def test_thirty_years_later_agrees_with_a_longer_projection(setting):
    setting = setting()
    summary = levers(setting, mix=LEVERS).summary
    longer = setting | {"end_year": END + 30}
    broken, years = excesses(longer, at(summary["mix_share"]), LEVERS)
    missed = years[broken > 1e-6]
    assert summary["mix_holds_30_years_later"] == (not missed.size)
    assert summary["mix_first_year_missed_later"] == min(missed, default=None)


@pytest.mark.parametrize("fields", [{}, {"mix": LEVERS, "steps": 5}])
def test_progress_never_goes_backwards(fields):
    seen = []
    request = LeversRequest.model_validate(nation(limits=[WORKERS], **fields))
    KIND.solve(KIND.build(request), seen.append)
    assert len(set(seen)) > (25 if fields else 2)
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[-1] <= 1


@pytest.mark.parametrize(
    ("fields", "field", "named"),
    [
        ({"mix": {"fertility": {"max": 1}}}, "mix.fertility", "fertility"),
        ({"mix": {SHIFT: {"max": 1, "by": END + 1}}}, f"mix.{SHIFT}.by", SHIFT),
        ({"mix": {"immigrants": {"max": 1, "by": 2024}}}, "mix.immigrants.by", "immigrants"),
        ({"mix": {GAP: {"max": 50}}}, f"mix.{GAP}.max", GAP),
        ({"mix": {GAP: {"max": 0.6}}, GAP: 0.5}, f"mix.{GAP}.max", GAP),
        ({"mix": {GAP: {"max": 1}}, "weights": None}, f"mix.{GAP}", GAP),
        ({"mix": {SHIFT: {"max": 0}}}, f"mix.{SHIFT}.max", ""),
        ({"mix": {}}, "mix", "lever"),
        ({"mix": LEVERS, "families": True}, "families", "mix"),
        ({"steps": 5}, "steps", "mix"),
        ({"limits": []}, "max_dependency_ratio", "target"),
        ({GAP: 0.5, "weights": WEIGHTS["male"]}, GAP, GAP),
        ({GAP: 50}, GAP, "gap"),
        ({GAP: -0.1}, GAP, ""),
    ],
)
def test_bad_input_is_refused_by_name(fields, field, named):
    error = refusal("levers", **nation(limits=[WORKERS], budget=budget()) | fields)
    assert error.pointer == "/" + field.replace(".", "/")
    assert named in error.detail


def test_a_difference_names_the_gap_and_the_mix():
    old = nation(kind="levers", limits=[WORKERS], mix=LEVERS)
    new = old | {GAP: 0.1, "mix": LEVERS | {SHIFT: {"max": 2, "by": 2040}}, "steps": 2}
    result = demopt.solve({"kind": "difference", "from": old, "to": new})
    inputs = result.tables["inputs"]
    assert set(zip(*(inputs[n] for n in ("cause", "earlier", "later")), strict=True)) == {
        ("work", "not set", "10%"),
        ("policy", "up to 3 years by 2040", "up to 2 years by 2040"),
        ("policy", "3", "2"),
    }
    assert "share of each lever" in result.finding.headline


def test_a_sensitivity_leads_with_the_share_of_the_mix():
    request = nation(kind="levers", limits=[WORKERS], mix=LEVERS)
    result = demopt.solve({"kind": "sensitivity", "request": request})
    assert "share of each lever" in result.finding.headline


def test_an_explanation_says_when_no_mix_meets_the_target():
    enough = nation(kind="levers", limits=[WORKERS], mix=LEVERS)
    short = enough | {"mix": {SHIFT: {"max": 0.1}}}
    for request in (
        {"kind": "difference", "from": enough, "to": short},
        {"kind": "sensitivity", "request": short},
    ):
        assert "falls short" in " ".join(demopt.solve(request).finding.caveats)
