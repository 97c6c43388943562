"""Run the code of another checkout."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx


class Checkout:
    """A checkout, linked into ``scratch`` in the layout in which it installs."""

    def __init__(self, root: Path, scratch: Path) -> None:
        self._scratch = scratch
        package = scratch / "tree" / "demopt"
        package.mkdir(parents=True)
        folders = [root / name for name in ("core", "service", "migrations")]
        for path in [*(root / "demopt").iterdir(), *folders]:
            (package / path.name).symlink_to(path)
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("DEMOPT_")}
        self._environment = inherited | {"PYTHONPATH": str(package.parent)}
        found = self.python("-c", "import demopt.core; print(demopt.core.__file__)")
        if not found.startswith(str(package)):
            raise RuntimeError(f"Python imports {found.strip()}, which is not in {root}.")

    def python(self, *arguments: str, database_url: str = "") -> str:
        """Run Python to its end, and return what it prints."""
        with self._start(*arguments, database_url=database_url) as process:
            output = process.communicate()[0]
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, arguments)
        return output

    @contextmanager
    def serving(self, database_url: str, *, workers: int, key: str = "") -> Iterator[httpx.Client]:
        """Yield a client of a server, which is killed afterwards as a power cut would."""
        command = "-m", "demopt", "serve", "--port", "0", "--workers", str(workers)
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        with self._start(*command, database_url=database_url) as server:
            try:
                greeting = re.search(r"serving at (\S+) ", server.stdout.readline())
                if greeting is None:
                    raise RuntimeError("The release's server did not start.")
                options = {"headers": headers, "timeout": 120, "trust_env": False}
                with httpx.Client(base_url=greeting[1], **options) as client:
                    yield client
            finally:
                os.killpg(server.pid, signal.SIGKILL)

    def _start(self, *arguments: str, database_url: str) -> subprocess.Popen[str]:
        settings = {"DEMOPT_DATABASE_URL": database_url, "DEMOPT_LOG_LEVEL": "warning"}
        return subprocess.Popen(
            [sys.executable, "-P", *arguments],
            env=self._environment | settings,
            cwd=self._scratch,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,
        )
