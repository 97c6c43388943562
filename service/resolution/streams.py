"""Put inline the streams, and the pools of candidates, that a request takes from datasets."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from demopt.core.errors import InputError, suggestion, within
from demopt.service.reading.guess.labels import sex_of
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.hints import listed
from demopt.service.resolution.from_datasets import (
    credit_for,
    doubts_about,
    origin_of,
    required_dataset,
)
from demopt.service.resolution.notices import AnyNotice, notice_fields
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.streams import PoolOfDataset, StreamsOfDataset
from demopt.service.schema.validation import validate

if TYPE_CHECKING:
    from demopt.service.reading.datasets import ByAge, Dataset, FindDataset

__all__ = ["with_streams"]

_MOST_SOURCES = 100


def with_streams(document: dict[str, Any], find_dataset: FindDataset) -> dict[str, Any]:
    """Return the request with its streams in full, and their credits in its ``demography``.

    This comes before validation, since groups, limits and data all depend on the streams.
    """
    given = document.get("streams")
    pooled = [s for s in given if _names_one(_pool_of(s))] if isinstance(given, list) else []
    if not (pooled or _names_one(given)) or not isinstance(document.get("demography"), dict):
        return document
    with within("demography"):
        block = validate(DemographyBlock, document["demography"])
    taken = _Taken(find_dataset, block.country)
    with within("streams"):
        streams = taken.with_pools(given) if isinstance(given, list) else taken.table(given)
    credit = {
        "origins": (document["demography"].get("origins") or {}) | taken.origins,
        "sources": list(dict.fromkeys([*block.sources, *taken.sources]))[:_MOST_SOURCES],
        **notice_fields(taken.doubts, block),
    }
    return document | {"streams": streams, "demography": document["demography"] | credit}


def _names_one(value: Any) -> bool:
    return isinstance(value, dict) and "dataset" in value


def _pool_of(stream: Any) -> Any:
    return stream.get("pool") if isinstance(stream, dict) else None


@dataclass
class _Taken:
    """Takes streams and pools from datasets, and keeps what a result must say about these."""

    find_dataset: FindDataset
    country: str | None
    origins: dict[str, Any] = field(default_factory=dict)
    sources: list[str] = field(default_factory=list)
    doubts: list[AnyNotice] = field(default_factory=list)

    def _dataset(self, dataset_id: str, held: str, *path: str | int) -> Dataset:
        with within("dataset"):
            dataset = required_dataset(dataset_id, self.find_dataset)
            if held not in dataset.breakdowns(self.country):
                what = "programmes" if held == "streams" else "pool"
                cure = f"Upload its file with measure={what}."
                raise InputError(
                    f"This dataset holds no {what}.", code="unsuitable_dataset", cure=cure
                )
        if (credit := credit_for(dataset, dataset_id)) not in self.sources:
            self.sources.append(credit)
            self.doubts += doubts_about(dataset, dataset_id, "streams", *path, "dataset")
            origin = vars(origin_of(dataset, dataset_id))
            if earlier := self.origins.get(held):
                origin = origin | {"detail": f"{earlier['detail']}; {origin['detail']}"[:1000]}
            self.origins[held] = origin
        return dataset

    def table(self, document: Any) -> list[dict[str, Any]]:
        given = validate(StreamsOfDataset, document)
        rows = self._dataset(given.dataset, "streams").breakdowns(self.country)["streams"]
        streams = {row["name"]: dict(row) for row in rows}
        if given.pool is not None:
            with within("pool"):
                pools = self._dataset(given.pool.dataset, "pools", "pool").pools(self.country)
                for column, pool in pools.items():
                    if name := _match(column, list(streams)):
                        streams[name]["pool"] = _both_sexes(pool, column)
                    elif sex_of(column) != "total" or len(pools) == 1:
                        raise _unknown(
                            "The table has no programme", column, list(streams), "dataset"
                        )
        return list(streams.values())

    def with_pools(self, streams: list[Any]) -> list[Any]:
        named = {}
        for index, stream in enumerate(streams):
            if _names_one(_pool_of(stream)):
                with within(index, "pool"):
                    named[index] = validate(PoolOfDataset, stream["pool"])
        users, streams = Counter(each.dataset for each in named.values()), list(streams)
        for index, given in named.items():
            with within(index, "pool"):
                pools = self._dataset(given.dataset, "pools", index, "pool").pools(self.country)
                wanted = given.column or str(streams[index].get("name"))[:200]
                column = _match(wanted, list(pools))
                if not (column or given.column) and len(pools) == users[given.dataset] == 1:
                    column = next(iter(pools))
                if column is None:
                    raise _unknown("The dataset has no pool", wanted, list(pools), "column")
                streams[index] = streams[index] | {"pool": _both_sexes(pools[column], column)}
        return streams


def _match(wanted: str, names: list[str]) -> str | None:
    found = [wanted] if wanted in names else [n for n in names if plain(n) == plain(wanted)]
    return found[0] if len(found) == 1 else None


def _unknown(cause: str, name: str, known: list[str], at: str) -> InputError:
    cure = suggestion(name, known).strip() or f"It has {listed(known, 100)}."
    return InputError(
        f"{cause} {name!r}.", at, code="unknown_name", cure=cure, params={"name": name}
    )


def _both_sexes(pool: ByAge, name: str) -> Any:
    held = pool.model_dump(exclude_none=True)
    if "total" in held:
        return held["total"]
    if "female" in held and "male" in held:
        return _added(held["female"], held["male"], name)
    raise _unsuitable(f"The pool {name!r} is of one sex.")


def _added(women: Any, men: Any, name: str) -> Any:
    """Add two schedules of a dataset, which have age groups and perhaps years."""
    if women | {"values": None} != men | {"values": None}:
        raise _unsuitable(f"The women and the men of the pool {name!r} differ in ages or years.")
    if "years" in women:
        pairs = zip(women["values"], men["values"], strict=True)
        return women | {"values": [_added(*pair, name) for pair in pairs]}
    return women | {"values": np.add(women["values"], men["values"]).tolist()}


def _unsuitable(cause: str) -> InputError:
    cure = "Give both sexes together, or each with the same ages and years."
    return InputError(cause, "dataset", code="unsuitable_dataset", cure=cure)
