"""The views of a conformity decision and of an inspection's risks."""

import math

from dynunc.gum.propagation import Decision, Risks
from dynunc.report.document import BLUE, GREEN, RED, Axis, Facts, Marks, Panel, Plot, Translator, bar, column
from dynunc.report.views._shared import in_percent
from dynunc.report.views._view import Details, Findings, View, describes

Verdict = Decision | Risks


def limits_text(limits: tuple[float, float] | None, unit: str, tr: Translator, digits: int = 10) -> str:
    if limits is None:
        return tr("none")
    low, high = limits
    if math.isinf(low):
        return tr("at most {upper}", upper=tr.number(high, digits, unit))
    if math.isinf(high):
        return tr("at least {lower}", lower=tr.number(low, digits, unit))
    return tr("from {lower} to {upper}", lower=tr.number(low, digits), upper=tr.number(high, digits, unit))


def _acceptance(result: Verdict, tr: Translator) -> tuple[str, str]:
    """With enough digits to show the guard bands."""
    pairs = zip(result.acceptance or (), (result.lower, result.upper), strict=False)
    ratios = [abs(end / (end - limit)) for end, limit in pairs if math.isfinite(limit) and 0 != end != limit]
    digits = min(max(math.ceil(math.log10(max(ratios))) + 2, 3), 12) if ratios else 10
    return tr("Acceptance limits"), limits_text(result.acceptance, result.unit, tr, digits)


def verdict_text(decision: Decision, tr: Translator) -> str:
    return tr("accepted") if decision.accepted else tr("rejected")


def decision_rows(decision: Decision, tr: Translator) -> list[tuple[str, ...]]:
    whose = tr("that the item does not conform") if decision.accepted else tr("that the item conforms")
    return [
        _acceptance(decision, tr),
        (tr("Decision"), verdict_text(decision, tr)),
        (tr("Risk of this decision"), in_percent(decision.risk, tr, 2), whose),
    ]


def risk_rows(found: Risks, tr: Translator) -> list[tuple[str, ...]]:
    consumer, producer = in_percent(found.consumer, tr, 3), in_percent(found.producer, tr, 3)
    return [
        (tr("Consumer's risk"), consumer, tr("of all items fail, yet are accepted")),
        (tr("Producer's risk"), producer, tr("of all items conform, yet are rejected")),
        (tr("Items that conform"), in_percent(found.conforming, tr)),
    ]


@describes(Verdict)
class VerdictView(View[Verdict]):
    def topic(self) -> str:
        return self.tr("Conformity assessment")

    def findings(self) -> Findings:
        result, tr = self.result, self.tr
        limits = tr("Tolerance limits"), limits_text((result.lower, result.upper), result.unit, tr)
        if isinstance(result, Risks):
            yield Facts([limits, _acceptance(result, tr), *risk_rows(result, tr)])
        else:
            chance = tr("Probability of conformance"), in_percent(result.probability, tr)
            yield Facts([limits, chance, *decision_rows(result, tr)])

    def details(self) -> Details:
        """The tolerance interval above the acceptance interval."""
        result, tr = self.result, self.tr
        tolerance = result.lower, result.upper
        value = [result.value] if isinstance(result, Decision) else []
        marks = [x for x in (*tolerance, *(result.acceptance or ()), *value) if math.isfinite(x)]
        room = 0.3 * (max(marks) - min(marks)) or 0.1 * abs(marks[0]) or 1.0
        left, right = min(marks) - room, max(marks) + room
        bars = [
            bar(place, max(limits[0], left), min(limits[1], right), colour)
            for place, limits, colour in ((0, result.acceptance, GREEN), (1, tolerance, BLUE))
            if limits
        ]
        panel = Panel(
            Axis(tr("Value"), result.unit, least=left, most=right),
            Axis(names=(tr("Acceptance limits"), tr("Tolerance limits"))),
            [*bars, Marks("x", value, "", RED)],
            f"{tr('Decision')}: {verdict_text(result, tr)}" if isinstance(result, Decision) else "",
        )
        yield Plot("limits", tr("Tolerance and acceptance limits"), lambda: column(panel), (6.6, 1.8))
