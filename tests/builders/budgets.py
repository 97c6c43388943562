"""Made-up public accounts."""

import numpy as np

from tests.builders.populations import hump

AGES = np.arange(101)
TAXES = hump(101, 17, 68, 1.1e6)
SERVICES = 4e3 + 7e3 * (AGES < 20)
PENSIONS = 16e3 * np.clip((AGES - 58) / 8, 0, 1)


def budget(**rates):
    accounts = [
        {"name": "taxes", "side": "revenue", "amounts": {"female": TAXES, "male": 1.2 * TAXES}},
        {"name": "services", "side": "spending", "amounts": SERVICES},
        {"name": "pensions", "side": "spending", "amounts": PENSIONS, "follows_retirement": True},
    ]
    return {"accounts": accounts, **rates}
