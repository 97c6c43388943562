"""The budget's profile "europe", from the curves in ``budget.json``.

``scripts/fitting/budget.py`` fits the curves.
"""

import json
from importlib.resources import files
from typing import Any

from demopt.core.demography.budget import step_curve

__all__ = ["SOURCE", "european_accounts"]

SOURCE = (
    "Hammer, Istenič, Verbič, Sambt and Prskawetz (2026), European National Transfer Accounts "
    "2.0.0, doi:10.5281/zenodo.22550976: the EU's mean profiles of 2010, adapted by demopt as "
    "fitted curves"
)

# The source's last age group is 80 and over.
_AGES = 81
_ROLES = {
    "taxes": {"side": "revenue", "follows_work": True, "follows_retirement": True},
    "public services": {"side": "spending", "follows_work": False, "follows_retirement": False},
    "cash benefits": {"side": "spending", "follows_work": False, "follows_retirement": True},
}


def european_accounts(labour_income: float) -> dict[str, dict[str, Any]]:
    """Return each account as a request writes it, for this mean labour income at 30 to 49."""
    path = files("demopt.service.countries") / "budget.json"
    return {
        name: {
            "name": name,
            "amounts": (labour_income * step_curve(**curve, ages=_AGES)).tolist(),
            **_ROLES[name],
        }
        for name, curve in json.loads(path.read_text(encoding="utf-8")).items()
    }
