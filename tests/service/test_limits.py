"""No request takes much more of the API than it weighs."""

import asyncio
import json
import time

import pytest
from pydantic import ValidationError
from starlette.requests import ClientDisconnect

from demopt.service.api.capacity import exporter
from demopt.service.api.capacity.limits import Capacity
from demopt.service.api.errors import ApiError
from demopt.service.exports import stored
from demopt.service.json_text import read_json
from demopt.service.kinds import KINDS
from demopt.service.settings import Settings
from tests.service.support import AUSTRIA, Visitor, problem, solved


def faults(request):
    with pytest.raises(ValidationError) as caught:
        KINDS["projection"].request.model_validate(KINDS["projection"].example | request)
    return caught.value.error_count()


@pytest.mark.parametrize("wrong", [-1, {}, "1"])
def test_nesting_does_not_multiply_faults(wrong):
    rows = [[wrong] * 100] * 100
    assert faults({"uncertainty": {"paths": {"total_fertility": rows}}}) == 100
    over_time = {"years": list(range(100)), "values": rows}
    assert faults({"demography": {"female": {"mortality": over_time}}}) == 100
    assert faults({"demography": {"origins": {str(n): [wrong] for n in range(100)}}}) == 1


@pytest.mark.parametrize(
    ("vary", "pointer"),
    [
        ({"name": ["x" * 50_000]}, "/vary/name"),
        ({"demography.notes": [["x" * 50_000]], "demography": [{}]}, "/vary/demography.notes"),
        ({"demography." + "x" * 50_000: [1]}, "/vary/demography." + "x" * 189),
    ],
    ids=["a value", "a value that is overwritten", "a path"],
)
def test_what_is_varied_counts_for_each_item(client, vary, pointer):
    grid = {"working_ages": [[20, 65]] * 100, "kind": [AUSTRIA["kind"]] * 100}
    response = client.post("/v1/batches", json={"request": AUSTRIA, "vary": vary | grid})
    assert problem(response, 422)["errors"][0]["pointer"] == pointer


def test_a_long_text_is_read_as_a_short_one():
    text = b"[1, -2.5e3, 0.1]"
    assert repr(read_json(text + b" " * 2**20)) == repr(read_json(text))


def test_a_body_of_very_many_lists_is_refused_unparsed(client):
    response = client.post("/v1/scenarios", content=b"[" + b"[]," * 600_000)
    assert "lists and objects" in problem(response, 413)["detail"]


def test_large_bodies_wait_within_a_budget_and_small_ones_pass():
    capacity = Capacity(Settings(max_body_bytes=2**18))

    async def hold(bodies):
        if bodies:
            owner, size = bodies[0]
            async with capacity.body(Visitor(owner, b" " * size)):
                await hold(bodies[1:])

    full = [("a", 2**18)] * 8
    with pytest.raises(ApiError, match="Too many large requests"):
        asyncio.run(hold([*full, ("a", 2**18)]))
    asyncio.run(hold([*full, ("a", 100), ("b", 2**18)]))


def test_a_large_export_is_made_in_a_child_within_limits(client):
    scenario = solved(client, AUSTRIA)
    request, result = (json.dumps(scenario[part]).encode() for part in ("request", "result"))

    def make(export, padding=3_000_000, **limits):
        maker = exporter.Exporter(Capacity(Settings()), Settings(**limits))
        results = [stored.Stored(request, result + b" " * padding)]
        return asyncio.run(maker.make(Visitor(), export, lambda _room: results))

    assert make(stored.view) == make(stored.view, padding=0)
    with pytest.raises(ApiError, match="DEMOPT_MAX_EXPORT_SECONDS"):
        make(stored.workbook, max_export_seconds=1e-6)
    with pytest.raises(ApiError, match="DEMOPT_MAX_EXPORT_MEGABYTES"):
        make(greedy, max_export_megabytes=50)


def test_an_export_ends_when_its_caller_hangs_up():
    maker, caller = exporter.Exporter(Capacity(Settings()), Settings()), Visitor()
    caller.hang_up()
    results = [stored.Stored(b"", b" " * 3_000_000)]
    with pytest.raises(ClientDisconnect):
        asyncio.run(maker.make(caller, endless, lambda _room: results))


def test_a_long_result_is_sent_in_pieces_and_arrives_whole(client):
    request = {"kind": "projection", "demography": {"country": "AUT"}, "end_year": 2425}
    path = f"/v1/scenarios/{solved(client, request)['id']}"
    plain = {"Accept-Encoding": "identity"}
    streamed = client.get(path, headers=plain)
    tables = ",".join(streamed.json()["result"]["tables"])
    chosen = client.get(path, params={"tables": tables}, headers=plain)
    one = client.get(path, params={"tables": "sources"}, headers=plain)
    assert ["content-length" in each.headers for each in (streamed, one)] == [False, True]
    assert list(one.json()["result"]["tables"]) == ["sources"]
    assert streamed.json() == chosen.json() == client.get(path).json()
    assert client.head(path).status_code == 200


def test_a_long_request_and_its_inputs_are_sent_in_pieces(client):
    paths = {"total_fertility": [[1e-4] * 1000] * 300}
    request = {"kind": "projection", "demography": {"country": "AUT"}, "end_year": 2030}
    request["uncertainty"] = {"paths": paths}
    # Written back as 0.0001, it is longer than it was sent.
    body = json.dumps(request, separators=(",", ":")).replace("0.0001", "1e-4")
    path = client.post("/v1/scenarios", content=body).headers["location"]
    client.post(f"{path}/cancel")
    plain = {"Accept-Encoding": "identity"}
    scenario, inputs = (client.get(each, headers=plain) for each in (path, f"{path}/inputs"))
    assert not any("content-length" in each.headers for each in (scenario, inputs))
    assert scenario.json()["request"] == request
    assert inputs.json()["uncertainty"]["paths"] == paths


def greedy(_results):
    return bytes(bytearray(200 * 2**20))


def endless(_results):
    time.sleep(3600)
