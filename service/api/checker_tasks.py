"""The routes' work on stored JSON, which runs in a checker. None means that it is not found.

A checker imports this module, so it does not import the web framework.
"""

import json
from typing import Any

from pydantic_core import from_json, to_json

from demopt.core.errors import InputError
from demopt.service.exports.csv_table import table_to_csv
from demopt.service.exports.data import dataset_html, sources_html
from demopt.service.jobs.checks import Caller
from demopt.service.problems import FieldProblem, RequestError
from demopt.service.reading.datasets import About, Dataset, HowRead
from demopt.service.store.batches import ItemState, StoredBatch
from demopt.service.store.datasets import DatasetHead

__all__ = [
    "batch_items",
    "batch_summary",
    "dataset_body",
    "dataset_item",
    "dataset_json",
    "dataset_layout",
    "dataset_preview",
    "dataset_view",
    "only_tables",
    "sources_view",
    "stored_tables",
]


def only_tables(document: bytes, names: frozenset[str], _caller: Caller | None = None) -> bytes:
    """Return a result with only those of ``names`` that it had."""
    result = from_json(document)
    result["tables"] = {name: table for name, table in result["tables"].items() if name in names}
    return to_json(result)


def stored_tables(scenario_id: str, names: frozenset[str], caller: Caller) -> bytes | None:
    scenario = caller.scenarios.get(scenario_id)
    result = scenario.result if scenario else None
    return result and only_tables(result, names)


def sources_view(body: bytes, caller: Caller) -> str:
    return sources_html(caller.prepare(caller.read(body)).inputs)


def dataset_view(dataset_id: str, country: str, caller: Caller) -> str | None:
    dataset = caller.find_dataset(dataset_id)
    return None if dataset is None else dataset_html(dataset, country)


def dataset_item(head: DatasetHead) -> dict[str, Any]:
    about = About.model_validate_json(head.about)
    return {"id": head.id, "created_at": head.created_at, **dict(about)}


def dataset_body(head: DatasetHead, dataset: Dataset, country: str | None = None) -> bytes:
    stored = from_json(head.about)
    how = {name: stored.get(name) for name in HowRead.model_fields}
    return to_json(dataset_item(head) | how | _schedules(dataset, country))


def dataset_preview(dataset: Dataset) -> bytes:
    return to_json(from_json(dataset.head()) | {"sheets": dataset.sheets} | _schedules(dataset))


def _schedules(dataset: Dataset, country: str | None = None) -> dict[str, Any]:
    if len(dataset.blocks) > 1 and country is None:
        return {"demography": None}
    return {"demography": dataset.block(country), **dataset.breakdowns(country)}


def dataset_layout(dataset_id: str, caller: Caller) -> bytes | None:
    """Return None also for a dataset that an earlier release stored."""
    found = caller.datasets.get(dataset_id)
    layout = from_json(found[0].about).get("layout") if found else None
    return None if layout is None else to_json(layout)


def dataset_json(dataset_id: str, country: str | None, caller: Caller) -> bytes | None:
    found = caller.datasets.get(dataset_id)
    if found is None:
        return None
    try:
        return dataset_body(found[0], Dataset.of(found[0].about, found[1]), country)
    except InputError as error:
        raise RequestError([FieldProblem.of(error, "/country")]) from None


def batch_items(batch: StoredBatch, caller: Caller) -> bytes:
    """Parse one item at a time: together they would take many times their JSON."""
    return b"[%b]" % b",".join(to_json(_plain(item)) for item in caller.batches.items(batch))


def batch_summary(batch: StoredBatch, caller: Caller) -> str:
    return table_to_csv(_summary_table(caller.batches.items(batch)))


def _plain(item: ItemState) -> dict[str, Any]:
    return {
        "id": item.id,
        "name": item.name,
        "status": item.status,
        "values": from_json(item.varied),
        "summary": item.overview and from_json(item.overview)["summary"],
        "error": item.error and from_json(item.error),
    }


def _summary_table(items: list[ItemState]) -> dict[str, list[Any]]:
    """A summary's field that was varied too keeps its own column, as summary.name."""
    rows, errors = [], []
    for item in map(_plain, items):
        # As text at once, which is far smaller than the parsed lists.
        values = {
            k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in item["values"].items()
        }
        taken = {"id", "name", "status", "error", *values}
        summary = {
            f"summary.{k}" if k in taken else k: v for k, v in (item["summary"] or {}).items()
        }
        rows.append({k: item[k] for k in ("id", "name", "status")} | values | summary)
        errors.append(item["error"] and item["error"]["detail"])
    names = dict.fromkeys(["id", "name", "status", *(name for row in rows for name in row)])
    return {name: [row.get(name) for row in rows] for name in names} | {"error": errors}
