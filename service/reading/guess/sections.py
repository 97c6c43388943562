"""Follow the headings between a table's rows, which label the figures below them."""

from collections.abc import Sequence

from demopt.service.reading.guess.heading import Facts, facts_in, statement
from demopt.service.reading.guess.vocabulary import has, without

__all__ = ["UNSTATED", "Sections"]

UNSTATED = "unstated"
"""The sex of a section that names none, and must not take that of the title."""

_LONGEST_HEADING = 60


class Sections:
    """The facts and the label of the section that is being read."""

    def __init__(self, title: Facts) -> None:
        self.facts, self.label = Facts(), ""
        self._title_sex = title.sex
        self._latest = Facts()
        self._sex_is_innermost = False

    def take(self, cells: Sequence[str], *, is_heading: bool = False) -> bool:
        """Start a section if these filled cells are a heading, and tell whether they are."""
        if (facts := statement(cells)) is None:
            if not is_heading and (len(cells) != 1 or len(cells[0]) >= _LONGEST_HEADING):
                return False
            facts = self._heading(" ".join(cells))
        self.facts, self._latest = facts.over(self.facts), facts
        return True

    def reach_figures(self) -> None:
        """Record that the latest heading stands directly above figures."""
        self._sex_is_innermost = self._latest.sex is not None

    def _heading(self, text: str) -> Facts:
        facts = facts_in(text)
        persons = has(text, "labels.persons") and not without(text, "labels")
        if persons and not facts.sex and (self.facts.sex or not self._title_sex):
            return facts._replace(sex="total")
        if not (facts.period or facts.sex):
            self.label = text
            # A heading in the place of "Males" or "Females" ends that sex.
            if self._sex_is_innermost and not any(facts) and not has(text, "labels.summary"):
                return Facts(sex=UNSTATED)
        return facts
