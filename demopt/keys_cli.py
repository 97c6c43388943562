"""The commands under ``demopt keys``."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from demopt.core.errors import InputError
from demopt.service.store.callers import Role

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
    name: Annotated[str, typer.Argument(help="A revoked key's name takes over its team and role.")],
    team: Annotated[
        str | None, typer.Option(help="The team whose data it shares. Default: one of its own.")
    ] = None,
    role: Annotated[
        Role | None,
        typer.Option(help="Default: analyst with --team, and approver without."),
    ] = None,
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Give its team what was stored without keys.")
    ] = False,
) -> None:
    """Print a new key. It cannot be shown again."""
    for what, text in {"name": name, "team": team}.items():
        if text is not None and not (text.isprintable() and 0 < len(text.strip()) <= 200):
            raise InputError(f"Give a {what} of 1 to 200 printable characters.")
    with _store() as store:
        secret = store.create(name, adopt=adopt, team=team and team.strip(), role=role)
        if secret is None:
            raise InputError(f"There is a key named '{name}'. Revoke it, or choose another name.")
    typer.echo(secret)


@keys.command("list")
def list_keys() -> None:
    """List the keys' names, dates, teams and roles."""
    with _store() as store:
        for key in store.all():
            state = f"revoked {key.revoked_at:%Y-%m-%d %H:%M}" if key.revoked_at else "active"
            created = f"created {key.created_at:%Y-%m-%d %H:%M}"
            team = "own team" if key.team is None else f"team {key.team}"
            typer.echo("\t".join([key.name, created, state, team, key.role]))


@keys.command()
def revoke(name: str) -> None:
    """Stop a key from working, at once. Its data stay."""
    with _store() as store:
        if not (name.isprintable() and store.revoke(name)):
            raise InputError(f"No active key is named {name!r}. `demopt keys list` shows them.")
