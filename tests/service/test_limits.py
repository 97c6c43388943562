"""No request takes much more of the API than it weighs."""

import asyncio
import json
from types import SimpleNamespace

import pytest
from pydantic import ValidationError

from demopt.service.api import exporter
from demopt.service.api.capacity import Capacity
from demopt.service.api.errors import ApiError
from demopt.service.exports import stored
from demopt.service.json_text import read_json
from demopt.service.kinds import KINDS
from demopt.service.settings import Settings
from tests.service.support import AUSTRIA, problem, solved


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
    capacity = Capacity(2**18)

    async def hold(sizes):
        async def stream():
            yield b" " * sizes[0]

        if sizes:
            async with capacity.body(SimpleNamespace(headers={}, stream=stream)):
                await hold(sizes[1:])

    with pytest.raises(ApiError, match="Too many large requests"):
        asyncio.run(hold([2**18] * 9))
    asyncio.run(hold([2**18] * 8 + [100]))


def test_a_large_export_is_made_in_a_child_within_limits(client):
    scenario = solved(client, AUSTRIA)
    request, result = (json.dumps(scenario[part]).encode() for part in ("request", "result"))

    def make(export, padding=3_000_000, **limits):
        maker = exporter.Exporter(Capacity(1), Settings(**limits))
        results = [stored.Stored(request, result + b" " * padding)]
        return asyncio.run(maker.make(export, lambda: results))

    assert make(stored.view) == make(stored.view, padding=0)
    with pytest.raises(ApiError, match="DEMOPT_MAX_EXPORT_SECONDS"):
        make(stored.workbook, max_export_seconds=1e-6)
    with pytest.raises(ApiError, match="DEMOPT_MAX_EXPORT_MEGABYTES"):
        make(greedy, max_export_megabytes=50)


def test_a_long_result_is_sent_in_pieces_and_arrives_whole(client):
    request = {"kind": "projection", "demography": {"country": "AUT"}, "end_year": 2425}
    path = f"/v1/scenarios/{solved(client, request)['id']}"
    plain = {"Accept-Encoding": "identity"}
    streamed = client.get(path, headers=plain)
    tables = ",".join(streamed.json()["result"]["tables"])
    at_once = client.get(path, params={"tables": tables}, headers=plain)
    assert ["content-length" in each.headers for each in (streamed, at_once)] == [False, True]
    assert streamed.json() == at_once.json() == client.get(path).json()
    assert client.head(path).status_code == 200


def greedy(_results):
    return bytes(bytearray(200 * 2**20))
