"""Read JSON as people and their tools really save it."""

import io
import json
import re
from collections import Counter
from contextlib import suppress
from typing import Any

from demopt.core.errors import InputError
from demopt.service.problems import MalformedJsonError, RequestError

__all__ = ["DEEPEST_NESTING", "read_json"]

DEEPEST_NESTING = 32

# The C parser stops every other thread until it ends, unless it calls back into Python.
_LONG_TEXT = 2**20
_IN_PYTHON: dict[str, Any] = {"parse_float": lambda x: float(x), "parse_int": lambda x: int(x)}

_SUSPECT_ESCAPE = re.compile(r"\\u(?:0000|[dD][89a-fA-F])")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def read_json(data: bytes, deepest: int = DEEPEST_NESTING, longest: int | None = None) -> Any:
    """Parse UTF-8, UTF-16 or UTF-32, with or without a byte order mark, or Windows-1252.

    NaN and Infinity are let through, so that validation can name the field that holds them.
    """
    text = _decode(data)
    if not text.strip():
        raise _malformed("The request is empty.", 'Send a JSON object, such as {"kind": …}.')
    hooks = _IN_PYTHON if len(text) > _LONG_TEXT else {}
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, **hooks)
    except json.JSONDecodeError as error:
        raise _malformed(
            f"This is not JSON: {error.msg.removesuffix(' at')} at line {error.lineno}, column "
            f"{error.colno}.",
            "Check the quotes, commas and brackets there.",
            line=error.lineno,
            column=error.colno,
        ) from None
    except RecursionError:
        raise _too_deep(deepest) from None
    except MalformedJsonError:
        raise
    except ValueError:
        raise _malformed("A number has thousands of digits.", "Round it.") from None
    _check_size(document, deepest, longest)
    if _SUSPECT_ESCAPE.search(text) and _holds_unstorable(document):
        raise _malformed("A text holds \\u0000 or half of a surrogate pair.", "Remove that escape.")
    return document


def _decode(data: bytes) -> str:
    if b"\0" not in data:
        with suppress(UnicodeDecodeError):
            return data.decode("utf-8-sig")

    from demopt.service.charsets import WESTERN, likeliest_encoding

    if encoding := likeliest_encoding(io.BytesIO(data), WESTERN):
        with suppress(UnicodeDecodeError):
            return data.decode(encoding).removeprefix("\N{BYTE ORDER MARK}")
    raise _malformed("The request is not text.", "Send JSON, encoded as UTF-8.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        repeated = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise _malformed(f"The field {repeated[:100]!a} is given twice in one object.", "Keep one.")
    return members


def _check_size(document: Any, deepest: int, longest: int | None) -> None:
    level = [document]
    for _ in range(deepest + 1):
        level = [item for item in level if isinstance(item, dict | list)]
        if not level:
            return
        if longest and (length := max(map(len, level))) > longest:
            raise RequestError.of(
                InputError(
                    f"A list or object has {length:,} items, and the limit is {longest:,}.",
                    code="too_large",
                    cure="Send fewer, or raise DEMOPT_MAX_LIST_LENGTH.",
                    params={"size": length, "limit": longest, "setting": "DEMOPT_MAX_LIST_LENGTH"},
                )
            )
        level = [x for item in level for x in (item.values() if isinstance(item, dict) else item)]
    raise _too_deep(deepest)


def _holds_unstorable(value: Any) -> bool:
    if isinstance(value, str):
        return _UNSTORABLE.search(value) is not None
    if isinstance(value, dict):
        return any(map(_holds_unstorable, (*value, *value.values())))
    return isinstance(value, list) and any(map(_holds_unstorable, value))


def _too_deep(deepest: int) -> RequestError:
    cause = f"Lists and objects are nested more than {deepest} deep."
    return RequestError.of(
        InputError(cause, code="too_large", cure="Flatten them.", params={"limit": deepest})
    )


def _malformed(cause: str, cure: str, **params: int) -> MalformedJsonError:
    return MalformedJsonError.of(InputError(cause, code="malformed_json", cure=cure, params=params))
