"""Divide a made-up nation into regions, with moves and limits near the path that they follow."""

import numpy as np

import demopt
from demopt.in_process import as_json
from demopt.service.kinds.projection.request import ProjectionRequest
from tests.builders.populations import hump, table
from tests.builders.random_plans import _odds, _some

SEXES = ("female", "male")
_STOCKS = ("population", "foreign_born", "temporary_residents")


def divided(block, count, random, own_immigrants=False):
    """Regions that sum to ``block``. Some are older than others, and each has its fertility."""
    sexes, ages = [sex for sex in SEXES if sex in block], len(block["female"]["population"])
    parts = np.linspace(*random.uniform(1, 1.6, (2, count)), ages).T
    parts /= parts.sum(axis=0)
    shares, regions = random.dirichlet(np.full(count, 10)), []
    for index, part in enumerate(parts):
        region = {"name": f"region {index}"}
        for sex in sexes:
            names = [n for n in (*_STOCKS, *["immigrants"] * own_immigrants) if n in block[sex]]
            region[sex] = {name: part * block[sex][name] for name in names}
        fertility = random.uniform(0.85, 1.2) * np.array(block["female"]["fertility"])
        region["female"]["fertility"] = fertility
        regions.append(region if own_immigrants else region | {"immigrant_share": shares[index]})
    return regions


def young_movers(region, random):
    """Persons a year, by sex and age."""
    people = {sex: np.array(region[sex]["population"]) for sex in SEXES if sex in region}
    return {
        s: p * (0.002 + hump(p.size, 15, 40, random.uniform(0.2, 1))) for s, p in people.items()
    }


def with_a_pool(regions, random):
    names = "internal_out", "internal_in"
    return [each | {name: young_movers(each, random) for name in names} for each in regions]


def alike_regions(block, count, random):
    """Regions with the nation's rates, and moves through a pool."""
    regions = divided(block, count, random)
    for region in regions:
        del region["female"]["fertility"]
    return with_a_pool(regions, random)


def _pair(source, target, random):
    forms = (
        {"rate": random.uniform(0, 0.05)},
        {"rate": hump(45, 15, 45, random.uniform(0.2, 1))},
        {"rate": {sex: random.uniform(0, 0.05) for sex in SEXES}},
        {"moves": random.uniform(0, 1e4)},
        {"moves": young_movers(source, random)},
    )
    factor = _some(random, {"immigrant_factor": random.uniform(0, 3)}, 0.4)
    return {"from": source["name"], "to": target["name"]} | forms[random.integers(5)] | factor


def with_regions(request, seed):
    """The request in two or three regions, with moves between pairs, through a pool, or both."""
    random, block = np.random.default_rng([seed, 3]), request["demography"]
    own_immigrants = "streams" not in request and _odds(random, 0.4)
    regions = divided(block, random.integers(2, 4), random, own_immigrants)
    if _odds(random, 0.5):
        ages = len(block["female"]["population"])
        regions[0]["female"]["mortality"] = 0.001 + 4e-5 * np.exp(0.095 * np.arange(ages))
    if pooled := _odds(random, 0.5):
        regions = with_a_pool(regions, random)
        regions[0] |= _some(random, {"immigrant_factor": random.uniform(0, 3)}, 0.6)
    pairs = [
        _pair(source, target, random)
        for source in regions
        for target in regions
        if source is not target and _odds(random, 0.2 if pooled else 0.8)
    ]
    return as_json(request | {"regions": regions, "internal_migration": pairs})


def no_reform(plan):
    """The projection of a plan's people with the given immigrants, to the end of its tail."""
    fields = {n: v for n, v in plan.items() if n in ProjectionRequest.model_fields}
    if not any("immigrants" in each for each in plan.get("streams", ())):
        fields = {n: v for n, v in fields.items() if n not in ("streams", "stream_groups")}
    end = plan["end_year"] + plan.get("tail_years", 50)
    return demopt.solve(fields | {"kind": "projection", "end_year": end})


def with_regional_limits(plan, seed):
    random, rows = np.random.default_rng([seed, 4]), table(no_reform(plan), "by_region")
    first = rows["immigrants"][rows["year"] == rows["year"][0]]
    regions = []
    for region, arrivals in zip(plan["regions"], first, strict=True):
        own = {name: column[rows["region"] == region["name"]] for name, column in rows.items()}
        room = 1 + random.uniform(0, 0.003) * np.arange(own["year"].size)
        paths = {
            "max_dependency_ratio": own["dependency_ratio"] * room,
            "min_population": own["population"] / room,
            "min_working_age_population": own["working_age_population"] / room,
            "min_workers": own["workers"] / room,
        }
        limits = {name: {"years": own["year"], "values": path} for name, path in paths.items()}
        for name, usual in (("annual_immigrants", arrivals), ("share", arrivals / first.sum())):
            limits[f"min_{name}"] = usual * random.uniform(0.5, 0.9)
            limits[f"max_{name}"] = usual * random.uniform(1.1, 1.25)
        regions.append(region | _some(random, limits, 0.25))
    return as_json(plan | {"regions": regions})
