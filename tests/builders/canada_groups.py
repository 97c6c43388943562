"""Canada's record of 1972 to 2002 (Statistics Canada), as a request to fit three groups."""

import numpy as np

from tests.shared import read_columns

STAND_IN_RATES = {
    "birth": 0.0203,
    "child_to_adult": 0.069,
    "adult_to_senior": 0.0118,
    "child_death": 0.0007,
    "adult_death": 0.0026,
    "senior_death": 0.047,
    "child_emigration": 0.0019,
    "adult_emigration": 0.0023,
    "senior_emigration": 0.0006,
    "child_immigration": 0.0068,
    "adult_immigration": 0.0069,
    "senior_immigration": 0.0022,
}
_GROUPS = {
    "children": ("child", "0_14", 0.31),
    "adults": ("adult", "15_64", 1.0),
    "seniors": ("senior", "65_plus", 0.054),
}


def canada_fit_request(start_year=1972):
    """Return the request, with migration known and recorded births and deaths as the priors."""
    columns = read_columns("data/canada_1971_2002.csv")
    record = {name: values[columns["year"] >= start_year] for name, values in columns.items()}
    net = (record["net_migration"] + record["residual"])[:-1]
    shares = sum(share for _, _, share in _GROUPS.values())
    observed, rates = {}, {n: STAND_IN_RATES[n] for n in ("child_to_adult", "adult_to_senior")}
    for group, (one, ages, share) in _GROUPS.items():
        counts = record[f"population_{ages}"]
        lived = (counts[:-1] + counts[1:]) / 2
        migration = net * share / shares / lived
        observed[group] = counts.tolist()
        rates[f"{one}_death"] = (record[f"deaths_{ages}"][:-1] / lived).tolist()
        rates[f"{one}_immigration"] = np.maximum(migration, 0).tolist()
        rates[f"{one}_emigration"] = np.maximum(-migration, 0).tolist()
        if group == "adults":
            rates["birth"] = (record["births"][:-1] / lived).tolist()
    return {"kind": "group_fit", "start_year": start_year, "observed": observed, "rates": rates}
