"""The bundle: a zip with all that an auditor needs to solve a scenario again."""

import hashlib
import platform
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from io import SEEK_END, BytesIO
from typing import IO, TYPE_CHECKING, Any

from pydantic import BaseModel, ValidationError

from demopt import __version__
from demopt.core.errors import InputError

if TYPE_CHECKING:
    from demopt.service.exports.stored import Stored

__all__ = ["INPUTS", "RESULT", "Bundle", "Manifest", "read_bundle", "versions", "write_bundle"]

REQUEST, INPUTS, RESULT = "request.json", "inputs.json", "result.json"
_MANIFEST, _README = "manifest.json", "README.txt"
_HASHED = (_README, REQUEST, INPUTS, RESULT)
_FORMAT = 1
_LIBRARIES = ("numpy", "scipy", "highspy", "clarabel")
_MOST_BYTES = 512 * 2**20
_AGAIN = "Download it again from /v1/scenarios/{id}/bundle.zip, and leave it packed."

_README_TEXT = """\
This is one scenario of demopt, with all that is needed to solve it again.

request.json   The request as it was sent.
inputs.json    The same request with all its data inline.
result.json    The result as it was stored.
manifest.json  The scenario's id and dates, any approval, the SHA-256 of each other file, and
               the versions with which the service ran when it wrote this bundle. The version
               of demopt that solved the scenario is provenance.version in result.json.

To check it, install demopt and run this. It needs no server and no network.

    demopt verify bundle.zip

The command checks the hashes, solves inputs.json again and compares the figures.

The bundle is not signed. To be sure of who approved it, compare the approval in manifest.json
with the one that the service shows, or with a copy that you took at the time.
"""


class Manifest(BaseModel):
    """What a bundle says of itself."""

    demopt_bundle: int
    scenario: dict[str, Any]
    approval: dict[str, Any] | None
    sha256: dict[str, str]
    exported_with: dict[str, str]


@dataclass(frozen=True)
class Bundle:
    """A bundle that was read, and not yet checked."""

    manifest: Manifest
    files: dict[str, bytes]

    def alterations(self) -> list[str]:
        """Say which files are not those that were exported, or approved."""
        found = _hashes(self.files)
        faults = [
            f"{name} does not have the hash that the manifest gives."
            for name in _HASHED
            if found[name] != self.manifest.sha256.get(name)
        ]
        if (approval := self.manifest.approval) is not None:
            faults += [
                f"{name} is not the file that was approved."
                for name, field in ((INPUTS, "inputs_sha256"), (RESULT, "result_sha256"))
                if found[name] != approval.get(field)
            ]
        return faults


def versions() -> dict[str, str]:
    """Return the versions on which this process's figures depend."""
    return {
        "demopt": __version__,
        **{name: version(name) for name in _LIBRARIES},
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
    }


def write_bundle(
    scenario: dict[str, Any], approval: dict[str, Any] | None, results: "Sequence[Stored]"
) -> bytes:
    """Pack the documents byte for byte as they are stored, which is how an approval hashes them."""
    stored = results[0]
    files = {
        _README: _README_TEXT.encode(),
        REQUEST: stored.request,
        INPUTS: stored.inputs,
        RESULT: stored.result,
    }
    manifest = Manifest(
        demopt_bundle=_FORMAT,
        scenario=scenario,
        approval=approval,
        sha256=_hashes(files),
        exported_with=versions(),
    )
    packed, described = BytesIO(), manifest.model_dump_json(indent=2).encode()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in {_MANIFEST: described, **files}.items():
            # With no date of its own, the same scenario gives the same file.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def read_bundle(file: IO[bytes]) -> Bundle:
    """Read a bundle into memory, or raise `InputError`. Nothing is written to disk."""
    _check_size(file.seek(0, SEEK_END))
    try:
        with zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
            manifest = _manifest(archive)
            if sorted(each.filename for each in entries) != sorted((_MANIFEST, *_HASHED)):
                listed = ", ".join((_MANIFEST, *_HASHED))
                raise _refusal(f"A bundle holds one each of {listed}, and this zip does not.")
            _check_size(sum(each.file_size for each in entries))
            return Bundle(manifest, {name: _unpacked(archive, name) for name in _HASHED})
    except InputError:
        raise
    # zipfile raises the last four for impossible offsets, names, versions and passwords.
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        OverflowError,
        ValueError,
        RuntimeError,
    ):
        raise _refusal("The file is not a zip, or is damaged or encrypted.") from None


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    foreign = _refusal(f"The zip is not a bundle of demopt: it has no {_MANIFEST} of one.")
    if _MANIFEST not in archive.namelist() or archive.getinfo(_MANIFEST).file_size > 2**20:
        raise foreign
    try:
        manifest = Manifest.model_validate_json(_unpacked(archive, _MANIFEST))
    except ValidationError:
        raise foreign from None
    if manifest.demopt_bundle != _FORMAT:
        cause = f"The bundle has format {manifest.demopt_bundle}, and this demopt reads {_FORMAT}."
        raise InputError(cause, code="invalid_value", cure="Install a later release.")
    return manifest


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    entry = archive.getinfo(name)
    # With other methods, zipfile unpacks without bound whatever size the entry declares.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise _refusal(f"{name} is compressed in a way that demopt does not use.")
    with archive.open(entry) as opened:
        return opened.read(entry.file_size + 1)


def _check_size(size: int) -> None:
    if size > _MOST_BYTES:
        raise InputError(
            f"The file holds {size / 2**20:,.0f} MB, and the limit is {_MOST_BYTES // 2**20} MB.",
            code="too_large",
            cure=f"If you trust it, unpack it and give {INPUTS} to demopt solve.",
            params={"size": size, "limit": _MOST_BYTES},
        )


def _hashes(files: dict[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def _refusal(cause: str) -> InputError:
    return InputError(cause, code="invalid_value", cure=_AGAIN)
