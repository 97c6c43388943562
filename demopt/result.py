"""What `demopt.solve` returns."""

from typing import Any

from demopt.result_views import ResultViews
from demopt.service.schema import results

__all__ = ["Result"]


class Result(ResultViews, results.Result):
    """The result of any kind. ``summary`` and ``tables`` are dicts."""

    # Private, so that the result's JSON is the service's.
    _request: dict[str, Any] | None = None

    @classmethod
    def _answering(cls, request: dict[str, Any], result: results.Result) -> "Result":
        answered = cls.model_construct(**dict(result))
        answered._request = request
        return answered

    def _request_json(self) -> dict[str, Any] | None:
        return self._request

    def _result_json(self) -> dict[str, Any]:
        # The tables are plain already, and too large to copy for each view.
        return {**dict(self), **self.model_dump(include={"finding", "notices", "provenance"})}

    def __eq__(self, other: object) -> bool:
        """Compare the figures, however the request was written."""
        return dict(self) == dict(other) if isinstance(other, results.Result) else NotImplemented
