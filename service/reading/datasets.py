"""A dataset: what was read from one file."""

import hashlib
from collections.abc import Callable
from typing import IO, Any, Self, TypeAlias

from pydantic import BaseModel, Field, model_validator
from pydantic_core import from_json, to_json

from demopt.core.errors import InputError
from demopt.service.reading.hints import MOST_CHOICES, WARNING, Hints, listed
from demopt.service.reading.layout import Layout
from demopt.service.reading.ledger import Ledger
from demopt.service.reading.read.dimensions import goes_by
from demopt.service.reading.read.parsed_cells import same_country
from demopt.service.reading.reader import read_file
from demopt.service.reading.refusal import SheetTop
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.notices import Notice
from demopt.service.schema.schedules import SignedSchedule

__all__ = [
    "About",
    "Breakdowns",
    "ByAge",
    "Dataset",
    "FindDataset",
    "Groups",
    "HowRead",
    "Move",
    "read_dataset",
]


class About(BaseModel):
    """What a dataset is, without its schedules."""

    name: str | None = Field(description="The file's name, or the one given.")
    sha256: str = Field(description="Of the file as it was sent.")
    countries: list[str] = Field(
        description="ISO codes, or the file's names; empty if it has none."
    )
    notes: list[str] = Field(description="What was found and assumed.")
    notices: list[Notice] = Field(
        default=[],
        description="The notes with their codes and figures. A sign that the file was misread has "
        "the severity `warning`, and the rest `info`.",
    )
    title_country: str | None = Field(
        default=None,
        description="If `countries` is empty, the ISO code of any that the file's title names. "
        "No request acts on it.",
    )
    selection: list[str] = Field(
        default=[], description="The part of the file that hints chose, such as `region: North`."
    )

    @model_validator(mode="after")
    def _with_notices(self) -> Self:
        # Earlier releases stored sentences only, and marked the warnings with a prefix.
        if not self.notices:
            self.notices = [_uncoded(note) for note in self.notes]
        return self

    def in_words(self, dataset_id: str) -> str:
        """Return the name, with the part of the file: two parts of one file share their name."""
        part = f" ({'; '.join(self.selection)[:200]})" if self.selection else ""
        return (self.name or dataset_id) + part


def _sentence(notice: Notice) -> str:
    return notice.sentences if notice.severity == "info" else WARNING + notice.sentences


def _uncoded(note: str) -> Notice:
    text = note.removeprefix(WARNING)
    return Notice(
        code="data_note",
        severity="info" if text == note else "warning",
        params={"text": text},
        text=text,
    )


class ByAge(BaseModel):
    """One quantity by sex and age, as schedules of a request."""

    year: int | None = Field(None, description="Null if there are several years, or none.")
    female: SignedSchedule | None = Field(default=None, description="The figures for women.")
    male: SignedSchedule | None = Field(default=None, description="The figures for men.")
    total: SignedSchedule | None = Field(None, description="Both sexes, if not each apart.")


class Move(ByAge):
    """The persons who move from one place to another in a year."""

    origin: str = Field(description="The place that they leave.")
    destination: str = Field(description="The place that they move to.")


class Groups(BaseModel):
    """Regions or classes, each kept whole."""

    by: str = Field(description="The file's name for what tells them apart.")
    blocks: dict[str, DemographyBlock] = Field(description="A `demography` block for each.")


class Breakdowns(BaseModel):
    """What a dataset may hold beside its `demography` block."""

    amounts: dict[str, ByAge] = Field({}, description="Money by age, for each account.")
    groups: Groups | None = None
    moves: list[Move] = []
    pools: dict[str, ByAge] = Field({}, description="Candidates a year by age, for each stream.")
    streams: list[dict[str, Any]] = Field(
        [], description="A table of programmes, as a request writes its `streams`."
    )


class HowRead(BaseModel):
    """How a file was read. A dataset that an earlier release stored has neither field."""

    layout: Layout | None = Field(None, description="Send it with next year's file.")
    ledger: Ledger | None = Field(None, description="What became of each numeric cell.")


class Dataset(HowRead):
    """A ``demography`` block for each country, which is "" if the file names none."""

    about: About
    blocks: dict[str, dict[str, Any]]
    sheets: list[SheetTop] = Field([], description="Not stored.")

    def head(self) -> str:
        """Return the JSON that is stored beside the blocks: `About` and `HowRead` in one."""
        how = self.model_dump(mode="json", include=set(HowRead.model_fields))
        return to_json(self.about.model_dump(mode="json") | how).decode()

    @classmethod
    def of(cls, about: str, blocks: bytes) -> "Dataset":
        """Put a stored dataset together again, without how it was read."""
        return cls.model_construct(about=About.model_validate_json(about), blocks=from_json(blocks))

    @property
    def notices(self) -> list[Notice]:
        """What reading the file found and assumed (`info`), and any sign of a misreading."""
        return self.about.notices

    def holds(self, country: str) -> bool:
        """Tell whether the file names this country, or a group of this name."""
        named = any(same_country(country, each) for each in self.about.countries)
        return named or self._group(country) is not None

    def block(self, country: str | None) -> dict[str, Any]:
        """Return the only ``demography`` block, or that of a country or a group."""
        stored = self._group(country) or self._stored(country)
        return {key: each for key, each in stored.items() if key not in Breakdowns.model_fields}

    def breakdowns(self, country: str | None = None) -> dict[str, Any]:
        """Return, as stored, whatever it holds beside its block."""
        stored = self._stored(country)
        return {key: stored[key] for key in Breakdowns.model_fields if key in stored}

    def amounts(self, country: str | None = None) -> dict[str, ByAge]:
        """Return the money by age of each account."""
        stored = self._stored(country).get("amounts", {})
        return {account: ByAge.model_validate(each) for account, each in stored.items()}

    def pools(self, country: str | None = None) -> dict[str, ByAge]:
        """Return the candidates by age of each stream."""
        stored = self._stored(country).get("pools", {})
        return {stream: ByAge.model_validate(each) for stream, each in stored.items()}

    def groups(self, country: str | None = None) -> Groups | None:
        """Return the regions or classes that were kept whole."""
        stored = self._stored(country).get("groups")
        return None if stored is None else Groups.model_validate(stored)

    def moves(self, country: str | None = None) -> list[Move]:
        """Return the moves between each origin and destination."""
        return [Move.model_validate(each) for each in self._stored(country).get("moves", [])]

    def _group(self, name: str | None) -> dict[str, Any] | None:
        if name is None or len(self.blocks) != 1:
            return None
        groups = self._stored(None).get("groups", {}).get("blocks", {})
        return next((each for label, each in groups.items() if goes_by(label, name)), None)

    def _stored(self, country: str | None) -> dict[str, Any]:
        for key, block in self.blocks.items():
            if len(self.blocks) == 1 or (country is not None and same_country(country, key)):
                return block
        raise InputError(
            f"This dataset has no '{country}'."
            if country
            else "This dataset holds several countries.",
            code="dataset_country_needed",
            cure=f"Give 'country': {listed(self.blocks, MOST_CHOICES)}.",
            params={"country": country, "countries": list(self.blocks)[:MOST_CHOICES]},
        )


FindDataset: TypeAlias = Callable[[str], Dataset | None]
"""Looks a dataset up by its id."""


def read_dataset(file: IO[bytes], hints: Hints, name: str | None) -> Dataset:
    """Read a seekable file, or raise `FileError`."""
    digest = hashlib.sha256()
    while chunk := file.read(2**20):
        digest.update(chunk)
    file.seek(0)
    reading = read_file(file, hints)
    countries = [country for country in reading.blocks if country]
    about = About(
        name=name,
        sha256=digest.hexdigest(),
        countries=countries,
        notes=[_sentence(notice) for notice in reading.notices],
        notices=reading.notices,
        title_country=reading.title_country,
        selection=reading.selection,
    )
    return Dataset(
        about=about,
        blocks=reading.blocks,
        layout=reading.layout,
        ledger=reading.ledger,
        sheets=reading.sheets,
    )
