"""The layout: a small document that says where a file's figures are, and what they stand for."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from demopt.service.reading.hints import MOST_COLUMNS, MOST_SHEETS, FileError, MeasureName

__all__ = [
    "LONGEST_TEXT",
    "MOST_LAYOUT_BYTES",
    "ColumnLayout",
    "ColumnRole",
    "Layout",
    "RowLayout",
    "RowRole",
    "Stated",
    "StatedYears",
    "TableLayout",
    "invalid_layout",
    "parse_layout",
]

MOST_LAYOUT_BYTES, LONGEST_TEXT = 4_000_000, 500

RowRole: TypeAlias = Literal[
    "title", "header", "age", "heading", "figures", "total", "note", "ignored"
]
ColumnRole: TypeAlias = Literal[
    "age",
    "year",
    "sex",
    "country",
    "dimension",
    "indicator",
    "figures",
    "code",
    "note",
    "ignored",
    "unknown",
]
_Quantity: TypeAlias = Literal[MeasureName, "qx", "lx", "ex", "other"]
_Unit: TypeAlias = Literal[
    "persons",
    "hundreds",
    "thousands",
    "millions",
    "billions",
    "rate",
    "per_100",
    "per_1000",
    "per_10000",
    "per_100000",
]
_Text: TypeAlias = Annotated[str, StringConstraints(max_length=LONGEST_TEXT)]
_Rows: TypeAlias = Annotated[str, StringConstraints(pattern=r"^[1-9]\d{0,7}(-([1-9]\d{0,7})?)?$")]
_Columns: TypeAlias = Annotated[str, StringConstraints(pattern=r"^[A-Z]{1,3}(-[A-Z]{0,3})?$")]
_RANGE = r"^[A-Z]{1,3}[1-9]\d{0,7}:([A-Z]{1,3}([1-9]\d{0,7})?)?$"


def _is_unset(value: object) -> bool:
    return not value and value != ""


def _field(description: str, default: object = None, **limits: Any) -> Any:
    """Declare a field that the document leaves out unless it is set."""
    return Field(default, description=description, exclude_if=_is_unset, **limits)


class _Document(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class Stated(_Document):
    """What some figures stand for, whatever the file says."""

    age: _Text | None = _field("Their age, such as `0`, `5-9`, `85+` or `total`.")
    sex: Literal["female", "male", "total"] | None = _field("Whose figures they are.")
    year: _Text | None = _field("Their year, span of years or date. Prefer the file's own label.")
    measure: _Quantity | None = _field("What they are; `other` is of no use, and is left out.")
    unit: _Unit | None = _field("Their unit.")


class RowLayout(Stated):
    """Some rows. What a `heading` states holds until the next heading."""

    role: RowRole | None = _field(
        "`age` is the header that holds the ages. Among `figures`, a row without any is a "
        "heading or a note."
    )
    parts: list[_Text] = _field(
        "What each part of a header's cells gives: `age`, `sex`, `year`, `measure`, `unit`, "
        "`ignored`, or the name of a dimension.",
        [],
        max_length=20,
    )
    split: _Text | None = _field(
        "What stands between the `parts`, such as `_`. Without it, an `age` at the start or the "
        "end of a name is parted from the rest.",
        min_length=1,
    )


class ColumnLayout(Stated):
    """Some columns."""

    role: ColumnRole | None = _field(
        "An `indicator` is a dimension that names measures or units. A `code` repeats a label or "
        "is a flag. The numbers of an `unknown` column draw a warning."
    )
    name: _Text | None = _field("A name in place of the header, such as `origin`.")
    header: _Text | None = _field("The header that the file must have here, but for its years.")
    fill_down: bool = _field("Whether a label also holds for the blank cells below it.", False)
    meanings: dict[_Text, _Text] = _field("What its labels mean.", {}, max_length=5000)


class TableLayout(Stated):
    """One table. Where spans of rows or of columns overlap, the narrower decides."""

    sheet: str | None = _field("Its sheet. Default: each sheet that no other table names.")
    cells: str | None = _field("Its range: `A5:D105`, `A5:D` or `A5:`.", pattern=_RANGE)
    name: _Text | None = _field("Its label along the dimension `table`.")
    age_in_title: bool = _field("Whether its title or its sheet's name gives its one age.", False)
    rows: dict[_Rows, RowRole | RowLayout] = _field(
        "A role, or more, for rows such as `3`, `6-105` or `6-`.", {}, max_length=1000
    )
    columns: dict[_Columns, ColumnRole | ColumnLayout] = _field(
        "A role, or more, for columns such as `A`, `C-F` or `C-`.", {}, max_length=2 * MOST_COLUMNS
    )


class StatedYears(_Document):
    """The years that a layout states itself, and the file for which they were given."""

    years: list[_Text] = Field(description="As the layout writes them.", max_length=10_000)
    sha256: _Text = Field(description="Of that file.")


class Layout(_Document):
    """How to read a file. What it says overrules the guess, and what it leaves out is guessed."""

    tables: list[TableLayout] = _field("Where the figures are.", [], max_length=2 * MOST_SHEETS)
    ignored_sheets: list[str] = _field("Sheets that are not read.", [], max_length=MOST_SHEETS)
    meanings: dict[_Text, _Text] = _field(
        "What a label, or a phrase in one, means: an age, a sex, a year, a measure, a unit, "
        "`total` or `ignore`.",
        {},
        max_length=5000,
    )
    unit: _Unit | Literal["qx", "lx"] | None = _field("Unless a table, row or column states one.")
    encoding: _Text | None = _field("That of a text file that is not in Unicode. Default: guessed.")
    decimal: Literal["point", "comma"] | None = _field("Default: told from the figures.")
    measure: _Quantity | Literal["programmes"] | None = _field(
        "What the figures are, or which to keep."
    )
    country: _Text | None = _field("Which country to keep, or `all`.")
    year: _Text | None = _field("Which year to keep, or the year of a file that has none.")
    sex: _Text | None = _field("Which sex to keep, or whose figures they are.")
    sheet: _Text | None = _field("The only sheet to open.")
    where: dict[_Text, _Text] = _field("The label to keep of each dimension.", {}, max_length=100)
    by: _Text | None = _field("A dimension whose groups are each kept.")
    stated_years: StatedYears | None = _field(
        "Set by the reader, so that another file is refused rather than given this one's years."
    )


def parse_layout(text: str | bytes) -> Layout:
    """Read a layout from JSON, or raise `FileError`."""
    if len(text) > MOST_LAYOUT_BYTES:
        raise FileError(
            f"The layout has over {MOST_LAYOUT_BYTES:,} bytes.",
            "layout",
            code="file_layout_invalid",
            cure="Name rows and columns by spans.",
        )
    try:
        return Layout.model_validate_json(text)
    except ValidationError as error:
        raise invalid_layout(error) from None


def invalid_layout(error: ValidationError) -> FileError:
    """Name the field at fault. Of the two forms of an entry, the deeper fault is the one meant."""
    fault = max(error.errors(), key=lambda each: len(each["loc"]))
    steps = [str(step)[:60] for step in fault["loc"]]
    path = "/".join(step for step in steps if "[" not in step and not step.endswith("Layout"))
    where = f" at {path}" if path else ""
    return FileError(
        f"The layout is not valid{where}: {fault['msg']}.",
        "layout",
        code="file_layout_invalid",
        cure="Correct it.",
        params={"path": path},
    )
