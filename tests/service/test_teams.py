"""Teams, approvals and the audit trail in the store, on whichever database is under test."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from uuid import uuid4

import pytest
import sqlalchemy as sa
from sqlalchemy.exc import IntegrityError
from typer.testing import CliRunner

from demopt.keys_cli import keys as keys_command
from demopt.service.store.admin import AdminStore
from demopt.service.store.approvals import ApprovalStore
from demopt.service.store.audit import AuditStore
from demopt.service.store.batches import BatchStore, NewItem
from demopt.service.store.callers import ANONYMOUS, Role
from demopt.service.store.database import create_engine
from demopt.service.store.datasets import DatasetStore
from demopt.service.store.keys import KeyStore
from demopt.service.store.migrate import upgrade
from demopt.service.store.packing import pack
from demopt.service.store.records import Outcome, Submission
from demopt.service.store.rows import ApprovedError
from demopt.service.store.scenarios import ScenarioStore
from demopt.service.store.tables import audit, documents, scenarios


@pytest.fixture
def engine(database_url):
    engine = create_engine(database_url)
    upgrade(engine)
    yield engine
    engine.dispose()


def add(engine, owner=""):
    submission = Submission(str(uuid4()), "any", None, datetime.now(UTC), b"{}", b"{}", None)
    return ScenarioStore(engine, owner).add_finished(submission, Outcome(b"{}", "{}")).head.id


def add_batch(engine, size=2):
    """Return the id of a batch that has succeeded, and that of its last item."""
    store, items = BatchStore(engine, ""), [[NewItem("any", None, pack(b"{}"), "{}")] * size]
    batch = store.add(items, None, pack(b"{}"), None, lambda *_: None, size)
    with engine.begin() as connection:
        ended = {"status": "succeeded", "finished_at": datetime.now(UTC)}
        connection.execute(scenarios.update().where(scenarios.c.batch == batch.serial), ended)
        connection.execute(documents.update(), {"inputs": pack(b"{}"), "result": pack(b"{}")})
    return batch.id, store.items(batch)[-1].id


def ids(engine, owner=""):
    return {head.id for head in ScenarioStore(engine, owner).newest(limit=999)}


def trail(engine, owner=""):
    return AuditStore(engine, owner).newest(limit=999)[::-1]


def member(engine, name, adopt=False, **flags):
    keys = KeyStore(engine)
    return keys.caller_of(keys.create(name, adopt=adopt, **flags))


def expire(engine):
    AdminStore(engine).delete_expired(datetime.now(UTC))


def test_a_team_is_a_keys_own_only_if_the_operator_names_it(engine):
    keys = KeyStore(engine)
    assert keys.caller_of(None) == ANONYMOUS
    private, opened = member(engine, "private"), member(engine, "opened")
    assert (private.team, private.role) == (None, Role.APPROVER)
    assert keys.team_owner("private") == keys.team_owner("private") != private.owner
    assert member(engine, "a", team="private").owner == keys.team_owner("private")
    assert member(engine, "b", team="opened").owner == opened.owner == keys.team_owner("opened")


def test_a_replaced_key_keeps_its_team_and_role_and_takes_no_teams_data_away(engine):
    first = member(engine, "ana", team="unit", role=Role.VIEWER)
    made = add(engine, first.owner)
    KeyStore(engine).revoke("ana")
    second = member(engine, "ana")
    assert (second.owner, second.team, second.role) == (first.owner, "unit", Role.VIEWER)
    KeyStore(engine).revoke("ana")
    moved = member(engine, "ana", team="treasury")
    assert moved.role == Role.VIEWER
    assert (ids(engine, first.owner), ids(engine, moved.owner)) == ({made}, set())
    actions = [entry.action for entry in trail(engine, first.owner)]
    assert actions == [
        "key.created",
        "scenario.created",
        "key.revoked",
        "key.created",
        "key.revoked",
    ]


def test_adopted_and_private_data_join_a_team_with_their_trail(engine):
    anonymous = add(engine)
    private = add(engine, member(engine, "ana", adopt=True).owner)
    KeyStore(engine).revoke("ana")
    owner = member(engine, "ana", team="unit").owner
    assert ids(engine, owner) == {anonymous, private}
    assert {anonymous, private} <= {entry.subject for entry in trail(engine, owner)}
    late = member(engine, "late", adopt=True).owner
    assert anonymous not in {entry.subject for entry in trail(engine, late)}


def test_the_commands_take_and_list_teams_and_roles(database_url, monkeypatch):
    monkeypatch.setenv("DEMOPT_DATABASE_URL", database_url)
    for words in ("alone", "ana --team unit", "vic --team 'unit ' --role viewer"):
        assert CliRunner().invoke(keys_command, f"create {words}").exit_code == 0
    for words in ("x --role king", "x --team ' '"):
        assert CliRunner().invoke(keys_command, f"create {words}").exit_code != 0
    lines = CliRunner().invoke(keys_command, "list").stdout.splitlines()
    assert [line.split("\t")[3:] for line in lines] == [
        ["own team", "approver"],
        ["team unit", "analyst"],
        ["team unit", "viewer"],
    ]


def test_retention_passes_over_what_is_approved_and_records_the_rest(engine):
    approvals = ApprovalStore(engine, "", ANONYMOUS)
    kept, gone, (_, item) = add(engine), add(engine), add_batch(engine)
    stay = ids(engine) - {gone}
    later_batch, _ = add_batch(engine, 300)
    assert approvals.approve(kept, "Yes")
    assert approvals.approve(item, "Yes")
    expire(engine)
    assert ids(engine) == stay
    removed = [(e.subject, e.details.get("items")) for e in trail(engine) if e.via == "retention"]
    assert removed == [(gone, None), (later_batch, 300)]
    assert approvals.withdraw(kept, None)
    assert approvals.withdraw(item, None)
    expire(engine)
    assert ids(engine) == set()


@pytest.mark.parametrize("way", ["alone", "batch", "retention"])
def test_an_approval_and_a_deletion_at_once_never_both_succeed(engine, way):
    together = threading.Barrier(2)

    def delete(batch, item):
        together.wait()
        with suppress(ApprovedError):
            if way == "alone":
                ScenarioStore(engine, "").delete(item)
            elif way == "batch":
                BatchStore(engine, "").delete(batch)
            else:
                expire(engine)

    # The deletion starts once the approval has changed the row, and before it commits.
    @sa.event.listens_for(engine, "after_cursor_execute")
    def hold(_connection, _cursor, statement, *_):
        if statement.startswith("UPDATE scenarios SET approval"):
            together.wait()
            threading.Event().wait(0.2)

    batch, item = add_batch(engine)
    before = ids(engine)
    with ThreadPoolExecutor(1) as pool:
        deletion = pool.submit(delete, batch, item)
        assert ApprovalStore(engine, "", ANONYMOUS).approve(item, "Yes")
        deletion.result()
    assert ids(engine) == before
    assert [entry.action for entry in trail(engine)] == ["batch.created", "scenario.approved"]


def test_nothing_changes_unless_its_entry_is_written(engine):
    made, approved, (batch, _) = add(engine), add(engine), add_batch(engine)
    datasets, keys = DatasetStore(engine, ""), KeyStore(engine)
    approvals = ApprovalStore(engine, "", ANONYMOUS)
    dataset = datasets.add("{}", b"{}").id
    approvals.approve(approved, "Yes")
    keys.create("ana", adopt=False)

    def state():
        heads = ScenarioStore(engine, "").newest(limit=99)
        return heads, datasets.newest(limit=9, before=None), keys.all()

    before = state()

    @sa.event.listens_for(engine, "before_cursor_execute")
    def fail(_connection, _cursor, statement, *_):
        if statement.startswith("INSERT INTO audit"):
            raise InterruptedError

    for change in (
        lambda: add(engine),
        lambda: add_batch(engine),
        lambda: datasets.add("{}", b"{}"),
        lambda: ScenarioStore(engine, "").delete(made),
        lambda: BatchStore(engine, "").delete(batch),
        lambda: datasets.delete(dataset),
        lambda: approvals.approve(made, "Yes"),
        lambda: approvals.withdraw(approved, None),
        lambda: keys.create("eva", adopt=False),
        lambda: keys.revoke("ana"),
        lambda: expire(engine),
    ):
        with pytest.raises(InterruptedError):
            change()
        assert state() == before


def test_the_database_refuses_to_change_the_trail(engine):
    add(engine)
    changes = [audit.update().values(actor="another"), audit.delete()]
    if engine.dialect.name == "postgresql":
        changes.append(sa.text("TRUNCATE audit"))
    for change in changes:
        with pytest.raises(IntegrityError, match="never changed"), engine.begin() as connection:
            connection.execute(change)
