"""The manual leaves the lists of fields to /docs, so every field is described there."""

import re

import pytest


def is_described(field, schemas):
    """It has a description of its own, or each model that it may hold has one."""
    if field.get("description", "").strip():
        return True
    if "$ref" in field:
        return is_described(schemas[field["$ref"].rpartition("/")[2]], schemas)
    forms = [field["items"]] if "items" in field else field.get("anyOf", field.get("oneOf", []))
    forms = [form for form in forms if form.get("type") != "null"]
    return bool(forms) and all(is_described(form, schemas) for form in forms)


def fields_in(node, path=""):
    """Yield each property and parameter, however deep it lies, with its path."""
    if isinstance(node, list):
        node = dict(enumerate(node))
    if not isinstance(node, dict):
        return
    for name, field in node.get("properties", {}).items():
        yield f"{path}.{name}", field
    for key, child in node.items():
        if key == "parameters" and isinstance(child, list):
            yield from ((f"{path}?{each['name']}", each) for each in child)
        elif key not in ("default", "example", "examples"):
            yield from fields_in(child, f"{path}/{key}")


def test_every_field_in_openapi_is_described(client):
    document = client.get("/openapi.json").json()
    schemas, fields = document["components"]["schemas"], dict(fields_in(document))
    assert "/components/schemas/PlanRequest.objective" in fields
    bare = [path for path, field in fields.items() if not is_described(field, schemas)]
    # The server has one more kind, which only the tests registered.
    assert [path for path in bare if not re.search("/(Scripted|Labels)", path)] == []


@pytest.mark.parametrize(
    "field",
    [
        {"type": "string", "description": " "},
        {"type": "array", "items": {"$ref": "#/Bare"}},
        {"anyOf": [{"$ref": "#/Described"}, {"type": "number"}]},
    ],
)
def test_a_bare_field_is_noticed(field):
    assert not is_described(field, {"Bare": {}, "Described": {"description": "A model."}})
