# Written by `python -m tests.python.request_stubs`. Run it again when a request's fields change.

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypeVar

from demopt.service.kinds.backtest import request as backtest
from demopt.service.kinds.explain import request as explain
from demopt.service.kinds.groups import request as groups
from demopt.service.kinds.levers import request as levers
from demopt.service.kinds.momentum import request as momentum
from demopt.service.kinds.options import request as options
from demopt.service.kinds.plan import request as plan
from demopt.service.kinds.projection import request as projection
from demopt.service.kinds.stationary import request as stationary
from demopt.service.kinds.value import request as value
from demopt.service.schema.base import Input

class _Array(Protocol):
    def tolist(self) -> Any: ...

_T = TypeVar("_T")
_List: TypeAlias = Sequence[_T] | _Array
_Object: TypeAlias = Mapping[str, Any] | Input

class StationaryOptimumRequest(stationary.StationaryOptimumRequest):
    def __init__(
        self,
        *,
        kind: Literal["stationary_optimum"] = ...,
        name: str | None = ...,
        demography: _Object,
        weights: _Object | Literal["participation", "employment"] | None = ...,
        retirement_shift: float | _Object | None = ...,
        participation_gap_closed: float | _Object | None = ...,
        integration: _List[float] | Literal["canada_earnings"] | None = ...,
        fertility_factors: _List[float] = ...,
        generations: _List[_Object] = ...,
        return_migration: _Object | Literal["calibrated"] | None = ...,
        total_immigrants: float | None = ...,
        population_size: float | None = ...,
        working_ages: _List[float] = ...,
        max_age: int = ...,
        families: bool | _Object = ...,
        lower_bound: _Object | _List[float] | None = ...,
        admission_ages: _List[int] | None = ...,
        female_share: float | None = ...,
        upper_bound: _Object | _List[float] | None = ...,
    ) -> None: ...

class EquilibriumRequest(stationary.EquilibriumRequest):
    def __init__(
        self,
        *,
        kind: Literal["equilibrium"] = ...,
        name: str | None = ...,
        demography: _Object,
        weights: _Object | Literal["participation", "employment"] | None = ...,
        retirement_shift: float | _Object | None = ...,
        participation_gap_closed: float | _Object | None = ...,
        integration: _List[float] | Literal["canada_earnings"] | None = ...,
        fertility_factors: _List[float] = ...,
        generations: _List[_Object] = ...,
        return_migration: _Object | Literal["calibrated"] | None = ...,
        total_immigrants: float | None = ...,
        population_size: float | None = ...,
        working_ages: _List[float] = ...,
        max_age: int = ...,
    ) -> None: ...

class CrudeProjectionRequest(stationary.CrudeProjectionRequest):
    def __init__(
        self,
        *,
        kind: Literal["crude_projection"] = ...,
        name: str | None = ...,
        model: Literal["separate", "assimilation", "descendants"],
        years: int,
        immigrants: float,
        natives: _Object,
        foreign_born: _Object,
        descendants: _Object | None = ...,
    ) -> None: ...

class ProjectionRequest(projection.ProjectionRequest):
    def __init__(
        self,
        *,
        kind: Literal["projection"] = ...,
        name: str | None = ...,
        demography: _Object,
        weights: _Object | Literal["participation", "employment"] | None = ...,
        retirement_shift: float | _Object | None = ...,
        participation_gap_closed: float | _Object | None = ...,
        integration: _List[float] | Literal["canada_earnings"] | None = ...,
        fertility_factors: _List[float] = ...,
        generations: _List[_Object] = ...,
        return_migration: _Object | Literal["calibrated"] | None = ...,
        start_year: int | None = ...,
        migration_timing: Literal["even", "end"] = ...,
        working_ages: _List[float | _Object] | _Object = ...,
        end_year: int,
        continue_from: _Object | None = ...,
        quantities: _List[_Object] = ...,
        diagnostics: bool = ...,
        streams: _List[_Object] | _Object | None = ...,
        stream_groups: _List[_Object] = ...,
        budget: _Object | None = ...,
        economy: _Object | None = ...,
        earnings: _List[float] | Literal["canada_earnings"] | None = ...,
        regions: _List[_Object] | _Object | None = ...,
        internal_migration: _List[_Object] | _Object = ...,
        uncertainty: _Object | None = ...,
        limits: _List[_Object] = ...,
        un_variant: _Object | None = ...,
    ) -> None: ...

class ReplacementRequest(projection.ReplacementRequest):
    def __init__(
        self,
        *,
        kind: Literal["replacement"] = ...,
        name: str | None = ...,
        demography: _Object,
        weights: _Object | Literal["participation", "employment"] | None = ...,
        retirement_shift: float | _Object | None = ...,
        participation_gap_closed: float | _Object | None = ...,
        integration: _List[float] | Literal["canada_earnings"] | None = ...,
        fertility_factors: _List[float] = ...,
        generations: _List[_Object] = ...,
        return_migration: _Object | Literal["calibrated"] | None = ...,
        start_year: int | None = ...,
        migration_timing: Literal["even", "end"] = ...,
        working_ages: _List[float | _Object] | _Object = ...,
        end_year: int,
        continue_from: _Object | None = ...,
        quantities: _List[_Object] = ...,
        diagnostics: bool = ...,
        target: Literal[
            "constant_population",
            "constant_working_age_population",
            "constant_workers",
            "constant_dependency_ratio",
        ]
        | _Object,
    ) -> None: ...

class PlanRequest(plan.PlanRequest):
    def __init__(
        self,
        *,
        kind: Literal["plan"] = ...,
        name: str | None = ...,
        demography: _Object,
        weights: _Object | Literal["participation", "employment"] | None = ...,
        retirement_shift: float | _Object | None = ...,
        participation_gap_closed: float | _Object | None = ...,
        integration: _List[float] | Literal["canada_earnings"] | None = ...,
        fertility_factors: _List[float] = ...,
        generations: _List[_Object] = ...,
        return_migration: _Object | Literal["calibrated"] | None = ...,
        start_year: int | None = ...,
        migration_timing: Literal["even", "end"] = ...,
        working_ages: _List[float | _Object] | _Object = ...,
        end_year: int,
        continue_from: _Object | None = ...,
        quantities: _List[_Object] = ...,
        diagnostics: bool = ...,
        streams: _List[_Object] | _Object | None = ...,
        stream_groups: _List[_Object] = ...,
        budget: _Object | None = ...,
        economy: _Object | None = ...,
        earnings: _List[float] | Literal["canada_earnings"] | None = ...,
        regions: _List[_Object] | _Object | None = ...,
        internal_migration: _List[_Object] | _Object = ...,
        families: bool | _Object = ...,
        lower_bound: _Object | _List[float] | None = ...,
        admission_ages: _List[int] | None = ...,
        female_share: float | None = ...,
        upper_bound: _Object | _List[float] | None = ...,
        objective: Literal[
            "min_immigration",
            "min_peak_dependency",
            "min_average_dependency",
            "min_change",
            "max_fiscal_value",
            "min_peak_regional_dependency",
            "min_fiscal_gap",
        ]
        | _Object,
        slack: float | None = ...,
        never_worse_than_baseline: bool = ...,
        discount_rate: float = ...,
        peak_from_year: int | None = ...,
        max_dependency_ratio: float | _Object | None = ...,
        min_population: float | _Object | None = ...,
        max_population: float | _Object | None = ...,
        min_working_age_population: float | _Object | None = ...,
        min_workers: float | _Object | None = ...,
        max_foreign_born_share: float | _Object | None = ...,
        min_budget_balance: float | _Object | None = ...,
        min_annual_immigrants: float | _Object | None = ...,
        max_annual_immigrants: float | _Object | None = ...,
        max_total_immigrants: float | None = ...,
        max_annual_change: float | _Object | None = ...,
        limits: _List[_Object] = ...,
        current_immigrants: float | None = ...,
        age_band_years: int = ...,
        period_years: int = ...,
        tail_years: int = ...,
        plan_in_force: _Object | None = ...,
        uncertainty: _Object | None = ...,
        confidence: float | None = ...,
        revise_every_years: int | None = ...,
        committed_until: int | None = ...,
    ) -> None: ...

class FrontierRequest(plan.FrontierRequest):
    def __init__(
        self,
        *,
        kind: Literal["frontier"] = ...,
        name: str | None = ...,
        demography: _Object,
        weights: _Object | Literal["participation", "employment"] | None = ...,
        retirement_shift: float | _Object | None = ...,
        participation_gap_closed: float | _Object | None = ...,
        integration: _List[float] | Literal["canada_earnings"] | None = ...,
        fertility_factors: _List[float] = ...,
        generations: _List[_Object] = ...,
        return_migration: _Object | Literal["calibrated"] | None = ...,
        start_year: int | None = ...,
        migration_timing: Literal["even", "end"] = ...,
        working_ages: _List[float | _Object] | _Object = ...,
        end_year: int,
        continue_from: _Object | None = ...,
        quantities: _List[_Object] = ...,
        diagnostics: bool = ...,
        streams: _List[_Object] | _Object | None = ...,
        stream_groups: _List[_Object] = ...,
        budget: _Object | None = ...,
        economy: _Object | None = ...,
        earnings: _List[float] | Literal["canada_earnings"] | None = ...,
        regions: _List[_Object] | _Object | None = ...,
        internal_migration: _List[_Object] | _Object = ...,
        families: bool | _Object = ...,
        lower_bound: _Object | _List[float] | None = ...,
        admission_ages: _List[int] | None = ...,
        female_share: float | None = ...,
        upper_bound: _Object | _List[float] | None = ...,
        objective: Literal[
            "min_immigration",
            "min_peak_dependency",
            "min_average_dependency",
            "min_change",
            "max_fiscal_value",
            "min_peak_regional_dependency",
            "min_fiscal_gap",
        ] = ...,
        slack: float | None = ...,
        never_worse_than_baseline: bool = ...,
        discount_rate: float = ...,
        peak_from_year: int | None = ...,
        max_dependency_ratio: float | _Object | None = ...,
        min_population: float | _Object | None = ...,
        max_population: float | _Object | None = ...,
        min_working_age_population: float | _Object | None = ...,
        min_workers: float | _Object | None = ...,
        max_foreign_born_share: float | _Object | None = ...,
        min_budget_balance: float | _Object | None = ...,
        min_annual_immigrants: float | _Object | None = ...,
        max_annual_immigrants: float | _Object | None = ...,
        max_total_immigrants: float | None = ...,
        max_annual_change: float | _Object | None = ...,
        limits: _List[_Object] = ...,
        current_immigrants: float | None = ...,
        age_band_years: int = ...,
        period_years: int = ...,
        tail_years: int = ...,
        plan_in_force: _Object | None = ...,
        points: int = ...,
    ) -> None: ...

class LeversRequest(levers.LeversRequest):
    def __init__(
        self,
        *,
        kind: Literal["levers"] = ...,
        name: str | None = ...,
        demography: _Object,
        weights: _Object | Literal["participation", "employment"] | None = ...,
        retirement_shift: float | _Object | None = ...,
        participation_gap_closed: float | _Object | None = ...,
        integration: _List[float] | Literal["canada_earnings"] | None = ...,
        fertility_factors: _List[float] = ...,
        generations: _List[_Object] = ...,
        return_migration: _Object | Literal["calibrated"] | None = ...,
        start_year: int | None = ...,
        migration_timing: Literal["even", "end"] = ...,
        working_ages: _List[float | _Object] | _Object = ...,
        end_year: int,
        continue_from: _Object | None = ...,
        quantities: _List[_Object] = ...,
        diagnostics: bool = ...,
        streams: _List[_Object] | _Object | None = ...,
        stream_groups: _List[_Object] = ...,
        budget: _Object | None = ...,
        economy: _Object | None = ...,
        earnings: _List[float] | Literal["canada_earnings"] | None = ...,
        regions: _List[_Object] | _Object | None = ...,
        internal_migration: _List[_Object] | _Object = ...,
        families: bool | _Object = ...,
        max_dependency_ratio: float | _Object | None = ...,
        limits: _List[_Object] = ...,
        peak_from_year: int | None = ...,
        max_share_multiple: float = ...,
        mix: _Object | None = ...,
        steps: int = ...,
    ) -> None: ...

class ImmigrantValueRequest(value.ImmigrantValueRequest):
    def __init__(
        self,
        *,
        kind: Literal["immigrant_value"] = ...,
        name: str | None = ...,
        demography: _Object,
        weights: _Object | Literal["participation", "employment"] | None = ...,
        retirement_shift: float | _Object | None = ...,
        participation_gap_closed: float | _Object | None = ...,
        integration: _List[float] | Literal["canada_earnings"] | None = ...,
        fertility_factors: _List[float] = ...,
        generations: _List[_Object] = ...,
        return_migration: _Object | Literal["calibrated"] | None = ...,
        start_year: int | None = ...,
        migration_timing: Literal["even", "end"] = ...,
        working_ages: _List[float | _Object] | _Object = ...,
        streams: _List[_Object] | _Object | None = ...,
        stream_groups: _List[_Object] = ...,
        budget: _Object | None = ...,
        economy: _Object | None = ...,
        earnings: _List[float] | Literal["canada_earnings"] | None = ...,
        families: bool | _Object = ...,
        by: Literal["budget", "dependency"] = ...,
        descendants: bool = ...,
        uncertainty: _Object | None = ...,
        places: float | None = ...,
        current_grid: _Object | None = ...,
    ) -> None: ...

class MomentumRequest(momentum.MomentumRequest):
    def __init__(
        self,
        *,
        kind: Literal["momentum"] = ...,
        name: str | None = ...,
        demography: _Object | None = ...,
        net_reproduction_rate: float | None = ...,
        childbearing_age: float = ...,
        max_age: int | None = ...,
        initial_population: float = ...,
        steps_per_year: int = ...,
        working_ages: _List[float | _Object] | _Object = ...,
        years: int = ...,
        transition_years: float = ...,
    ) -> None: ...

class MomentumControlRequest(momentum.MomentumControlRequest):
    def __init__(
        self,
        *,
        kind: Literal["momentum_control"] = ...,
        name: str | None = ...,
        demography: _Object | None = ...,
        net_reproduction_rate: float | None = ...,
        childbearing_age: float = ...,
        max_age: int | None = ...,
        initial_population: float = ...,
        steps_per_year: int = ...,
        working_ages: _List[float | _Object] | _Object = ...,
        years: int = ...,
        effort_weight: float = ...,
        momentum_weight: float = ...,
        size_weight: float = ...,
        target_population: float | None = ...,
    ) -> None: ...

class GroupProjectionRequest(groups.GroupProjectionRequest):
    def __init__(
        self,
        *,
        kind: Literal["group_projection"] = ...,
        name: str | None = ...,
        start_year: int = ...,
        rates: _Object = ...,
        demography: _Object | None = ...,
        years: int,
        initial: _Object | None = ...,
        observed: _Object | None = ...,
    ) -> None: ...

class GroupFitRequest(groups.GroupFitRequest):
    def __init__(
        self,
        *,
        kind: Literal["group_fit"] = ...,
        name: str | None = ...,
        start_year: int = ...,
        rates: _Object = ...,
        demography: _Object | None = ...,
        observed: _Object,
        estimate: _List[str] = ...,
        bounds: Mapping[str, _List[float]] = ...,
        prior_weight: float = ...,
        constant: bool = ...,
    ) -> None: ...

class GroupControlRequest(groups.GroupControlRequest):
    def __init__(
        self,
        *,
        kind: Literal["group_control"] = ...,
        name: str | None = ...,
        start_year: int = ...,
        rates: _Object = ...,
        demography: _Object | None = ...,
        years: int,
        initial: _Object | None = ...,
        max_immigration_rate: float | _List[float],
        min_immigration_rate: float | _List[float] = ...,
        children_per_adult: float = ...,
        seniors_per_adult: float = ...,
        target: _Object,
        penalties: _Object = ...,
        steps_per_year: int = ...,
        jobs: _Object | None = ...,
    ) -> None: ...

class DifferenceRequest(explain.DifferenceRequest):
    def __init__(
        self,
        *,
        kind: Literal["difference"] = ...,
        name: str | None = ...,
        from_: _Object,
        to: _Object,
    ) -> None: ...

class SensitivityRequest(explain.SensitivityRequest):
    def __init__(
        self,
        *,
        kind: Literal["sensitivity"] = ...,
        name: str | None = ...,
        request: _Object,
        steps: _Object = ...,
    ) -> None: ...

class OptionsRequest(options.OptionsRequest):
    def __init__(
        self,
        *,
        kind: Literal["options"] = ...,
        name: str | None = ...,
        request: _Object | None = ...,
        options: _List[_Object],
        focus_years: _List[int] | None = ...,
    ) -> None: ...

class BacktestRequest(backtest.BacktestRequest):
    def __init__(
        self,
        *,
        kind: Literal["backtest"] = ...,
        name: str | None = ...,
        as_of: _List[int] = ...,
        request: _Object | None = ...,
        runs: _List[_Object] | None = ...,
    ) -> None: ...
