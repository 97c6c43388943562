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


def random_permits(seed):
    """The same, with permits, residents of several years and shares that change over time."""
    fields, random = random_programmes(seed), np.random.default_rng([seed, 7])
    names = [each["name"] for each in fields["streams"]]
    for stream in fields["streams"]:
        others = [name for name in names if name != stream["name"]]
        if _odds(random, 0.5):
            years = [START, START + random.integers(1, 6)]
            stream["moves_to"] = {
                name: {"years": years, "values": random.uniform(0, 0.4, 2)} for name in others
            }
        if stream["name"] == "a" or _odds(random, 0.4):
            then = _some(random, {name: random.uniform(0, 0.5) for name in others}, 0.7)
            years = random.choice([1.0, 2.0, random.uniform(1, 3)], p=[0.15, 0.15, 0.7])
            stream["permit"] = {"years": years, "then": then}
        if "residents" in stream and _odds(random, 0.5):
            most = np.ceil(stream.get("permit", {"years": 3})["years"])
            stream["residents_by_years"] = random.uniform(0.1, 5, random.integers(1, most + 1))
    return as_json(fields)


def with_pools(request, seed):
    """Give pools to some streams that choose ages, and at times a bound in persons to the rest."""
    random = np.random.default_rng([seed, 8])
    ages = len(request["demography"]["female"]["population"])
    streams = [dict(each) for each in request["streams"]]
    if not all("immigrants" in each for each in streams):
        return request
    for stream in streams:
        stream["choose_ages"] = stream["name"] == "a" or _odds(random, 0.8)
        if stream["name"] == "a" or (stream["choose_ages"] and _odds(random, 0.2)):
            stream["pool"] = hump(ages, 0, 60, random.uniform(15_000, 40_000))
    bound = {"upper_bound": hump(ages, 0, 60, random.uniform(30_000, 60_000))}
    request = request | _some(random, {"families": True}, 0.4) | {"age_band_years": 5}
    if all("pool" in each for each in streams if each["choose_ages"]):
        bound, request = {}, {k: v for k, v in request.items() if k != "upper_bound"}
    return as_json(request | {"streams": streams} | _some(random, bound, 0.7))


def random_stream_plan(seed, objective, programmes=random_programmes):
    fields, random = programmes(seed), np.random.default_rng([seed, 2])
    tail, streams = random.choice([0, 3]), fields["streams"]
    group = {"name": "pair", "streams": ["a", "b"]}
    longer = {"end_year": fields["end_year"] + tail, "stream_groups": [group]}
    given = solve("projection", **fields | longer)
    by_year, by_stream = table(given, "by_year"), table(given, "by_stream")
    for each in (*streams, group):
        names = each.get("streams", [each["name"]])
        each |= _some(random, _limits(random, names, given, by_stream, by_year), 0.25)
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


def _limits(random, names, given, by_stream, by_year):
    """Every limit, a little wider than what the given numbers need."""

    def total(column, which=names):
        return sum(by_stream[column][by_stream["stream"] == name] for name in which)

    arrivals, residents = total("arrivals")[:-1], total("residents")
    entries = (total("entries") if len(names) == 1 else table(given, "by_stream_group")["entries"])[
        :-1
    ]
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
