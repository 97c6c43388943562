from dataclasses import replace

import numpy as np
from hypothesis import given, settings

from demopt.core.model.trajectory import project
from demopt.core.projection.indicators import stocks
from demopt.core.projection.population import build_population
from demopt.core.projection.variants import Variants, VariedRates, project_variants
from demopt.in_process import as_json
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.request import ProjectionRequest
from tests.builders.populations import seeds
from tests.builders.random_projections import varied_request


@given(seeds)
@settings(max_examples=15)
def test_a_variant_in_a_batch_equals_its_own_projection(seed):
    block, fields = varied_request(seed)
    document = as_json({"kind": "projection", "demography": block, **fields})
    request = ProjectionRequest.model_validate(document)
    model, random = trajectory_model(request), np.random.default_rng(seed)
    factors = random.lognormal(0, random.choice([0, 0.05, 0.5]), (3, 70, 41))
    fertility, mortality, arrivals = factors[:, :, :-1]
    variants = Variants(fertility=fertility, mortality=mortality, arrivals=arrivals)
    population = model.population
    accounts = population.accounts.need, population.accounts.foreign_born
    migrants = population.given_migrants()
    batch = project_variants(VariedRates(population.model, variants), migrants, accounts)

    fertility, mortality, arrivals = factors[:, -1, :, None]
    generations = [
        replace(g, fertility=fertility * g.fertility, mortality=mortality[:, None] * g.mortality)
        for g in population.generations
    ]
    own = build_population(model.demography, generations, timing=request.migration_timing)
    inflows = [replace(i, persons=arrivals[:-1, None] * i.persons) for i in migrants.inflows]
    alone = stocks(own, project(own.model, replace(migrants, inflows=tuple(inflows))))
    np.testing.assert_allclose(batch[:, -1], [alone.dependants, alone.foreign_born], rtol=1e-7)
