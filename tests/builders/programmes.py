"""Streams as a law states them: permits, a renewal, grants and a target for residents."""

from demopt.in_process import as_json
from tests.builders.populations import demography, hump, table

START, END = 2025, 2035
GRANTS = {"years": [2025, 2027], "values": [9000, 7000]}
TARGET = {"years": [2026, 2029], "values": [0.006, 0.005]}


def by_sex(first, last, total=1):
    return dict.fromkeys(("female", "male"), hump(101, first, last, total))


def programmes(kind="projection", **fields):
    streams = [
        {
            "name": "work",
            "immigrants": 8000,
            "permit": {"years": 2.75, "then": {"renewed": 0.3, "settled": 0.05}},
            "moves_to": {"study": {"years": [2025, 2030], "values": [0.0, 0.05]}},
            "residents": by_sex(20, 45, 9000),
            "earnings": [0.6, 0.8],
            **by_sex(20, 45),
        },
        {"name": "renewed", "immigrants": 0, "permit": {"years": 4.5, "then": {"settled": 0.2}}},
        {
            "name": "study",
            "immigrants": 6000,
            "target_resident_share": TARGET,
            "return_migration": {"share": 0.9, "mean_stay_years": 3},
            "residents": by_sex(17, 30, 10_000),
            **by_sex(17, 30),
        },
        {
            "name": "settled",
            "entries": GRANTS,
            "from_inside": {"study": 0.2, "work": {"years": [2025, 2030], "values": [0.1, 0.3]}},
            **by_sex(0, 50),
        },
    ]
    years = {"start_year": START, "end_year": END}
    return as_json({"kind": kind, "demography": demography(), "streams": streams} | years | fields)


def changed(request, name, **fields):
    """The request with other fields in one stream. None takes a field away."""
    streams = [
        {k: v for k, v in (each | fields).items() if v is not None}
        if each["name"] == name
        else each
        for each in request["streams"]
    ]
    return as_json(request | {"streams": streams})


def of_stream(result, stream, name="by_stream"):
    rows = table(result, name)
    return {key: column[rows["stream"] == stream] for key, column in rows.items()}
