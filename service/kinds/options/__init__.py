"""The kind that sets named options side by side, by solving the request of each."""

from demopt.service.kinds.kind import Kind
from demopt.service.kinds.options import exhibits, finding, solve
from demopt.service.kinds.options.request import OptionsRequest
from demopt.service.kinds.options.result import OptionsResult

__all__ = ["OPTIONS"]

OPTIONS = Kind(
    name="options",
    title="Named options side by side",
    request=OptionsRequest,
    result=OptionsResult,
    example={
        "kind": "options",
        "request": {
            "kind": "projection",
            "demography": {"country": "ITA", "year": 2025, "migration": "gross"},
            "end_year": 2060,
        },
        "options": [
            {"name": "No reform"},
            {
                "name": "More immigration",
                "change": {"demography": {"adjust": {"extra_immigrants": 150000}}},
            },
            {
                "name": "A later pension",
                "change": {"retirement_shift": {"years": [2025, 2040], "values": [0, 2]}},
            },
        ],
    },
    check=solve.check_all,
    build=solve.build,
    solve=solve.solve,
    finding=finding.finding,
    exhibits=exhibits.exhibits,
)
