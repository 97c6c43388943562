"""Build the image and try it as the manual uses it: ``make image-test``.

The settings come from the install guide's ``docker run``, and the request from the README.
"""

import argparse
import json
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

import httpx
import psutil

ROOT = Path(__file__).resolve().parent.parent
ENGINES = ("docker", "podman", "buildah")
START_SECONDS = 120
# What `docker stop` allows before it kills.
STOP_SECONDS = 10


def documented_settings() -> list[str]:
    guide = (ROOT / "docs/guides/install.md").read_text(encoding="utf-8").replace("\\\n", " ")
    return re.findall(r"-e (\S+)", re.findall(r"^docker run .*", guide, re.MULTILINE)[0])


def readme_request() -> tuple[Any, int]:
    """Return the README's request, and the mean number of immigrants that it prints."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    request = json.loads(re.findall(r"-d '(.*?)'", readme, re.DOTALL)[0])
    return request, int(re.findall(r'"mean_annual_immigrants": (\d+)', readme)[0])


def output(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def succeeds(*command: str) -> bool:
    return subprocess.run(command, capture_output=True).returncode == 0


def expect(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


class Engine:
    """Runs the image with Docker or Podman, on a named volume and a published port."""

    def __init__(self, program: str, port: int) -> None:
        self.program, self.port = program, port
        # Of the image, the container and the volume alike.
        self.name = f"demopt-test-{uuid4().hex[:8]}"
        self.settings = [f"--env={setting}" for setting in documented_settings()]

    def build(self, options: list[str]) -> None:
        # The others' default format, OCI, has no place for a health check.
        form = [] if self.program == "docker" else ["--format=docker"]
        command = [self.program, "build", *form, *options, "--tag", self.name, str(ROOT)]
        subprocess.run(command, check=True)

    def health_check(self) -> list[str]:
        image = json.loads(output(self.program, "image", "inspect", self.name))[0]
        # Podman lists it beside the configuration.
        return list((image["Config"].get("Healthcheck") or image["Healthcheck"])["Test"][1:])

    def start_command(self) -> list[str]:
        place = [f"--publish=127.0.0.1:{self.port}:8000", f"--volume={self.name}:/data"]
        return [self.program, "run", "--name", self.name, *place, *self.settings, self.name]

    def inside(self, *command: str) -> list[str]:
        """Return the command line that runs ``command`` in the running container."""
        return [self.program, "exec", self.name, *command]

    def alone(self, *command: str) -> list[str]:
        """Return the command line that runs ``command`` in the image, with no service."""
        return [self.program, "run", "--rm", self.name, *command]

    def terminate(self, process: subprocess.Popen[bytes]) -> None:
        output(self.program, "kill", "--signal=TERM", self.name)

    def remove_container(self, process: subprocess.Popen[bytes]) -> None:
        succeeds(self.program, "rm", "--force", self.name)

    def remove(self) -> None:
        succeeds(self.program, "volume", "rm", self.name)
        succeeds(self.program, "rmi", self.name)


class Buildah(Engine):
    """buildah publishes no ports, so the service listens on this machine's loopback instead."""

    def build(self, options: list[str]) -> None:
        super().build(options)
        output("buildah", "from", "--pull-never", "--name", self.name, self.name)
        image = json.loads(output("buildah", "inspect", "--type=image", self.name))
        self.config = image["Docker"]["config"]
        self.volume = tempfile.TemporaryDirectory()
        data = Path(self.volume.name, "data")
        data.mkdir()
        data.chmod(0o777)
        self.mount = f"--volume={data}:/data"

    def health_check(self) -> list[str]:
        return self._on_loopback(self.config["Healthcheck"]["Test"][1:])

    def start_command(self) -> list[str]:
        command = self._on_loopback([*(self.config.get("Entrypoint") or ()), *self.config["Cmd"]])
        options = ["--network=host", self.mount, *self.settings]
        return ["buildah", "run", *options, self.name, "--", *command]

    def inside(self, *command: str) -> list[str]:
        return ["buildah", "run", "--network=host", self.name, "--", *command]

    alone = inside

    def terminate(self, process: subprocess.Popen[bytes]) -> None:
        # buildah does not always pass a signal on, so it goes straight to the image's init.
        children = psutil.Process(process.pid).children(recursive=True)
        next(child for child in children if child.name() == "tini").terminate()

    def remove_container(self, process: subprocess.Popen[bytes]) -> None:
        if process.poll() is None:
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()

    def remove(self) -> None:
        succeeds("buildah", "rm", self.name)
        succeeds("buildah", "rmi", self.name)

    def _on_loopback(self, command: list[str]) -> list[str]:
        return [w.replace("0.0.0.0", "127.0.0.1").replace("8000", str(self.port)) for w in command]


def is_ready(http: httpx.Client) -> bool:
    try:
        return http.get("/readyz").is_success
    except httpx.TransportError:
        return False


@contextmanager
def serving(engine: Engine) -> Iterator[httpx.Client]:
    """Start a container and yield a client. Then stop it with SIGTERM."""
    process = subprocess.Popen(engine.start_command(), stdin=subprocess.DEVNULL)
    url, deadline = f"http://127.0.0.1:{engine.port}", time.monotonic() + START_SECONDS
    try:
        with httpx.Client(base_url=url, timeout=90, trust_env=False) as http:
            while not is_ready(http) and process.poll() is None and time.monotonic() < deadline:
                time.sleep(0.2)
            expect(is_ready(http), "the service starts")
            yield http
        engine.terminate(process)
        with suppress(subprocess.TimeoutExpired):
            process.wait(STOP_SECONDS)
        expect(process.returncode == 0, f"SIGTERM ends it with status 0 within {STOP_SECONDS} s")
    finally:
        engine.remove_container(process)
        process.wait()


def check(engine: Engine) -> None:
    health_check = engine.health_check()
    request, immigrants = readme_request()
    expect(output(*engine.alone("id", "-u")) == "10001", "the image runs as user 10001")
    expect(not succeeds(*engine.alone(*health_check)), "the health check fails with no service")
    with serving(engine) as http:
        expect(succeeds(*engine.inside(*health_check)), "the health check passes")
        scenario = http.post("/v1/scenarios", json=request, headers={"Prefer": "wait=60"}).json()
        expect(scenario.get("status") == "succeeded", "the README's request succeeds")
        found = scenario["result"]["summary"]["mean_annual_immigrants"]
        expect(abs(found - immigrants) < 1, f"it admits the README's {immigrants:,} a year")
        path = f"/v1/scenarios/{scenario['id']}"
        for page in ("/", "/docs", f"{path}/report.html"):
            expect(http.get(page).status_code == 200, f"{page} is served")
        foreign = http.get(path, headers={"Host": "other.example"})
        expect(foreign.status_code == 403, "a foreign Host is refused")
    with serving(engine) as http:
        kept = http.get(path).json().get("result") == scenario["result"]
        expect(kept, "a new start on the same volume has the result")


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Build the image and try it. Other options go to the engine's build command.",
        allow_abbrev=False,
    )
    parser.add_argument("--engine", choices=ENGINES, help="by default, the first that works")
    arguments, build_options = parser.parse_known_args()
    wanted = [arguments.engine] if arguments.engine else ENGINES
    # Docker's client may be installed without a daemon.
    program = next((name for name in wanted if shutil.which(name) and succeeds(name, "info")), None)
    if program is None:
        sys.exit(f"No engine works (tried: {', '.join(wanted)}). Install one, or start its daemon.")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    engine = (Buildah if program == "buildah" else Engine)(program, port)
    try:
        engine.build(build_options)
        check(engine)
    except subprocess.CalledProcessError as error:
        sys.exit(f"FAILED: {error}")
    finally:
        engine.remove()
    print(f"The image passed with {program}.")


if __name__ == "__main__":
    main()
