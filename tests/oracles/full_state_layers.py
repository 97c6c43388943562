"""Divide a request's people into layers with like rates, and say who changes layer each year."""

from typing import NamedTuple

import numpy as np

from tests.oracles.full_state_rows import by_year


class Layer(NamedTuple):
    generation: int = 0
    stream: str | None = None
    stay: float | None = None  # The mean stay of temporary residents.
    duration: int | None = None  # Completed years since arrival.


def arriving(stream, duration):
    """The share of a stream's people of one duration in each layer."""
    returns = stream["return_migration"] or {"share": 0.0, "mean_stay_years": None}
    shares = (None, 1 - returns["share"]), (returns["mean_stay_years"], returns["share"])
    return {Layer(0, stream["name"], stay, duration): share for stay, share in shares if share}


def starting(demography, natives, residents):
    """The people of each layer. ``residents`` are those of the streams' layers."""
    nobody = 0 * demography.population
    members = sum(residents.values(), nobody)
    born_abroad, temporary = (
        nobody if each is None else each
        for each in (demography.foreign_born, None if residents else demography.temporary_residents)
    )
    born_abroad = np.maximum(born_abroad - members, 0)
    both, stay = np.minimum(temporary, born_abroad), demography.returns.mean_stay_years
    people = dict(residents)
    for layer, persons in (
        (Layer(0), born_abroad - both),
        (Layer(0, stay=stay), both),
        (Layer(natives, stay=stay), temporary - both),
        (Layer(natives), demography.population - members - born_abroad - temporary + both),
    ):
        if persons.any():
            people[layer] = people.get(layer, 0) + persons
    return people


def held(stream, duration):
    """The part of a year of arrival whose permits, begun evenly over it, are still valid."""
    return float(np.clip(stream["permit"]["years"] - duration, 0, 1))


def residents_by_duration(stream, last_duration):
    """The share of a stream's residents with each number of completed years."""
    counts = stream.get("residents_by_years")
    if counts is None and "permit" in stream:
        counts = [held(stream, duration) for duration in range(last_duration + 1)]
    return {last_duration: 1.0} if counts is None else dict(enumerate(counts / np.sum(counts)))


def destinations(layer, streams, years):
    """Each year's share of a layer that changes to each other stream, or under None goes abroad."""
    stream = streams[layer.stream] if layer.stream else {}
    valid, shares = 1.0, {}
    if permit := stream.get("permit"):
        now, later = (held(stream, layer.duration + more) for more in (0, 1))
        valid, then = later / now if now else 0.0, permit.get("then", {})
        for name, share in (then | {None: 1 - sum(then.values())}).items():
            shares[name] = by_year((1 - valid) * share, years)
    for name, share in stream.get("moves_to", {}).items():
        shares[name] = shares.get(name, 0) + valid * by_year(share, years)
    return shares


def transfers(layers, streams, last_duration, years):
    """(years, to, from): some change stream or leave, and the rest have stayed a year longer."""
    matrix = np.zeros((years.size, len(layers), len(layers)))
    for source, layer in enumerate(layers):
        later = None if layer.duration is None else min(layer.duration + 1, last_duration)
        moves = destinations(layer, streams, years)
        matrix[:, layers.index(layer._replace(duration=later)), source] += 1 - sum(moves.values())
        for name in moves.keys() - {None}:
            for target, part in arriving(streams[name], later).items():
                matrix[:, layers.index(target), source] += moves[name] * part
    return matrix * (np.abs(matrix) > 1e-14)
