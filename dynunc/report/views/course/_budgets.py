"""The worked solutions of assignments 1 and 3, which each end in a budget."""

from dataclasses import replace

import sympy as sp

from dynunc.course import (
    MAGNETIC_SHARE,
    NORMAL_TEMPERATURE,
    TEMPERATURE_STEP,
    Given,
    Hand,
    Indirect,
    Voltmeter,
    as_typed,
    figures_of,
    printed_answer,
    replaced,
)
from dynunc.formula import exact, symbol
from dynunc.gum.core import coverage_factor, statement
from dynunc.gum.propagation import Budget, Row
from dynunc.report.document import Math, Translator
from dynunc.report.views._shared import digits_for, distribution_name, freedom, marked
from dynunc.report.views.course._page import Page, chain, frac, inline, sqrt
from dynunc.report.views.course._typeset import latex_figures
from dynunc.report.views.gum._budget import shares_plot

_ROW_LETTERS = 72
"""So many letters fit a row of the table of observations."""
_TYPE_B = (("b", "b", "b"), ("U", "U_{b}", "U_b"), ("k", "k", "k"), ("theta", r"\theta_{k}", "theta_k"))
"""The field in the task, the letter and the key of each number that is given."""


def result_line(budget: Budget, tr: Translator) -> Math:
    """The rounded result in the problem's letters: P is the level, and k may be taken by an input."""
    figures = marked(statement(budget.value, budget.U, form="expanded"), tr)
    if budget.unit and not figures.startswith("("):
        figures = f"({figures})"
    factor = "t_P" if "k" in budget.inputs else "k"
    rest = (f"{factor} = {tr.decimal(f'{budget.k:.2f}')}", f"P = {tr.number(budget.coverage)}")
    unit = Page(tr, []).unit(budget.unit)
    latex = [f"{budget.name} = {latex_figures(figures)}{unit}", *map(latex_figures, rest)]
    plain = [f"{budget.name} = {figures} {tr.unit(budget.unit)}".rstrip(), *rest]
    return Math(r" \text{;} \quad ".join(latex), "; ".join(plain))


def indirect_task(page: Page, work: Indirect, given: Given) -> None:
    tr, typed, level = page.tr, as_typed(given["formula"], list(work.inputs)), float(given["P"])
    P = page.stated("P", level)
    page.say("Find the combined and the expanded uncertainty, at {P}, of the indirect measurement", P=P)
    page.equal("Y", page.form(typed))
    readings = list(map(tr.decimal, given["readings"].split()))
    count = max(_ROW_LETTERS // (2 + max(map(len, readings))), 1)
    rows = [readings[first : first + count] for first in range(0, len(readings), count)]
    labels = ["$X_i$", *(f"$X_{{i + {first}}}$" for first in range(count, len(readings), count))]
    page.table(
        "The observations of $X$ are in Table {number}. The estimate {b} has the expanded uncertainty "
        "{U} under a normal distribution, and {k} has a triangular distribution with {theta}. The three "
        "quantities are independent.",
        tr("The observations"),
        ["$i$", *map(str, range(1, len(rows[0]) + 1))],
        [[label, *row, *[""] * (len(rows[0]) - len(row))] for label, row in zip(labels, rows, strict=True)],
        **{field: page.stated(letter, float(given[key]), 10) for field, letter, key in _TYPE_B},
    )


def indirect(page: Page, work: Indirect, given: Given) -> None:
    n = page.number
    typed, level = as_typed(given["formula"], list(work.inputs)), float(given["P"])
    b, k = work.inputs["b"], work.inputs["k"]
    theta, U_b = (n(float(given[key]), 10) for key in ("theta_k", "U_b"))
    _type_a(page, work)
    page.heading("Type B uncertainties")
    page.say("The expanded uncertainty of $b$ is divided by the normal distribution's factor $z_P$:")
    page.equal("u(b)", frac("U_{b}", "z_{P}"), frac(U_b, n(coverage_factor(level))), n(b.u))
    if work.full_width:
        page.say("With $θ_k$ as the triangle's full width, as in the guide's example,")
    else:
        page.say("With $θ_k$ as the triangle's half-width,")
    divisor = sqrt(24 if work.full_width else 6)
    page.equal("u(k)", frac(r"\theta_{k}", divisor), frac(theta, divisor), n(k.u))
    if budget := work.result:
        page.heading("The combined uncertainty")
        page.say("The estimate of the result is")
        estimates = {
            symbol(name): exact(float(f"{q.value:.{digits_for(q.value, q.u, 6)}g}"))
            for name, q in work.inputs.items()
        }
        y = page.estimate(budget.value, budget.u)
        page.equal("y", page.form(replaced(typed, estimates)), y)
        _propagation(page, budget, Hand(given["formula"], {}, decimals=False))
        _departures(page, work, given)
    _conclusion(page, work.result, work.warnings, "budget_1")
    if printed := printed_answer(given, 1):
        page.remark(
            "The guide's example has these observations but another equation, so its {printed} does not "
            "apply here.",
            printed=page.stated("U", printed),
        )


def _departures(page: Page, work: Indirect, given: Given) -> None:
    """What the guide's example does in another way, and the u_c that comes of it."""
    tr, own, other = page.tr, figures_of(work, given)["u"], figures_of(work, given, ["width"])
    if not work.full_width:
        u, U = page.stated("u_{c}", other["u"].value), page.stated("U", other["U"].value)
        cause = tr("The guide's example takes $θ_k$ as the full width, and so divides it by the root of 24.")
        page.remark("{cause} That gives {u} and {U}.", cause=cause, u=u, U=U)
    # The last of the usual slips is the guide's own.
    if page.number(without := own.slips[-1][0]) != page.number(own.value):
        page.remark(
            "The guide's example adds $u(X)$ without $c_X$, which holds only where that is 1. Here it "
            "would give {u}.",
            u=page.stated("u_{c}", without),
        )


def _type_a(page: Page, work: Indirect) -> None:
    tr, n, sample, test = page.tr, page.number, work.sample, work.screening.passes[0]
    page.heading("Type A uncertainty")
    page.say(
        "Grubbs' test compares the observation that lies farthest from the mean $\\bar X$, in "
        "units of the standard deviation $s$, with a critical value:"
    )
    farthest = max(work.observed) if test.high >= test.low else min(work.observed)
    mean = page.factor(test.value, digits_for(test.value, test.s, 6))
    distance = frac(rf"\left|{n(farthest, 15)} - {mean}\right|", n(test.s))
    verdict = f"{n(max(test.low, test.high))} {'>' if work.screening.outliers else '<'} {n(test.critical)}"
    page.equal("G", frac(r"\left|X_{i} - \bar{X}\right|", "s"), distance, verdict)
    if not work.screening.outliers:
        outcome = tr("There is no outlier.")
    elif sample.count < test.count:
        outcome = tr("The outlier is removed.")
    else:
        outcome = tr("This observation is an outlier, but it is kept, as given.")
    page.tell(
        outcome,
        tr(
            "For {n} observations, the mean, the standard deviation and the uncertainty of the mean are",
            n=inline(f"n = {sample.count}"),
        ),
    )
    every, mean = r"\sum_{i = 1}^{n}", page.estimate(sample.value, sample.u)
    page.show(
        chain(r"\bar{X}", f"{frac(1, 'n')} {every} X_{{i}}", mean),
        chain("s", sqrt(f"{frac(1, 'n - 1')} {every} " + r"\left(X_{i} - \bar{X}\right)^{2}"), n(sample.s)),
        chain("u(X)", frac("s", sqrt("n")), frac(n(sample.s), sqrt(sample.count)), n(sample.u)),
    )


def _propagation(page: Page, budget: Budget, hand: Hand) -> None:
    tr, n, names = page.tr, page.number, list(budget.inputs)
    page.say("The sensitivity coefficients are the partial derivatives at the estimates:")
    for name in names:
        derivative = page.form(hand.tidy(sp.powsimp(budget.derivative(name), combine="exp")))
        partial = frac(r"\partial Y", rf"\partial {name}")
        page.equal(f"c_{{{name}}}", partial, derivative, n(budget.sensitivities[name]))
    page.say("For independent inputs, the law of propagation gives")
    general = " + ".join(f"c_{{{name}}}^{{2}} u^{{2}}({name})" for name in names)
    contributions = [row.contribution for row in budget.components]
    page.equal("u_{c}", sqrt(general), page.root_of_squares(contributions), n(budget.u))
    header = [tr("Quantity"), tr("Estimate"), "$u$", tr("Distribution"), "$ν$", "$c$", "$|c| u$"]
    rows = (_budget_row(row, tr) for row in budget.components)
    page.table("Table {number} is the uncertainty budget.", tr("The uncertainty budget"), header, rows)
    page.heading("The expanded uncertainty")
    page.say("Only $X$ has finite degrees of freedom, so the Welch–Satterthwaite formula gives")
    general = r"(n - 1) \left(\frac{u_{c}}{c_{X} u(X)}\right)^{4}"
    quotient = rf"{n(budget.dof_a)} \cdot \left({frac(n(budget.u), n(budget.u_a))}\right)^{{4}}"
    page.equal(r"\nu_{\mathrm{eff}}", general, quotient, n(budget.dof))
    page.say("The coverage factor is Student's for these degrees of freedom, and")
    product = rf"{n(budget.k)} \cdot {n(budget.u)}"
    page.equal("U", r"t_{P}(\nu_{\mathrm{eff}}) \cdot u_{c}", product, n(budget.U))


def _budget_row(row: Row, tr: Translator) -> list[str]:
    value = tr.number(row.value, digits_for(row.value or 0, row.u or 0, 6))
    stated = value, tr.number(row.u), distribution_name(row.distribution, tr), freedom(row.dof, tr)
    return [inline(row.input), *stated, tr.number(row.sensitivity), tr.number(row.contribution)]


def voltmeter_task(page: Page, work: Voltmeter, given: Given) -> None:
    tr, volts, (c, d, span, reading) = page.tr, page.unit("V"), _meter(page, given)
    temperature = tr(
        "The temperature is {degrees} °C away from the normal {normal} °C."
        if work.temperature_deviation
        else "The ambient temperature is {degrees} °C, and the normal one is {normal} °C.",
        degrees=tr.decimal(given["temperature_C"]),
        normal=NORMAL_TEMPERATURE,
    )
    page.tell(
        tr(
            "A voltmeter of accuracy class {accuracy} reads {reading} on its range {span}, in a "
            "magnetic field of {field} A/m.",
            accuracy=inline(f"c/d = {c}/{d}"),
            reading=inline(f"V = {reading}{volts}"),
            span=inline(f"V_{{k}} = {span}{volts}"),
            field=tr.decimal(given["H_A_per_m"]),
        ),
        temperature,
        tr("Find the uncertainty of the result."),
    )


def _meter(page: Page, given: Given) -> list[str]:
    return [page.number(float(given[key]), 10) for key in ("class_c", "class_d", "range_V", "reading_V")]


def voltmeter(page: Page, work: Voltmeter, given: Given) -> None:
    n, budget, step = page.number, work.result, TEMPERATURE_STEP
    volts, (c, d, span, reading) = page.unit("V"), _meter(page, given)
    page.heading("Type B uncertainties")
    page.say("The class gives the limit of the basic error, in percent of the reading and then in volts:")
    limit, share = work.limit, n(100 * work.limit / budget.value)
    general, numbers = (
        rf"{first} \left({frac(top, value)} - 1\right)"
        for first, top, value in (("c + d", "V_{k}", "V"), (rf"{c} + {d} \cdot", span, reading))
    )
    page.show(
        chain(r"\delta", general, numbers, share + r"\,\text{\%}"),
        chain(r"\Delta", frac(r"\delta V", 100), frac(rf"{share} \cdot {reading}", 100), n(limit) + volts),
    )
    basic, thermal, magnetic = (row.contribution for row in budget.components)
    page.say("Every error is taken as rectangular within its limits. The basic error gives")
    page.equal("u_{1}", frac(r"\Delta", sqrt(3)), frac(n(limit), sqrt(3)), n(basic) + volts)
    page.say(
        "Temperature adds one basic limit for each {step} °C of its deviation $ΔT$ from the normal:",
        step=step,
    )
    numbers = rf"{frac(n(work.deviation), step)} \cdot {n(basic)}"
    page.equal("u_{2}", frac(r"\Delta T", step) + " u_{1}", numbers, n(thermal) + volts)
    page.say("The magnetic field adds half of the basic limit:")
    half = n(MAGNETIC_SHARE)
    page.equal("u_{3}", f"{half} u_{{1}}", rf"{half} \cdot {n(basic)}", n(magnetic) + volts)
    page.heading("The combined and the expanded uncertainty")
    page.say("The three components are independent, so")
    squares = page.root_of_squares((basic, thermal, magnetic))
    page.equal("u_{c}", r"\sqrt{u_{1}^{2} + u_{2}^{2} + u_{3}^{2}}", squares, n(budget.u) + volts)
    page.say("At {P}, with the factor of a normal distribution,", P=page.stated("P", budget.coverage))
    page.equal("U", "k u_{c}", rf"{n(budget.k)} \cdot {n(budget.u)}", n(budget.U) + volts)
    U = inline(f"U = {n(work.exact.U)}{volts}")
    page.say("For comparison, the exact distribution of the sum of three rectangles gives {U}.", U=U)
    _conclusion(page, budget, work.warnings, "budget_3")


def _conclusion(page: Page, budget: Budget | None, warnings: tuple[str, ...], plot_name: str) -> None:
    tr = page.tr
    if budget:
        plot, caption = shares_plot(budget, plot_name, tr), tr("The components' shares of the variance")
        page.cited("Figure {number} compares the components.", replace(plot, caption=caption))
    page.heading("Conclusion")
    if budget:
        largest = max(budget.components, key=lambda row: row.share)
        name = inline(largest.input) if largest.input else tr.note(largest.name).lower()
        page.say("The result of the measurement is")
        page.show(result_line(budget, tr).latex)
        share = 100 * largest.share
        page.say(
            "The largest component is {name}, with {share:.1f} % of the variance.", name=name, share=share
        )
    page.warn(warnings)
