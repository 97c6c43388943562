"""A plan with regions for `full_state_lp`: each is laid out as a country, and these are joined.

The request's `demography` must be the sum of its regions, whose schedules are by single ages.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from demopt.in_process import as_json
from tests.oracles import full_state_problem
from tests.oracles.full_state_problem import POPULATION_LIMITS, SEXES, YEARS_TO_SETTLE
from tests.oracles.full_state_rows import Rows, by_year

_BY_LAYER = "hazard survival_scale fertility need support working balance baseline_arrivals"


def lay_out(request):
    request = as_json(request)
    regions, pairs = request["regions"], request.get("internal_migration", [])
    apart = any("immigrant_factor" in each for each in (*regions, *pairs))
    national = _national(request)
    nation = full_state_problem.lay_out(national, foreign_born_apart=apart)
    parts = [
        full_state_problem.lay_out(_as_a_country(national, region), foreign_born_apart=apart)
        for region in regions
    ]
    count, layers, options = len(parts), len(nation.start), nation.least.shape[1]
    arrivals = np.zeros((*nation.arrivals.shape[:1], count * layers, *nation.start.shape[1:], 0))
    for index, part in enumerate(parts):
        own = np.zeros((*arrivals.shape[:-1], options))
        own[:, index * layers : (index + 1) * layers] = part.arrivals
        arrivals = np.concatenate([arrivals, own], axis=-1)

    def joined(name, axis=0):
        return np.concatenate([getattr(part, name) for part in parts], axis=axis)

    rows = {name: _in_every_region(each, count) for name, each in nation.rows.items()}
    for name in rows.keys() & {"lower_bound", "upper_bound"}:
        del rows[name]
        for index, part in enumerate(parts):
            own = np.kron(np.eye(count)[index], part.rows[name].on_admissions)
            rows[f"{name}.{index}"] = replace(part.rows[name], on_admissions=own)
    for region, admitted in zip(regions, np.eye(count).repeat(options, axis=1), strict=True):
        rows |= _inflow_rows(region, admitted, nation.years[: len(nation.least)])
    limits = [
        {name: by_year(each[name], nation.years[1:]) for name in POPULATION_LIMITS if name in each}
        for each in regions
    ]
    settled = None
    if nation.settled is not None:
        tail = request.get("tail_years", 50) + YEARS_TO_SETTLE
        settled = lay_out(request | {"objective": "min_immigration", "tail_years": tail})
    return replace(
        nation,
        **{name: joined(name, 1) for name in (*_BY_LAYER.split(), "least", "most", "today")},
        **{name: joined(name) for name in ("start", "foreign_born")},
        transfers=np.array(
            [block_diag(*each) for each in zip(*(part.transfers for part in parts), strict=True)]
        ),
        by_age=block_diag(*(part.by_age for part in parts)),
        child_layer=joined("child_layer") + layers * np.arange(count).repeat(layers),
        arrivals=arrivals,
        money={name: np.hstack([part.money[name] for part in parts]) for name in nation.money},
        stream_of_layer=nation.stream_of_layer * count,
        rows=rows,
        moves=_moves(regions, pairs, [part.start.sum(axis=0) for part in parts], nation),
        regions=tuple(zip(np.eye(count).repeat(layers, axis=1), limits, strict=True)),
        settled=settled,
    )


def _national(request):
    """The request without regions. A stream's bounds hold for all regions together."""
    fields = {n: v for n, v in request.items() if n not in ("regions", "internal_migration")}
    if "streams" in fields:
        streams = fields["streams"]
        fields["stream_groups"] = fields.get("stream_groups", []) + [
            {"name": each["name"], "streams": [each["name"]]}
            | {name: each[name] for name in ("min", "max") if name in each}
            for each in streams
        ]
        fields["streams"] = [
            {n: v for n, v in e.items() if n not in ("min", "max")} for e in streams
        ]
    return fields


def _times(share, given):
    if isinstance(given, dict):
        return given | {"values": _times(share, given["values"])}
    return (share * np.array(given)).tolist()


def _as_a_country(national, region):
    whole = national["demography"]
    sexes, share = [sex for sex in SEXES if sex in whole], region.get("immigrant_share")
    if share is None:
        own, everyone = (sum(sum(e[s]["immigrants"]) for s in sexes) for e in (region, whole))
        share = own / everyone
    block = whole | {
        sex: whole[sex] | {"immigrants": _times(share, whole[sex]["immigrants"])} | region[sex]
        for sex in sexes
    }
    fields = national | {"demography": block}
    for name in ("lower_bound", "upper_bound"):
        if fields.get(name) is not None and "multiple" not in fields[name]:
            fields[name] = _times(share, fields[name])
    part = {sex: np.divide(region[sex]["population"], whole[sex]["population"]) for sex in sexes}
    if "streams" in fields:
        fields["streams"] = [dict(each) for each in fields["streams"]]
    for stream in fields.get("streams", ()):
        for name in stream.keys() & {"immigrants", "pool"}:
            stream[name] = _times(share, stream[name])
        if "residents" in stream:
            stream["residents"] = {s: _times(part[s], v) for s, v in stream["residents"].items()}
    return fields


def _in_every_region(rows, count):
    weights = (rows.on_people, rows.on_admissions)
    return Rows(*(w if w is None else np.tile(w, count) for w in weights), rows.lower, rows.upper)


def _inflow_rows(region, admitted, planned):
    each_year, rows = np.eye(planned.size)[..., None], {}
    for kind, side in (("min", "lower"), ("max", "upper")):
        if (name := f"{kind}_annual_immigrants") in region:
            rows[name] = Rows(None, each_year * admitted, **{side: by_year(region[name], planned)})
        if (name := f"{kind}_share") in region:
            excess = admitted - by_year(region[name], planned)[:, None]
            rows[name] = Rows(None, each_year * excess, **{side: 0.0})
    return {f"regions.{region['name']}.{name}": each for name, each in rows.items()}


def _by_sex_and_age(given, shape):
    """A number holds at all ages, and a schedule is zero past its last."""
    by_sex = [given[s] for s in SEXES[: shape[0]]] if isinstance(given, dict) else [given]
    table = [np.pad(e, (0, shape[1] - len(e))) if np.ndim(e) else [e] * shape[1] for e in by_sex]
    return np.broadcast_to(table, shape)


def _moves(regions, pairs, people, nation):
    """The pool is written out as a move between every two regions."""
    names, shape = [each["name"] for each in regions], people[0].shape
    shares = np.zeros((len(names), len(names), *nation.start.shape))

    def add(source, target, share, given):
        factor = np.where(nation.foreign_born, given.get("immigrant_factor", 1), 1)
        shares[target, source] += factor[:, None, None] * share
        shares[source, source] -= factor[:, None, None] * share

    for pair in pairs:
        source, target = names.index(pair["from"]), names.index(pair["to"])
        if "rate" in pair:
            add(source, target, _by_sex_and_age(pair["rate"], shape), pair)
        elif isinstance(pair["moves"], dict):
            add(source, target, _by_sex_and_age(pair["moves"], shape) / people[source], pair)
        else:
            add(source, target, pair["moves"] / people[source].sum(), pair)
    arriving = np.array([_by_sex_and_age(each.get("internal_in", 0), shape) for each in regions])
    for source, region in enumerate(regions):
        if "internal_out" in region:
            leaving = _by_sex_and_age(region["internal_out"], shape) / people[source]
            for target, part in enumerate(arriving / arriving.sum(axis=0)):
                add(source, target, leaving * part, region)
    blocks = [[sparse.diags_array(each.ravel()) for each in row] for row in shares]
    change = sparse.block_array(blocks, format="csr")
    return sparse.csr_array(sparse.eye_array(change.shape[0]) + change)
