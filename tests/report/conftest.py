from dataclasses import dataclass, field

import numpy as np
import pytest
import sympy as sp

from dynunc.formula._parser import parse
from dynunc.report.document import (
    Axis,
    Document,
    Facts,
    Formula,
    Heading,
    Line,
    Math,
    Notice,
    Panel,
    Paragraph,
    Plot,
    Table,
    bar,
)
from dynunc.report.math._latex import latex, latex_text
from dynunc.report.views._view import View, describes

HOSTILE = "<script>alert(1)</script> =cmd() $x_{ [bold] :smile: \x1b[31m \\frac{ } &#x41; 漢"
FORMULAS = [
    [r"m x'' + k x' + c x_{1}' = m a(t), \quad x(0) = \hat{y} = 0"],
    [r"u_{D} = \sqrt{\frac{1}{2\pi} \int\limits_{-\infty}^{\infty} \left|W(j\omega)\right|^{2} \, d\omega}"],
    [r"\overline{x} = \frac{1}{n}\sum_{i=1}^{n} x_i = 0{,}25 \cdot 10^{-3}\ \text{м/с²}, \bar{U} \pm 5\,\%"],
    [r"\lim_{a \to b} \frac{e^{-at} - e^{-bt}}{b - a} = t e^{-bt} + \sqrt[3]{θ} + \int f \, dt + \sum_k a_k"],
    [r"|W(j\omega)|^2 = \operatorname{Re}^2 W + \operatorname{tg}{\left(Ж \right)} + \max_t |e(t)|"],
    [
        r"\Delta = \left|\begin{matrix} 1 & -2 \\ 3 & 4{,}5 \end{matrix}\right|,",
        r"\left[\begin{matrix}1\\2\end{matrix}\right]",
    ],
    [r"y = (a + b)^2 =", r"= a^2 + 2ab", r"+ b^2 \approx 20\,\text{°C}"],
    [r"\mathcal{L}^{-1}\{X(s)\} = \left. \frac{\partial f}{\partial x} \right|_{s = j\omega}, t \in [0; T)"],
    [r"f = \begin{cases} 1, & t \ge 0 \\ 0, & \text{інакше} \end{cases} \mathbf{A}^{T} X^{*} \ldots"],
    [r'-\frac{a}{b} = -\frac{c}{2}\ \text{(m/s) [a] |b| 5\%}, x_{\mathrm{in}} \mathrm{over} \text{"}'],
    [r"\left\{\begin{array}{l} a + b = 1 \\ b = 2 \end{array}\right."],
]


@dataclass(frozen=True)
class Sample:
    """A result whose views hold every kind of block."""

    name: str = HOSTILE
    drawn: list = field(default_factory=list)


@describes(Sample)
class SampleView(View):
    def topic(self):
        return self.result.name

    def _panels(self):
        name, times = self.result.name, np.linspace(0, 1, 50)
        self.result.drawn.append(name)
        curves = [
            Line(times, np.sin(6 * times), name[:45] + name[-1]),
            Line(times, np.cos(6 * times), "cos", 1),
        ]
        bars = Panel(Axis(), Axis(names=("Meter 1.5", "漢")), [bar(0, 0, 1.5e-7), bar(1, 0, 2.5e-7)])
        return [[Panel(Axis("t", "s"), Axis("ω"), curves), bars]]

    def findings(self):
        name, tr = self.result.name, self.tr
        yield Heading(name)
        yield Facts(
            [("Похибка вимірювання", "3 ± 1 µm/s²", "what it means " * 6), (Math(r"\omega", "ω"), "∞ – 1")]
        )
        yield Table("Budget", ["Name", "u"], [[name, tr.number(0.25)], ["ADC", tr.number(1234.5)]])
        yield Table(
            "Wide", [f"Column {i}" for i in range(12)], [[tr.number(-1.234e-9 * i) for i in range(12)]]
        )
        yield Paragraph(("So ", Math(r"u_c = \frac{a}{\sqrt{3}}", "u_c = a/√3"), " holds."), strong=True)
        yield Notice(name, name)

    def document(self):
        name, tr = self.result.name, self.tr
        long = sp.expand(parse("(omega0 + alpha_k*s + 0.04*damping)^5"))
        blocks = [
            Heading("Derivation", number=5),
            Heading("Steps", 2),
            Paragraph("Each step follows from the one before it. " * 4),
            *map(Formula, FORMULAS),
            Formula([f"P = {latex(long, tr, decimals=True)}"]),
            Formula([f"Q = {latex(sp.sqrt(1 / long), tr)}"]),
            Formula([latex_text(name)]),
            Plot("waves", name, self._panels),
            *self.summary(),
        ]
        return Document(name, blocks, tr.language)

    def data(self):
        return {"name": self.result.name, "u": np.float32(0.5), "dof": np.inf, "all": np.array([[1, np.nan]])}

    def files(self):
        return {"../budget": {"=name": ["=cmd()", 'a,"b"'], "u": np.array([-0.1, np.nan])}}


@pytest.fixture
def sample():
    return Sample()
