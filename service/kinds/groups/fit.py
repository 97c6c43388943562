"""The kind ``group_fit``: the rates that reproduce a record of children, adults and seniors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.demography.inputs.notes import merged
from demopt.core.errors import InputError
from demopt.core.groups.fit import Fit, first_iterate, fit_rates
from demopt.core.groups.identification import NOISE, WEAK, Identification, identify
from demopt.core.groups.misfit import FitProblem, Misfit
from demopt.core.groups.rates import GROUPS, HIGHEST_RATE, RATES, VITAL_RATES
from demopt.core.notices import Notice
from demopt.service.kinds.groups.model import GroupModel, flows_table, group_model
from demopt.service.kinds.groups.record import GroupRecord
from demopt.service.kinds.groups.request import GroupFitRequest
from demopt.service.kinds.groups.result import (
    FitErrors,
    FittedRates,
    GroupFitResult,
    GroupFitSummary,
    GroupFitTables,
    GroupsByYear,
)
from demopt.service.reporting.notices import worded

__all__ = ["GroupFitModel", "build", "check", "solve"]

_MOST_UNKNOWNS = 1200
_LEAST_PRIOR = 1e-6
_POOR_FIT = 0.01


@dataclass(frozen=True)
class GroupFitModel:
    """A request's groups with their priors, and the record to match."""

    population: GroupModel
    problem: FitProblem
    record: GroupRecord


def check(request: GroupFitRequest) -> None:
    """Refuse priors that are missing or overflow. A record is short, so one pass is cheap."""
    first_iterate(Misfit(build(request).problem))


def build(request: GroupFitRequest) -> GroupFitModel:
    """Lay out a request whose data are inline."""
    observed = request.observed.counts()
    years = len(observed) - 1
    names = [name for name in RATES if name in request.estimate]
    if not request.constant and years * len(names) > _MOST_UNKNOWNS:
        raise InputError(
            f"{len(names)} rates over {years} years make {years * len(names):,} unknowns, "
            f"and the limit is {_MOST_UNKNOWNS:,}.",
            "estimate",
            code="too_large",
            cure="Estimate fewer rates, or fit the record in parts.",
            params={"unknowns": years * len(names), "most": _MOST_UNKNOWNS},
        )
    model = group_model(request, years, observed[0])
    for name in names:
        low = model.rates[:, RATES.index(name)] < _LEAST_PRIOR
        if low.any():
            raise InputError(
                f"'{name}' is estimated, so it needs a positive prior, at least "
                f"{_LEAST_PRIOR:f}, and has none for year "
                f"{model.first_year + low.argmax()}.",
                "rates",
                name,
                code="missing_field",
                cure="Give your best guess here, give a 'demography' block, or take the rate "
                "out of 'estimate'.",
                params={"rate": name, "year": model.first_year + int(low.argmax())},
            )
    if unused := [name for name in request.bounds if name not in names]:
        model.notes.append(Notice.of("fit_bounds_ignored", "bounds", rates=tuple(unused)))
    if request.demography is not None:
        model.assumptions.append("The demography block gives priors and known rates, not counts.")
    problem = FitProblem(
        observed=observed,
        rates=model.rates,
        estimated=np.array([RATES.index(name) for name in names]),
        bounds=np.array([request.bounds.get(name, [0, HIGHEST_RATE]) for name in names], float).T,
        prior_weight=request.prior_weight,
        constant=request.constant,
    )
    return GroupFitModel(model, problem, request.observed)


def solve(built: GroupFitModel, progress: Progress) -> GroupFitResult:
    """Fit the rates, and report the fit in persons."""
    model = built.population
    fit = fit_rates(built.problem, progress)
    best = fit.best
    misfit = fit.misfit
    found = identify(fit)
    counts = best.counts * misfit.size
    counts[0] = model.initial
    errors = np.ma.masked_invalid(counts - misfit.problem.observed)
    later = errors[1:].compressed()
    rates = dict(zip(RATES, best.rates.T, strict=True))
    years = model.first_year + np.arange(len(counts))
    return GroupFitResult(
        summary=GroupFitSummary.of(
            objective=best.cost,
            max_error=np.abs(later).max(),
            rms_error=np.sqrt((later**2).mean()),
            **{f"mean_{name}": rates[name].mean() for name in VITAL_RATES},
            unidentified=found.unidentified,
            weakly_identified=found.weak,
            converged=fit.converged,
            optimality_residual=fit.residual,
            iterations=fit.iterations,
            rates={name: (v if np.ptp(v) else v[0]).tolist() for name, v in rates.items()},
        ),
        tables=GroupFitTables(
            by_year=GroupsByYear.of(**model.by_year(counts)),
            rates=FittedRates.of(year=years[:-1], **{name: rates[name] for name in VITAL_RATES}),
            errors=FitErrors.of(year=years, **dict(zip(GROUPS, errors.T, strict=True))),
            flows=flows_table(model, best.rates, built.record),
        ),
        notices=worded([*merged(model.notes), *_notices(fit, found)]),
        assumptions=[
            *model.assumptions,
            "The first counts, and the rates that are not estimated, are exact.",
            "An error of one person weighs the same in every group and year.",
        ],
    )


def _notices(fit: Fit, found: Identification) -> Iterator[Notice]:
    misfit, best = fit.misfit, fit.best
    if not fit.converged:
        yield Notice.of("fit_not_converged")
    if sets := tuple(map(tuple, found.unidentified)):
        names = "; ".join(", ".join(each) for each in sets)
        yield Notice.of("fit_rates_unidentified", "estimate", sets=sets, names=names)
    if weak := tuple(found.weak):
        yield Notice.of("fit_rates_weak", "estimate", noise=NOISE, movement=WEAK, rates=weak)
    if not misfit.seen.all() and not misfit.problem.constant:
        missing = int((~misfit.seen).sum())
        yield Notice.of("fit_record_gaps", "observed", missing=missing, counts=misfit.seen.size)
    bound = ((best.ratios == misfit.low) ^ (best.ratios == misfit.high)).reshape(misfit.scale.shape)
    if held := tuple(RATES[rate] for rate in misfit.problem.estimated[bound.any(axis=0)]):
        yield Notice.of("fit_rates_at_bound", "bounds", rates=held)
    if (worst := float(np.abs(best.errors).max())) > _POOR_FIT:
        yield Notice.of("fit_poor", "observed", share=worst)
