"""A result as HTML with charts."""

import base64
import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from demopt.service.exports.brief import CERTIFICATE, brief_of
from demopt.service.exports.cells import rows, shown
from demopt.service.exports.solved import Solved
from demopt.service.exports.units import (
    for_a_reader,
    heading_of,
    of_persons,
    per_head_of_an_index,
    units_of,
)
from demopt.service.reporting.charts import COLOURS, Chart, line
from demopt.service.reporting.narrative import Exhibits
from demopt.service.reporting.wording import label, written, written_field

__all__ = [
    "PLOTLY_STYLES",
    "SCRIPTS",
    "asset",
    "notebook_html",
    "overlaid",
    "page_html",
    "part_html",
    "report_html",
    "report_policy",
    "result_html",
]

# Plotly adds an empty style element, and fills it through the object model.
PLOTLY_STYLES = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"

SCRIPTS = "before_plotly.js", "plotly.min.js", "charts.js", "print.js"

_MOST_ROWS_SHOWN = 320
_MOST_KEY_FIGURES = 10
# With no more text than this, a printed brief has room for one chart above the other.
_FEW_LETTERS = 900
_FAR_APART = 30
_DASHES = "solid", "dash", "dot", "dashdot", "longdash"

_templates = Environment(
    loader=PackageLoader("demopt.service.exports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {"label": label, "written": written, "written_field": written_field}
_templates.filters |= {"rows": rows, "shown": shown, "for_a_reader": for_a_reader}
_templates.filters |= {"heading_of": heading_of, "of_persons": of_persons}
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


@cache
def asset(name: str) -> str:
    """Return a script or a style sheet that the report and the page share."""
    if name == "plotly.min.js":
        # Importing Plotly is slow, and only its script is needed.
        package = find_spec("plotly")
        assert package is not None
        return (Path(str(package.origin)).parent / "package_data" / name).read_text(
            encoding="utf-8"
        )
    return (files("demopt.service.exports") / "templates" / name).read_text(encoding="utf-8")


@cache
def report_policy() -> str:
    """Return a Content-Security-Policy that allows the report's own code and nothing else."""

    def allowed(name: str) -> str:
        return (
            f"'sha256-{base64.b64encode(hashlib.sha256(asset(name).encode()).digest()).decode()}'"
        )

    return (
        f"default-src 'none'; script-src {' '.join(map(allowed, SCRIPTS))}; "
        f"style-src {allowed('result.css')} {PLOTLY_STYLES}; img-src data:; base-uri 'none'; "
        "form-action 'none'"
    )


def _context(solved: Solved, approval: Mapping[str, Any] | None = None) -> dict[str, Any]:
    brief, exhibits = brief_of(solved, approval), solved.exhibits
    words = " ".join([brief.headline, *brief.paragraphs, *brief.caveats])
    return {
        **solved.result,
        **vars(brief),
        "finding": solved.finding,
        "notices": solved.notices,
        "unranked_warnings": solved.unranked_warnings,
        "shown_whole": [each.table for each in exhibits.tables if each.columns is None],
        "foreign_born_since": solved.foreign_born_since,
        "units": units_of(solved),
        "table_units": {name: units_of(solved, name) for name in solved.tables},
        "crowded": bool(exhibits.tables or exhibits.side_by_side) or len(words) > _FEW_LETTERS,
        "per_head_of_an_index": per_head_of_an_index(solved),
        "most_rows": _MOST_ROWS_SHOWN,
    }


def result_html(solved: Solved) -> str:
    """Return the part of a page that shows one result. ``charts.js`` draws its charts."""
    return _templates.get_template("result.html").render(_context(solved))


def report_html(solved: Solved, approval: Mapping[str, Any] | None = None) -> str:
    """Return one printable file that needs no other."""
    return page_html("report.html", _context(solved, approval))


def _known(summary: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in summary.items() if value not in (None, [])}


def notebook_html(solved: Solved) -> str:
    """Return the finding, the key figures and the notices, with no script or style."""
    known = _known(solved.summary)
    # A summary opens with what matters most.
    key = [name for name in known if name not in CERTIFICATE][:_MOST_KEY_FIGURES]
    return _templates.get_template("notebook.html").render(
        _context(solved),
        key_figures={name: known[name] for name in key},
        other_figures={name: value for name, value in known.items() if name not in key},
    )


def overlaid(runs: Mapping[str, Exhibits]) -> dict[str, Chart]:
    """Put the main lines of several named runs on one chart for each title."""
    charts: dict[str, Chart] = {}
    for index, (name, exhibits) in enumerate(runs.items()):
        colour, dash = COLOURS[index % len(COLOURS)], _DASHES[index % len(_DASHES)]
        for chart in exhibits.charts:
            if chart.main is not None:
                layout = {"showlegend": True, "yaxis": chart.layout.get("yaxis", {})}
                empty = replace(chart, traces=[], caption="", layout=layout)
                shape = chart.main["line"].get("shape", "linear")
                trace = line(
                    name[:50], chart.main["x"], chart.main["y"], colour, dash=dash, shape=shape
                )
                charts.setdefault(chart.title, empty).traces.append(trace)
    for chart in charts.values():
        # Lines that only fade out at one end, as ages do, stay on a plain scale.
        sizes = [max(filter(None, trace["y"]), default=0) for trace in chart.traces]
        chart.may_be_log |= max(sizes) > _FAR_APART * min(sizes)
    return charts


def part_html(template: str, **context: Any) -> str:
    """Fill a template that is a part of the web page."""
    return _templates.get_template(template).render(context)


def page_html(template: str, context: Mapping[str, Any]) -> str:
    """Fill a template that extends the printable page."""
    page = _templates.get_template(template)
    return page.render(context, asset=asset, scripts=SCRIPTS, policy=report_policy())
