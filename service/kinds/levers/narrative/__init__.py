"""The finding of the levers."""

from demopt.service.kinds.levers.narrative.alone import AloneFinding, gains
from demopt.service.kinds.levers.narrative.mix import MixFinding
from demopt.service.kinds.levers.narrative.target import Aim
from demopt.service.kinds.levers.request import LeversRequest
from demopt.service.kinds.levers.result import LeversResult
from demopt.service.kinds.projection.narrative.budget import budget_finding
from demopt.service.kinds.projection.narrative.economy import EconomyFinding, cause_of
from demopt.service.kinds.projection.narrative.trajectory import whose_migration
from demopt.service.reporting.adjustments import adjustments
from demopt.service.reporting.templates import say
from demopt.service.schema.notices import Finding

__all__ = ["finding"]


def finding(request: LeversRequest, result: LeversResult) -> Finding:
    """Say when the target is missed, and what each lever alone, or the mix, must do to meet it."""
    aim = Aim(request, result)
    alone = AloneFinding(aim)
    if request.mix is None or result.summary.mix_share == 0:
        question, headline, paragraphs = "question", alone.headline(), alone.paragraphs()
        paragraphs.append(_money(aim))
    else:
        mix = MixFinding(aim)
        question, headline = "mix.question", mix.headline()
        paragraphs = [*mix.paragraphs(), alone.beside_a_mix(), mix.money() or _money(aim)]
    paragraphs += [
        [
            aim.in_words(),
            aim.terms.who_works,
            *adjustments(request.demography.adjust, request.listed_streams()),
        ],
        whose_migration(request, result),
    ]
    return Finding(
        question=say(f"levers.{question}", goal=aim.goal("asked")),
        headline=" ".join(headline),
        paragraphs=[" ".join(each) for each in paragraphs if each],
    )


def _money(aim: Aim) -> list[str]:
    """Describe the public finances with no lever pulled, and what each lever alone adds."""
    request, terms, tables = aim.request, aim.terms, aim.result.tables
    money = budget_finding(terms, tables.budget)
    if tables.economy is not None:
        told = EconomyFinding(
            request, terms, aim.result.summary, tables.economy, tables.accounts, cause_of(request)
        )
        money = [say("economy.before_levers"), *(told.lead() or told.output()), *told.meaning()]
    if added := gains(tables.levers):
        each = [say("levers.gain", amount=terms.money(v), lever=name) for name, v in added.items()]
        key = "gains" if request.mix is None else "gains_alone"
        money.append(say(f"levers.{key}", end=request.end_year, gains=each))
    return money
