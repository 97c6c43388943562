"""Fit what ``"calibrated": true`` stands for, and test how often 80% intervals have held.

``python -m scripts.fitting.calibration fit DATA_FOLDER`` sees no outcome after 2010, and prints the
parameters of service/schema/calibration.py. ``test`` in place of ``fit`` then prints the coverage
in 2020. The folder holds vintages/population.csv.gz, the UN's past revisions by five-year group.
"""

import csv
import gzip
import sys
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import product
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.model.merging import merge
from demopt.core.projection import futures
from demopt.core.projection.variants import Variants, VariedRates, project_variants
from demopt.service.countries.catalogue import countries, country_data, find_country
from demopt.service.countries.spread import spread
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.kinds.projection.solve import build
from demopt.service.resolution.requests import RequestResolver
from demopt.service.scenarios import LONGEST_HORIZON, no_datasets
from demopt.service.schema.uncertainty import Uncertainty

OECD = (
    "AUS AUT BEL CAN CHE CHL COL CRI CZE DEU DNK ESP EST FIN FRA GBR GRC HUN IRL ISL ISR ITA JPN "
    "KOR LTU LUX LVA MEX NLD NOR NZL POL PRT SVK SVN SWE TUR USA"
)
CODES = [country.code for country in countries()]
IN_OECD = np.array([code in OECD for code in CODES])
PLACES = {"OECD": IN_OECD, "all": np.ones(len(CODES), bool)}
FITTED = {1970: (1980, 1990), 1980: (1990, 2000), 1990: (2000, 2010), 2000: (2010,)}
TESTED = {1990: (2020,), 2000: (2020,), 2010: (2020,)}
SAMPLES = 200
# An 80% interval reaches so many standard deviations each way.
NORMAL_80 = 1.2816
TRIAL_SD = 0.001


class Run:
    """A country's projection as of a year. Figures are logarithms of population and ratio."""

    def __init__(self, code: str, as_of: int, years: tuple[int, ...]) -> None:
        block = {"country": code, "as_of": as_of}
        document = {"demography": block, "end_year": years[-1], "uncertainty": {}}
        resolver = RequestResolver(no_datasets, LONGEST_HORIZON)
        request = resolver.resolved({"kind": "projection", **document})[1]
        assert isinstance(request, ProjectionRequest)
        self.code, self.years, self.rows = code, years, np.array(years) - as_of
        self.built = build(request)
        own = self.built.model.population.accounts
        self.accounts = [own.persons, own.need, own.support]
        self.model = merge(self.built.model.population.compartments, self.accounts)

    def draw(self, **fields: Any) -> Variants:
        # A seed for each country, so that the errors of sampling average out.
        given = Uncertainty(samples=SAMPLES, seed=CODES.index(self.code), **fields)
        core = given.to_core(self.model.steps, self.built.request.demography.uncertainty)
        return futures.sample(core, self.built.model.demography, self.built.inflow()).variants

    def figures(self, variants: Variants) -> Array:
        """Return (years, indicators, futures)."""
        rates = VariedRates(self.model, variants)
        totals = project_variants(rates, self.built.migrants, self.accounts)
        return _logarithms(totals[..., self.rows]).transpose(2, 0, 1)

    def of_people(self, people: Array, row: int) -> Array:
        """Return the indicators of a population by sex and age."""
        weights = [self.model.weights(each.on_stock)[row, 0] for each in self.accounts]
        return _logarithms(np.array([(each * people).sum((-2, -1)) for each in weights]))

    def actual(self) -> Array:
        pairs = zip(self.years, self.rows, strict=True)
        return np.array([self.of_people(estimate(self.code, year), row) for year, row in pairs])

    def steady(self, samples: int) -> Variants:
        ones = np.ones((samples, self.model.steps))
        return Variants(fertility=ones, mortality=ones, arrivals=ones)


def _logarithms(totals: Array) -> Array:
    return np.log(np.array([totals[0], totals[1] / totals[2]]))


def estimate(code: str, year: int) -> Array:
    return country_data(find_country(code), year, year).population


@cache
def vintage(revision: int, year: int) -> dict[str, Array]:
    """Return a past revision's populations on 1 July, by five-year group."""
    found: dict[str, Array] = defaultdict(lambda: np.zeros(21))
    with gzip.open(Path(sys.argv[2]) / "vintages" / "population.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            if (row["revision"], row["year"]) == (str(revision), str(year)):
                found[row["iso3"]][int(row["age_from"]) // 5] += float(row["population"] or 0)
    return dict(found)


def as_known(code: str, revision: int, year: int) -> Array | None:
    """Return by age what a past revision counted over today's estimate, with 80 and over as one."""
    if (then := vintage(revision, year).get(code)) is None:
        return None
    groups = np.minimum(np.arange(101) // 5, 16)
    now = np.bincount(groups, (estimate(code, year) + estimate(code, year + 1)).sum(axis=0) / 2)
    return np.asarray((np.r_[then[:16], then[16:].sum()] / now)[groups])


def sources(code: str) -> Array:
    """Return for each past case its error, and the variance from each source alone."""
    cases = []
    for as_of, years in FITTED.items():
        run = Run(code, as_of, years)
        drawn, steady = run.draw(migrant_ages={"yearly_sd": TRIAL_SD}), run.steady(SAMPLES)
        alone = [
            replace(steady, **{name: getattr(drawn, name)})
            for name in ("fertility", "mortality", "shocks", "age_shocks")
        ]
        error = run.figures(run.steady(1))[..., 0] - run.actual()
        cases.append(np.stack([error, *(run.figures(each).var(axis=-1) for each in alone)], -1))
    return np.concatenate(cases)


def start_errors(code: str) -> Array:
    """Return the errors of 2005 in the revision of 2008, and the ratio's for a unit of age_sd."""
    run, people = Run(code, 2000, (2005,)), estimate(code, 2005)
    known, trial = as_known(code, 2008, 2005), run.draw(starting_population={"age_sd": 0.01}).start
    assert trial is not None
    if known is None:
        return np.full(3, np.nan)
    unit = run.of_people(people * trial[:, None], 5)[1].std() / 0.01
    return np.array([*(run.of_people(people * known, 5) - run.of_people(people, 5)), unit])


def report(label: str, inside: Array) -> None:
    """Print shares of (countries, cases, indicators), with countries as clusters."""
    words = []
    for place, chosen in PLACES.items():
        own = inside[chosen].mean(axis=1)
        own = own[~np.isnan(own[:, 0])]
        errors = own.std(axis=0, ddof=1) / np.sqrt(len(own))
        shares = [
            f"{100 * m:.0f} ± {100 * e:.0f}" for m, e in zip(own.mean(0), errors, strict=True)
        ]
        words.append(f"{place} ({len(own)}): population {shares[0]}, ratio {shares[1]}")
    print(f"{label:44}", " | ".join(words))


def fit() -> None:
    with Pool(2) as pool:
        found = np.array(pool.map(sources, CODES))
    errors, variances = found[..., 0], found[..., 1:]

    def widths(fertility: float, mortality: float, migration: float, ages: float) -> Array:
        factors = np.array([fertility, mortality, migration, ages / TRIAL_SD])
        return np.asarray(NORMAL_80 * np.sqrt(variances @ factors**2))

    def score(trial: tuple[float, float, float]) -> float:
        """The interval score of Gneiting and Raftery, with the OECD and the rest as halves."""
        width = widths(trial[0], 1, *trial[1:])
        each = width + 5 * np.maximum(np.abs(errors) - width, 0)
        return float(each[IN_OECD].mean() + each[~IN_OECD].mean())

    factors = np.arange(1, 2.55, 0.1)
    best = min(product(factors, factors, np.arange(0, 0.01, 0.0002)), key=score)
    print("Factors on fertility and migration, and MIGRANT_AGES_SD:", np.round(best, 4))
    for name, alone in zip(("fertility", "mortality", "migration"), np.eye(4), strict=False):
        report(f"{name} alone", np.abs(errors) <= widths(*alone))
    usual = widths(1, 1, 1, 0)
    report("the defaults", np.abs(errors) <= usual)
    report("without migration, as in a plan", np.abs(errors) <= widths(1, 1, 0, 0))
    unbiased = errors - np.where(
        IN_OECD[:, None, None], *(np.median(errors[each], axis=0) for each in (IN_OECD, ~IN_OECD))
    )
    report("less each start's median error", np.abs(unbiased) <= usual)
    report("with the ages of migrants", np.abs(errors) <= widths(1, 1, 1, best[2]))
    for place, chosen in PLACES.items():
        print(place, "median errors", np.median(errors[chosen], axis=0).T.round(3).tolist())

    starts = np.array([start_errors(code) for code in OECD.split()])
    sizes = np.abs([starts[:, 0], starts[:, 1] / starts[:, 2]])
    print("START_TOTAL_SD, START_AGE_SD:", (np.nanquantile(sizes, 0.8, 1) / NORMAL_80).round(4))
    swings = [spread(each).net_migration["yearly_sd"] for each in countries()]
    shares = np.array(swings) / [estimate(code, 2025).sum() for code in CODES]
    print("MIGRATION_SHARE:", np.median(shares).round(5))


def held(code: str) -> dict[str, Array]:
    """Tell for each start and setting whether the intervals held the outcome."""
    found = {}
    for as_of, years in TESTED.items():
        run = Run(code, as_of, years)
        usual, calibrated = run.draw(), run.draw(calibrated=True)
        settings: dict[str, Variants | None] = {"default": usual, "calibrated": calibrated}
        if as_of > 1990:
            settings["calibrated, exact start"] = replace(calibrated, start=None)
            settings["no migration"] = replace(usual, shocks=None)
        if as_of == 2010:
            known = as_known(code, 2010, 2010)
            for name in ("default", "calibrated", "calibrated, exact start"):
                own = settings[name]
                assert own is not None
                start = np.ones((SAMPLES, 1)) if own.start is None else own.start
                settings[f"{name}, as known"] = (
                    None if known is None else replace(own, start=start * known)
                )
        for name, variants in settings.items():
            inside = np.full((1, 2), np.nan)
            if variants is not None:
                low, high = np.quantile(run.figures(variants), [0.1, 0.9], axis=-1)
                inside = 1.0 * ((low <= run.actual()) & (run.actual() <= high))
            found[f"{as_of} {name}"] = inside
    for name in ("default", "calibrated", "calibrated, exact start", "no migration"):
        found[f"2000 and 2010 {name}"] = np.r_[found[f"2000 {name}"], found[f"2010 {name}"]]
    return found


def test() -> None:
    vintage(2010, 2010)
    with Pool(2) as pool:
        found = pool.map(held, CODES)
    for name in found[0]:
        report(name, np.array([each[name] for each in found]))


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("fit", "test"):
        sys.exit("Usage: python -m scripts.fitting.calibration fit|test DATA_FOLDER")
    {"fit": fit, "test": test}[sys.argv[1]]()
