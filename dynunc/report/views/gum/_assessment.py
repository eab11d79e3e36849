"""The views of a static study, and of a budget or a Monte Carlo result by itself."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dynunc._display import Columns
from dynunc.gum.assessment import Assessment
from dynunc.gum.propagation import Budget, JointBudget, MonteCarlo
from dynunc.report.document import Block, Facts, Formula, Heading, Paragraph, Plot, Translator
from dynunc.report.views._columns import attribute_columns, columns_of, tabulates
from dynunc.report.views._shared import correlation_table, in_percent, understood
from dynunc.report.views._view import Brief, Data, Details, Files, Findings, View, as_data, describes, picked
from dynunc.report.views.gum._budget import (
    budget_blocks,
    budget_statement,
    budget_summary,
    shares_plot,
)
from dynunc.report.views.gum._decision import decision_rows, limits_text, risk_rows
from dynunc.report.views.gum._monte_carlo import (
    RegionView,
    trial_facts,
    trials_columns,
    trials_plot,
)

Static = Assessment | Budget | JointBudget | MonteCarlo
_MOST_TYPESET = 30
"""The limit of inputs in an equation that is typeset."""
_MOST_PANELS = 4
"""The limit of budgets in an overview."""
_TRIAL_KEYS = ("name", "value", "u", "interval", "shortest", "coverage", "unit", "trials", "tolerance")


def _whole(result: Static) -> Assessment:
    if isinstance(result, Budget):
        return Assessment("", result, warnings=result.warnings)
    if isinstance(result, JointBudget):
        return Assessment("", list(result.budgets.values())[-1], result, warnings=result.warnings)
    if isinstance(result, MonteCarlo):
        return Assessment("", result.budget, monte_carlo={result.name: result}, warnings=result.warnings)
    return result


def _stems(stem: str, items: Sequence[Any]) -> dict[str, Any]:
    """The `items` by the stems of their files, which never hold a user's name."""
    return {f"{stem}_{number}" if len(items) > 1 else stem: item for number, item in enumerate(items, 1)}


def model_blocks(budget: Budget, tr: Translator) -> list[Block]:
    """The equations and the method, where there is an equation."""
    if not budget.inputs:
        return []
    blocks: list[Block] = [Heading(tr("Measurement model"))]
    if budget.equations and len(budget.inputs) <= _MOST_TYPESET:
        from dynunc.report.math import latex, latex_name

        for name, right in budget.equations.items():
            blocks.append(Formula([f"{latex_name(name)} = {latex(right, tr, decimals=True)}"]))
    method = {
        "linear": tr("The uncertainties are propagated to first order (GUM 5.1.2 and 5.2.2)."),
        "second-order": tr(
            "The uncertainties are propagated to second order, which also shifts the estimate."
        ),
        "monte-carlo": tr(
            "The distributions are propagated by Monte Carlo (JCGM 101). The rows are those of first order, "
            "and the nonlinear terms are what they leave of the variance."
        ),
        "numerical": tr("Each sensitivity is the change of the result over ±u of its input (GUM 5.1.3)."),
        "rows": tr(
            "The equation is evaluated for each set of readings, and the results are averaged (GUM 4.1.4)."
        ),
    }
    return [*blocks, Paragraph(method[budget.method])]


@describes(Static)
class AssessmentView(View[Assessment]):
    def __init__(self, result: Static, tr: Translator) -> None:
        super().__init__(study := _whole(result), tr)
        budgets = list(study.joint.budgets.values()) if study.joint else list(filter(None, [study.budget]))
        self.budgets: dict[str, Budget] = _stems("budget", budgets)
        self.trials: dict[str, MonteCarlo] = _stems("monte_carlo", list(study.monte_carlo.values()))
        self.is_trials = isinstance(result, MonteCarlo)
        # The budget of a Monte Carlo result is there to be validated, and is not stated if it failed.
        self.states_trials = not budgets or (isinstance(result, MonteCarlo) and not result.validated)

    def topic(self) -> str:
        return self.tr("Measurement uncertainty")

    def findings(self) -> Findings:
        study, tr, budgets = self.result, self.tr, list(self.budgets.values())
        if budgets:
            entered = {name: item for budget in budgets for name, item in budget.entered.items()}
            yield Brief(understood(tr("Inputs"), budgets[0].inputs, tr, entered))
        for budget in [] if self.states_trials else budgets:
            yield Brief(budget_summary(budget, tr))
            yield Paragraph(budget_statement(budget, tr), strong=True)
        if study.joint:
            yield from correlation_table(tr("Correlations of the outputs"), study.joint.correlations, tr)
        for trials in self.trials.values():
            blocks: list[Block] = [self._trials_heading(trials, 2), trial_facts(trials, tr)]
            yield from blocks if self.states_trials else [Brief(blocks)]
        if study.region:
            region = RegionView(study.region, tr)
            yield Brief([Heading(region.topic(), 2), *region.intervals()])
        if found := study.conformance:
            unit = (study.budget or list(self.trials.values())[-1]).unit
            limits = limits_text((found.lower, found.upper), unit, tr)
            probability = in_percent(found.probability, tr)
            rows: list[tuple[str, ...]] = [(tr("Probability of conformance"), probability, limits)]
            rows += decision_rows(found.decision, tr) if found.decision else []
            rows += risk_rows(found.risks, tr) if found.risks else []
            yield Facts(rows)

    def _trials_heading(self, trials: MonteCarlo, level: int) -> Heading:
        return Heading(self.tr("Monte Carlo for {name}", name=trials.name), level)

    def details(self) -> Details:
        tr = self.tr
        if self.budgets:
            yield from model_blocks(next(iter(self.budgets.values())), tr)
        for stem, budget in self.budgets.items():
            yield Heading(tr("Uncertainty budget: {name}", name=budget.name))
            yield from budget_blocks(budget, tr, plot_name=stem)
        for stem, trials in self.trials.items():
            yield self._trials_heading(trials, 1)
            yield from (trial_facts(trials, tr), trials_plot(trials, stem, tr))
        if self.result.region:
            region = RegionView(self.result.region, tr)
            yield from (Heading(region.topic()), *region.intervals(), *region.details())

    def overview(self) -> list[Plot]:
        shares = [
            replace(shares_plot(budget, stem, self.tr), caption=budget_statement(budget, self.tr))
            for stem, budget in self.budgets.items()
            if not self.is_trials
        ]
        simulated = [trials_plot(trials, stem, self.tr) for stem, trials in self.trials.items()]
        return shares[-_MOST_PANELS:] + simulated[-_MOST_PANELS:]

    def headline(self) -> str:
        tiles = self.overview()
        return tiles[0].caption if len(tiles) == 1 else ""

    def data(self) -> Data:
        study = self.result
        data = picked(study, "title", "budget")
        if study.joint:
            data |= {"budgets": as_data([*self.budgets.values()]), **picked(study.joint, "correlations")}
        if self.trials:
            data["monte_carlo"] = [
                picked(trials, *_TRIAL_KEYS, "validated") for trials in self.trials.values()
            ]
        if study.conformance:
            parts = as_data(study.conformance)
            data["conformance"] = {key: part for key, part in parts.items() if part is not None}
        if study.region:
            data["region"] = RegionView(study.region, self.tr).data()
        return data

    def files(self) -> Files:
        return {
            **{stem: columns_of(budget) for stem, budget in self.budgets.items()},
            **{stem: trials_columns(trials) for stem, trials in self.trials.items()},
        }


@tabulates(Budget)
def _budget_columns(budget: Budget) -> Columns:
    stated = ("name", "kind", "value", "u", "unit", "distribution", "dof", "sensitivity")
    return attribute_columns(budget.components, *stated, "contribution", "share")


@tabulates(JointBudget)
def _joint_columns(joint: JointBudget) -> Columns:
    return attribute_columns(joint.budgets.values(), "name", "value", "u", "dof", "k", "U", "unit")
