"""Put inline the data that a request names, and record where each schedule came from.

Schedule by schedule, datasets override the country, and inline values override both.
"""

from demopt.service.resolution.requests import dataset_ids, inline_fields
from demopt.service.resolution.resolver import Resolved, no_datasets, resolve
from demopt.service.resolution.sources import migration_flows, sources_of

__all__ = [
    "Resolved",
    "dataset_ids",
    "inline_fields",
    "migration_flows",
    "no_datasets",
    "resolve",
    "sources_of",
]
