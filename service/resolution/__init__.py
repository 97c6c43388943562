"""Put inline the data that a request names, and record where each schedule came from.

Schedule by schedule, datasets override the country, and inline values override both.
"""

from demopt.service.resolution.requests import RequestResolver, dataset_ids
from demopt.service.resolution.resolver import Resolved, no_datasets, resolve
from demopt.service.resolution.sources import credits_of, migration_flows, sources_of
from demopt.service.resolution.stored import FindScenario, no_scenarios, with_scenarios

__all__ = [
    "FindScenario",
    "RequestResolver",
    "Resolved",
    "credits_of",
    "dataset_ids",
    "migration_flows",
    "no_datasets",
    "no_scenarios",
    "resolve",
    "sources_of",
    "with_scenarios",
]
