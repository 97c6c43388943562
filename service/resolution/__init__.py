"""Put inline the data that a request names, and record where each schedule came from.

Schedule by schedule, datasets override the country, and inline values override both.
"""

from demopt.service.resolution.layers import Origin
from demopt.service.resolution.resolver import Resolved, no_datasets, resolve

__all__ = ["Origin", "Resolved", "no_datasets", "resolve"]
