"""The registry of scenario kinds.

Each family of kinds has a folder. Its ``__init__`` declares the kinds, and beside it lie:

- ``request.py`` and ``result.py``: what is sent and what is answered
- ``model.py``: the request laid out for the core, as far as the family shares it
- a module for each kind, with its ``build`` and ``solve`` (``solve.py`` for the family's namesake)
- ``story.py``: each kind's finding and charts

A new kind is declared in its family, and listed below.
"""

from typing import Any

from demopt.service.kinds import groups, momentum, plan, projection, stationary, value
from demopt.service.kinds.kind import Kind

__all__ = ["KINDS", "Kind"]

_ALL: list[Kind[Any, Any, Any]] = [
    stationary.STATIONARY_OPTIMUM,
    stationary.EQUILIBRIUM,
    stationary.CRUDE_PROJECTION,
    projection.PROJECTION,
    projection.REPLACEMENT,
    plan.PLAN,
    plan.FRONTIER,
    plan.LEVERS,
    value.IMMIGRANT_VALUE,
    momentum.MOMENTUM,
    momentum.MOMENTUM_CONTROL,
    groups.GROUP_PROJECTION,
    groups.GROUP_FIT,
    groups.GROUP_CONTROL,
]

KINDS = {kind.name: kind for kind in _ALL}
