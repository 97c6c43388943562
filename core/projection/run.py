"""People over all years to come, with the weights by which they count."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from demopt.core.demography.dependency import Weights
from demopt.core.model.accounts import Account, changes_by_year
from demopt.core.model.compartments import Compartment
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.long_run import LongRun
from demopt.core.model.trajectory import Migrants, Trajectory

__all__ = ["Run", "changed_weights", "sum_at_the_start"]


@dataclass(frozen=True, eq=False)
class Run:
    """Weights move nobody, so a reform of them is tried on the same ``people``."""

    weights: Mapping[Compartment, Weights]
    people: LongRun

    @classmethod
    def of(
        cls,
        compartments: LinearModel,
        weights: Mapping[Compartment, Weights],
        migrants: Migrants,
        also: Sequence[Account] = (),
    ) -> "Run":
        """Keep apart all who differ in their weights, their stream, or in being new arrivals.

        Those whom the accounts in ``also`` tell apart stay apart too.
        """
        numbers: dict[object, float] = {}
        kinds = {
            each: numbers.setdefault((own, each.stream, _has_arrived(each)), len(numbers))
            for each, own in weights.items()
        }
        return cls(
            weights, LongRun(compartments, [Account("kind of person", kinds), *also], migrants)
        )

    @property
    def trajectory(self) -> Trajectory:
        """The model's own years."""
        return self.people.trajectory

    def with_migrants(self, migrants: Migrants) -> "Run":
        """Return the run with other migrants."""
        return replace(self, people=self.people.with_migrants(migrants))

    def with_weights(self, change: Callable[[Weights], Weights]) -> "Run":
        """Return the run with everyone's weights changed."""
        return replace(self, weights=changed_weights(self.weights, change))

    def with_earnings(self, level: float) -> "Run":
        """Give one level of earnings to all whose years since arrival are counted."""
        arrived = {each: own for each, own in self.weights.items() if _has_arrived(each)}
        earning = changed_weights(arrived, lambda own: replace(own, earnings=level))
        return replace(self, weights={**self.weights, **earning})


def _has_arrived(compartment: Compartment) -> bool:
    return compartment.years_since_arrival is not None


def changed_weights(
    weights: Mapping[Compartment, Weights], change: Callable[[Weights], Weights]
) -> dict[Compartment, Weights]:
    """Change each compartment's weights. Those that shared theirs go on sharing."""
    changed = {own: change(own) for own in set(weights.values())}
    return {each: changed[own] for each, own in weights.items()}


def sum_at_the_start(account: Account, model: LinearModel) -> float:
    """Return an account's sum over the starting population, which takes no projection."""
    total = 0.0
    for group in model.groups:
        table = account.on_stock[group.compartment]
        total += float((group.start * (table[0] if changes_by_year(table) else table)).sum())  # type: ignore[index]
    return total
