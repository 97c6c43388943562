"""Small random ``plan`` requests whose limits lie close to a path that some inflow follows."""

import numpy as np

from demopt.in_process import as_json
from tests.builders.populations import demography, gompertz, hump, solve, table

START = 2025
OBJECTIVES = ("min_immigration", "min_peak_dependency", "min_average_dependency")
_SEXES = ("female", "male")


def random_setting(random):
    """The fields that a plan shares with a projection."""
    sexes, ages = random.integers(1, 3), random.integers(62, 72)
    block = demography(
        random.integers(2**32), sexes=sexes, ages=ages, emigration=_odds(random, 0.4)
    )
    origins_known = _odds(random, 0.3)
    for sex in _SEXES[:sexes]:
        own = block[sex]
        if _odds(random, 0.4):
            own["mortality"] = _over(15, own["mortality"], gompertz(ages, 2e-5))
        if origins_known:
            own["foreign_born"] = own["population"] * random.uniform(0, 0.2, ages)
    participation = hump(ages, 15, 62, 28)
    options = {
        "migration_timing": "end",
        "working_ages": [random.uniform(15, 22), _over(12, 56, random.uniform(56, 59))],
        "return_migration": _returns(random),
        "fertility_factors": random.uniform(0.6, 1.8, random.integers(1, 4)),
        "generations": [{"female": {"emigration_rate": np.full(ages, 0.02)}}],
        "weights": {"support": participation}
        | ({"need": random.uniform(0.3, 1, ages)} if _odds(random, 0.5) else {}),
    }
    fields = {"start_year": START, "end_year": START + random.integers(2, 13)}
    fields |= _some(random, options | {"retirement_shift": _level(random, 10, 0, 3)}, 0.3)
    if "return_migration" in fields and _odds(random, 0.6):
        for sex in _SEXES[:sexes]:
            block[sex]["temporary_residents"] = block[sex]["population"] * random.uniform(
                0, 0.1, ages
            )
    return {"demography": block, "working_ages": [20, 58]} | fields


def random_plan(seed, objective=None):
    random = np.random.default_rng(seed)
    setting = random_setting(random)
    objective = objective or OBJECTIVES[random.integers(3)]
    planned, tail = setting["end_year"] - START, random.choice([0, 3, 8])
    choose = _streams if _odds(random, 0.3) else _ages
    decisions, inflow = choose(random, setting["demography"], planned)
    total = inflow.sum()
    on_inflow = {
        "min_annual_immigrants": _level(random, planned, 0.2 * total, total),
        "max_annual_immigrants": _level(random, planned, total, 1.6 * total),
        "max_total_immigrants": planned * total * random.uniform(1, 1.3),
        "max_annual_change": _level(random, planned, 0.03 * total, 0.4 * total),
        "current_immigrants": total * random.uniform(0.9, 1.1),
        "period_years": random.integers(2, 6),
    }
    fields = _some(random, on_inflow, 0.4)
    if _odds(random, 0.2):
        fields["max_annual_change"] = None
    if _unbounded(decisions) and "max_total_immigrants" not in fields:
        fields["max_annual_immigrants"] = on_inflow["max_annual_immigrants"]
    if objective != "min_immigration" and _odds(random, 0.4):
        fields["peak_from_year"] = START + random.integers(1, planned + 1)
    if objective == "min_average_dependency" and _odds(random, 0.6):
        fields["discount_rate"] = random.uniform(0, 0.1)
    fields |= _population_limits(random, setting, inflow, tail, objective)
    plan = {"kind": "plan", "objective": objective, "tail_years": tail}
    return as_json(plan | setting | decisions | fields)


def random_reform(seed, objective):
    """A plan by age that mixes the fields of a reform with all the others."""
    random = np.random.default_rng([seed, 1])
    with_the_old = "min_immigration" if objective == "min_change" else objective
    while "streams" in (request := random_plan(random.integers(2**32), with_the_old)):
        pass
    options = {
        "families": (True, {"adult_age": int(random.integers(15, 22))})[random.integers(2)],
        "never_worse_than_baseline": bool(_odds(random, 0.4)),
    }
    if objective != "min_change":
        options["slack"] = random.choice([0.001, 0.02, 0.3])
    return as_json(request | {"objective": objective} | _some(random, options, 0.7))


def _odds(random, chance):
    return random.random() < chance


def _some(random, options, chance):
    return {name: value for name, value in options.items() if _odds(random, chance)}


def _over(years, first, last):
    return {"years": [START, START + years], "values": [first, last]}


def _level(random, years, low, high):
    first, last = random.uniform(low, high, 2)
    return _over(years, first, last) if _odds(random, 0.4) else first


def _returns(random):
    return {"share": random.uniform(0.1, 0.6), "mean_stay_years": random.choice([2.0, 7.0])}


def _unbounded(decisions):
    without_max = any("max" not in stream for stream in decisions.get("streams", ()))
    return without_max or decisions.get("upper_bound", {}) is None


def _ages(random, block, planned):
    """Rules on the ages, and an inflow by sex and age that meets them."""
    today = np.array([block[sex]["immigrants"] for sex in _SEXES if sex in block])
    by_age, ages = today.sum(axis=0), np.arange(today.shape[1])
    uneven = by_age * random.uniform(1.2, 3, ages.size)
    uppers = {"multiple": random.uniform(1.2, 4)}, None, uneven, _over(planned, uneven, 2 * by_age)
    lowers = {"multiple": random.uniform(0, 0.6)}, by_age * random.uniform(0, 0.6, ages.size)
    options = {
        "upper_bound": uppers[random.integers(4)],
        "lower_bound": lowers[random.integers(2)],
        "admission_ages": [random.integers(0, 20), random.integers(40, 60)],
        "age_band_years": random.integers(2, 11),
    } | ({"female_share": random.uniform(0.2, 0.8)} if len(today) == 2 else {})
    rules = _some(random, options, 0.4)
    first, last = rules.get("admission_ages", (0, ages.size))
    women = rules.get("female_share", today[0].sum() / today.sum())
    mix = np.array([women, 1 - women])[: len(today), None]
    return rules, mix * by_age * ((first <= ages) & (ages < last))


def _streams(random, block, planned):
    """Programmes, and an inflow by sex and age that they can give."""
    sexes = [sex for sex in _SEXES if sex in block]
    ages, count = block["female"]["population"].size, random.integers(1, 5)
    size = sum(block[sex]["immigrants"].sum() for sex in sexes) / count
    streams, inflow = [], 0
    for index in range(count):
        youngest = random.uniform(0, 30)
        shape = np.array(
            [hump(ages, youngest, youngest + random.uniform(8, 30), random.random()) for _ in sexes]
        )
        options = {
            "min": _level(random, planned, 0, 0.6 * size),
            "max": _level(random, planned, 1.1 * size, 3 * size),
            "return_migration": _returns(random),
        }
        named = {"name": f"stream {index}"} | dict(zip(sexes, shape, strict=True))
        streams.append(named | _some(random, options, 0.4))
        inflow = inflow + size * shape / shape.sum()
    return {"streams": streams}, inflow


def _population_limits(random, setting, inflow, tail, objective):
    def indicators(arrivals):
        block = dict(setting["demography"])
        for sex, own in zip(_SEXES, arrivals, strict=False):
            block[sex] = block[sex] | {"immigrants": own}
        fields = setting | {"demography": block, "end_year": setting["end_year"] + tail}
        years = table(solve("projection", **fields), "by_year")
        return years | {"foreign_born_share": years["foreign_born"] / years["population"]}

    reached, closed = indicators(inflow), indicators(0 * inflow)
    out_of_reach = _odds(random, 0.2)
    limits = {}
    for name, chance in (
        ("max_dependency_ratio", 0.8 if objective == "min_immigration" else 0.3),
        ("min_population", 0.35),
        ("max_population", 0.35),
        ("min_working_age_population", 0.35),
        ("max_foreign_born_share", 0.35),
        ("min_workers", 0.2),
    ):
        if not _odds(random, chance):
            continue
        side, indicator = 1 if name.startswith("max") else -1, name[len("max_") :]
        path = reached[indicator][1:]
        # Room is counted in the inflow's whole effect, so that the limit binds at any scale.
        too_tight = out_of_reach and name == "max_dependency_ratio"
        room = random.uniform(-3, 0) if too_tight else random.uniform(0.02, 0.4)
        path = path + side * room * np.abs(path - closed[indicator][1:])
        timeline = {"years": reached["year"][1:], "values": path}
        limits[name] = timeline if _odds(random, 0.6) else side * (side * path).max()
    return limits
