"""Made-up economies, with accounts of every form."""

import numpy as np

from demopt.in_process import as_json
from tests.builders.populations import hump
from tests.builders.random_plans import START, _level, _odds, _over, _some

AGES = np.arange(61)
TAXES = hump(61, 16, 60, 8e5)
SERVICES = 6e3 + 5e3 * (AGES < 20)
PENSIONS = 700.0 * np.maximum(AGES - 50, 0)


def finances(gdp=1e11, **rates):
    """An economy and a budget in which no field is left at its default."""
    accounts = [
        {"name": "income tax", "side": "revenue", "amounts": TAXES, "share_of_gdp": 0.25},
        {"name": "duties", "side": "revenue", "share_of_gdp": 0.16, "marginal_share": 0.8},
        {"name": "services", "side": "spending", "amounts": SERVICES, "total": 0.2 * gdp},
        {"name": "defence", "side": "spending", "amounts": [1.0], "share_of_gdp": 0.08}
        | {"marginal_share": 0.25},
        {"name": "pensions", "side": "spending", "amounts": PENSIONS, "follows_retirement": True}
        | {"share_of_gdp": _over(18, 0.12, 0.14), "follows_earnings": True},
    ]
    accounts[2]["index"] = _over(15, 1, 0.9)
    economy = {"gdp": gdp, "debt": 0.9 * gdp, "interest_rate": 0.03, "productivity_growth": 0.012}
    economy["productivity_by_age"] = 0.5 + AGES / 80
    budget = {"accounts": accounts, "growth_rate": 0.008, "discount_rate": 0.04}
    return as_json({"economy": economy | rates, "budget": budget})


def with_economy(request, seed):
    """The request with random finances, and at times earnings."""
    random = np.random.default_rng([seed, 5])
    gdp = 10 ** random.uniform(0, 14)
    blocks = finances(gdp, interest_rate=random.uniform(0.07, 0.1))
    economy, budget = blocks["economy"], blocks["budget"]
    economy |= {"debt": gdp * random.uniform(-0.2, 1.5)}
    economy["productivity_growth"], budget["growth_rate"] = random.uniform(-0.005, 0.02, 2)
    for block, name in ((economy, "productivity_growth"), (budget, "growth_rate")):
        if _odds(random, 0.25):
            del block[name]
    for account in budget["accounts"]:
        options = {"index": _level(random, 14, 0.8, 1.2), "marginal_share": random.random()}
        account |= _some(random, options, 0.3)
        if "share_of_gdp" in account and _odds(random, 0.5):
            account["share_of_gdp"] = _level(random, 9, 0.1, 0.2)

    def earnings():
        return _some(random, {"earnings": random.uniform(0.4, 1.4, random.integers(1, 4))}, 0.6)

    if "streams" in request:
        own = {"amounts": {"services": 1.3 * SERVICES}}
        streams = [each | earnings() | _some(random, own, 0.3) for each in request["streams"]]
        request = request | {"streams": streams}
    assert request["start_year"] == START
    return as_json(request | blocks | earnings())
