"""The command line. Each command imports what it needs, so that none pays for the others."""

import gc
import io
import json
import math
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from demopt.core.errors import DemoptError, InputError
from demopt.keys_cli import keys

if TYPE_CHECKING:
    from demopt.service.schema.notices import Finding

__all__ = ["main"]

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
data = typer.Typer(no_args_is_help=True, help="Read your own statistics, with no server.")
app.add_typer(data, name="data")
app.add_typer(keys, name="keys")

_FIRST_REQUEST = {"kind": "stationary_optimum", "demography": {"country": "AUT"}}
_PROGRESS_SECONDS = 0.5
_WIDEST_TEXT = 100


def _cores() -> int:
    """Count the cores that this process may use, within a container's CPU quota."""
    from loky import cpu_count

    return int(cpu_count())


def _solvers(asked: int | None) -> int:
    """Return the number of solver processes, whose imports then run beside the command's own."""
    from demopt.service.jobs.processes import prepare_for_children

    if asked != 0:
        prepare_for_children()
    return _cores() if asked is None else asked


@contextmanager
def _importing() -> Iterator[None]:
    """Import the models quickly, in a process that only solves."""
    if "numpy" not in sys.modules:
        # Pools of threads take time to start, and a solve does not use them.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Modules live until the end, so the garbage collector need never search them.
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"demopt {version('demopt')}")
        raise typer.Exit


@app.callback()
def options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Optimal immigration for ageing populations. Settings are DEMOPT_* variables."""


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = 8000,
    workers: Annotated[
        int | None,
        typer.Option(min=0, show_default="the cores", help="Solver processes; 0 for the API only."),
    ] = None,
) -> None:
    """Migrate the database, serve the API and run solver processes."""
    solvers = _solvers(workers)

    from demopt.service.api import server
    from demopt.service.settings import load_settings
    from demopt.service.store.database import describe, parse_url

    settings = load_settings()

    def greet(url: str) -> None:
        typer.echo(
            f"demopt is serving at {url} (API browser: {url}/docs)\n"
            f"Database: {describe(parse_url(settings.database_url))}; solver processes: {solvers}\n"
            f"Try:\n  curl {url}/v1/scenarios -H 'Prefer: wait=30' "
            f"-d '{json.dumps(_FIRST_REQUEST)}'"
        )

    server.serve(settings, host=host, port=port, solvers=solvers, on_ready=greet)


@app.command()
def worker(
    workers: Annotated[
        int | None, typer.Option(min=1, show_default="the cores", help="Solver processes.")
    ] = None,
) -> None:
    """Run solver processes only, on any machine that reaches the database."""
    solvers = _solvers(workers)

    from demopt.service.jobs.lifecycle import running_dispatcher, stop_on_signal
    from demopt.service.settings import load_settings
    from demopt.service.store.database import describe, parse_url

    settings = load_settings()
    with stop_on_signal() as stop, running_dispatcher(settings, solvers):
        database = describe(parse_url(settings.database_url))
        typer.echo(f"demopt is working on {database}; solver processes: {solvers}")
        # Before Python 3.14, Ctrl-C on Windows does not interrupt a wait that has no timeout.
        while not stop.wait(0.5):
            pass


@app.command()
def migrate() -> None:
    """Bring the database to the current schema."""
    from demopt.service.jobs.lifecycle import migrated_database
    from demopt.service.settings import load_settings
    from demopt.service.store.database import describe

    with migrated_database(load_settings()) as engine:
        typer.echo(f"The database {describe(engine.url)} is up to date.")


@app.command()
def solve(
    file: Annotated[str, typer.Argument(help="A JSON request; - for standard input.")],
    report: Annotated[Path | None, typer.Option(help="Also write a page with charts.")] = None,
    xlsx: Annotated[Path | None, typer.Option(help="Also write a workbook.")] = None,
    memo: Annotated[Path | None, typer.Option(help="Also write a memo for Word.")] = None,
) -> None:
    """Solve one request, with no server or database, and print the result as JSON.

    On a terminal, the finding follows in words.
    """
    with _importing():
        from demopt.service.json_text import read_json
        from demopt.service.scenarios import answer

    try:
        text = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    last_report = -math.inf

    def progress(fraction: float) -> None:
        nonlocal last_report
        if fraction >= 1 or time.monotonic() - last_report >= _PROGRESS_SECONDS:
            last_report = time.monotonic()
            typer.echo(f"{fraction:4.0%}", err=True)

    request = read_json(text)
    answered = answer(request, progress)
    result = answered.result
    progress(1.0)
    # As bytes, so that the output is UTF-8 whatever the locale.
    typer.echo(result.model_dump_json().encode())
    if report or xlsx or memo:
        from demopt.service.exports.report import report_html
        from demopt.service.exports.solved import Solved
        from demopt.service.exports.workbook import result_workbook

        solved = Solved(request, result.model_dump(mode="json"))
        if report:
            _write(report, report_html(solved).encode())
        if xlsx:
            _write(xlsx, result_workbook(solved, answered.inputs))
        if memo:
            from demopt.service.exports.memo import memo_docx

            _write(memo, memo_docx(solved))
    if result.finding and sys.stderr.isatty():
        _tell(result.finding)


def _tell(finding: "Finding") -> None:
    """Write the finding on standard error, which leaves standard output to programs."""
    width = min(shutil.get_terminal_size().columns, _WIDEST_TEXT)

    def paragraph(text: str, *, bold: bool = False) -> None:
        # A name in the request must not send control codes to the terminal.
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        typer.secho("\n" + textwrap.fill(printable, width), bold=bold, err=True)

    paragraph(finding.headline, bold=True)
    for text in finding.paragraphs:
        paragraph(text)
    for text in finding.caveats:
        paragraph(f"Caveat: {text}")


@app.command()
def reproduce(
    folder: Annotated[
        Path, typer.Argument(help="A paper's folder, such as examples/papers/simon.")
    ],
    report: Annotated[
        Path | None, typer.Option(show_default="the folder's name, with .html", help="The page.")
    ] = None,
) -> None:
    """Run a paper's requests, and write its figures and its printed values beside ours."""
    from demopt.service.papers import reproduction

    found = reproduction.reproduce(folder)
    report = report or Path(f"{folder.resolve().name}.html")
    _write(report, found.report_html().encode())
    lines = []
    for title, rows in found.compared.items():
        lines.append(title)
        for each in rows:
            printed, ours, _, tolerance = each.cells
            checked = f"{'within' if each.agrees else 'MISSED:'} {tolerance}"
            verdict = each.verdict if each.differs else checked
            lines.append(f"  {each.row.label}: {printed}; ours {ours} ({verdict})")
    typer.echo("\n".join([*lines, f"The report is {report}."]).encode())
    if found.misses:
        raise typer.Exit(1)


@app.command()
def verify(
    file: Annotated[str, typer.Argument(help="A scenario's bundle.zip; - for standard input.")],
) -> None:
    """Check a bundle's hashes, solve it again with no server, and say whether it agrees.

    Exits with 0 if it agrees, 3 if only the optimum's value does, 2 if the file is no readable
    bundle, and otherwise 1.
    """
    from demopt import verification

    found = verification.verify(sys.stdin.buffer.read() if file == "-" else file)
    typer.echo(str(found).encode())
    raise typer.Exit({"agrees": 0, "same_optimum": 3}.get(found.verdict, 1))


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


@data.command("read")
def read_data(
    file: Annotated[str, typer.Argument(help="A table of any format; - for standard input.")],
    measure: Annotated[str | None, typer.Option(help="What the figures are.")] = None,
    country: Annotated[str | None, typer.Option(help="A name or code in the file.")] = None,
    year: Annotated[str | None, typer.Option(help="As the file labels it.")] = None,
    sex: Annotated[str | None, typer.Option(help="female, male or total.")] = None,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet.")] = None,
    where: Annotated[list[str] | None, typer.Option(help="name:value; repeatable.")] = None,
    unit: Annotated[str | None, typer.Option(help="Such as thousands or per_1000.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as windows-1250.")] = None,
    by: Annotated[str | None, typer.Option(help="A dimension whose groups are kept.")] = None,
    cells: Annotated[str | None, typer.Option(help="The table's range: A5:D105.")] = None,
    ages: Annotated[str | None, typer.Option(help="The ages' column (A) or row (5).")] = None,
    label: Annotated[list[str] | None, typer.Option(help="Like B:female; repeatable.")] = None,
    means: Annotated[list[str] | None, typer.Option(help="label:meaning; repeatable.")] = None,
    layout: Annotated[
        Path | None, typer.Option(help="A layout, in part or whole.", exists=True, dir_okay=False)
    ] = None,
    save_layout: Annotated[Path | None, typer.Option(help="Where to write the layout.")] = None,
    save_ledger: Annotated[Path | None, typer.Option(help="Where to write the ledger.")] = None,
) -> None:
    """Print a file's `demography` block, and on standard error what was found and assumed."""
    from demopt.service.reading.datasets import read_dataset
    from demopt.service.reading.hints import Hints, read_where
    from demopt.service.reading.layout import parse_layout
    from demopt.service.reading.refusal import RefusedError

    name = Path(file).name
    hints = Hints(
        measure=measure,
        country=country,
        year=year,
        sex=sex,
        sheet=sheet,
        where=read_where(where or ()),
        unit=unit,
        decimal=decimal,
        encoding=encoding,
        by=by,
        cells=cells,
        ages=ages,
        label=read_where(label or (), "label"),
        means=read_where(means or (), "means"),
        layout=parse_layout(layout.read_text("utf-8-sig", "replace")) if layout else None,
        file_name=name,
    )
    try:
        with (
            io.BytesIO(sys.stdin.buffer.read()) if file == "-" else Path(file).open("rb") as opened
        ):
            dataset = read_dataset(opened, hints, name)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    except RefusedError as error:
        if save_layout:
            _write(save_layout, error.refusal.layout.model_dump_json(indent=2).encode())
        raise
    for path, document in ((save_layout, dataset.layout), (save_ledger, dataset.ledger)):
        if path and document:
            _write(path, document.model_dump_json(indent=2).encode())
    typer.echo("\n".join(dataset.about.notes), err=True)
    blocks = dataset.blocks
    typer.echo(json.dumps(blocks if len(blocks) > 1 else next(iter(blocks.values()))))


@data.command()
def template(
    measure: Annotated[str | None, typer.Option(help="pool or programmes.")] = None,
) -> None:
    """Print a table to fill in. Its figures are made up."""
    from demopt.service.reading.template import template_for

    typer.echo(template_for(measure).encode(), nl=False)


def main() -> None:
    """Run the command line. Exit with 2 for bad input and 1 for any other error."""
    try:
        app(prog_name="demopt")
    except DemoptError as error:
        for line in str(error).splitlines():
            typer.echo(f"error: {line}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
