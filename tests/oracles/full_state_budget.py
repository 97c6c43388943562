"""A request's budget as money per person, for amounts that are listed by single ages."""

import numpy as np

from tests.oracles.full_state_rows import by_year

FIRST_SHIFTED_AGE = 55


def discount_and_growth(request):
    budget = request.get("budget") or {}
    return 1 + budget.get("discount_rate", 0.03), 1 + budget.get("growth_rate", 0.01)


def accounts(request, years, start, streams, factors):
    """Each account, each side and the balance, as (years, layers, sexes, ages), growth included.

    Each layer has a stream and a work factor.
    """
    _, sexes, ages = start.shape
    age, shifts = np.arange(ages), by_year(request.get("retirement_shift"), years, 0)

    def amounts(account, stream, factor, shifts):
        given = stream.get("amounts", {}).get(account["name"], account["amounts"])
        by_sex = [given["female"], given.get("male")] if isinstance(given, dict) else [given] * 2
        later = shifts * account.get("follows_retirement", False)
        like = np.maximum(age - later[:, None], np.minimum(age, FIRST_SHIFTED_AGE))
        table = np.stack([np.interp(like, range(len(own)), own) for own in by_sex[:sexes]], axis=1)
        works = account.get("follows_work", account["side"] == "revenue")
        return factor * table if works else table

    grown = (discount_and_growth(request)[1] ** (years - years[0]))[:, None, None, None]
    money = {side: np.zeros((years.size, *start.shape)) for side in ("revenue", "spending")}
    for account in (request.get("budget") or {}).get("accounts", ()):
        own, unreformed = (
            np.stack(
                [amounts(account, *each, by) for each in zip(streams, factors, strict=True)], 1
            )
            for by in (shifts, 0 * shifts)
        )
        if "total" in account:
            own *= account["total"] / (unreformed[0] * start).sum()
        money[f"accounts.{account['name']}"] = own * grown
        money[account["side"]] += own * grown
    return money | {"balance": money["revenue"] - money["spending"]}
