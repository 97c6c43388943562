from dataclasses import replace

import numpy as np
import pytest
import scipy
from hypothesis import given

from demopt.core.model.accounts import Account
from demopt.core.model.compartments import Compartment
from demopt.core.model.hazards import Hazards
from demopt.core.model.linear_model import Group, LinearModel
from demopt.core.model.matrix_sweep import MatrixSweep
from demopt.core.model.merging import merge
from demopt.core.model.sweep import AccountMeasure, sweep
from demopt.core.model.trajectory import Inflow, Migrants, project
from demopt.core.model.transfers import Transfer
from tests.builders.models import AGES, random_model
from tests.builders.populations import seeds

CITY, HILLS = (Compartment(generation=0, stream=name) for name in ("city", "hills"))


def random_migrants(random, model):
    persons = random.uniform(0, 10, (model.steps, *model.start.shape[1:]))
    first, second, *_ = model.select()
    return Migrants((Inflow({first: 0.3, second: 0.7}, persons),))


def signed_account(random, model):
    shape = model.years.size, *model.start.shape[1:]
    on_stock, on_arrivals = (
        {each: random.normal(size=shape) for each in model.select()[1:]} for _ in range(2)
    )
    return Account("balance", on_stock, on_arrivals)


@given(seeds)
def test_the_adjoint_is_the_transpose_of_the_step(seed):
    """⟨A·x, y⟩ = ⟨x, Aᵀ·y⟩, for x the population and the arrivals together."""
    random = np.random.default_rng(seed)
    model = random_model(random)
    population, arrivals, worth = random.normal(size=(3, *model.start.shape))
    forwards = np.vdot(model.step(2, population, arrivals).population, worth)
    costate = model.adjoint(2, worth)
    backwards = np.vdot(population, costate.of_residents) + np.vdot(arrivals, costate.of_arrivals)
    assert forwards == pytest.approx(backwards, abs=1e-11)


@given(seeds)
def test_the_sweep_gives_what_projecting_the_arrivals_gives(seed):
    random = np.random.default_rng(seed)
    model = random_model(random)
    migrants = random_migrants(random, model)
    years = random.normal(size=(3, model.years.size)) * (random.random((3, model.years.size)) < 0.5)
    measures = [AccountMeasure(signed_account(random, model), by_year) for by_year in years]
    added = np.zeros(3)
    for year, which, worth, _ in sweep(model, measures):
        added[which] += np.tensordot(worth, migrants.arrivals(model)[year], axes=3)
    with_them, without = project(model, migrants), project(model, Migrants())
    expected = [
        m.by_year @ (with_them.total(m.account) - without.total(m.account)) for m in measures
    ]
    assert added == pytest.approx(expected, abs=1e-8)


@given(seeds)
def test_the_sweep_by_matrices_equals_the_sweep_by_steps(seed):
    random = np.random.default_rng(seed)
    model = random_model(random)
    years = random.normal(size=(3, model.years.size)) * (random.random((3, model.years.size)) < 0.5)
    years[0, -1] = 1.0
    ends = random.normal(size=model.start.shape), None, None
    measures = [
        AccountMeasure(signed_account(random, model), *each)
        for each in zip(years, ends, strict=True)
    ]
    entrants = random.random((2, model.start.size))
    expected = np.zeros((model.steps, 2, 3))
    for year, which, worth, _ in sweep(model, measures):
        expected[year][:, which] = entrants @ worth.reshape(which.size, -1).T
    found = dict(MatrixSweep(model, scipy.sparse.csr_array(entrants)).values(measures))
    assert np.array([found[year] for year in range(model.steps)]) == pytest.approx(expected)


@given(seeds)
def test_a_model_continued_from_any_year_equals_the_whole_run(seed):
    random = np.random.default_rng(seed)
    model = random_model(random)
    migrants, account = random_migrants(random, model), signed_account(random, model)
    whole, year = project(model, migrants), random.integers(model.steps)
    later = Migrants(tuple(replace(i, persons=i.persons[year:]) for i in migrants.inflows))
    rest = project(model.from_year(year, whole.populations[year]), later)
    np.testing.assert_allclose(rest.populations, whole.populations[year:])
    np.testing.assert_allclose(rest.total(account.from_year(year)), whole.total(account)[year:])


def two_groups(share_to_the_city, steps=10):
    """Nobody dies or is born. There are 100 people in the city and 700 in the hills."""
    groups = tuple(
        Group(
            compartment=compartment,
            hazards=Hazards.of_survival(np.ones((steps + 1, 1, AGES))),
            fertility=np.zeros((steps + 1, AGES)),
            children=compartment,
            start=np.full((1, AGES), size / AGES),
        )
        for compartment, size in ((CITY, 100), (HILLS, 700))
    )
    return LinearModel(
        years=np.arange(steps + 1.0),
        groups=groups,
        sex_shares=np.ones((steps + 1, 1)),
        transfers=((Transfer(HILLS, CITY, share_to_the_city),),),
    )


def test_a_transfer_drains_its_source_geometrically_and_loses_nobody():
    trajectory = project(two_groups(0.1), Migrants())
    city, hills = (trajectory.total(Account("persons", {each: 1.0})) for each in (CITY, HILLS))
    assert hills == pytest.approx(700 * 0.9 ** np.arange(11))
    assert city + hills == pytest.approx(800)


def test_groups_are_merged_only_where_no_account_tells_them_apart():
    model = two_groups(0.1)
    everyone, city = Account("everyone", {CITY: 2.0, HILLS: 2.0}), Account("city", {CITY: 1.0})
    merged = merge(model, [everyone])
    assert len(merged.groups) == 1
    assert project(merged, Migrants()).total(everyone) == pytest.approx(1600)
    assert len(merge(model, [everyone, city]).groups) == 2
    with pytest.raises(ValueError, match="tells apart"):
        project(merged, Migrants()).total(city)


@given(seeds)
def test_merging_changes_no_total(seed):
    """Groups have one of two sets of rates, so only their children and moves keep some apart."""
    random = np.random.default_rng(seed)
    model = random_model(random, groups=6)
    kinds = random.integers(2, size=6)
    groups = tuple(
        replace(group, hazards=model.groups[kind].hazards, fertility=model.groups[kind].fertility)
        for group, kind in zip(model.groups, kinds, strict=True)
    )
    if random.random() < 0.7:
        groups = tuple(replace(group, children=groups[0].compartment) for group in groups)
    model = replace(model, groups=groups, transfers=(model.transfers[0][: random.integers(3)],))
    account = Account("balance", dict.fromkeys(model.select(), random.normal(size=AGES)))
    migrants = random_migrants(random, model)
    merged = project(merge(model, [account]), migrants)
    assert merged.total(account) == pytest.approx(project(model, migrants).total(account))
