"""A budget as a table, a statement, and a plot of shares."""

from collections.abc import Iterator

from dynunc.gum.propagation import Budget, Row, is_from_trials, state_budget
from dynunc.report.document import (
    BLUE,
    ORANGE,
    Axis,
    Block,
    Facts,
    Panel,
    Paragraph,
    Plot,
    Table,
    Translator,
    bar,
    column,
)
from dynunc.report.views._shared import (
    MOST_ROWS,
    amount_cells,
    correlation_table,
    distribution_name,
    estimate,
    freedom,
    marked,
    table_of,
)

_MOST_BARS = 14
_MOST_LINES = 20
"""The limits of rows in a plot and in a terminal. The smallest beyond them are joined."""


def budget_statement(budget: Budget, tr: Translator) -> str:
    """The rounded result in `tr`'s language."""
    return tr.note(state_budget(budget, lambda text: marked(text, tr)))


def row_name(row: Row, tr: Translator) -> str:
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


def _parts_tables(budget: Budget, tr: Translator) -> Iterator[Table]:
    """What stands behind each row that has parts. Their shares are of the whole variance too."""

    def cells(part: Row) -> tuple[str, ...]:
        amount = ("", "", "") if part.u is None else amount_cells(part.value or 0, part.u, part.unit, tr)
        return tr.note(part.name), *amount, distribution_name(part.distribution, tr), _share(part.share, tr)

    header = (tr("Parameter"), tr("Value"), "u", tr("Unit"), tr("Distribution"), tr.label(tr("Share"), "%"))
    for row in (row for row in budget.components if row.parts):
        yield table_of(row_name(row, tr), zip(header, zip(*map(cells, row.parts), strict=True), strict=True))


def budget_summary(budget: Budget, tr: Translator) -> list[Block]:
    """A short table and the totals."""
    header = (tr("Component"), tr.label(tr("Contribution"), budget.unit), tr.label(tr("Share"), "%"))
    rows = [
        (row_name(row, tr), tr.number(row.contribution, 3), _share(row.share, tr))
        for row in _largest(budget, _MOST_LINES, tr)
    ]
    return [Table("", header, rows), *_parts_tables(budget, tr), Facts(_facts(budget, tr))]


def budget_table(budget: Budget, tr: Translator) -> Table:
    rows = _largest(budget, MOST_ROWS, tr)
    is_weighted = bool(budget.inputs) or any(row.sensitivity != 1 for row in rows if row.distribution)

    def cells(row: Row) -> list[str]:
        is_estimate, has_u = budget.inputs and row.value is not None, is_weighted and row.u is not None
        kind = f"{'A' if row.kind == 'readings' else 'B'}, {distribution_name(row.distribution, tr)}"
        return [
            row_name(row, tr) + (" *" if row.negligible else ""),
            estimate(row.value or 0.0, budget.inputs[row.input].u, tr, row.unit) if is_estimate else "",
            tr.number(row.u, 3, row.unit) if has_u else "",
            kind if row.distribution else "",
            freedom(row.dof, tr) if row.distribution else "",
            tr.number(row.sensitivity, 4) if has_u else "",
            tr.number(row.contribution, 3),
            _share(row.share, tr),
        ]

    header = [tr("Component"), tr("Estimate"), "u", tr("Type, distribution"), "ν", "c"]
    header += [tr.label(tr("Contribution"), budget.unit), tr.label(tr("Share"), "%")]
    caption = tr("Uncertainty budget: {name}", name=budget.name)
    return table_of(caption, zip(header, zip(*map(cells, rows), strict=True), strict=False))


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
    if is_from_trials(budget):
        return tr("from the trials of Monte Carlo")
    return {
        "student": tr("Student's factor at the effective degrees of freedom"),
        "truncated": tr("Student's factor at the degrees of freedom rounded down"),
        "normal": tr("the factor of a normal distribution"),
        "exact": tr("from the convolution of the components' distributions"),
    }.get(str(budget.expansion.k), tr("fixed beforehand"))


def budget_blocks(budget: Budget, tr: Translator, *, plot_name: str = "budget") -> list[Block]:
    """The table, the totals, the statement and the plot of shares, without a heading or the warnings."""
    facts: list[tuple[str, ...]] = [*_facts(budget, tr)]
    facts.insert(2, (tr("Coverage factor k"), tr.number(budget.k, 3), _factor_meaning(budget, tr)))
    if budget.u_a and budget.u_b:
        u_a, u_b = (tr.number(u, 3, budget.unit) for u in (budget.u_a, budget.u_b))
        facts.insert(0, (tr("Type A uncertainty"), u_a, f"ν = {freedom(budget.dof_a, tr)}"))
        facts.insert(1, (tr("Type B uncertainty"), u_b, f"ν = {freedom(budget.dof_b, tr)}"))
    if budget.relative_U is not None and "°" not in budget.unit and not budget.unit.startswith("deg"):
        facts.append((tr("Relative expanded uncertainty"), tr.number(100 * budget.relative_U, 2, "%")))
    table = budget_table(budget, tr)
    return [
        table,
        Paragraph(_legend(budget, table, tr)),
        *_parts_tables(budget, tr),
        *correlation_table(tr("Correlations of the inputs"), budget.correlations, tr),
        Facts(facts),
        Paragraph(budget_statement(budget, tr), strong=True),
        shares_plot(budget, plot_name, tr),
    ]


def shares_plot(budget: Budget, name: str, tr: Translator) -> Plot:
    """A bar for each row's share of the variance, the largest on top."""
    rows = sorted(_largest(budget, _MOST_BARS, tr), key=lambda row: row.share)
    bars = [
        bar(place, 0, 100 * row.share, BLUE if row.distribution else ORANGE, _share(row.share, tr))
        for place, row in enumerate(rows)
    ]
    low, high = (100 * end([0, *(row.share for row in rows)]) for end in (min, max))
    room = 0.12 * (high - low or 100)
    x = Axis(tr("Share of the variance"), "%", least=low - room if low else 0, most=high + room)
    panel = Panel(x, Axis(names=tuple(row_name(row, tr) for row in rows)), bars)
    caption = tr("Shares of the variance: {name}", name=budget.name)
    return Plot(name, caption, lambda: column(panel), (6.6, 1.0 + 0.27 * len(rows)))
