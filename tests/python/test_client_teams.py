"""The client's tokens, callbacks, approvals and bundles."""

import httpx
import pytest

import demopt
from tests.release.recorded import RELEASES, solved, stored, unpacked
from tests.servers import running_server


def mocked(answers, **options):
    """Return a client whose service gives these answers in turn, and the requests that it got."""
    sent, answers = [], iter(answers)

    def handle(request):
        sent.append(request)
        return next(answers)

    return demopt.Client(transport=httpx.MockTransport(handle), **options), sent


def ended():
    return httpx.Response(200, json={"id": "one", "status": "succeeded"})


def test_a_token_is_asked_for_at_each_attempt():
    tokens = iter(["first", "second\n"])
    client, sent = mocked([httpx.Response(503), ended()], key=lambda: next(tokens))
    client.approve("one", "Agreed.")
    assert [each.headers["authorization"] for each in sent] == ["Bearer first", "Bearer second"]


@pytest.mark.parametrize("token", ["two words", "", None])
def test_a_bad_token_is_neither_sent_nor_shown(token):
    client, sent = mocked([], key=lambda: token)
    with pytest.raises(demopt.InputError) as refused:
        client.me()
    assert not sent
    assert "two words" not in str(refused.value)


@pytest.mark.parametrize("method", ["submit", "solve", "submit_batch"])
def test_a_callback_is_asked_for_in_the_header(method):
    client, sent = mocked([ended(), ended()])
    create = getattr(client, method)
    create({}, callback_url="https://a.example/hook")
    create({})
    with pytest.raises(demopt.InputError, match="callback"):
        create({}, callback_url="https://a.example/\nhook")
    assert [each.headers.get("callback-url") for each in sent] == ["https://a.example/hook", None]


def test_a_sign_in_page_is_not_saved_as_a_bundle(tmp_path):
    client, _ = mocked([httpx.Response(200, html="<p>Sign in")])
    with pytest.raises(demopt.ServiceError, match="did not come from demopt"):
        client.bundle("one", tmp_path / "bundle.zip")
    assert not (tmp_path / "bundle.zip").exists()


def test_a_release_s_scenario_is_approved_and_verified(tmp_path):
    release = RELEASES[-1]
    (tmp_path / "old.db").write_bytes(unpacked(release, "sqlite.db"))
    keys = stored(release, "sqlite")["keys"]
    old = next(each for each in solved(release, "sqlite").values() if each["kind"] == "projection")
    with (
        running_server(tmp_path, database_url=f"sqlite:///{tmp_path}/old.db", workers=0) as server,
        demopt.Client(server.url, lambda: keys["owner"]) as client,
    ):
        approval = client.approve(old, "Agreed.")["approval"]
        assert [each.id for each in client.list(approved=True)] == [old["id"]]
        content = client.bundle(old)
        found = demopt.verify(content)
        assert (found.verdict, found.approval) == ("agrees", approval)
        assert found.scenario["id"] == old["id"]
        assert client.bundle(old) == content

        assert client.withdraw(old, "Replaced.")["approval"] is None
        assert demopt.verify(client.bundle(old)).approval is None
        assert [each["details"]["note"] for each in client.audit(old)] == ["Replaced.", "Agreed."]

        cancelled = client.cancel(client.submit(old["request"] | {"end_year": 2100}))
        for scenario, status in ((cancelled, 409), ("0" * 8 + "-0000" * 3 + "-" + "0" * 12, 404)):
            with pytest.raises(demopt.ServiceError) as refused:
                client.bundle(scenario)
            assert refused.value.status == status
