"""Small random requests with streams that move and integrate, and limits near their numbers."""

import numpy as np

from demopt.in_process import as_json
from tests.builders.populations import hump, solve, table
from tests.builders.random_plans import START, _level, _odds, _returns, _some, random_setting


def random_programmes(seed):
    """The fields of a projection with two or three streams."""
    random = np.random.default_rng(seed)
    setting = random_setting(random) | {"end_year": START + random.integers(3, 7)}
    block = setting["demography"]
    sexes = [sex for sex in ("female", "male") if sex in block]
    ages, names = block["female"]["population"].size, ["a", "b", "c"][: random.integers(2, 4)]

    def curve():
        return random.uniform(0.2, 1.1, random.integers(1, 4))

    streams = []
    for name in names:
        youngest = random.uniform(0, 20)
        shape = {
            s: hump(ages, youngest, random.uniform(35, 55), random.uniform(1, 2)) for s in sexes
        }
        options = {
            "integration": curve(),
            "fertility_factor": random.uniform(0.5, 2),
            "weights": {"support": hump(ages, 17, 60, 25)}
            | _some(random, {"need": random.uniform(0.3, 1, ages)}, 0.5),
            "return_migration": _returns(random) | _some(random, {"share": 1.0}, 0.3),
            "moves_to": {other: random.uniform(0, 0.3) for other in names if other != name},
            "residents": {s: block[s]["population"] * random.uniform(0, 0.03, ages) for s in sexes},
        }
        given = {"name": name, "immigrants": _level(random, 6, 9000, 11000)}
        streams.append(given | shape | _some(random, options, 0.55))
    return as_json(setting | {"streams": streams} | _some(random, {"integration": curve()}, 0.4))


def random_stream_plan(seed, objective):
    fields, random = random_programmes(seed), np.random.default_rng([seed, 2])
    tail, streams = random.choice([0, 3]), fields["streams"]
    given = solve("projection", **fields | {"end_year": fields["end_year"] + tail})
    by_year, by_stream = table(given, "by_year"), table(given, "by_stream")
    group = {"name": "pair", "streams": ["a", "b"]}
    for each in (*streams, group):
        names = each.get("streams", [each["name"]])
        each |= _some(random, _limits(random, names, streams, by_stream, by_year), 0.25)
    plan = {"kind": "plan", "objective": objective, "tail_years": tail, "stream_groups": [group]}
    plan["max_annual_immigrants"] = 15000 * len(streams)
    options = {"period_years": 2, "max_annual_change": None}
    if objective in ("min_change", "min_immigration"):
        room = random.uniform(0.998, 1.002)
        cap = by_year["dependency_ratio"] * room ** np.arange(by_year["year"].size) ** 0.5
        plan["max_dependency_ratio"] = {"years": by_year["year"], "values": cap}
    else:
        options["never_worse_than_baseline"] = True
    if objective != "min_change":
        options["slack"] = random.choice([0.001, 0.02])
    if _odds(random, 0.65):
        for index in random.integers(len(streams), size=2):
            streams[index]["choose_ages"] = True
        options |= {"families": True, "age_band_years": 5, "upper_bound": {"multiple": 2}}
    elif objective != "min_change" and _odds(random, 0.4):
        del options["slack"]
        for stream in streams:
            del stream["immigrants"]
    return as_json(fields | plan | _some(random, options, 0.4))


def _limits(random, names, streams, by_stream, by_year):
    """Every limit, a little wider than what the given numbers need."""

    def total(column, which=names):
        return sum(by_stream[column][by_stream["stream"] == name] for name in which)

    arrivals, residents = total("arrivals")[:-1], total("residents")
    entries = arrivals + sum(
        share * total("residents", [stream["name"]])[:-1]
        for stream in streams
        for target, share in stream.get("moves_to", {}).items()
        if target in names and stream["name"] not in names
    )
    share = arrivals / by_year["immigrants"][:-1]
    paths = {
        "min": arrivals,
        "max": arrivals,
        "max_annual_change": 0.05 * arrivals,
        "min_share": share,
        "max_share": share,
        "max_residents": residents,
        "max_resident_share": residents / by_year["population"],
        "min_entries": entries,
        "max_entries": entries,
    }
    limits = {}
    for name, path in paths.items():
        values = path * random.uniform(1.03, 1.2) ** (-1 if name.startswith("min") else 1)
        values = np.minimum(values, 1) if name.endswith("share") else values
        limits[name] = {"years": START + np.arange(path.size), "values": values}
    return limits
