"""The commands under ``demopt keys``."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from demopt.core.errors import InputError

if TYPE_CHECKING:
    from demopt.service.store.keys import KeyStore

__all__ = ["keys"]

keys = typer.Typer(
    no_args_is_help=True, help="API keys. Once one exists, every /v1 route needs one."
)


@contextmanager
def _store() -> Iterator["KeyStore"]:
    from demopt.service.jobs.lifecycle import migrated_database
    from demopt.service.settings import load_settings
    from demopt.service.store.keys import KeyStore

    with migrated_database(load_settings()) as engine:
        yield KeyStore(engine)


@keys.command()
def create(
    name: Annotated[str, typer.Argument(help="A revoked key's name takes over its data.")],
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Own what was stored without keys.")
    ] = False,
) -> None:
    """Print a new key. It cannot be shown again."""
    if not (name.isprintable() and 0 < len(name.strip()) <= 200):
        raise InputError("Give a name of 1 to 200 printable characters.")
    with _store() as store:
        secret = store.create(name, adopt=adopt)
        if secret is None:
            raise InputError(f"There is a key named '{name}'. Revoke it, or choose another name.")
    typer.echo(secret)


@keys.command("list")
def list_keys() -> None:
    """List the keys' names and dates."""
    with _store() as store:
        for key in store.all():
            state = f"revoked {key.revoked_at:%Y-%m-%d %H:%M}" if key.revoked_at else "active"
            typer.echo(f"{key.name}\tcreated {key.created_at:%Y-%m-%d %H:%M}\t{state}")


@keys.command()
def revoke(name: str) -> None:
    """Stop a key from working, at once. Its data stay."""
    with _store() as store:
        if not (name.isprintable() and store.revoke(name)):
            raise InputError(f"No active key is named {name!r}. `demopt keys list` shows them.")
