"""Record a release in tests/release/<commit>.

    python -m scripts.release CHECKOUT postgresql://localhost/postgres

The checkout's code runs with this interpreter's packages, so install the release's pins first.
A database is made on the PostgreSQL server and dropped afterwards.
"""

import argparse
import json
import lzma
import subprocess
import tempfile
from pathlib import Path

from scripts.release import interface
from scripts.release.checkout import Checkout
from scripts.release.databases import postgres_database, postgres_dump, sqlite_copy
from scripts.release.recording import record

RELEASES = Path(__file__).resolve().parents[2] / "tests" / "release"


def main() -> None:
    parser = argparse.ArgumentParser(description="Record a release for tests/release.")
    parser.add_argument("checkout", type=Path, help="a git checkout of the release")
    parser.add_argument("postgres", help="the URL of a PostgreSQL server")
    arguments = parser.parse_args()
    commit = ["git", "-C", arguments.checkout, "rev-parse", "--short=7", "HEAD"]
    folder = RELEASES / subprocess.check_output(commit, text=True).strip()
    if folder.exists():
        parser.error(f"{folder} exists. The record of a release never changes.")

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        checkout = Checkout(arguments.checkout.resolve(), scratch)
        names = checkout.python(interface.__file__)
        file = scratch / "demopt.db"
        answers = {"sqlite": record(checkout, f"sqlite:///{file}")}
        packed = {"sqlite.db": sqlite_copy(file)}
        with postgres_database(arguments.postgres) as url:
            answers["postgres"] = record(checkout, url)
            packed["postgres.sql"] = postgres_dump(url)
            with checkout.serving(url, workers=0) as client:
                packed["openapi.json"] = client.get("/openapi.json").raise_for_status().content
        packed["answers.json"] = json.dumps(answers).encode()

    folder.mkdir()
    (folder / "interface.json").write_text(names, encoding="utf-8")
    for name, content in packed.items():
        (folder / f"{name}.xz").write_bytes(lzma.compress(content, preset=9))
    print(f"Wrote {sum(path.stat().st_size for path in folder.iterdir()):,} bytes to {folder}.")


if __name__ == "__main__":
    main()
