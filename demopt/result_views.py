"""The ways to look at a result, whether it was solved here or by a service.

Each view imports what it needs, so that a program that reads only numbers pays for none.
"""

from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from demopt.core.errors import InputError, suggestion

if TYPE_CHECKING:
    from demopt.service.exports.solved import Solved

__all__ = ["ResultViews", "data_frame"]


class ResultViews:
    """Tables, a report, a memo, figures and a notebook's view, for a class that holds a result."""

    def _request_json(self) -> dict[str, Any] | None:
        """Return the request as it was sent, if it is known."""
        raise NotImplementedError

    def _result_json(self) -> dict[str, Any]:
        """Return the result with its tables, or raise."""
        raise NotImplementedError

    def _approval_json(self) -> dict[str, Any] | None:
        """Return the approval, which only a service can give."""
        return None

    def table(self, name: str) -> Any:
        """Return one table of the result as a pandas data frame."""
        tables = self._result_json()["tables"]
        if name not in tables:
            known = f"Its tables are {', '.join(tables)}.{suggestion(str(name), tables)}"
            raise InputError(f"The result has no table {name!r}. {known}")
        return data_frame(tables[name])

    @overload
    def report(self, path: None = None) -> str: ...
    @overload
    def report(self, path: str | PathLike[str]) -> Path: ...
    def report(self, path: str | PathLike[str] | None = None) -> str | Path:
        """Return the report as HTML that needs no other file, or write it and return its path."""
        from demopt.service.exports.report import report_html

        page = report_html(self._solved(), self._approval_json())
        if path is None:
            return page
        # As bytes: the page allows its scripts by their hashes, which other line ends would break.
        Path(path).write_bytes(page.encode())
        return Path(path)

    @overload
    def memo(self, path: None = None) -> bytes: ...
    @overload
    def memo(self, path: str | PathLike[str]) -> Path: ...
    def memo(self, path: str | PathLike[str] | None = None) -> bytes | Path:
        """Return the memo as the bytes of a Word document, or write it and return its path."""
        from demopt.service.exports.memo import memo_docx

        document = memo_docx(self._solved(), self._approval_json())
        if path is None:
            return document
        Path(path).write_bytes(document)
        return Path(path)

    def figures(self) -> list[Any]:
        """Return the report's charts, each a ``plotly.graph_objects.Figure``."""
        from demopt.service.exports.figures import plotly_figures

        return plotly_figures(self._solved())

    def _repr_html_(self) -> str | None:
        """Show the finding, the key figures and the notices. None asks for the plain text."""
        if self._request_json() is None:
            return None
        from demopt.service.exports.report import notebook_html

        return notebook_html(self._solved())

    def _solved(self) -> "Solved":
        from demopt.service.exports.solved import Solved

        result, request = self._result_json(), self._request_json()
        if request is None:
            raise InputError(
                "Charts need the request, which a result read from JSON lacks. Solve it again."
            )
        return Solved(request, result)


def data_frame(data: object) -> Any:
    """Return a pandas data frame. Only this needs pandas, so it is not installed with demopt."""
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise ImportError(
            "Data frames need pandas: pip install pandas. Without it, the same figures are in "
            "result.tables, scenario.result['tables'] and batch['items']."
        ) from None
    return pandas.DataFrame(data)
