"""The kind ``group_fit``: the rates that reproduce a record of children, adults and seniors."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.errors import InputError
from demopt.core.groups.fit import Fit, first_iterate, fit_rates
from demopt.core.groups.identification import NOISE, WEAK, Identification, identify
from demopt.core.groups.misfit import FitProblem, Misfit
from demopt.core.groups.rates import GROUPS, HIGHEST_RATE, RATES, VITAL_RATES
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
            f"{len(names)} rates over {years} years make {years * len(names):,} unknowns, and the "
            f"limit is {_MOST_UNKNOWNS:,}. Estimate fewer rates, or fit the record in parts.",
            "estimate",
        )
    model = group_model(request, years, observed[0])
    for name in names:
        low = model.rates[:, RATES.index(name)] < _LEAST_PRIOR
        if low.any():
            raise InputError(
                f"'{name}' is estimated, so it needs a positive prior, at least {_LEAST_PRIOR:f}, "
                f"and has none for year {model.first_year + low.argmax()}. Give your best guess "
                "here, give a 'demography' block, or take the rate out of 'estimate'.",
                "rates",
                name,
            )
    if unused := [name for name in request.bounds if name not in names]:
        model.warnings.append(f"Bounds on rates not estimated are ignored: {', '.join(unused)}.")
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
        notices=worded(model.warnings + _warnings(fit, found)),
        assumptions=[
            *model.assumptions,
            "The first counts, and the rates that are not estimated, are exact.",
            "An error of one person weighs the same in every group and year.",
        ],
    )


def _warnings(fit: Fit, found: Identification) -> list[str]:
    misfit, best, lines = fit.misfit, fit.best, []
    if not fit.converged:
        lines.append(
            "The fit stopped short of an optimum. Check the priors' units, raise prior_weight, or "
            "estimate fewer rates."
        )
    if found.unidentified:
        sets = "; ".join(", ".join(names) for names in found.unidentified)
        lines.append(
            f"The counts cannot tell apart the rates within each of these sets: {sets}. Their "
            "values depend on the priors, however small the error. Take those that you know out "
            "of 'estimate'."
        )
    if found.weak:
        lines.append(
            f"Noise of {NOISE:.1%} in the counts would move these rates by over {WEAK:.0%} of "
            f"their priors: {', '.join(found.weak)}."
        )
    if not misfit.seen.all() and not misfit.problem.constant:
        lines.append(
            f"The record lacks {(~misfit.seen).sum()} of its {misfit.seen.size} counts. Across a "
            "gap, the priors decide how the change divides among the years."
        )
    bound = ((best.ratios == misfit.low) ^ (best.ratios == misfit.high)).reshape(misfit.scale.shape)
    if names := [RATES[rate] for rate in misfit.problem.estimated[bound.any(axis=0)]]:
        lines.append(f"These rates are at a bound in some or all years: {', '.join(names)}.")
    worst = np.abs(best.errors).max()
    if worst > _POOR_FIT:
        lines.append(
            f"The largest error is {worst:.1%} of the first total. Check the counts, the known "
            "rates and the bounds."
        )
    return lines
