"""Small requests of every kind, for many countries, drawn from a seed."""

import json
import random
from pathlib import Path

from tests.builders.official_files import inline_block

# Ageing, young, small and large; each with net immigration.
HOSTS = ["ITA", "DEU", "KOR", "JPN", "CAN", "AUT", "ESP", "USA", "GBR", "FRA", "SWE", "ISL", "MLT"]
AGEING = ["ITA", "DEU", "KOR", "JPN", "AUT", "ESP", "CAN", "FIN"]
ANYWHERE = [*HOSTS, "NER", "IND", "BRA", "MEX", "POL", "CHN", "LUX"]

BUDGET = {"profile": "europe", "labour_income": 42_000, "currency": "EUR"}
OBJECTIVES = [
    "min_immigration",
    "min_peak_dependency",
    "min_average_dependency",
    "min_change",
    "max_fiscal_value",
]


def _by_age(first, end):
    return {"ages": [first], "end": end, "values": [1]}


def _streams(rng):
    work, kin = rng.randrange(20, 200) * 1000, rng.randrange(5, 80) * 1000
    workers = {"name": "work", "female": _by_age(22, 40), "male": _by_age(22, 45)}
    family = {"name": "kin", "female": _by_age(0, 70), "male": _by_age(0, 60)}
    if work % 3000:
        return [workers | {"immigrants": work}, family | {"immigrants": kin}]
    # A third are stated as a law would: with a permit, grants and a target for residents.
    workers |= {
        "target_resident_share": 0.01,
        "permit": {"years": 2.5, "then": {"kin": 0.05}},
        "residents": {"male": {"ages": [22], "end": 45, "values": [work / 20]}},
    }
    return [workers, family | {"entries": kin, "from_inside": {"work": 0.3}}]


def _regions(rng):
    share = rng.choice([0.7, 0.8, 0.9])

    def region(name, immigrant_share, values):
        population = {"ages": [0, 20, 40, 65], "end": 95, "values": values}
        return {
            "name": name,
            "immigrant_share": immigrant_share,
            "total": {"population": population},
        }

    return {
        "demography": {"country": "AUT"},
        "regions": [
            region("City", share, [1_550_000, 2_190_000, 2_600_000, 1_200_000]),
            region("Hills", round(1 - share, 1), [226_000, 258_000, 450_000, 280_000]),
        ],
        "internal_migration": [{"from": "Hills", "to": "City", "rate": 0.01}],
    }


def _sometimes(rng, chance=0.25, **fields):
    return {name: value for name, value in fields.items() if rng.random() < chance}


def _country(rng, among=HOSTS):
    return {"demography": {"country": rng.choice(among)}}


def _horizon(rng, among=HOSTS):
    own = _sometimes(rng, 0.2, retirement_shift=2, weights="employment")
    return _country(rng, among) | {"end_year": rng.choice([2035, 2040, 2045])} | own


def _extra(rng):
    return rng.choice([{}, {}, {"streams": _streams(rng)}, _regions(rng), {"budget": BUDGET}])


def _cap(rng):
    """Return a cap that may be out of reach, binding or met already."""
    return rng.choice([0.4, 0.75, 0.8, 0.85, 0.9, 1.0, 1.6])


def _coarse(rng, request):
    bands = {} if "streams" in request else {"age_band_years": rng.choice([5, 10])}
    return request | bands | {"period_years": 5, "tail_years": rng.choice([0, 0, 10])}


def projection(rng):
    extra = _extra(rng) or _sometimes(rng, uncertainty={"samples": 20})
    return _horizon(rng, HOSTS if extra else ANYWHERE) | extra


def replacement(rng):
    targets = ["constant_working_age_population", "constant_population"]
    return _horizon(rng) | {"target": rng.choice([*targets, {"max_dependency_ratio": _cap(rng)}])}


def plan(rng):
    objective = rng.choice(OBJECTIVES)
    request = _horizon(rng) | _extra(rng) | {"objective": objective}
    if objective in ("min_immigration", "min_change") or rng.random() < 0.2:
        request["max_dependency_ratio"] = _cap(rng)
    if objective not in ("min_immigration", "min_change") or rng.random() < 0.4:
        request["max_annual_immigrants"] = rng.randrange(150, 900, 5) * 1000
    if objective == "max_fiscal_value":
        request["budget"] = BUDGET
    if "streams" not in request:
        request |= _sometimes(rng, 0.4, families=True)
    limit = {"name": "people", "quantity": "population", "min": "start"}
    request |= _sometimes(rng, 0.15, limits=[limit], max_annual_change=None)
    return _coarse(rng, request)


def frontier(rng):
    most = rng.randrange(300, 900, 50) * 1000
    own = _sometimes(rng, objective="min_change", min_population=2e9)
    return _coarse(rng, _horizon(rng) | {"max_annual_immigrants": most, "points": 3} | own)


def levers(rng):
    return _horizon(rng) | {"max_dependency_ratio": _cap(rng)}


def immigrant_value(rng):
    return _country(rng, AGEING) | {"budget": BUDGET} | _sometimes(rng, 0.5, families=True)


def stationary_optimum(rng):
    return _country(rng, AGEING) | _sometimes(rng, families=True, retirement_shift=3)


def equilibrium(rng):
    return _country(rng, AGEING) | _sometimes(rng, total_immigrants=123_000, retirement_shift=3)


def crude_projection(rng):
    def group(people):
        births, deaths = rng.randrange(5, 12) / 1000, rng.randrange(12, 20) / 1000
        return {"population": people * 10**6, "birth_rate": births, "death_rate": deaths}

    return {
        "model": "assimilation",
        "years": rng.choice([30, 100]),
        "immigrants": rng.randrange(0, 400) * 1000,
        "natives": group(rng.randrange(10, 80)),
        "foreign_born": group(rng.randrange(1, 9)),
    }


def momentum(rng):
    return _country(rng, ANYWHERE) | {"transition_years": rng.choice([0, 20, 40])}


def momentum_control(rng):
    return _country(rng, ANYWHERE) | {"years": rng.choice([60, 80])}


def group_projection(rng):
    return _country(rng, ANYWHERE) | {"years": rng.choice([10, 25])}


def group_fit(rng):
    def record(first):
        growth = 1 + rng.randrange(-10, 25) / 1000
        return [round(first * growth**year) for year in range(4)]

    observed = {"children": record(6.4e6), "adults": record(13.8e6), "seniors": record(1.8e6)}
    return _country(rng) | {"start_year": 1971, "observed": observed}


def group_control(rng):
    lower = rng.choice([41, 42, 43, 60]) * 10**6
    return {
        "demography": {"country": "CAN"},
        "years": rng.choice([8, 12]),
        "max_immigration_rate": 0.02,
        "target": {"lower": lower, "upper": lower + 10**6},
    }


def _explained(rng):
    if rng.random() < 0.6:
        return {"kind": "projection"} | _horizon(rng)
    aim = {"objective": "min_peak_dependency", "max_annual_immigrants": 450_000}
    return _coarse(rng, {"kind": "plan"} | _country(rng, AGEING) | {"end_year": 2035} | aim)


def difference(rng):
    old = _explained(rng)
    adjusted = {"demography": old["demography"] | {"adjust": {"total_fertility": 1.1}}}
    return {"from": old, "to": old | rng.choice([{"retirement_shift": 1}, adjusted, {}])}


def sensitivity(rng):
    return {"request": _explained(rng)}


def options(rng):
    request = _explained(rng)
    fewer = {"demography": {"adjust": {"total_fertility": 1.1}}}
    changes = {"As it is": {}, "Later": {"retirement_shift": 1.5}, "Fewer births": fewer}
    listed = [{"name": name, "change": change} for name, change in changes.items()]
    return {"request": request, "options": rng.sample(listed, rng.choice([2, 3]))}


def backtest(rng):
    block = {"country": rng.choice(["DEU", "NER", "ARE", "JPN"])}
    block["migration"] = rng.choice(["net", "gross"])
    uncertainty = rng.choice([None, {"samples": 20}])
    request = {"kind": "projection", "demography": block, "uncertainty": uncertainty}
    return {"as_of": rng.sample([1990, 2000, 2010], rng.choice([1, 2])), "request": request}


HOW_MANY = {
    plan: 70,
    projection: 30,
    replacement: 12,
    frontier: 8,
    levers: 8,
    immigrant_value: 8,
    stationary_optimum: 10,
    equilibrium: 10,
    crude_projection: 8,
    momentum: 8,
    momentum_control: 4,
    group_projection: 8,
    group_fit: 4,
    group_control: 4,
    difference: 8,
    sensitivity: 5,
    options: 5,
    backtest: 3,
}


def economy_requests():
    """Return requests with an economy by their names, with and without money, debt and reforms."""
    index = {"end_year": 2045, "economy": {}, "budget": {"profile": "country"}}
    italy = index | {"demography": {"country": "ITA"}}
    money = italy | {"economy": {"gdp": 2.2e12, "debt": 3.0e12}}
    more = {"demography": {"country": "ITA", "adjust": {"extra_immigrants": 100_000}}}
    quota = {
        "period_years": 5,
        "age_band_years": 10,
        "tail_years": 0,
        "max_annual_immigrants": 600_000,
    }
    debt = {"name": "debt", "quantity": "debt", "per": "gdp", "max": 1.5}
    per_head = {"sense": "max", "quantity": "gdp", "per": "population", "over": "sum"}
    balanced = {"profile": "country", "balanced": True}
    requests = {
        "projection-bare": index | {"demography": {"country": "FRA"}},
        "projection-more": money | more,
        "projection-frozen": index
        | {"demography": {"country": "AUT"}, "retirement_shift": 2, "earnings": [0.6, 0.9]},
        "projection-endless": italy
        | {"economy": {"debt": 135, "interest_rate": 0.005}, "uncertainty": {"samples": 20}},
        "projection-output": more | {"end_year": 2035, "economy": {"debt": 135}},
        "plan-gap": money | quota | {"objective": "min_fiscal_gap", "retirement_shift": 1},
        "plan-debt": money | quota | {"objective": "min_change", "limits": [debt]},
        "plan-per-head": italy | quota | {"objective": per_head},
        "frontier-economy": italy | quota | {"points": 3},
        "levers-economy": italy | {"max_dependency_ratio": 1.0},
        "immigrant_value-grid": json.loads(
            (Path(__file__).parents[2] / "examples/points_grid.json").read_text(encoding="utf-8")
        ),
        "immigrant_value-balanced": {
            "demography": {"country": "ITA"},
            "economy": {},
            "budget": balanced,
        },
    }
    return {name: {"kind": name.partition("-")[0]} | each for name, each in requests.items()}


def lever_requests():
    """Return levers with other targets than a cap, and mixes that do and do not meet them."""
    germany = {"demography": {"country": "DEU"}, "end_year": 2045, "weights": "participation"}
    workers = {"quantity": "workers", "min": "start", "from_year": 2035}
    held = germany | {"limits": [workers]}
    immigrants = {"immigrants": {"max": 600_000, "by": 2030}}
    gap = {"participation_gap_closed": {"max": 1, "by": 2040}}
    mix = immigrants | {"retirement_shift": {"max": 3, "by": 2040}} | gap
    crowded = [workers, {"quantity": "population", "max": 80_000_000, "from_year": 2040}]
    money = {"economy": {"gdp": 4.3e12, "debt": 2.7e12}, "budget": {"profile": "country"}}
    debt = {"quantity": "debt", "per": "gdp", "max": "start", "from_year": 2045}
    regions = {"demography": {"country": "AUT"}, "end_year": 2040} | _regions(random.Random(0))
    regions["regions"][1]["min_population"] = 1_200_000
    requests = {
        "levers-workers": held,
        "levers-cap-and-limits": germany | {"limits": crowded, "max_dependency_ratio": 1.0},
        "levers-regions": regions,
        "levers-mix": held | {"mix": mix},
        "levers-mix-too-small": held | {"mix": {"retirement_shift": {"max": 0.5}}},
        "levers-mix-crowded": germany | {"limits": crowded, "mix": mix},
        "levers-mix-not-needed": germany | {"max_dependency_ratio": 1.6, "mix": gap},
        "levers-mix-cap": germany | {"max_dependency_ratio": 1.0, "mix": immigrants | gap},
        "levers-mix-debt": germany | money | {"limits": [debt], "mix": mix},
        "levers-mix-index": held | {"economy": {}, "mix": mix},
        "levers-mix-regions": regions | {"mix": immigrants},
        "projection-gap-closed": germany | money | {"participation_gap_closed": 0.5},
    }
    return {name: {"kind": name.partition("-")[0]} | each for name, each in requests.items()}


def official_requests():
    """Return runs that are aligned to an official projection, by name."""
    block = inline_block("AUT")
    more = block | {"adjust": {"extra_immigrants": 10_000}}
    plan = {"kind": "plan", "objective": "min_peak_dependency", "tail_years": 5}
    return {
        "projection-official": {"kind": "projection", "demography": more, "end_year": 2045},
        "plan-official": plan | {"demography": block, "end_year": 2035},
    }


def tracking_requests():
    """Return plans that continue another with news, by name."""
    plan = {"kind": "plan", "demography": {"country": "AUT", "year": 2025}, "end_year": 2033}
    plan |= {"objective": "min_peak_dependency", "tail_years": 5}
    start = {"request": plan, "year": 2026, "admitted": {"years": [2025], "values": [90_000]}}
    later = plan | {"continue_from": start}
    return {
        "plan-admitted": later | {"max_annual_change": 5000},
        "plan-committed": later | {"committed_until": 2027},
    }


def varied_requests():
    """Return the requests by a name, such as "plan-3", which is also the seed."""
    return (
        economy_requests()
        | lever_requests()
        | official_requests()
        | tracking_requests()
        | {
            (name := f"{draw.__name__}-{index}"): {"kind": draw.__name__}
            | draw(random.Random(name))
            for draw, count in HOW_MANY.items()
            for index in range(count)
        }
    )
