"""Fit the curves of the budget's profile "europe", and write service/countries/budget.json.

Run as ``python -m scripts.fitting.budget DATA_FOLDER``. The docs on the budget give the method
and the source of ``transfers/eu_mean_2010.csv``.
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from demopt.core.arrays import Array
from demopt.core.demography.budget import step_curve

TARGET = Path(__file__).resolve().parents[2] / "service" / "countries" / "budget.json"

# Where the search for each curve's steps begins: (height, middle age, spread in years).
FIRST_GUESSES = {
    "taxes": [(0.05, 12, 4), (0.5, 25, 3), (-0.3, 61, 3)],
    "public services": [(0.15, 3, 1), (0.05, 10, 2), (-0.2, 19, 2), (0.15, 70, 8)],
    "cash benefits": [(0.08, 22, 2), (0.4, 60, 2)],
}


def read_accounts(folder: Path) -> dict[str, Array]:
    """Return each account by age, as a multiple of mean labour income at 30 to 49."""
    table = np.genfromtxt(folder / "transfers" / "eu_mean_2010.csv", delimiter=",", names=True)
    return {
        "taxes": table["public_transfers_paid"],
        "public services": table["public_consumption"],
        "cash benefits": table["public_transfers_received"] - table["public_consumption"],
    }


def fit(published: Array, guess: list[tuple[float, float, float]]) -> dict[str, object]:
    def misses(parameters: Array) -> Array:
        steps = parameters[1:].reshape(-1, 3).tolist()
        return step_curve(parameters[0], steps, published.size) - published

    # Bounds on the heights keep two steps from growing only to cancel each other.
    lowest = np.r_[0.0, np.ravel([(min(2 * height, 0), 0.0, 0.5) for height, _, _ in guess])]
    highest = np.r_[1.0, np.ravel([(max(2 * height, 0), 90.0, 15.0) for height, _, _ in guess])]
    start = np.r_[published[0] + 1e-3, np.ravel(guess)]
    best = least_squares(misses, start, bounds=(lowest, highest)).x.round(4)
    print(f"Largest miss: {np.abs(misses(best)).max():.3f}; rms {misses(best).std():.4f}")
    return {"base": best[0], "steps": best[1:].reshape(-1, 3).tolist()}


def main(folder: Path) -> None:
    accounts = read_accounts(folder)
    lines = [
        f'"{name}": {json.dumps(fit(accounts[name], guess))}'
        for name, guess in FIRST_GUESSES.items()
    ]
    TARGET.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m scripts.fitting.budget DATA_FOLDER")
    main(Path(sys.argv[1]))
