"""The results about children, adults and seniors."""

from demopt.service.schema.results import KindResult, Output, Table, Tables

__all__ = [
    "FitErrors",
    "FittedRates",
    "GroupControlByYear",
    "GroupControlResult",
    "GroupControlSummary",
    "GroupControlTables",
    "GroupFitResult",
    "GroupFitSummary",
    "GroupFitTables",
    "GroupFlows",
    "GroupPolicy",
    "GroupPolicyByStep",
    "GroupProjectionResult",
    "GroupProjectionSummary",
    "GroupProjectionTables",
    "GroupsByYear",
    "GroupsSummary",
]


class GroupsSummary(Output):
    """The population at the end."""

    final_children: float
    """Persons."""
    final_adults: float
    """Persons."""
    final_seniors: float
    """Persons."""
    final_total: float
    """Persons."""
    final_dependency_ratio: float | None
    """Children and seniors per adult; null if there are no adults."""
    total_immigrants: float
    """Persons of all ages, over all years."""


class GroupsByYear(Table):
    """The groups at the start of each year."""

    year: list[int]
    """Counted from `start_year`."""
    children: list[float]
    """Persons aged 0 to 14."""
    adults: list[float]
    """Persons aged 15 to 64."""
    seniors: list[float]
    """Persons aged 65 and over."""
    total: list[float]
    """Persons."""


class FitErrors(Table):
    """The model less the record at the start of each year; null where nothing was observed."""

    year: list[int]
    """Counted from `start_year`."""
    children: list[float | None]
    """Persons."""
    adults: list[float | None]
    """Persons."""
    seniors: list[float | None]
    """Persons."""


class GroupFlows(Table):
    """The model's events in each year, beside any that the record has."""

    year: list[int]
    """Counted from `start_year`."""
    births: list[float]
    """Persons."""
    deaths: list[float]
    """Persons."""
    immigrants: list[float]
    """Persons."""
    emigrants: list[float]
    """Persons."""
    recorded_births: list[float | None] | None = None
    """Persons."""
    recorded_deaths: list[float | None] | None = None
    """Persons."""
    recorded_immigrants: list[float | None] | None = None
    """Persons."""
    recorded_emigrants: list[float | None] | None = None
    """Persons."""


class GroupProjectionSummary(GroupsSummary):
    """The population at the end, and how far the path is from any record."""

    max_error: float | None = None
    """With `observed`: persons, over all groups and observations."""
    rms_error: float | None = None
    """Persons, over the same."""


class GroupProjectionTables(Tables):
    """The tables of a projection of three groups."""

    by_year: GroupsByYear
    errors: FitErrors | None = None
    flows: GroupFlows | None = None


class GroupProjectionResult(KindResult[GroupProjectionSummary, GroupProjectionTables]):
    """The path of the three groups."""


class GroupFitSummary(Output):
    """The fitted rates, how well they match, and how far the counts determine them."""

    objective: float
    """Squared errors, as shares of the first total, plus the pull towards the priors."""
    max_error: float
    """Persons, over all groups and later observations."""
    rms_error: float
    """Persons, over the same."""
    mean_birth: float
    """Per adult and year. Like the next five, the mean over the years."""
    mean_child_to_adult: float
    """Per child and year."""
    mean_adult_to_senior: float
    """Per adult and year."""
    mean_child_death: float
    """Per child and year."""
    mean_adult_death: float
    """Per adult and year."""
    mean_senior_death: float
    """Per senior and year."""
    unidentified: list[list[str]]
    """Sets of estimated rates whose changes can cancel in every count. The priors decide them."""
    weakly_identified: list[str]
    """Other rates, to which 0.1% of noise in the counts gives an error above 25% of the prior."""
    converged: bool
    """Whether a further step promises no fall in the objective."""
    optimality_residual: float
    """The largest entry of the objective's projected gradient by rate / prior; 0 at an optimum."""
    iterations: int
    """Newton steps taken."""
    rates: dict[str, float | list[float]]
    """All rates per person-year, known and fitted, ready to be a request's `rates`."""


class FittedRates(Table):
    """The vital rates of each year, known or fitted."""

    year: list[int]
    """Counted from `start_year`."""
    birth: list[float]
    """Per adult and year."""
    child_to_adult: list[float]
    """Per child and year."""
    adult_to_senior: list[float]
    """Per adult and year."""
    child_death: list[float]
    """Per child and year."""
    adult_death: list[float]
    """Per adult and year."""
    senior_death: list[float]
    """Per senior and year."""


class GroupFitTables(Tables):
    """The tables of a fit."""

    by_year: GroupsByYear
    rates: FittedRates
    errors: FitErrors
    flows: GroupFlows | None = None


class GroupFitResult(KindResult[GroupFitSummary, GroupFitTables]):
    """The rates that best match a record, and the path that they give."""


class GroupControlSummary(GroupsSummary):
    """The policy's course and cost, and the evidence that it is optimal."""

    feasible: bool
    """If false, no policy keeps the limits on jobs, and the path is the one that comes closest."""
    converged: bool
    """Whether the gap and the residual are both at most 1e-5. If false, the path is not optimal."""
    objective: float | None = None
    """The cost, with counts and flows in millions. Null if infeasible, as are the next two."""
    optimality_gap: float | None = None
    """The cost's distance from the dual bound on all policies, as a fraction of the cost."""
    optimality_residual: float | None = None
    """The largest relative violation of feasibility, stationarity and complementarity."""
    grid_error: float
    """The total's largest relative distance from the same policy run in continuous time."""
    first_year_immigrants: float
    """Persons of all ages."""
    years_at_cap: float
    """Years with immigration at 99% or more of a positive cap."""
    max_above: float
    """The largest excess over the band, in persons, the start included."""
    max_below: float
    """The largest shortfall, in persons, the start included."""
    final_distance: float
    """Persons above (+) or below (−) the band at the end."""
    band_reachable: bool
    """Whether some immigration within the cap ends inside the band."""
    unavoidable_distance: float
    """Persons: the smallest `final_distance` that immigration within the cap can leave."""
    total_jobs_created: float | None = None
    """Net new jobs over all years. Null without `jobs`, as are the fields below."""
    final_not_employed: float | None = None
    """Adults without work, the inactive included."""
    final_unemployment_rate: float | None = None
    """A fraction of the labour force."""
    first_infeasible_year: int | None = None
    """The year in which the limits on jobs first fail, if they do."""
    highest_unemployment_floor: float | None = None
    """The highest `min_unemployment_rate` that can be kept, as a fraction. If negative, none."""


class GroupControlByYear(GroupsByYear):
    """The groups and the band at the start of each year."""

    lower: list[float]
    """Persons."""
    upper: list[float]
    """Persons."""
    distance: list[float]
    """Persons above (+) or below (−) the band."""
    unavoidable_distance: list[float]
    """Persons: the part of the distance that no immigration within the cap can close."""
    not_employed: list[float] | None = None
    """Adults without work; only with `jobs`."""
    unemployment_rate: list[float | None] | None = None
    """A fraction of the labour force; only with `jobs`."""
    participation: list[float] | None = None
    """The labour force as a fraction of adults; only with `jobs`."""


class GroupPolicy(Table):
    """What to do in each year."""

    year: list[int]
    """Counted from `start_year`."""
    immigration_rate: list[float]
    """Adult immigrants a year per adult, averaged over the year's steps."""
    adult_immigrants: list[float]
    """Persons."""
    immigrants: list[float]
    """Persons of all ages."""
    creation_rate: list[float] | None = None
    """New jobs a year per adult without work, averaged likewise; only with `jobs`."""
    jobs_created: list[float] | None = None
    """Net new jobs; only with `jobs`."""


class GroupPolicyByStep(Table):
    """The same in each step that was solved."""

    time: list[float]
    """The step's start, in years."""
    immigration_rate: list[float]
    """Adult immigrants a year per adult."""
    min_immigration_rate: list[float]
    """Its floor."""
    max_immigration_rate: list[float]
    """Its cap."""
    immigrants: list[float]
    """Persons of all ages a year."""
    creation_rate: list[float] | None = None
    """New jobs a year per adult without work; only with `jobs`."""
    max_creation_rate: list[float] | None = None
    """Its cap; only with `jobs`."""


class GroupControlTables(Tables):
    """The tables of a policy for three groups."""

    by_year: GroupControlByYear
    policy: GroupPolicy
    by_step: GroupPolicyByStep | None = None


class GroupControlResult(KindResult[GroupControlSummary, GroupControlTables]):
    """The optimal immigration and job creation, and the groups under them."""
