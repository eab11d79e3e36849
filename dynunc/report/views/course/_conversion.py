"""The worked solution of assignment 2: from error bounds to uncertainty."""

from dynunc.course import COVERAGE, Conversion, Given, departure_in, figures_of
from dynunc.gum.statistics import ConvertedBounds
from dynunc.report.document import Table, Translator
from dynunc.report.views._shared import freedom, rounded_pair
from dynunc.report.views.course._page import Page, chain, frac, inline, sqrt
from dynunc.report.views.course._typeset import latex_figures, mixed


def level_of(case: str) -> float:
    """The confidence level in a case's name, such as "single_from_095"."""
    return int(case[-3:]) / 100


def case_name(case: str, tr: Translator) -> str:
    return tr("Single" if case.startswith("single") else "Repeated")


def cases_table(work: Conversion, caption: str, tr: Translator) -> Table:
    rows = [
        [
            case_name(name, tr),
            *map(tr.number, (level_of(name), case.u_a, case.u_b, case.u)),
            freedom(case.dof, tr),
            tr.number(case.k),
            tr.number(case.U),
        ]
        for name, case in work.result.items()
    ]
    letters = ("$P$", "$u_A$", "$u_B$", "$u_c$", "$ν$", "$k$", "$U$")
    return Table(caption, [tr("Measurement"), *map(mixed, letters)], rows)


def conversion_task(page: Page, work: Conversion, given: Given) -> None:
    n = page.number
    gamma, count = float(given["gamma"]), int(given["n"])
    first, second = (
        inline(rf"\Delta({n(P)}) = {n(float(given[key]), 10)}")
        for P, key in ((0.95, "delta_095"), (0.99, "delta_099"))
    )
    page.say(
        "The confidence bounds of an error are {first} and {second}. The ratio of its "
        "systematic bound to its random standard deviation is {gamma}, and the number of "
        "systematic terms is {m}. From each bound, find the expanded uncertainty at {p} of a "
        "single measurement and of a repeated one with {n}.",
        first=first,
        second=second,
        gamma=inline(rf"\gamma = \Theta/S = {n(gamma)}"),
        m=inline(f"m = {given['m']}"),
        p=page.stated("p", COVERAGE),
        n=inline(f"n = {count}"),
    )


def conversion(page: Page, work: Conversion, given: Given) -> None:
    tr, n, count = page.tr, page.number, int(given["n"])
    page.heading("The method")
    regime = str(next(iter(work.result.values())).regime)
    if regime == "random":
        page.say(
            "As $γ$ is below 0.8, the bound is set by the random error alone, whose deviation is the type A "
            "uncertainty:"
        )
    elif regime == "mixed":
        page.say(
            "As $γ$ lies from 0.8 to 8, ends included, the bound holds both errors, with a factor $K$ that "
            "is interpolated in a table. The type A uncertainty is"
        )
    else:
        page.say(
            "As $γ$ is above 8, the bound is set by the systematic error alone, and the type A uncertainty is"
        )
    page.equal("u_{A}", "S", _type_a(regime, r"\Delta", r"\gamma", "q", "K"))
    page.tell(
        tr("The factor $q$ is 2 or 2.6 for a single measurement, and Student's for a repeated one.")
        if regime != "systematic"
        else "",
        tr("With the factor $d$, which depends on $P$ and $m$, the type B and the combined uncertainty are"),
    )
    page.show(
        chain("u_{B}", r"\frac{\Theta}{d \sqrt{3}}", r"\frac{\gamma u_{A}}{d \sqrt{3}}"),
        r"u_{c} = \sqrt{u_{A}^{2} + u_{B}^{2}}",
    )
    page.say(
        "The expanded uncertainty is $U = k u_c$, where $k = 2$ for a single measurement. For a "
        "repeated one, $k$ is Student's factor at"
    )
    page.show(r"\nu_{\mathrm{eff}} = (n - 1) \left(\frac{u_{c}}{u_{A}}\right)^{4}")
    for kind in ("single", "repeated"):
        page.heading("A single measurement" if kind == "single" else "A repeated measurement")
        for name, case in work.result.items():
            if name.startswith(kind):
                page.say("From the bound at {P},", P=inline(f"P = {n(level_of(name))}"))
                _case(page, case, float(given[f"delta_{name[-3:]}"]), count if kind == "repeated" else None)
                _departure(page, work, given, name)
    page.cited(
        "Table {number} gathers the results.",
        cases_table(work, tr("The results"), tr),
    )
    page.heading("Conclusion")
    page.tell(conversion_answer(page, work))
    page.warn(work.warnings)


def _departure(page: Page, work: Conversion, given: Given, name: str) -> None:
    """Where the guide's formula gives another U for the case `name`, say why, and what it gives."""
    if (departure := departure_in(name, work.result)) is None:
        return
    tr, figures = page.tr, figures_of(work, given, [departure])
    u, U = (figures[f"{letter}{list(work.result).index(name) + 1}"].value for letter in "uU")
    if page.number(U) == page.number(work.result[name].U):
        return
    cause = {
        "5.20": tr("The last branch of the guide's (5.20) divides by $d$ once more."),
        "5.22": tr("The guide's (5.22) has 5.88 in place of $3 d^2$, which holds only for $m = 4$."),
        "dof": tr("The guide's example finds the degrees of freedom with the $d$ of the level 0.99."),
    }[departure]
    page.remark(
        "{cause} That gives {u} and {U}.", cause=cause, u=page.stated("u_{c}", u), U=page.stated("U", U)
    )


def conversion_answer(page: Page, work: Conversion) -> str:
    tr = page.tr
    U = [inline(f"U = {latex_figures(rounded_pair(own.U, own.U, tr)[1])}") for own in work.result.values()]
    return tr(
        "At {p}, the expanded uncertainty of a single measurement is {first} from the bound at {low}, "
        "and {second} from the bound at {high}. For a repeated measurement it is {third} and {fourth}.",
        p=page.stated("p", COVERAGE),
        low=page.stated("P", 0.95),
        high=page.stated("P", 0.99),
        **dict(zip(("first", "second", "third", "fourth"), U, strict=True)),
    )


def _type_a(regime: str, delta: str, gamma: str, q: str, K: str) -> str:
    below = {"random": q, "mixed": rf"{K} \cdot ({gamma} + {q})", "systematic": gamma}[regime]
    return frac(delta, below)


def _case(page: Page, case: ConvertedBounds, delta: float, count: int | None) -> None:
    n = page.number
    lines = [
        chain("u_{A}", _type_a(str(case.regime), n(delta), n(case.gamma), n(case.q), n(case.K)), n(case.u_a)),
        chain("u_{B}", frac(rf"{n(case.gamma)} \cdot {n(case.u_a)}", f"{n(case.d)} {sqrt(3)}"), n(case.u_b)),
        chain("u_{c}", page.root_of_squares((case.u_a, case.u_b)), n(case.u)),
    ]
    if count:
        quotient = rf"{count - 1} \cdot \left({frac(n(case.u), n(case.u_a))}\right)^{{4}}"
        lines.append(chain(r"\nu_{\mathrm{eff}}", quotient, n(case.dof)))
    page.show(*lines, chain("U", rf"{n(case.k)} \cdot {n(case.u)}", n(case.U)))
