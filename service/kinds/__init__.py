"""The registry of scenario kinds.

Each family of kinds has a folder. Its ``__init__`` declares the kinds, and beside it lie:

- ``request.py`` and ``result.py``: what is sent and what is answered
- ``model.py``: the request laid out for the core, as far as the family shares it
- a module for each kind, with its ``build`` and ``solve`` (``solve.py`` for the family's namesake)
- ``narrative.py``: each kind's finding and charts

A new kind is declared in its family, under its name in capitals, and listed in ``models.py``. The
families ``explain``, ``options`` and ``backtest`` solve requests of those kinds.
"""

from demopt.service.kinds.kind import Kind
from demopt.service.kinds.models import MODELS

__all__ = ["KINDS", "Kind"]

KINDS = MODELS | {
    "difference": "explain",
    "sensitivity": "explain",
    "options": "options",
    "backtest": "backtest",
}
