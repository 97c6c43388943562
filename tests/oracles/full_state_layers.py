"""Divide a request's people into layers with like rates, and say who changes layer each year."""

from typing import NamedTuple

import numpy as np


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


def transfers(layers, streams, last_duration):
    """(to, from): a share changes stream, and everyone has been present a year longer."""
    matrix = np.zeros((len(layers), len(layers)))
    for source, layer in enumerate(layers):
        later = None if layer.duration is None else min(layer.duration + 1, last_duration)
        moves = streams[layer.stream].get("moves_to", {}) if layer.stream else {}
        matrix[layers.index(layer._replace(duration=later)), source] += 1 - sum(moves.values())
        for name, share in moves.items():
            for target, part in arriving(streams[name], later).items():
                matrix[layers.index(target), source] += share * part
    return matrix
