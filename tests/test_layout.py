"""What tests share lies in modules that hold no test, such as those of `oracles` and `builders`."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def imported_names(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module or ''}.{alias.name}" for alias in node.names)


def imported_tests(source):
    names = imported_names(source)
    return [name for name in names if any(part.startswith("test_") for part in name.split("."))]


def test_no_module_imports_a_test():
    found = {
        f"{path.relative_to(ROOT)} imports {name}"
        for folder in ("tests", "benchmarks", "scripts")
        for path in (ROOT / folder).rglob("*.py")
        for name in imported_tests(path.read_text(encoding="utf-8"))
    }
    assert not found


@pytest.mark.parametrize(
    "line",
    [
        "import tests.kinds.test_plan",
        "from tests.kinds import test_plan",
        "from tests.kinds.test_plan import BLOCK",
        "from . import test_plan",
    ],
)
def test_every_form_of_import_is_seen(line):
    assert imported_tests(line)
