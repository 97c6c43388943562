"""A dataset: what was read from one file."""

import hashlib
from collections.abc import Callable
from typing import IO, Any, TypeAlias

from pydantic import BaseModel, Field
from pydantic_core import from_json

from demopt.core.errors import InputError
from demopt.service.reading.hints import Hints, listed
from demopt.service.reading.observations import same_country
from demopt.service.reading.reader import read_file

__all__ = ["About", "Dataset", "FindDataset", "read_dataset"]


class About(BaseModel):
    """What a dataset is, without its schedules."""

    name: str | None = Field(description="The file's name, or the one given.")
    sha256: str = Field(description="Of the file as it was sent.")
    countries: list[str] = Field(
        description="ISO codes, or the file's names; empty if it has none."
    )
    notes: list[str] = Field(description="What was found and assumed.")


class Dataset(BaseModel):
    """A ``demography`` block for each country, which is "" if the file names none."""

    about: About
    blocks: dict[str, dict[str, Any]]

    @classmethod
    def of(cls, about: str, blocks: bytes) -> "Dataset":
        """Put a stored dataset together again."""
        return cls.model_construct(about=About.model_validate_json(about), blocks=from_json(blocks))

    def holds(self, country: str) -> bool:
        """Tell whether the file names this country."""
        return any(same_country(country, each) for each in self.about.countries)

    def block(self, country: str | None) -> dict[str, Any]:
        """Return the only block, or that of ``country``."""
        for key, block in self.blocks.items():
            if len(self.blocks) == 1 or (country is not None and same_country(country, key)):
                return block
        cause = f"has no '{country}'" if country else "holds several countries"
        raise InputError(f"This dataset {cause}. Give 'country': {listed(self.blocks, 300)}.")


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
    about = About(name=name, sha256=digest.hexdigest(), countries=countries, notes=reading.notes)
    return Dataset(about=about, blocks=reading.blocks)
