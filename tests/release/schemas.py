"""Find what a JSON Schema has taken away from the programs written against an earlier one."""

import math

from tests.release.recorded import differences

_FLOORS = ("minimum", "exclusiveMinimum", "minItems", "minLength", "minProperties")
_CEILINGS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties")


class Comparison:
    """Compares schemas by shape, since the names of their components are free to change.

    ``sent`` says that a program sends the values. Otherwise it reads them.
    """

    def __init__(self, old_document, new_document, *, sent):
        self._old, self._new, self._sent = old_document, new_document, sent
        self._known = {}

    def losses(self, old, new):
        """List each loss, after the path of its field."""
        found = []
        if self._sent and "default" in old:
            found += differences(old["default"], new.get("default"), place=": the default")
        offered = list(_alternatives(new, self._new))
        for each in _alternatives(old, self._old):
            attempts = [self._between(each, other) for other in offered if _matches(each, other)]
            found += min(attempts, key=len, default=[f": {_label(each)} is gone"])
        return found

    def _between(self, old, new):
        pair = id(old), id(new)
        if pair not in self._known:
            self._known[pair] = [*self._in_values(old, new), *self._in_parts(old, new)]
        return self._known[pair]

    def _in_values(self, old, new):
        if _choices(new) is not None:
            if _choices(old) is None and self._sent:
                yield ": only some values are left"
            gone = [each for each in _choices(old) or [] if each not in _choices(new)]
            yield from (f": {each!r} is gone" for each in gone)
        if not self._sent:
            return
        before, now = set(old.get("required", [])), set(new.get("required", []))
        yield from (f"/{name} has become required" for name in sorted(now - before))
        for sign, bounds in ((1, _FLOORS), (-1, _CEILINGS)):
            for bound in bounds:
                if bound in new and sign * new[bound] > sign * old.get(bound, -sign * math.inf):
                    yield f": {bound} has tightened to {new[bound]}"

    def _in_parts(self, old, new):
        parts = _parts(new)
        for name, part in _parts(old).items():
            if name in parts:
                yield from (f"/{name}{loss}" for loss in self.losses(part, parts[name]))
            else:
                yield f"/{name} is gone"


def _alternatives(schema, document):
    if "$ref" in schema:
        target = document
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        yield from _alternatives(target, document)
    elif options := schema.get("anyOf") or schema.get("oneOf"):
        for option in options:
            yield from _alternatives(option, document)
    else:
        yield schema


def _matches(old, new):
    same_type = new.get("type") in (None, old.get("type"))
    widened = (old.get("type"), new.get("type")) == ("integer", "number")
    return (same_type or widened) and _kind(old) == _kind(new)


def _kind(schema):
    return schema.get("properties", {}).get("kind", {}).get("const")


def _label(schema):
    return f"the kind {_kind(schema)}" if _kind(schema) else f"the type {schema.get('type')}"


def _choices(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _parts(schema):
    parts = schema.get("properties", {}) | dict(enumerate(schema.get("prefixItems", [])))
    for keyword in ("items", "additionalProperties", "propertyNames"):
        if isinstance(schema.get(keyword), dict):
            parts[f"({keyword})"] = schema[keyword]
    return parts
