"""Parts of the service that need no server."""

import asyncio
import csv
import io

import httpx
import pytest
from starlette.requests import Request

from demopt.service.api.app import create_app
from demopt.service.api.parameters import preferred_wait
from demopt.service.exports.csv_table import table_to_csv
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.jobs.lifecycle import migrated_database
from demopt.service.settings import Settings
from tests.service.support import AUSTRIA, problem


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("wait=30", 30),
        ('respond-async, WAIT = "5"; x=1', 5),
        ("wait=" + "9" * 400, 300),
        ("wait=-1", 0),
        ("wait=nan", 0),
        ("await=3", 0),
    ],
)
def test_prefer_wait(header, seconds):
    request = Request({"type": "http", "headers": [(b"prefer", header.encode())]})
    assert preferred_wait(request, 300) == seconds


def test_csv_keeps_text_as_text_and_numbers_exact():
    table = {"=name": ["=1+1", " @cmd", "-2", 'a,"b"\nc'], "value": [-2.5, 0.1 + 0.2, None, True]}
    assert list(csv.reader(io.StringIO(table_to_csv(table)))) == [
        ["'=name", "value"],
        ["'=1+1", "-2.5"],
        ["' @cmd", "0.30000000000000004"],
        ["'-2", ""],
        ['a,"b"\nc', "true"],
    ]


def test_a_sqlite_file_that_cannot_be_opened_is_503_until_it_is_back(tmp_path):
    folder = tmp_path / "disk"
    settings = Settings(database_url=f"sqlite:///{folder}/demopt.db")

    async def post(app):
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
            return await client.post("http://localhost/v1/scenarios", json=AUSTRIA)

    with migrated_database(settings) as engine:
        app = create_app(Dispatcher(engine, settings, 0), settings, loopback=True)
        engine.dispose()
        moved = folder.rename(tmp_path / "unmounted")
        response = asyncio.run(post(app))
        problem(response, 503)
        assert response.headers["retry-after"] == "2"
        moved.rename(folder)
        assert asyncio.run(post(app)).status_code == 202
