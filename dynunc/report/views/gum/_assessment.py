"""The views of a static study, and of a budget or a Monte Carlo result by itself."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from dynunc.gum.assessment import Assessment
from dynunc.gum.propagation import Budget, JointBudget, MonteCarlo, entered_of, equations_of
from dynunc.report.document import (
    Block,
    Columns,
    Document,
    Facts,
    Formula,
    Heading,
    Paragraph,
    Plot,
    Translator,
)
from dynunc.report.plotting import literal
from dynunc.report.views._registry import as_json, document, overview, summary, tables
from dynunc.report.views._shared import correlation_table, correlations_json, in_percent, notices, understood
from dynunc.report.views.gum._budget import (
    budget_blocks,
    budget_columns,
    budget_json,
    budget_statement,
    budget_summary,
    draw_shares,
    shares_height,
)
from dynunc.report.views.gum._decision import decision_rows, limits_text, risk_rows
from dynunc.report.views.gum._monte_carlo import draw_trials, trial_facts, trials_columns, trials_json
from dynunc.report.views.gum._region import region_blocks, region_json, region_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Static = Assessment | Budget | JointBudget | MonteCarlo
_MOST_TYPESET = 30
_MOST_PANELS = 4


def _whole(result: Static) -> Assessment:
    if isinstance(result, Budget):
        return Assessment("", result, warnings=result.warnings)
    if isinstance(result, JointBudget):
        return Assessment("", list(result.budgets.values())[-1], result, warnings=result.warnings)
    if isinstance(result, MonteCarlo):
        return Assessment("", result.budget, monte_carlo={result.name: result}, warnings=result.warnings)
    return result


def _budgets(study: Assessment) -> list[Budget]:
    return list(study.joint.budgets.values()) if study.joint else [study.budget] if study.budget else []


def _stem(stem: str, index: int, count: int) -> str:
    """A file's stem, which never holds a user's name."""
    return f"{stem}_{index + 1}" if count > 1 else stem


def _between_outputs(study: Assessment, tr: Translator) -> list[Block]:
    return correlation_table(
        tr("Correlations of the outputs"), study.joint.correlations if study.joint else {}, tr
    )


def conformance_blocks(study: Assessment, tr: Translator) -> list[Block]:
    if (found := study.conformance) is None:
        return []
    unit = (study.budget or list(study.monte_carlo.values())[-1]).unit
    limits = limits_text((found.lower, found.upper), unit, tr)
    rows = [(tr("Probability of conformance"), in_percent(found.probability, tr), limits)]
    decided = decision_rows(found.decision, tr) if found.decision else []
    return [Facts([*rows, *decided, *(risk_rows(found.risks, tr) if found.risks else [])])]


def model_blocks(budget: Budget, tr: Translator) -> list[Block]:
    """The equations and the method, where there is an equation."""
    if not budget.inputs:
        return []
    blocks: list[Block] = [Heading(tr("Measurement model"))]
    if equations_of(budget) and len(budget.inputs) <= _MOST_TYPESET:
        from dynunc.report.math import latex, latex_name

        lines = [
            f"{latex_name(name)} = {latex(right, tr, decimals=True)}"
            for name, right in equations_of(budget).items()
        ]
        blocks += [Formula([line]) for line in lines]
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


@summary.register
def _summary(result: Static, tr: Translator) -> list[Block]:
    study = _whole(result)
    blocks: list[Block] = [Heading(study.title)] if study.title else []
    if budgets := _budgets(study):
        entered = {name: item for budget in budgets for name, item in entered_of(budget).items()}
        blocks += understood(tr("Inputs"), budgets[0].inputs, tr, entered)
    for budget in budgets:
        blocks += budget_summary(budget, tr)
    blocks += _between_outputs(study, tr)
    for trials in study.monte_carlo.values():
        blocks += [Heading(tr("Monte Carlo for {name}", name=trials.name), 2), trial_facts(trials, tr)]
    if study.region:
        blocks += [Heading(tr("Joint coverage region"), 2), *region_blocks(study.region, tr)]
    return [*blocks, *conformance_blocks(study, tr), *notices(study.warnings, tr)]


def assessment_blocks(study: Assessment, tr: Translator) -> list[Block]:
    """The sections of the model, the budgets and Monte Carlo, without the warnings."""
    budgets = _budgets(study)
    blocks = model_blocks(budgets[0], tr) if budgets else []
    for index, budget in enumerate(budgets):
        blocks.append(Heading(tr("Uncertainty budget of {name}", name=budget.name)))
        blocks += budget_blocks(budget, tr, plot_name=_stem("budget", index, len(budgets)))
    for index, trials in enumerate(study.monte_carlo.values()):
        blocks += [
            Heading(tr("Monte Carlo for {name}", name=trials.name)),
            trial_facts(trials, tr),
            Plot(
                _stem("monte_carlo", index, len(study.monte_carlo)),
                tr("Distribution of {name}", name=trials.name),
                lambda figure, trials=trials: draw_trials(figure.add_subplot(), trials, tr),  # type: ignore[misc]
            ),
        ]
    if region := study.region:
        blocks += [Heading(tr("Joint coverage region")), *region_blocks(region, tr), region_plot(region, tr)]
    return blocks


@document.register
def _document(result: Static, tr: Translator) -> Document:
    study = _whole(result)
    blocks: list[Block] = [Heading(tr("Result"))]
    # The budget of a Monte Carlo result is there to be validated, and may have failed.
    by_trials = study.budget is None or (isinstance(result, MonteCarlo) and not result.validated)
    if not by_trials:
        blocks += [Paragraph(budget_statement(budget, tr), strong=True) for budget in _budgets(study)]
    else:
        blocks += [trial_facts(trials, tr) for trials in study.monte_carlo.values()]
    blocks += [*_between_outputs(study, tr), *conformance_blocks(study, tr), *notices(study.warnings, tr)]
    return Document(
        study.title or tr("Measurement uncertainty"), blocks + assessment_blocks(study, tr), tr.language
    )


@overview.register(Static)
def _overview(result: Static, figure: "Figure", tr: Translator) -> None:
    study = _whole(result)
    budgets = [] if isinstance(result, MonteCarlo) else _budgets(study)[-_MOST_PANELS:]
    simulated = list(study.monte_carlo.values())[-_MOST_PANELS:]
    heights = [shares_height(budget) + 0.3 for budget in budgets] + [3.3] * len(simulated)
    figure.set_size_inches(6.6, sum(heights))
    panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    for axes, budget in zip(panels, budgets, strict=False):
        draw_shares(axes, budget, tr)
        axes.set_title(literal(budget_statement(budget, tr)), loc="left", fontsize=10, fontweight="bold")
    for axes, trials in zip(panels[len(budgets) :], simulated, strict=True):
        draw_trials(axes, trials, tr)


@as_json.register
def _json(result: Static) -> dict[str, Any]:
    study = _whole(result)
    data: dict[str, Any] = {"title": study.title, "budget": study.budget and budget_json(study.budget)}
    if study.joint:
        data["budgets"] = [budget_json(budget) for budget in _budgets(study)]
        data["correlations"] = correlations_json(study.joint.correlations)
    if study.monte_carlo:
        data["monte_carlo"] = [trials_json(trials) for trials in study.monte_carlo.values()]
    if study.conformance:
        data["conformance"] = {
            key: part for key, part in asdict(study.conformance).items() if part is not None
        }
    if study.region:
        data["region"] = region_json(study.region)
    return data | {"warnings": list(study.warnings)}


@tables.register
def _tables(result: Static) -> Mapping[str, Columns]:
    study = _whole(result)
    budgets, simulated = _budgets(study), list(study.monte_carlo.values())
    return {
        **{_stem("budget", i, len(budgets)): budget_columns(budget) for i, budget in enumerate(budgets)},
        **{
            _stem("monte_carlo", i, len(simulated)): trials_columns(trials)
            for i, trials in enumerate(simulated)
        },
    }
