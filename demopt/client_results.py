"""What `demopt.Client` returns and raises."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from demopt.core.errors import DemoptError, InputError
from demopt.result_views import ResultViews, data_frame

if TYPE_CHECKING:
    from demopt.service.schema.notices import Finding, Notice

__all__ = ["Batch", "Job", "Scenario", "ScenarioError", "ServiceError", "UnreachableError"]


class ServiceError(DemoptError):
    """The service answered with a problem document, or another server answered in its place.

    Attributes
    ----------
    problem
        The whole document; ``status``, ``code`` and ``errors`` are its main parts. Each of
        ``errors`` has its own ``code``, ``pointer``, ``params``, ``cause`` and ``cure``.
    retry_after
        Seconds that the service asked the caller to wait, if it did.
    idempotency_key
        The key that makes sending the request again safe, if it had one.
    """

    def __init__(
        self,
        problem: Mapping[str, Any],
        retry_after: float | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        super().__init__(problem)
        self.problem = dict(problem)
        self.status: int = problem["status"]
        self.code: str = problem["type"].removeprefix("urn:demopt:problem:")
        self.errors: list[dict[str, Any]] = problem.get("errors", [])
        self.retry_after = retry_after
        self.idempotency_key = idempotency_key

    def __str__(self) -> str:
        return f"{self.status} {self.code}: {self.problem['detail']}"


class UnreachableError(DemoptError, ConnectionError):
    """No answer came. With ``may_have_arrived``, the request may have taken effect."""

    def __init__(
        self, message: str, may_have_arrived: bool = False, idempotency_key: str | None = None
    ) -> None:
        super().__init__(message)
        self.may_have_arrived = may_have_arrived
        self.idempotency_key = idempotency_key


class ScenarioError(DemoptError):
    """A ``scenario`` has no result. If it failed, ``problem`` is its problem document."""

    def __init__(self, scenario: "Scenario") -> None:
        super().__init__(scenario)
        self.scenario = scenario
        self.problem: dict[str, Any] | None = scenario.get("error")

    def __str__(self) -> str:
        cause = f" {self.problem['detail']}" if self.problem else ""
        return f"Scenario {self.scenario.id} has no result: it is '{self.scenario.status}'.{cause}"


class Job(dict[str, Any]):
    """The service's JSON for a scenario or batch, as it stood when it was read."""

    @property
    def id(self) -> str:
        return str(self["id"])

    @property
    def status(self) -> str:
        return str(self["status"])

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


class Scenario(Job, ResultViews):
    """A scenario. Asking for a part of a result that it lacks raises `ScenarioError`."""

    @property
    def result(self) -> dict[str, Any]:
        if self.get("result") is None:
            raise ScenarioError(self)
        return dict(self["result"])

    @property
    def summary(self) -> dict[str, Any]:
        return dict(self.result["summary"])

    @property
    def tables(self) -> dict[str, dict[str, list[Any]]]:
        return dict(self._result_json()["tables"])

    @property
    def finding(self) -> "Finding":
        """The answer in words. For a result that an earlier release stored, it is made here."""
        from demopt.service.schema.notices import Finding

        stored = self.result.get("finding")
        return Finding.model_validate(stored) if stored else self._solved().finding

    @property
    def notices(self) -> "list[Notice]":
        """The most severe first. A result that an earlier release stored has only warnings."""
        from demopt.service.schema.notices import Notice

        return [Notice.model_validate(each) for each in self._result_json().get("notices", ())]

    def _request_json(self) -> dict[str, Any] | None:
        return self.get("request")

    def _approval_json(self) -> dict[str, Any] | None:
        return self.get("approval")

    def _result_json(self) -> dict[str, Any]:
        if self.result.get("tables") is None:
            raise InputError(
                "A listed scenario has no tables, finding or notices.",
                code="not_read",
                cure="Read it with Client.get first.",
            )
        return self.result

    def _repr_html_(self) -> str | None:
        return super()._repr_html_() if self.get("result") else None


class Batch(Job):
    """A batch. Its items are ``batch["items"]``."""

    def table(self) -> Any:
        """Return a pandas data frame with a row for each item: what was varied, and its summary.

        As in ``summary.csv``, a result with the name of a varied field is ``summary.<name>``.
        """
        items = self.get("items")
        if items is None:
            raise InputError(
                "This batch was read without items.",
                code="not_read",
                cure="Read it with Client.get_batch.",
            )
        taken = {"id", "status", "error"}.union(*(item["values"] or () for item in items))
        rows = [
            {
                "id": item["id"],
                "status": item["status"],
                **(item["values"] or {}),
                **{
                    f"summary.{name}" if name in taken else name: value
                    for name, value in (item["summary"] or {}).items()
                },
                "error": item["error"]["detail"] if item.get("error") else None,
            }
            for item in items
        ]
        return data_frame(rows)
