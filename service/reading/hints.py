"""What a caller may say about a file, what can go wrong with one, and the limits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, get_args

from demopt.core.errors import InputError

if TYPE_CHECKING:
    from demopt.service.reading.layout import Layout

__all__ = [
    "ALL_COUNTRIES",
    "FILE_MEASURES",
    "MEASURES",
    "MOST_CHOICES",
    "MOST_COLUMNS",
    "MOST_ROWS",
    "MOST_SHEETS",
    "MOST_UNPACKED_BYTES",
    "MOST_VALUES",
    "MOST_WORKBOOK_BYTES",
    "PROGRAMMES",
    "UNITS",
    "WARNING",
    "ChoiceError",
    "FileError",
    "Hints",
    "MeasureName",
    "NoTableError",
    "TooLargeError",
    "clipped",
    "listed",
    "read_where",
]

MOST_UNPACKED_BYTES = 2_000_000_000
MOST_WORKBOOK_BYTES = 500_000_000
MOST_ROWS, MOST_COLUMNS, MOST_SHEETS, MOST_VALUES = 20_000_000, 2_000, 500, 2_000_000
MOST_CHOICES, _MOST_LETTERS = 300, 700
ALL_COUNTRIES = "all"
WARNING = "Warning: "
MeasureName: TypeAlias = Literal[
    "population",
    "foreign_born",
    "mortality",
    "fertility",
    "immigrants",
    "emigrants",
    "emigration_rate",
    "net_migration",
    "deaths",
    "births",
    "exposure",
    "participation",
    "employment",
    "amounts",
    "moves",
    "pool",
]
MEASURES: tuple[str, ...] = get_args(MeasureName)
"""What figures by age may be."""
PROGRAMMES = "programmes"
FILE_MEASURES = (*MEASURES, PROGRAMMES)
"""What a whole file may hold."""
UNITS = (
    "persons",
    "thousands",
    "millions",
    "rate",
    "per_100",
    "per_1000",
    "per_10000",
    "per_100000",
    "qx",
    "lx",
)


@dataclass(frozen=True, kw_only=True)
class Hints:
    """Each settles one thing that a file leaves open. ``file_name`` may tell the sex."""

    measure: str | None = None
    country: str | None = None
    year: str | None = None
    sex: str | None = None
    sheet: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    by: str | None = None
    cells: str | None = None
    ages: str | None = None
    label: Mapping[str, str] = field(default_factory=dict)
    means: Mapping[str, str] = field(default_factory=dict)
    layout: "Layout | None" = None
    file_name: str = ""

    def selection(self) -> list[str]:
        """Name the part of a file that these hints choose.

        Examples
        --------
        >>> Hints(where={"region": "North"}, year="2020", unit="thousands").selection()
        ['region: North', 'year: 2020']
        """
        return [f"{name}: {value}" for name, value in self.chosen()]

    def chosen(self) -> tuple[tuple[str, str], ...]:
        """Return each dimension along which these hints choose, with the choice."""
        area = None if (self.country or "").casefold() == ALL_COUNTRIES else self.country
        named = {"area": area, "sheet": self.sheet, "year": self.year, "sex": self.sex}
        chosen = [*self.where.items(), *named.items()]
        return tuple((name[:40], value[:60]) for name, value in chosen if value)


class FileError(InputError):
    """A file that cannot be read as it stands. Its field is the hint that would help, or file."""

    def __init__(
        self,
        cause: str,
        hint: str = "file",
        *,
        code: str = "file_unreadable",
        cure: str | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(cause, hint, code=code, cure=cure, params=clipped(params or {}))

    @classmethod
    def caused_by(cls, error: InputError, cause: str) -> Self:
        """Blame the file for a fault in a schedule that was read from it."""
        cure = error.cure or "Correct the file."
        return cls(cause, code=error.code, cure=cure, params=error.params)

    def parts(self) -> dict[str, Any]:
        """Return the fault as the params of another error, or of a notice, hold it."""
        return {"code": self.code, "cause": self.cause, "cure": self.cure, "params": self.params}


class NoTableError(FileError):
    """A sheet without a table by age, which is no fault if another sheet has one."""


class ChoiceError(FileError):
    """An ambiguity, with its choices, the hint that settles it, and any that keeps them all."""

    def __init__(
        self,
        cause: str,
        hint: str,
        choices: Iterable[object],
        prefix: str = "",
        *,
        code: str,
        keep_all: Mapping[str, str] | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> None:
        self.hint, self.prefix = hint, prefix
        self.choices = list(dict.fromkeys(map(str, choices)))
        self.keep_all = dict(keep_all or {})
        cures = [f"{name}={value} keeps them all." for name, value in self.keep_all.items()]
        cures.append(f"Choose with {hint}={prefix}…: {listed(self.choices, MOST_CHOICES)}.")
        offer = {
            "hint": hint,
            "choices": [prefix + each for each in self.choices[:MOST_CHOICES]],
            "keep_all": self.keep_all,
        }
        super().__init__(
            cause, hint, code=code, cure=" ".join(cures), params={**(params or {}), **offer}
        )


class TooLargeError(FileError):
    """A file past a stated limit."""


def clipped(value: Any) -> Any:
    """Cut every long text in some params, since a file's labels may have any length."""
    if isinstance(value, Mapping):
        return {key: clipped(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [clipped(each) for each in value]
    return value[:_MOST_LETTERS] if isinstance(value, str) else value


def read_where(conditions: Iterable[str], hint: str = "where") -> dict[str, str]:
    """Read conditions written as name:value."""
    where = {}
    for condition in conditions:
        name, colon, value = (
            # A label may hold a colon, and a meaning does not.
            condition.rpartition(":") if hint == "means" else condition.partition(":")
        )
        if not colon or name in where:
            raise FileError(
                "This hint cannot be read.",
                hint,
                code="file_hint_malformed",
                cure="Write each as name:value, with one value for each name.",
                params={"hint": hint, "value": condition},
            )
        where[name] = value
    return where


def listed(labels: Iterable[object], most: int = 8) -> str:
    """Join the distinct labels, cutting a long list short."""
    names = [str(label)[:80] for label in dict.fromkeys(labels)]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"'{name}'" for name in names[:most]) + more
