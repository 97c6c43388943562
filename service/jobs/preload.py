"""Importing this does the work that a process would otherwise do at its first request of each kind.

The fork server imports it, so that no child repeats that work.
"""

from demopt.service.kinds import KINDS
from demopt.service.schema.results import Result

for kind in KINDS.values():
    kind.request.model_rebuild()
    kind.result.model_rebuild()
Result.model_rebuild()
