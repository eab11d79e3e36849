"""A budget as a table, a statement, a plot of shares and JSON."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from dynunc.gum.propagation import Budget, Row, expansion_of, state_budget
from dynunc.report.document import Block, Columns, Facts, Paragraph, Plot, Table, Translator
from dynunc.report.plotting import COLOURS, finish, literal, with_unit
from dynunc.report.views._shared import (
    MOST_ROWS,
    correlation_table,
    correlations_json,
    distribution_name,
    estimate,
    freedom,
    marked,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 14
_MOST_LINES = 20


def budget_statement(budget: Budget, tr: Translator) -> str:
    """The rounded result in `tr`'s language."""
    return tr.note(state_budget(budget, lambda text: marked(text, tr)))


def _name(row: Row, tr: Translator) -> str:
    return tr.note(row.name) or tr("Standard uncertainty")


def _share(share: float, tr: Translator) -> str:
    return tr.decimal(f"{round(100 * share, 1) + 0.0:.1f}")


def _largest(budget: Budget, most: int, tr: Translator) -> list[Row]:
    """The rows in their own order; past `most`, the smallest are joined into one."""
    rows = list(budget.components)
    if len(rows) <= most:
        return rows
    order = sorted(range(len(rows)), key=lambda i: -abs(rows[i].share))
    share = sum(rows[i].share for i in order[most - 1 :])
    rest = Row(tr("{count} others", count=len(rows) - most + 1), budget.u * abs(share) ** 0.5, share, "")
    return [*(rows[i] for i in sorted(order[: most - 1])), rest]


def _facts(budget: Budget, tr: Translator) -> list[tuple[str, str]]:
    return [
        (tr("Combined standard uncertainty u"), tr.number(budget.u, 3, budget.unit)),
        (tr("Effective degrees of freedom"), freedom(budget.dof, tr)),
        (tr("Expanded uncertainty U"), tr.number(budget.U, 3, budget.unit)),
    ]


def budget_summary(budget: Budget, tr: Translator) -> list[Block]:
    """A short table, the totals and the statement. The caller adds the warnings."""
    header = (tr("Component"), with_unit(tr("Contribution"), budget.unit), with_unit(tr("Share"), "%"))
    rows = [
        (_name(row, tr), tr.number(row.contribution, 3), _share(row.share, tr))
        for row in _largest(budget, _MOST_LINES, tr)
    ]
    return [
        Table("", header, rows),
        Facts(_facts(budget, tr)),
        Paragraph(budget_statement(budget, tr), strong=True),
    ]


def budget_table(budget: Budget, tr: Translator) -> Table:
    rows = _largest(budget, MOST_ROWS, tr)
    sourced = [row for row in rows if row.distribution]
    columns: dict[str, list[str]] = {
        tr("Component"): [_name(row, tr) + " *" * row.negligible for row in rows]
    }
    if budget.inputs:
        columns[tr("Estimate")] = [
            "" if row.value is None else estimate(row.value, budget.inputs[row.input].u, tr, row.unit)
            for row in rows
        ]
    weighted = bool(budget.inputs) or any(row.sensitivity != 1 for row in sourced)
    if weighted:
        columns["u"] = ["" if row.u is None else tr.number(row.u, 3, row.unit) for row in rows]
    columns[tr("Type, distribution")] = [
        f"{'A' if row.kind == 'readings' else 'B'}, {distribution_name(row.distribution, tr)}"
        if row.distribution
        else ""
        for row in rows
    ]
    columns["ν"] = [freedom(row.dof, tr) if row.distribution else "" for row in rows]
    if weighted:
        columns["c"] = ["" if row.u is None else tr.number(row.sensitivity, 4) for row in rows]
    columns[with_unit(tr("Contribution"), budget.unit)] = [tr.number(row.contribution, 3) for row in rows]
    columns[with_unit(tr("Share"), "%")] = [_share(row.share, tr) for row in rows]
    caption = tr("Uncertainty budget of {name}", name=budget.name)
    return Table(caption, list(columns), list(zip(*columns.values(), strict=True)))


def _legend(budget: Budget, table: Table, tr: Translator) -> str:
    sentences = [tr("ν is the degrees of freedom, and a share is a part of the variance.")]
    if "c" in table.header:
        sentences.append(tr("c is the sensitivity, in the result's unit per the input's."))
    if any(row.contribution < 0 for row in budget.components):
        sentences.append(tr("A negative contribution is the root of a term that lowers the variance."))
    if any(row.negligible for row in budget.components):
        sentences.append(tr("The rows marked * are negligible: together they change u by less than 5 %."))
    return " ".join(sentences)


def _factor_meaning(budget: Budget, tr: Translator) -> str:
    if budget.method == "monte-carlo" and isinstance(expansion_of(budget).k, str):
        return tr("from the trials of Monte Carlo")
    return {
        "student": tr("Student's factor at the effective degrees of freedom"),
        "truncated": tr("Student's factor at the degrees of freedom rounded down"),
        "normal": tr("the factor of a normal distribution"),
        "exact": tr("from the convolution of the components' distributions"),
    }.get(str(expansion_of(budget).k), tr("fixed beforehand"))


def budget_blocks(budget: Budget, tr: Translator, *, plot_name: str = "budget") -> list[Block]:
    """The table, the totals, the statement and the plot of shares, without a heading or the warnings."""
    facts: list[tuple[str, ...]] = [*_facts(budget, tr)]
    facts.insert(2, (tr("Coverage factor k"), tr.number(budget.k, 3), _factor_meaning(budget, tr)))
    if budget.u_a and budget.u_b:
        facts[:0] = [
            (label, tr.number(u, 3, budget.unit), f"ν = {freedom(dof, tr)}")
            for label, u, dof in (
                (tr("Type A uncertainty"), budget.u_a, budget.dof_a),
                (tr("Type B uncertainty"), budget.u_b, budget.dof_b),
            )
        ]
    if budget.relative_U is not None and "°" not in budget.unit and not budget.unit.startswith("deg"):
        facts.append((tr("Relative expanded uncertainty"), tr.number(100 * budget.relative_U, 2, "%")))
    table = budget_table(budget, tr)
    return [
        table,
        Paragraph(_legend(budget, table, tr)),
        *correlation_table(tr("Correlations of the inputs"), budget.correlations, tr),
        Facts(facts),
        Paragraph(budget_statement(budget, tr), strong=True),
        Plot(
            plot_name,
            tr("Shares of the variance of {name}", name=budget.name),
            lambda figure: draw_shares(figure.add_subplot(), budget, tr),
            (6.6, shares_height(budget)),
        ),
    ]


def shares_height(budget: Budget) -> float:
    """In inches."""
    return 1.0 + 0.27 * min(len(budget.components), _MOST_BARS)


def draw_shares(axes: "Axes", budget: Budget, tr: Translator) -> None:
    """A bar for each row's share of the variance, the largest on top."""
    rows = sorted(_largest(budget, _MOST_BARS, tr), key=lambda row: row.share)
    colours = [COLOURS[0] if row.distribution else COLOURS[1] for row in rows]
    bars = axes.barh(range(len(rows)), [100 * row.share for row in rows], color=colours, height=0.65)
    axes.bar_label(bars, [_share(row.share, tr) for row in rows], padding=3, fontsize=8)
    axes.set_yticks(range(len(rows)), [literal(_name(row, tr)) for row in rows])
    low, high = (100 * end([0, *(row.share for row in rows)]) for end in (min, max))
    room = 0.12 * (high - low or 100)
    axes.set_xlim(low - room if low else 0, high + room)
    finish(axes, with_unit(tr("Share of the variance"), "%"), "")
    axes.grid(visible=False, axis="y")


def budget_json(budget: Budget) -> dict[str, Any]:
    """The object under "budget"."""
    keys = ("name", "value", "u", "dof", "k", "U", "coverage", "unit", "method", "statement")
    return {
        **{key: getattr(budget, key) for key in keys},
        "components": [asdict(row) for row in budget.components],
        "correlations": correlations_json(budget.correlations),
    }


def budget_columns(budget: Budget) -> Columns:
    """The rows, as the columns of a CSV file."""
    keys = (
        "name",
        "kind",
        "value",
        "u",
        "unit",
        "distribution",
        "dof",
        "sensitivity",
        "contribution",
        "share",
    )
    return {key: [getattr(row, key) for row in budget.components] for key in keys}
