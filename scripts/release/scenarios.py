"""The requests that a release stores: every kind, over few years, mostly on made-up data."""

from typing import Any

Json = dict[str, Any]

_AGES = [0, 1, 20, 40, 50, 60, 70, 80, 90]
_MORTALITY = [0.004, 0.0002, 0.0006, 0.002, 0.005, 0.012, 0.03, 0.09, 0.25]


def _sex(frailty: float, immigrants: float) -> Json:
    now, later = (
        {"ages": _AGES, "values": [round(rate * frailty * gain, 6) for rate in _MORTALITY]}
        for gain in (1.0, 0.9)
    )
    return {
        "mortality": {"years": [2025, 2035], "values": [now, later]},
        "population": {
            "ages": [0, 20, 40, 55, 65, 80],
            "end": 95,
            "values": [8e5, 1e6, 9.5e5, 7.5e5, 6e5, 2e5],
        },
        "foreign_born": {"ages": [0, 20, 55], "end": 80, "values": [4e4, 2.5e5, 6e4]},
        "immigrants": {"rogers_castro": "labour", "total": immigrants},
        "emigration_rate": {"ages": [0, 20, 40], "values": [0.002, 0.006, 0.001]},
    }


_FERTILITY = {"ages": [15, 25, 35], "end": 45, "values": [0.03, 0.08, 0.03]}
MADE_UP = {"female": _sex(1.0, 20_000) | {"fertility": _FERTILITY}, "male": _sex(1.4, 24_000)}

_RETURNS = {"share": 0.3, "mean_stay_years": 4}
_LAYERS = {
    "return_migration": _RETURNS,
    "fertility_factors": [1.3, 1.1],
    "generations": [
        {"female": {"mortality": {"ages": _AGES, "values": [rate / 2 for rate in _MORTALITY]}}}
    ],
}
_YEARS = {"demography": MADE_UP, "start_year": 2025, "end_year": 2028}
_PLANNING = _YEARS | {"tail_years": 7, "max_annual_change": None}
_FEWEST = _PLANNING | {"kind": "plan", "objective": "min_immigration", "max_dependency_ratio": 0.73}
_PEAK = _PLANNING | {
    "kind": "plan",
    "objective": "min_peak_dependency",
    "peak_from_year": 2028,
    "max_annual_immigrants": 90_000,
}
_WORKING = {"ages": [20], "end": 40, "values": [1]}
_STREAMS = [
    {"name": "work", "max": 70_000, "female": _WORKING, "male": _WORKING},
    {
        "name": "family",
        "min": 10_000,
        "female": {"rogers_castro": "family", "total": 55},
        "male": {"rogers_castro": "family", "total": 45},
    },
    {
        "name": "study",
        "max": 15_000,
        "return_migration": _RETURNS,
        "female": {"ages": [18], "end": 26, "values": [1]},
    },
]
_PROGRAMMES = [
    {
        "name": "work",
        "immigrants": 30_000,
        "max": 70_000,
        "integration": [0.6, 0.8, 1.0],
        "female": _WORKING,
        "male": _WORKING,
    },
    {
        "name": "study",
        "immigrants": 10_000,
        "max_residents": 60_000,
        "moves_to": {"work": 0.1},
        "return_migration": {"share": 1, "mean_stay_years": 3},
        "female": {"ages": [18], "end": 26, "values": [1]},
    },
]
_BUDGET = {
    "profile": "europe",
    "labour_income": 40_000,
    "currency": "EUR",
    "accounts": [
        {"name": "taxes", "total": 1.5e11},
        {"name": "defence", "side": "spending", "amounts": [500]},
    ],
}


def _region(name: str, share: float, people: list[float]) -> Json:
    each_sex = {"population": {"ages": [0, 20, 40, 65], "end": 95, "values": people}}
    return {"name": name, "immigrant_share": share, "female": each_sex, "male": each_sex}


_REGIONS = {
    "regions": [
        _region("Città", 0.8, [6e5, 8e5, 1.2e6, 5.5e5]),
        _region("Hills", 0.2, [2e5, 2e5, 5e5, 2.5e5]),
    ],
    "internal_migration": [{"from": "Hills", "to": "Città", "rate": 0.01, "immigrant_factor": 2}],
}
_PROJECTION = _YEARS | {"kind": "projection"}
_CANADA = {"country": "CAN", "year": 2025}

#: By name. These succeed.
SOLVED: dict[str, Json] = {
    "stationary optimum": {
        "kind": "stationary_optimum",
        "demography": {"country": "AUT", "year": 2025},
        "upper_bound": {"multiple": 3},
        "admission_ages": [0, 50],
        "return_migration": _RETURNS,
    },
    "equilibrium": {
        "kind": "equilibrium",
        "demography": MADE_UP,
        "population_size": 5e6,
        **_LAYERS,
    },
    "crude projection": {
        "kind": "crude_projection",
        "model": "descendants",
        "years": 10,
        "immigrants": 250_000,
        "natives": {"population": 5e7, "birth_rate": 0.006, "death_rate": 0.012},
        "foreign_born": {"population": 7e6, "birth_rate": 0.011, "death_rate": 0.02},
        "descendants": {"population": 2e6, "birth_rate": 0.008, "death_rate": 0.011},
    },
    "projection of a country": {
        "kind": "projection",
        "demography": {"country": "DEU", "year": 2025, "adjust": {"total_fertility": 1.6}},
        "end_year": 2027,
        "migration_timing": "end",
    },
    "projection with generations and futures": {
        "kind": "projection",
        "working_ages": [20, {"years": [2025, 2028], "values": [65, 66.5]}],
        "uncertainty": {"samples": 50},
        **_YEARS,
        **_LAYERS,
    },
    "replacement": {"kind": "replacement", "target": "constant_working_age_population", **_YEARS},
    "plan of fewest immigrants": _FEWEST,
    "plan with the default limit on change": _YEARS
    | {"kind": "plan", "objective": "min_immigration", "tail_years": 5},
    "plan with generations": _PEAK | _LAYERS,
    "plan with streams": _PEAK | {"streams": _STREAMS},
    "plan with bands": _PEAK
    | {
        "objective": "min_average_dependency",
        "discount_rate": 0.02,
        "age_band_years": 5,
        "period_years": 2,
        "max_foreign_born_share": 0.14,
    },
    "plan with confidence": _FEWEST | {"uncertainty": {"samples": 100}, "confidence": 0.8},
    "plan that is infeasible": _FEWEST | {"max_annual_immigrants": 20_000},
    "frontier": _PLANNING | {"kind": "frontier", "peak_from_year": 2028, "points": 3},
    "levers": _YEARS | {"kind": "levers", "max_dependency_ratio": 0.615},
    "projection with streams": _PROJECTION | {"streams": _PROGRAMMES},
    "projection with a budget": _PROJECTION | {"budget": _BUDGET},
    "projection with regions": _PROJECTION | _REGIONS,
    "projection that is continued": _PROJECTION
    | {"end_year": 2030, "continue_from": {"year": 2027, "request": _PROJECTION}},
    "plan of the smallest reform": _FEWEST
    | {"objective": "min_change", "families": True, "max_dependency_ratio": 0.7},
    "plan with slack": _PEAK | {"slack": 0.02},
    "plan with programmes": _PEAK | {"streams": _PROGRAMMES},
    "plan with a budget": _PEAK
    | {"objective": "max_fiscal_value", "budget": _BUDGET, "peak_from_year": None},
    "plan with regions": _PEAK | _REGIONS | {"objective": "min_peak_regional_dependency"},
    "plan that is revised": _FEWEST | {"uncertainty": {"samples": 5}, "revise_every_years": 2},
    "immigrant value": {
        "kind": "immigrant_value",
        "demography": MADE_UP,
        "start_year": 2025,
        "budget": _BUDGET,
    },
    "difference": {
        "kind": "difference",
        "from": _PROJECTION,
        "to": _PROJECTION
        | {"working_ages": [20, 67], "demography": MADE_UP | {"adjust": {"total_fertility": 1.2}}},
    },
    "sensitivity": {"kind": "sensitivity", "request": _PROJECTION},
    "options": {
        "kind": "options",
        "request": _PROJECTION,
        "options": [{"name": "No reform"}, {"name": "Later", "change": {"retirement_shift": 2}}],
    },
    "backtest": {
        "kind": "backtest",
        "as_of": [2010],
        "request": {
            "kind": "projection",
            "demography": {"country": "DEU"},
            "uncertainty": {"samples": 20},
        },
    },
    "momentum": {
        "kind": "momentum",
        "demography": {"country": "NER", "year": 2025},
        "transition_years": 10,
        "years": 40,
    },
    "momentum control": {"kind": "momentum_control", "demography": MADE_UP, "years": 20},
    "group projection": {"kind": "group_projection", "demography": _CANADA, "years": 5},
    "group fit": {
        "kind": "group_fit",
        "demography": _CANADA,
        "observed": {
            "children": [6.30e6, 6.28e6, 6.25e6, 6.23e6],
            "adults": [26.0e6, 26.2e6, 26.4e6, 26.5e6],
            "seniors": [8.0e6, 8.2e6, 8.4e6, 8.6e6],
        },
        "estimate": ["birth", "child_to_adult", "adult_to_senior"],
    },
    "group control": {
        "kind": "group_control",
        "demography": {"country": "JPN", "year": 2025},
        "years": 8,
        "max_immigration_rate": 0.01,
        "target": {"lower": 122e6, "upper": 124e6},
    },
}

#: One of `SOLVED` that takes long enough to be cut off.
SLOW = "plan with confidence"

UPLOAD = b"age,immigrants\n0-19,9000\n20-39,30000\n40-59,8000\n60-79,1500\n"
UPLOAD_HINTS = {"measure": "immigrants", "sex": "female"}


def with_dataset(dataset_id: str) -> Json:
    """Return a request whose female immigrants come from `UPLOAD`, and nothing from a country."""
    female = {name: each for name, each in MADE_UP["female"].items() if name != "immigrants"}
    demography = MADE_UP | {"female": female, "datasets": [dataset_id]}
    return {"kind": "stationary_optimum", "name": "own data", "demography": demography}


def batch(dataset_id: str) -> Json:
    """Return a batch whose first item succeeds and whose second fails."""
    vary = {"working_ages": [[20, 67], [65, 20]]}
    return {"name": "Pension ages, Österreich", "request": with_dataset(dataset_id), "vary": vary}
