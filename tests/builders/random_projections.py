"""Random ``projection`` requests."""

import numpy as np

from tests.builders.populations import demography, gompertz

YEARS = {"start_year": 2025, "end_year": 2065}


def varied_request(seed, outflows=True):
    """A random request that uses every option at some seed."""
    random = np.random.default_rng(seed)
    sexes, ages = random.integers(1, 3), random.integers(80, 112)
    block = demography(seed, sexes=sexes, ages=ages, emigration=random.random() < 0.5)
    fields = YEARS | {"migration_timing": str(random.choice(["even", "end"]))}
    for sex in ("female", "male")[:sexes]:
        own = block[sex]
        own["mortality"] = {"years": [2025, 2050], "values": [own["mortality"], gompertz(ages)]}
        own["foreign_born"] = own["population"] * random.uniform(0, 0.3, ages)
        if outflows and random.random() < 0.5:
            own["net_migration"] = random.normal(0, 10 ** random.uniform(1, 5), ages)
    if random.random() < 0.5:
        fields["return_migration"] = {"share": random.random(), "mean_stay_years": 4}
    if random.random() < 0.5:
        fields["fertility_factors"] = random.uniform(0.5, 2, random.integers(1, 5))
    if random.random() < 0.5:
        fields["generations"] = [{"female": {"mortality": gompertz(ages, 1e-5)}}]
    return block, fields
