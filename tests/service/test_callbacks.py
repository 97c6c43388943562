"""Callbacks: which URLs are allowed, one attempt at sending, and every way for a job to end."""

import threading
from datetime import UTC, datetime, timedelta

import pytest

from demopt.service.callback_urls import is_allowed
from demopt.service.jobs.delivery import retry_time, send
from demopt.service.settings import Settings, StartupError, load_settings
from demopt.service.store.callbacks import Message
from tests.servers import running_server, wait_until
from tests.service.receiver import SECRET, Receiver, delivered
from tests.service.support import AUSTRIA, SCRIPTED, WAIT, connect, problem, solved

PREFIXES = ["https://planning.example/hooks/", "http://[::1]:81"]


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://planning.example/hooks", True),
        ("HTTPS://Planning.example:443/hooks/a%20b?next=/../x", True),
        ("http://[::1]:81/any", True),
        ("http://[::1]/any", False),
        ("https://planning.example/hooks2", False),
        ("https://planning.example?/hooks", False),
        ("https://planning.example.other.example/hooks", False),
        ("https://planning.example:444/hooks", False),
        ("http://planning.example:443/hooks", False),
    ],
)
def test_urls_are_compared_by_their_parts(url, allowed):
    assert is_allowed(url, PREFIXES) is allowed


@pytest.mark.parametrize(
    "rest",
    [
        *("@other.example/hooks", ":0/hooks", ":99999/hooks", "\\hooks", "/hooks#x", "/hooks\n"),
        *(f"/hooks/{path}" for path in ("..", "./a", "%2E%2e/a", "..;/a", "..%2fa", "%252e", "é")),
        pytest.param("/hooks/" + "a" * 2000, id="long"),
    ],
)
def test_ambiguous_urls_are_refused(rest):
    with pytest.raises(ValueError, match="URL"):
        is_allowed("https://planning.example" + rest, PREFIXES)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DEMOPT_CALLBACK_SECRET", "whsec_hunter22"),
        ("DEMOPT_CALLBACK_SECRET", "hunter2 is long enough, but is not in base64"),
        ("DEMOPT_CALLBACK_URLS", "https://me:hunter2@planning.example"),
        ("DEMOPT_CALLBACK_URLS", "https://planning.example?token=hunter2"),
    ],
)
def test_a_bad_setting_stops_the_start_and_is_not_printed(name, value, monkeypatch):
    monkeypatch.setenv(name, value)
    with pytest.raises(StartupError, match=name) as refusal:
        load_settings()
    assert "hunter2" not in str(refusal.value)


def test_pauses_grow_to_an_hour_and_end_after_three_days():
    start, pauses = datetime.now(UTC), []
    while later := retry_time(len(pauses) + 1, start):
        pauses.append(later - start)
    assert pauses == sorted(pauses)
    assert (pauses[0], pauses[-1]) == (timedelta(seconds=1), timedelta(hours=1))
    assert sum(pauses, timedelta()).days == 3


def attempt(receiver, path="", seconds=30, **changes):
    message = Message("an-id", receiver.url + path, "{}", 0)
    return send(message, Settings(**receiver.settings | changes), threading.Event(), seconds)


def test_an_attempt_follows_no_redirect_and_uses_no_proxy(monkeypatch):
    with Receiver() as receiver, Receiver() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url.removesuffix("/hooks"))
        monkeypatch.setenv("no_proxy", "")
        receiver.statuses = [307]
        assert "307" in attempt(receiver)
        assert ([call.path for call in receiver.calls], proxy.calls) == (["/hooks"], [])


def test_an_endless_answer_does_not_hold_an_attempt():
    with Receiver() as receiver:
        receiver.statuses = [200]
        assert attempt(receiver, "/endless-body") is None
        assert "did not answer" in attempt(receiver, "/endless-headers", seconds=0.3)


def test_the_worker_s_own_settings_decide_whether_anything_is_sent():
    with Receiver() as receiver:
        assert "CALLBACK_URLS" in attempt(receiver, callback_urls=receiver.url + "/other")
        assert "CALLBACK_SECRET" in attempt(receiver, callback_secret=None)
        assert not receiver.calls


@pytest.fixture(scope="module")
def receiver():
    with Receiver() as receiver:
        yield receiver


@pytest.fixture(scope="module")
def caller(receiver, tmp_path_factory):
    folder = tmp_path_factory.mktemp("callbacks")
    with running_server(folder, module=SCRIPTED, **receiver.settings) as server:
        with connect(server) as client:
            yield client
        assert SECRET.removeprefix("whsec_") not in server.output


def test_the_header_is_refused_unless_its_url_is_allowed(client, caller, receiver):
    for route, body in (("/v1/scenarios", AUSTRIA), ("/v1/batches", {"requests": [AUSTRIA]})):
        off = client.post(route, json=body, headers=receiver.header)
        assert "DEMOPT_CALLBACK_SECRET" in problem(off, 422)["detail"]
        for urls in ([receiver.url + "2"], [receiver.url + "/.."], [""], [receiver.url] * 2):
            refused = caller.post(route, json=body, headers=[("Callback-Url", u) for u in urls])
            assert "Callback-Url" in problem(refused, 422)["errors"][0]["pointer"]


def test_a_quick_solve_is_announced_once_however_often_it_is_sent(caller, receiver):
    assert solved(caller, AUSTRIA)["callback"] is None
    receiver.statuses = [503]
    headers = WAIT | receiver.header | {"Idempotency-Key": "once"}
    first, again = (caller.post("/v1/scenarios", json=AUSTRIA, headers=headers) for _ in range(2))
    scenario_id = again.json()["id"]
    assert first.json()["callback"]["status"] == "pending"
    callback = delivered(caller, first.headers["location"])
    assert (callback["url"], callback["attempts"], callback["error"]) == (receiver.url, 2, None)
    assert receiver.announced(scenario_id) == ("scenario.ended", "succeeded")
    refused, _accepted = receiver.about(scenario_id)
    assert set(refused.body) == {"type", "timestamp", "data"}
    assert refused.body["data"] == {"id": scenario_id, "status": "succeeded"}
    assert caller.get("/v1/scenarios").json()["items"][0]["callback"] == callback
    elsewhere = headers | {"Callback-Url": receiver.url + "/other"}
    reused = problem(caller.post("/v1/scenarios", json=AUSTRIA, headers=elsewhere), 422)
    assert reused["code"] == "idempotency_key_reused"


def test_every_way_to_end_is_announced(caller, receiver, script):
    expected = {}

    def post(subject, body, status):
        route = {"scenario": "/v1/scenarios", "batch": "/v1/batches"}[subject]
        response = caller.post(route, json=body, headers=receiver.header)
        assert response.json()["callback"]["status"] == "waiting"
        expected[response.json()["id"]] = (f"{subject}.ended", status)
        return response.headers["location"]

    held, wrong = script.request(hold=True), script.request(fault="solver")
    # The one solver is held, so that all the others wait.
    post("scenario", held, "succeeded")
    script.wait_for_starts(1)
    for subject, body in (("scenario", held), ("batch", {"requests": [held, held]})):
        caller.post(post(subject, body, "cancelled") + "/cancel").raise_for_status()
        caller.delete(post(subject, body, "cancelled")).raise_for_status()
    emptied = caller.get(post("batch", {"requests": [held]}, "cancelled")).json()
    caller.delete(f"/v1/scenarios/{emptied['items'][0]['id']}").raise_for_status()
    post("scenario", wrong, "failed")
    post("scenario", script.request(crashes=100), "failed")
    post("batch", {"requests": [wrong, {}]}, "failed")
    mixed = post("batch", {"requests": [held, wrong, held]}, "succeeded")
    items = [item["id"] for item in caller.get(mixed).json()["items"]]
    caller.post(f"/v1/scenarios/{items[0]}/cancel").raise_for_status()
    assert caller.get(mixed).json()["callback"]["status"] == "waiting"
    script.release()
    assert {each: receiver.announced(each) for each in expected} == expected
    assert delivered(caller, mixed)["attempts"] == 1
    assert all(len(receiver.about(each)) == 1 for each in expected)
    assert not any(map(receiver.about, items))


def test_a_pending_callback_outlasts_a_deletion(caller, receiver):
    receiver.statuses = [500]
    response = caller.post("/v1/scenarios", json=AUSTRIA, headers=WAIT | receiver.header)
    path = response.headers["location"]
    assert "500" in wait_until(lambda: caller.get(path).json()["callback"]["error"])
    caller.delete(path).raise_for_status()
    wait_until(lambda: len(receiver.about(response.json()["id"])) == 2)
