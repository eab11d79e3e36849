"""The textbook's forms of the dynamic uncertainty: (5.10), its closed form, and the relative one."""

import math
from contextlib import suppress

from dynunc._errors import DynuncError
from dynunc.dynamic import Evaluation, workings_of
from dynunc.report.document import Block, Formula, Paragraph, Translator
from dynunc.signals import source_of

_HIGHEST_ORDER = 4
_LONGEST = 400
"""Past this order, or this many characters, a closed form is slow to find and no use to read."""


def energy_integral(K: str = "K", X: str = "X") -> str:
    moduli = " ".join(rf"\left|{name}(j \omega)\right|^{{2}}" for name in (K, X))
    return rf"\sqrt{{\frac{{1}}{{2 \pi}} \int_{{- \infty}}^{{\infty}} {moduli} \, d\omega}}"


def relative_form(name: str, u: float, estimate: float, tr: Translator) -> str:
    """The figure called `name` in percent of an `estimate` of the output."""
    from dynunc.report.math import latex_number

    above, below, share = (latex_number(x, tr) for x in (u, abs(estimate), 100 * u / abs(estimate)))
    percent = r"\,\text{\%}"
    return (
        rf"\delta_{{D}} = \frac{{{name}}}{{\hat{{y}}}} \cdot 100{percent} = "
        rf"\frac{{{above}}}{{{below}}} \cdot 100{percent} = {share}{percent}"
    )


def textbook_blocks(result: Evaluation, tr: Translator) -> list[Block]:
    """The textbook's forms, for the report of an evaluation whose u_D is finite."""
    from dynunc.report.math import latex, latex_number

    spectral, pieces = result.spectral, workings_of(result).measurement.excitation.closed_form
    blocks: list[Block] = []
    if spectral.energy is not None:
        blocks += [
            Paragraph(tr("The textbook's form (5.10) has an unlimited band and no factor 1/(2T):")),
            Formula([f"u_{{E}} = {energy_integral(X='X_{T}')} = {latex_number(spectral.energy, tr)}"]),
        ]
    K = workings_of(result).measurement.model.as_given
    order = K.order if K.is_rational else math.inf
    order += pieces.tail.laplace_transform().order if pieces and pieces.tail else 0
    if pieces and order <= _HIGHEST_ORDER and len(source_of(result.signal).text) < _LONGEST / 4:
        with suppress(DynuncError):
            if len(closed := latex(spectral.energy_formula, tr)) <= _LONGEST:
                value = latex_number(spectral.energy_image, tr)
                blocks += [
                    Paragraph(tr("For the uncut input it has the closed form")),
                    Formula([f"u_{{E}} = {closed} = {value}"]),
                ]
    output = float(workings_of(result).measurement.model.sensitivity) * workings_of(result).measurement.level
    if spectral.u is not None and output:
        blocks += [
            Paragraph(tr("The relative figure refers to the level of the ideal output:")),
            Formula([relative_form("u_{D}", spectral.u, output, tr)]),
        ]
    return blocks
