"""The finding on regions."""

from collections.abc import Iterator

from demopt.service.kinds.projection.result import ByRegion
from demopt.service.kinds.projection.tables.regions import column_by_region, last_ratios
from demopt.service.reporting.numbers import persons
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import told_apart

__all__ = ["region_finding"]

_MOST_NAMED = 3


def region_finding(table: ByRegion | None, baseline: ByRegion | None = None) -> list[str]:
    """Say which regions age most and least and, for a plan, where it sends its immigrants."""
    if table is None or not (ratios := last_ratios(table)):
        return []
    usual = last_ratios(baseline)

    def figure(name: str) -> str:
        ours, theirs = told_apart(ratios[name], usual.get(name))
        differs = name in usual and ours != theirs
        return say("projection.regions.against", ours=ours, theirs=theirs) if differs else ours

    highest, lowest = next(iter(ratios)), next(reversed(ratios))
    ends = {"highest": highest, "high": figure(highest), "lowest": lowest, "low": figure(lowest)}
    key = "projection.regions.ends" if len(ratios) > 1 else "projection.regions.one"
    sentences = [say(key, year=table.year[-1], **ends), *_losses(table)]
    if baseline is not None:
        sentences += _changes(table, baseline)
        if worse := [
            name for name in ratios if name in usual and ratios[name] > usual[name] + 0.005
        ]:
            key = "many_worse" if len(worse) > _MOST_NAMED else "worse"
            sentences.append(say(f"projection.regions.{key}", names=worse[:_MOST_NAMED]))
    if not any(table.moved_out) and len(ratios) > 1:
        sentences.append(say("projection.regions.no_moves"))
    if not any(table.immigrants) and baseline is None:
        sentences.append(say("projection.regions.no_immigrants"))
    return [" ".join(sentences)]


def _losses(table: ByRegion) -> Iterator[str]:
    sizes = column_by_region(table, "population")
    kept = {
        name: own[-1] / own[0]
        for name, own in sizes.items()
        if own[-1] < own[0] and persons(own[-1]) != persons(own[0])
    }
    if kept:
        name = min(kept, key=kept.__getitem__)
        several = "all_shrink" if len(kept) == len(sizes) else "several_shrink"
        key = several if len(kept) > 1 else "shrinks"
        yield say(
            f"projection.regions.{key}", name=name, first=sizes[name][0], last=sizes[name][-1]
        )


def _changes(table: ByRegion, baseline: ByRegion) -> Iterator[str]:
    """Name the regions whose admissions change most, each in the year of its largest change."""
    years, given = sorted(set(table.year))[:-1], column_by_region(baseline, "immigrants")
    changes = []
    for name, planned in column_by_region(table, "immigrants").items():
        rows = zip(years, planned, given[name], strict=False)
        year, ours, theirs = max(rows, key=lambda row: round(abs(row[1] - row[2])))
        if persons(ours) != persons(theirs):
            words = say("projection.regions.change", name=name, year=year, ours=ours, theirs=theirs)
            changes.append((-abs(ours - theirs), words))
    if changes:
        largest = [words for _, words in sorted(changes)[:_MOST_NAMED]]
        yield say("projection.regions.changes", regions=largest)
