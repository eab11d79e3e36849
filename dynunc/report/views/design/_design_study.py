"""The views of a design study, and of each of its answers by itself."""

from dynunc.design import (
    FIGURES,
    Comparison,
    DesignStudy,
    LimitingValue,
    Optimum,
    Sweep,
    WorstCase,
    canonical,
    grid_of,
    search_of,
)
from dynunc.report.document import Heading, Plot, Translator
from dynunc.report.views._view import Brief, Data, Details, Files, Findings, View, describes
from dynunc.report.views.design import _answers as answers
from dynunc.report.views.design import _comparison as comparing
from dynunc.report.views.design._sweep import sweep_columns, sweep_facts, sweep_json, sweep_plot

Answer = DesignStudy | Comparison | Sweep | Optimum | LimitingValue | WorstCase


def _whole(answer: Answer) -> DesignStudy:
    if isinstance(answer, Comparison):
        return DesignStudy("", answer)
    if isinstance(answer, Sweep):
        return DesignStudy("", sweeps=(answer,))
    if isinstance(answer, Optimum):
        return DesignStudy("", optimum=answer)
    if isinstance(answer, LimitingValue):
        return DesignStudy("", limiting_value=answer)
    return DesignStudy("", worst_cases=(answer,)) if isinstance(answer, WorstCase) else answer


@describes(Answer)
class DesignStudyView(View[DesignStudy]):
    def __init__(self, result: Answer, tr: Translator) -> None:
        super().__init__(_whole(result), tr)
        self.comparison = self.result.comparison
        self.lone_sweep = result if isinstance(result, Sweep) else None

    def topic(self) -> str:
        return self.tr("Comparison of designs")

    def _answers(self, level: int) -> Details:
        """Each answer beyond the comparison, under a heading of that `level`."""
        study, tr = self.result, self.tr

        def heading(text: str, design: str = "") -> Heading:
            is_one_of_several = design and study.comparison and len(study.comparison.ranking) > 1
            return Heading(f"{text}: {design}" if is_one_of_several else text, level)

        if best := study.optimum:
            yield heading(tr("Optimum"), best.transducer.name)
            yield from answers.optimum_blocks(best, tr)
        if limit := study.limiting_value:
            yield heading(tr("Limiting value"), search_of(limit).transducer.name)
            yield from answers.limit_blocks(limit, tr)
        if study.worst_cases:
            yield heading(tr("Worst case"))
            yield from answers.worst_blocks(study.worst_cases, tr)
        for number, sweep in enumerate(study.sweeps, 1):
            yield heading(tr("Sweep of {names}", names=", ".join(sweep.axes)), grid_of(sweep).transducer.name)
            yield sweep_facts(sweep, tr)
            yield sweep_plot(f"sweep_{number}", sweep, grid_of(sweep).shown, tr)

    def findings(self) -> Findings:
        if self.comparison:
            yield from comparing.ranking_blocks(self.comparison, self.tr)
        yield Brief(self._answers(2))

    def details(self) -> Details:
        yield from self._answers(1)
        if self.comparison:
            yield from comparing.detail_blocks(self.comparison, self.tr)

    def plots(self) -> list[Plot]:
        """A sweep offers each of its figures."""
        if (sweep := self.lone_sweep) is None:
            return super().plots()
        measurand = grid_of(sweep).case.measurand
        return [sweep_plot(own, sweep, own, self.tr) for own in FIGURES if canonical(own, measurand) == own]

    def overview(self) -> list[Plot]:
        return comparing.overview_plots(self.comparison, self.tr) if self.comparison else super().plots()[:1]

    def data(self) -> Data:
        study = self.result
        return {
            "title": study.title,
            **(comparing.comparison_json(self.comparison) if self.comparison else {}),
            "optimum": study.optimum and answers.optimum_json(study.optimum),
            "limiting_value": study.limiting_value and answers.limit_json(study.limiting_value),
            "worst_cases": [answers.worst_json(case) for case in study.worst_cases],
            "sweeps": [sweep_json(sweep) for sweep in study.sweeps],
        }

    def files(self) -> Files:
        study = self.result
        return {
            **({"comparison": comparing.comparison_columns(self.comparison)} if self.comparison else {}),
            **{f"sweep_{i}": sweep_columns(sweep) for i, sweep in enumerate(study.sweeps, 1)},
            **{f"worst_case_{i}": answers.worst_columns(case) for i, case in enumerate(study.worst_cases, 1)},
        }
