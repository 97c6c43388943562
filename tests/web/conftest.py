"""One server, browser and tab for the whole folder. Each test starts with nothing stored."""

import json
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from demopt.service.store.database import create_engine
from demopt.service.store.datasets import DatasetStore
from demopt.service.store.keys import KeyStore
from demopt.service.store.tables import api_keys, datasets
from tests.packaging.programs import require
from tests.servers import fresh_database, running_server
from tests.service.support import SCRIPTED, Script, connect
from tests.web.files import population
from tests.web.tab import Tab

expect.set_options(timeout=30_000)


def pytest_pycollect_makemodule(module_path, parent):
    # With --dist loadfile, xdist gives one worker all tests whose ids agree up to the first "::".
    if not hasattr(parent.config, "workerinput"):
        return None
    nodeid = f"{parent.nodeid}::{module_path.name}"
    return pytest.Module.from_parent(parent, path=module_path, nodeid=nodeid)


class Service:
    """A server that can be killed, and started again at the same address."""

    def __init__(self, folder, database_url):
        self._folder, self._database_url = folder, database_url
        self._running, self._port = ExitStack(), 0
        self.engine = create_engine(database_url)

    def start(self):
        server = running_server(
            self._folder,
            database_url=self._database_url,
            port=self._port,
            module=SCRIPTED,
            max_requests_per_minute=100_000,
        )
        self.url = self._running.enter_context(server).url
        self._port = int(self.url.rpartition(":")[2])

    def kill(self):
        self._running.close()

    def datasets(self, key=None):
        return DatasetStore(self.engine, KeyStore(self.engine).caller_of(key).owner)


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    require("chromium")
    with sync_playwright() as playwright:
        # With a profile on disk, Chromium keeps Plotly compiled from one load to the next.
        chromium = playwright.chromium.launch_persistent_context(
            tmp_path_factory.mktemp("profile"),
            permissions=["clipboard-read", "clipboard-write"],
            executable_path=shutil.which("chromium"),
            args=["--disable-gpu", "--disable-software-rasterizer"],
        )
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def service(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    with fresh_database(folder) as database_url:
        service = Service(folder, database_url)
        service.start()
        yield service
        service.kill()
        service.engine.dispose()


@pytest.fixture(scope="package")
def api(service):
    with connect(service) as client:
        yield client


@pytest.fixture(scope="package")
def shared_tab(browser, service):
    return Tab(browser.pages[0], service.url)


@pytest.fixture
def tab(shared_tab, service, api):
    """Fails a test on any error in the page, stray dialog or request to another host."""
    yield shared_tab
    faults = shared_tab.leave()
    with service.engine.begin() as connection:
        connection.execute(api_keys.delete())
        connection.execute(datasets.delete())
    for item in api.get("/v1/scenarios").json()["items"]:
        api.delete(f"/v1/scenarios/{item['id']}").raise_for_status()
    assert faults == []


@pytest.fixture
def script(tmp_path):
    script = Script(tmp_path)
    yield script
    script.release()


@pytest.fixture(scope="package")
def seed(service, api):
    """Stores copies of a made-up South African population, as each upload costs a process."""
    uploaded = api.post("/v1/datasets", content=population("South Africa")).json()["id"]
    head, blocks = service.datasets().get(uploaded)
    service.datasets().delete(uploaded)

    def seed(name, key=None, **about):
        about = json.loads(head.about) | {"name": name, **about}
        return service.datasets(key).add(json.dumps(about), blocks).id

    return seed
