"""The page at /, and its scripts and styles."""

import hashlib
import json
from functools import cache
from importlib.resources import files
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from jinja2 import Environment

from demopt.service.countries.catalogue import countries
from demopt.service.countries.economy import covered_countries
from demopt.service.exports.report import PLOTLY_STYLES, SCRIPTS, asset
from demopt.service.kinds import KINDS
from demopt.service.reading.hints import MEASURES, UNITS
from demopt.service.web.form_fields import form_fields
from demopt.service.web.limit_fields import limit_fields

__all__ = ["router"]

router = APIRouter(include_in_schema=False)

_POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' {PLOTLY_STYLES}; connect-src 'self'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_FOLDER = files("demopt.service.web")
_OWN = {file.name for file in (_FOLDER / "static").iterdir()}
_SHARED = {*SCRIPTS, "result.css"}
_EXAMPLES = (
    "programmes/canada",
    "programmes/united_states",
    "programmes/canada_best",
    "programmes/canada_smallest_change",
    "programmes/korea",
    "points_grid",
    "regions",
)


def _catalogue() -> dict[str, Any]:
    """Return what the forms offer."""
    examples = files("demopt.examples")
    return {
        "countries": [[each.code, each.name] for each in sorted(countries(), key=lambda c: c.name)],
        "withAccounts": covered_countries(),
        "kinds": {
            name: {
                "title": kind.title,
                "example": kind.example,
                "fields": [field.alias or key for key, field in kind.request.model_fields.items()],
                "indicators": kind.indicators,
            }
            for name, kind in KINDS.items()
        },
        "examples": {
            name: json.loads((examples / f"{name}.json").read_text("utf-8")) for name in _EXAMPLES
        },
        "formFields": form_fields(),
        "limits": limit_fields(),
        "measures": MEASURES,
        "units": UNITS,
    }


@router.get("/")
def home() -> Response:
    template = Environment(autoescape=True).from_string((_FOLDER / "index.html").read_text("utf-8"))
    page = template.render(catalogue=_catalogue())
    headers = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer"}
    return Response(page, headers=headers, media_type="text/html")


@cache
def _file(name: str) -> tuple[bytes, str]:
    content = asset(name).encode() if name in _SHARED else (_FOLDER / "static" / name).read_bytes()
    return content, f'"{hashlib.sha256(content).hexdigest()[:20]}"'


@router.get("/static/{name}")
def static(name: str) -> Response:
    if name not in _OWN | _SHARED:
        raise HTTPException(404)
    content, tag = _file(name)
    headers = {"ETag": tag, "Cache-Control": "no-cache"}
    media_type = "text/css" if name.endswith(".css") else "text/javascript"
    return Response(content, headers=headers, media_type=media_type)
