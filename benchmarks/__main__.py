"""Run every benchmark, or those named, each in a process of its own."""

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
    "diagnostics",
    "hard_plans",
    "uncertainty",
    "revising",
    "momentum",
    "group_fit",
    "group_control",
    "overheads",
    "service",
    "workbench",
    "scale",
    "heavy_requests",
    "datasets",
)

if __name__ == "__main__":
    failed = [
        name
        for name in sys.argv[1:] or BENCHMARKS
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode
    ]
    sys.exit(f"These benchmarks did not finish: {', '.join(failed)}" if failed else 0)
