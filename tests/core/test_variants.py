from dataclasses import replace

import numpy as np
from hypothesis import given, settings

from demopt.core.projection.dynamics import build_dynamics
from demopt.core.projection.indicators import Stock, stock_weights, stocks
from demopt.core.projection.trajectory import project
from demopt.core.projection.variants import Variants, project_variants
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
    weights = [stock_weights(model.dynamics, stock) for stock in (Stock.NEED, Stock.FOREIGN_BORN)]
    migrants = model.migrants()
    batch = project_variants(model.dynamics, model.start, migrants, variants, weights)

    fertility, mortality, arrivals = factors[:, -1, :, None]
    generations = [
        replace(g, fertility=fertility * g.fertility, mortality=mortality[:, None] * g.mortality)
        for g in model.generations
    ]
    own = build_dynamics(
        model.demography, generations, request.migration_timing, [request.returns()]
    )
    migrants = replace(migrants, arrivals=arrivals[:-1, None, None] * migrants.arrivals)
    alone = stocks(project(own, model.start, migrants))
    np.testing.assert_allclose(batch[:, -1], [alone.need, alone.foreign_born], rtol=1e-7)
