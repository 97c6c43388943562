"""What a caller may say about a file, what can go wrong with one, and the limits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from demopt.core.errors import InputError

__all__ = [
    "ALL_COUNTRIES",
    "MEASURES",
    "MOST_COLUMNS",
    "MOST_ROWS",
    "MOST_SHEETS",
    "MOST_UNPACKED_BYTES",
    "MOST_VALUES",
    "MOST_WORKBOOK_BYTES",
    "UNITS",
    "WARNING",
    "ChoiceError",
    "FileError",
    "Hints",
    "NoTableError",
    "Notes",
    "TooLargeError",
    "choose",
    "listed",
    "read_where",
]

MOST_UNPACKED_BYTES = 2_000_000_000
MOST_WORKBOOK_BYTES = 500_000_000
MOST_ROWS, MOST_COLUMNS, MOST_SHEETS, MOST_VALUES = 20_000_000, 2_000, 500, 2_000_000
ALL_COUNTRIES = "all"
WARNING = "Warning: "
MEASURES = (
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
)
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
    by: str | None = None
    cells: str | None = None
    ages: str | None = None
    label: Mapping[str, str] = field(default_factory=dict)
    file_name: str = ""

    def selection(self) -> list[str]:
        """Name the part of a file that these hints choose.

        Examples
        --------
        >>> Hints(where={"region": "North"}, year="2020", unit="thousands").selection()
        ['region: North', 'year: 2020']
        """
        area = None if (self.country or "").casefold() == ALL_COUNTRIES else self.country
        named = {"area": area, "sheet": self.sheet, "year": self.year, "sex": self.sex}
        chosen = [*self.where.items(), *named.items()]
        return [f"{name[:40]}: {value[:60]}" for name, value in chosen if value]


class FileError(InputError):
    """A file that cannot be read as it stands. Its field is the hint that would help, or file."""

    def __init__(self, message: str, hint: str = "file") -> None:
        super().__init__(message, hint)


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
        keep_all: Mapping[str, str] | None = None,
    ) -> None:
        self.cause, self.hint, self.prefix = cause, hint, prefix
        self.choices = list(dict.fromkeys(map(str, choices)))
        self.keep_all = dict(keep_all or {})
        keep = "".join(f" {name}={value} keeps them all." for name, value in self.keep_all.items())
        super().__init__(
            f"{cause}{keep} Choose with {hint}={prefix}…: {listed(self.choices, 300)}.", hint
        )


class TooLargeError(FileError):
    """A file past a stated limit."""


class Notes(dict[str, None]):
    """What was found and assumed, in order, each once."""

    def __init__(self, notes: Iterable[str] = ()) -> None:
        super().__init__(dict.fromkeys(notes))
        self._cases: dict[str, tuple[float, str, int]] = {}

    def add(self, text: str) -> None:
        """Record a note."""
        self[text] = None

    def warn(self, text: str) -> None:
        """Record a sign that the file was misread."""
        self.add(WARNING + text)

    def warn_of_worst(self, fault: str, size: float, text: str) -> None:
        """Give one warning for a fault that many series may have: its largest case."""
        largest, worst, count = self._cases.get(fault, (size, text, 0))
        self.pop(WARNING + _among(worst, count), None)
        if size > largest:
            largest, worst = size, text
        self._cases[fault] = largest, worst, count + 1
        self.warn(_among(worst, count + 1))


def _among(worst: str, count: int) -> str:
    return worst + f" This is the worst of {count:,} such cases." * (count > 1)


def read_where(conditions: Iterable[str], hint: str = "where") -> dict[str, str]:
    """Read conditions written as name:value."""
    where = {}
    for condition in conditions:
        name, colon, value = condition.partition(":")
        if not colon or name in where:
            raise FileError("Write each as name:value, with one value for each name.", hint)
        where[name] = value
    return where


def listed(labels: Iterable[object], most: int = 8) -> str:
    """Join the distinct labels, cutting a long list short."""
    names = [str(label)[:80] for label in dict.fromkeys(labels)]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"'{name}'" for name in names[:most]) + more


def choose(cause: str, hint: str, choices: Iterable[object], prefix: str = "") -> FileError:
    """Describe an ambiguity, with its choices and the hint that settles it."""
    return ChoiceError(cause, hint, choices, prefix)
