"""The kind that runs a projection as of past years, and compares it with what happened."""

from demopt.service.kinds.backtest import narrative, solve
from demopt.service.kinds.backtest.request import BacktestRequest
from demopt.service.kinds.backtest.result import BacktestResult
from demopt.service.kinds.kind import Kind

__all__ = ["BACKTEST"]

BACKTEST = Kind(
    name="backtest",
    title="How far a projection made in a past year would have missed",
    request=BacktestRequest,
    result=BacktestResult,
    example={
        "kind": "backtest",
        "as_of": [2000, 2010],
        "request": {"kind": "projection", "demography": {"country": "DEU"}},
    },
    check=solve.build,
    build=solve.build,
    solve=solve.solve,
    finding=narrative.finding,
    exhibits=narrative.exhibits,
)
