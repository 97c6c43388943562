"""Follow the headings between a table's rows, which label the figures below them."""

from collections.abc import Sequence

from demopt.service.reading.guess.age_axis import names_ages
from demopt.service.reading.guess.heading import Facts, facts_in, statement
from demopt.service.reading.guess.labels import age_of, sex_of
from demopt.service.reading.guess.vocabulary import has, without

__all__ = ["UNSTATED", "Sections", "in_corner"]

UNSTATED = "unstated"
"""The sex of a section that names none, and must not take that of the title."""

_LONGEST_HEADING = 60


def in_corner(cells: Sequence[str]) -> str | None:
    """Return the sex that stands left of a caption such as "Age", if that is all a row holds."""
    if len(cells) != 2 or not names_ages(cells[1]) or age_of(cells[1]):
        return None
    is_sex = sex_of(cells[0]) or has(cells[0], "labels.persons")
    return cells[0] if is_sex and not without(cells[0], "labels") else None


class Sections:
    """The facts and the label of the section that is being read."""

    def __init__(self, title: Facts) -> None:
        self.facts, self.label = Facts(), ""
        self._title_sex = title.sex
        self._latest = Facts()
        self._sex_is_innermost = False

    def take(self, cells: Sequence[str], *, is_heading: bool = False) -> bool:
        """Start a section if these filled cells are a heading, and tell whether they are."""
        if corner := in_corner(cells):
            # It opens a whole table, so the headings within that do not end its sex.
            self.facts, self.label = self._heading(corner).over(self.facts), ""
            self._latest = Facts()
            return True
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
