"""Turn a batch's request into jobs."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import groupby
from math import ceil
from typing import Any

from pydantic_core import to_json

from demopt.core.errors import InputError
from demopt.service.kinds import KINDS
from demopt.service.problems import RequestError
from demopt.service.reading.datasets import Dataset, FindDataset
from demopt.service.resolution import FindScenario, dataset_ids, no_scenarios, with_scenarios
from demopt.service.scenarios import as_request_error, unknown_names
from demopt.service.schema.batch import BatchRequest
from demopt.service.schema.validation import validate
from demopt.service.settings import Settings
from demopt.service.store.batches import NewItem
from demopt.service.store.packing import pack

__all__ = ["split_into_jobs"]

# Enough jobs to keep several workers busy, and few enough to queue in one transaction.
_FEWEST_JOBS, _MOST_JOBS = 8, 2000
_MOST_BODIES = 32


def split_into_jobs(
    document: Any,
    find_dataset: FindDataset,
    settings: Settings,
    find_scenario: FindScenario = no_scenarios,
) -> tuple[str | None, list[list[NewItem]], bytes]:
    """Return the batch's name, its items by job, and the datasets that they name, as JSON.

    Datasets are copied, and stored scenarios put inline, so that deleting one spoils no item.
    """
    items: list[NewItem] = []
    datasets: dict[str, Dataset | None] = {}
    find_scenario = cache(find_scenario)
    with as_request_error():
        batch, room = validate(BatchRequest, document), _MOST_BODIES * settings.max_body_bytes
        if batch.size > settings.max_batch_size:
            raise InputError(
                f"This makes {batch.size:,} scenarios; the limit is {settings.max_batch_size:,}.",
                "requests" if batch.requests else "vary",
                code="too_large",
                cure="Send several batches, or raise DEMOPT_MAX_BATCH_SIZE.",
                params={
                    "size": batch.size,
                    "limit": settings.max_batch_size,
                    "setting": "DEMOPT_MAX_BATCH_SIZE",
                },
            )
        for given, varied in batch.items():
            request = given
            # An item whose scenario is not found fails by itself, as with any other fault.
            with suppress(InputError):
                request = with_scenarios(given, find_scenario)
            if not items and batch.request is not None:
                _refuse_misspelling(request)
            text = to_json(request, inf_nan_mode="strings")
            items.append(_item(request, text, varied))
            datasets |= {i: find_dataset(i) for i in dataset_ids(request) if i not in datasets}
            room -= len(text)
            if room < 0:
                raise InputError(
                    f"The items together are over {_MOST_BODIES} times DEMOPT_MAX_BODY_BYTES.",
                    "request",
                    code="too_large",
                    cure="Upload the schedules as a dataset, and name it.",
                    params={"setting": "DEMOPT_MAX_BODY_BYTES"},
                )
    found = {dataset_id: dataset for dataset_id, dataset in datasets.items() if dataset}
    return batch.name, list(_jobs(items)), to_json(found)


def _refuse_misspelling(request: Any) -> None:
    """A name that no request has would fail every item alike."""
    if faults := unknown_names(request):
        raise RequestError([fault.under("/request") for fault in faults])


def _item(request: Any, text: bytes, varied: dict[str, Any]) -> NewItem:
    fields = request if isinstance(request, dict) else {}
    kind, name = fields.get("kind"), fields.get("name")
    return NewItem(
        kind=kind if isinstance(kind, str) and kind in KINDS else "unknown",
        name=name[:200] if isinstance(name, str) else None,
        # Packed at once, as the items together may be hundreds of megabytes of much the same text.
        packed_request=pack(text),
        varied=to_json(varied, inf_nan_mode="strings").decode(),
    )


def _jobs(items: list[NewItem]) -> Iterator[list[NewItem]]:
    """Put quick scenarios together, as queueing one costs more than solving it."""
    for kind, same in groupby(items, key=lambda item: item.kind):
        run, usual = list(same), KINDS[kind].per_job if kind in KINDS else 100
        size = max(min(usual, ceil(len(items) / _FEWEST_JOBS)), ceil(len(items) / _MOST_JOBS))
        yield from (run[start : start + size] for start in range(0, len(run), size))
