"""Every example in the README, docs/ and examples/ works; docs/development.md has the rules."""

import json
import re
import shutil
import socket
import tempfile
import textwrap
from collections import Counter
from pathlib import Path

import httpx
import pytest

from tests.packaging.programs import ROOT, require, run, user_environment
from tests.packaging.setup_commands import SETUP_COMMAND, check_setup_commands
from tests.servers import running_server

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
CALLING_SYSTEM = ROOT / "docs/guides/calling-system.md"
# tests/service/test_papers.py solves the papers' requests.
EXAMPLES = sorted({*ROOT.glob("examples/**/*.json")} - {*ROOT.glob("examples/papers/**/*.json")})
DOCUMENTED_URL = "http://127.0.0.1:8000"
FENCE = re.compile(r"^[ \t]*(`{3,}|~{3,})([^\n]*)\n(.*?)^[ \t]*\1[ \t]*$", re.MULTILINE | re.DOTALL)
TRACED_STATUS = re.compile(r"<= Recv header.*\n0000: HTTP/\S+ (\d{3})")

# Variables pass from block to block through $STATE. curl is traced, because its exit status hides
# HTTP errors, and buffered, so that `curl | head` does not break its pipe.
SHELL_PRELUDE = """
source "$STATE"
trap 'export -p | grep -v " TRACES=" > "$STATE"' EXIT
set -aeuo pipefail
curl() {
    local trace
    trace=$(mktemp "$TRACES/trace-XXXXXX")
    command curl --trace-ascii "$trace" "$@" > "$trace.out" || { touch "$TRACES/broken"; return 1; }
    cat "$trace.out" || true
}
"""


def relative_path(page):
    return page.relative_to(ROOT).as_posix()


class Reader:
    """Someone who follows one page from top to bottom, in an empty folder."""

    def __init__(self, url, folder):
        self.url = url
        self.folder = folder
        self.namespace = {"__name__": "__main__"}
        self.state = folder / ".shell-state"
        self.state.touch()

    def follow(self, markdown, name="page"):
        for block in FENCE.finditer(markdown):
            code = textwrap.dedent(block[3]).replace(DOCUMENTED_URL, self.url)
            try:
                self.try_block(block[2].strip(), code)
            except Exception as error:
                line = markdown.count("\n", 0, block.start()) + 1
                error.add_note(f"in the block at {name}:{line}")
                raise

    def try_block(self, label, code):
        match label:
            case "text" | "math" | "mermaid":
                pass
            case "json" | "json error":
                document = json.loads(code)
                if label == "json error":
                    assert self.post(document).is_client_error, "the request is not refused"
                elif isinstance(document, dict) and "kind" in document:
                    self.solve(document)
            case "python":
                exec(compile(code, "<example>", "exec"), self.namespace)
            case "sh" | "sh error":
                self.run_shell(code, shows_error=label == "sh error")
            case "sh setup":
                check_setup_commands(code)
            case _:
                raise AssertionError(f"no test runs a block labelled {label!r}")

    def post(self, request):
        url, headers = f"{self.url}/v1/scenarios", {"Prefer": "wait=60"}
        return httpx.post(url, json=request, headers=headers, timeout=90, trust_env=False)

    def solve(self, request):
        answer = self.post(request)
        assert answer.status_code == 201, answer.text
        assert answer.json()["status"] == "succeeded", answer.json()["error"]

    def run_shell(self, code, *, shows_error):
        assert not SETUP_COMMAND.search(code), "label a block that installs or starts 'sh setup'"
        require("bash", *re.findall(r"\b(?:curl|jq)\b", code))
        traces = Path(tempfile.mkdtemp(prefix=".traces", dir=self.folder))
        env = user_environment(
            STATE=str(self.state),
            TRACES=str(traces),
            DEMOPT_DATABASE_URL=f"sqlite:///{self.folder}/demopt.sqlite",
        )
        done = run("bash", "-c", SHELL_PRELUDE + code, cwd=self.folder, env=env, check=False)
        output = done.stdout + done.stderr
        traced = "".join(path.read_text(errors="replace") for path in traces.glob("trace-??????"))
        worst_status = max(map(int, TRACED_STATUS.findall(traced)), default=0)

        assert not (traces / "broken").exists(), f"curl failed:\n{output}"
        assert worst_status < 500, f"the server failed:\n{output}"
        assert done.returncode not in (126, 127), f"a command is missing:\n{output}"
        scenario_failed = re.search(r'"status": ?"failed"', output)
        went_wrong = bool(done.returncode or worst_status >= 400 or scenario_failed)
        assert went_wrong == shows_error, f"exit {done.returncode}, HTTP {worst_status}:\n{output}"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("server")) as server:
        yield server.url


@pytest.fixture
def reader(url, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return Reader(url, tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if p != CALLING_SYSTEM], ids=relative_path)
def test_page(page, reader):
    reader.follow(page.read_text(encoding="utf-8"), relative_path(page))


def test_calling_system_page(tmp_path, monkeypatch):
    """Its keys would close the other pages' server, and it needs callbacks."""
    require("openapi-python-client")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    secret = "whsec_" + "c2VjcmV0" * 5
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("DEMOPT_CALLBACK_SECRET", secret)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with running_server(
        tmp_path,
        database_url=f"sqlite:///{tmp_path}/demopt.sqlite",
        callback_urls=f"http://127.0.0.1:{port}/hooks",
        callback_secret=secret,
    ) as server:
        page = CALLING_SYSTEM.read_text(encoding="utf-8").replace("9000", str(port))
        Reader(server.url, tmp_path).follow(page, relative_path(CALLING_SYSTEM))


def anchors(page):
    """The anchors that GitHub gives a page's headings. It numbers those that repeat."""
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.+)", prose, re.MULTILINE)
    counts = Counter(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)
    return {f"{name}-{n}" if n else name for name, count in counts.items() for n in range(count)}


def broken_links(page):
    prose = re.sub(r"`[^`]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    broken = []
    for link, path, anchor in re.findall(r"\]\((([\w./-]*)(?:#([^)]*))?)\)", prose):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", [*PAGES, *ROOT.glob("examples/**/*.md")], ids=relative_path)
def test_links_lead_to_files_and_headings(page):
    assert broken_links(page) == []


def test_broken_links_are_caught(tmp_path):
    good, bad = ["#a-plans-end_year", "a.md#b-1", "a.md"], ["#c", "a.md#b-2", "b.md"]
    links = " ".join(f"[`link`]({each})" for each in good + bad)
    page = tmp_path / "a.md"
    page.write_text(f"# A plan's `end_year`\n## B\n## B\n```sh\n# c\n```\n{links}", "utf-8")
    assert broken_links(page) == bad


@pytest.mark.parametrize("page", PAGES, ids=relative_path)
def test_a_page_that_needs_pandas_says_so(page):
    text = page.read_text(encoding="utf-8")
    assert ".table(" not in text or "pandas" in FENCE.sub("", text)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_example_file(example, reader):
    reader.solve(json.loads(example.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("label", "code"),
    [
        ("sh", f"curl -s {DOCUMENTED_URL}/v1/nowhere | head -c 1"),
        ("sh", 'echo "$(curl --no-such-flag)"'),
        ("sh", "false | cat\ntrue"),
        ("sh", "make run"),
        ("sh error", f"curl -s {DOCUMENTED_URL}/healthz"),
        ("sh setup", "make nothing"),
        ("sh setup", "make run PROT=8080"),
        ("sh setup", "DEMOPT_DATABASE=x demopt serve"),
        ("sh setup", "demopt serve --no-such-flag"),
        ("sh setup", "docker run -p 8000:80 demopt"),
        ("sh setup", "pip install demopt"),
        ("json", '{"kind": "nonsense"}'),
        ("python", "assert 1 == 2"),
        ("bash", "true"),
    ],
)
def test_a_broken_example_is_caught(label, code, reader):
    with pytest.raises(AssertionError):
        reader.follow(f"```{label}\n{code}\n```\n")


def test_blocks_build_on_earlier_ones(reader):
    blocks = [("sh", "n=6"), ("sh", "echo $n > n.txt"), ("python", "import pathlib")]
    blocks.append(("python", "product = 7 * int(pathlib.Path('n.txt').read_text())"))
    reader.follow("".join(f"```{label}\n{code}\n```\n" for label, code in blocks))
    assert reader.namespace["product"] == 42
