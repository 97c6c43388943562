"""Run every benchmark, or those named, each in a process of its own."""

import os
import subprocess
import sys

BENCHMARKS = (
    "stationary",
    "projection",
    "plan",
    "reform",
    "streams",
    "regions",
    "budget",
    "economy",
    "mix",
    "options",
    "hard_plans",
    "uncertainty",
    "revising",
    "momentum",
    "group_fit",
    "group_control",
    "service",
    "workbench",
    "scale",
    "heavy_requests",
    "datasets",
)

if __name__ == "__main__":
    # Both sides get one thread, as the service's solvers do.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    failed = [
        name
        for name in sys.argv[1:] or BENCHMARKS
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode
    ]
    sys.exit(f"These benchmarks did not finish: {', '.join(failed)}" if failed else 0)
