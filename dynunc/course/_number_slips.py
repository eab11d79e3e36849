"""The numbers of each assignment, and what the usual slips make of them."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.course._data import with_point
from dynunc.course._derivation import Derivation, amplitude_of, case_of, energy_of
from dynunc.course._static import NORMAL_TEMPERATURE, Aggregate, Conversion, Indirect, Voltmeter
from dynunc.course._variants import Given, printed_answer
from dynunc.formula import evaluate, parse
from dynunc.gum.propagation import Budget

Finding = tuple[bool, str]
"""Whether a step is right, and a hint."""
Candidates = Sequence[tuple[float | None, str]]

_CARRIED = 3e-3
"""What intermediate results of three or four digits leave in an answer."""
_COARSEST = 0.05
"""Half a unit of the last digit is allowed, but no more than this share, which is two digits' worth."""
_DIVERGES = re.compile(r"(?i)∞|inf(inity)?|diverge[sn]t?|розбіга\w+|розбіжн\w+|нескінченн\w+")


class Figure(NamedTuple):
    """The right `value`, None where it diverges; what `slips` give; and the `readings` that are right too."""

    value: float | None
    slips: Candidates = ()
    readings: Candidates = ()
    u: float = math.inf
    """Of an estimate, which rounding on the way must not move by more than half of it."""


def judge_number(figure: Figure, text: str) -> Finding:
    text = with_point(text.rpartition("=")[2].strip())
    if _DIVERGES.fullmatch(text):
        hints = [hint for other, hint in [(figure.value, ""), *figure.readings] if other is None]
        return (True, hints[0]) if hints else (False, Note("This figure has a finite value."))
    typed = parse(text)
    if typed.free_symbols or not math.isfinite(value := float(evaluate(typed, {}))):
        raise DynuncError(f"{quoted(text)} is not a number. Give one, without a unit.")
    if (right := figure.value) is None:
        return False, Note("This integral diverges, so no number is right.")
    digits = re.search(r"\d+", text.replace(".", ""))
    carried = min(_CARRIED, figure.u / 2 / abs(right)) if right and figure.u else _CARRIED
    allowed = carried + min(0.5 / max(int(digits[0][:20]) if digits else math.inf, 1), _COARSEST)

    def matches(other: float | None) -> bool:
        return other is not None and abs(value - other) <= allowed * abs(other)

    if matches(right):
        return True, ""
    for is_right, candidates in (
        (True, figure.readings),
        (False, [*figure.slips, *_any_slips(right, value)]),
    ):
        if hint := next((hint for other, hint in candidates if matches(other)), ""):
            return is_right, hint
    if abs(value - right) < 2 * _COARSEST * abs(right):
        return False, Note("It is close. Keep more digits, in the steps before it too.")
    return False, Note("No usual slip explains this number. Check the steps before it.")


def _any_slips(right: float, value: float) -> Candidates:
    decades = round(math.log10(abs(value / right))) if value and right else 0
    return [
        (-right, Note("The sign is wrong.")),
        (right**2, Note("This is the square of the right value: the root is lost.")),
        (math.sqrt(abs(right)), Note("This is the root of the right value: a square is lost.")),
        (right * 10.0**decades, Note("The digits are right, but the power of ten is not.")),
    ]


def figures_of(work: object, given: Given) -> dict[str, Figure]:
    """By step, in the order of the solution."""
    match work:
        case Derivation():
            return _with_printed(_dynamic(work), given, 5, ("u", "amplitude"))
        case Indirect(result=Budget() as budget):
            return _indirect(work, budget, given)
        case Conversion():
            cases = list(enumerate(work.result.values(), 1))
            return {
                step: figure
                for i, case in cases
                for step, figure in zip(
                    (f"u{i}", f"U{i}"), _combined([case.u_a or 0, case.u_b or 0], case.u, case.U), strict=True
                )
            }
        case Voltmeter():
            return _voltmeter(work, given)
        case Aggregate():
            return _with_printed(_aggregate(work), given, 4, ("U_x1", "U_x4"))
    raise DynuncError("this variant has no answer, so there is nothing to check.")


def _with_printed(
    figures: dict[str, Figure], given: Given, number: int, steps: Sequence[str]
) -> dict[str, Figure]:
    """`figures`, where `steps` also know the number that the guide prints, if this is its worked example."""
    if (printed := printed_answer(given, number)) is None:
        return figures
    slip = printed, Note("This is the number that the guide prints. The solution says why it differs.")
    return figures | {step: figures[step]._replace(slips=[slip, *figures[step].slips]) for step in steps}


def _expanded(u: float, U: float) -> Figure:
    wrong = Note("The coverage factor is not the one for this level and these degrees of freedom.")
    missing = Note("This is the standard uncertainty: the coverage factor is missing.")
    return Figure(U, [(u, missing), *((k * u, wrong) for k in (1.645, 1.96, 2, 2.576, 3))])


def _combined(parts: Sequence[float], u: float, U: float, *slips: tuple[float, str]) -> tuple[Figure, Figure]:
    added = sum(map(abs, parts)), Note("The components are added as they are. Add their squares.")
    return Figure(u, [added, *slips]), _expanded(u, U)


def _divisors(width: float, *divisors: float) -> Candidates:
    hint = Note("The divisor is not the one for this distribution.")
    return [(width / divisor, hint) for divisor in (1, *divisors)]


def _indirect(work: Indirect, budget: Budget, given: Given) -> dict[str, Figure]:
    sample, theta, n = work.sample, float(given["theta_k"]), work.sample.count
    by_n, biased = math.sqrt((n - 1) / n), Note("The sum of squares is divided by n, not by n − 1.")
    single = Note("This is the deviation of one reading: the division by √n is missing.")
    width = Note("It takes θ the other way: as the full width for the half-width, or the reverse.")
    bare = math.hypot(*(q.u for q in work.inputs.values())), Note("The sensitivity coefficients are missing.")
    u, U = _combined([row.contribution for row in budget.components], budget.u, budget.U, bare)
    return {
        "mean": Figure(sample.value, u=sample.u),
        "s": Figure(sample.s, [(sample.s * by_n, biased)]),
        "u_X": Figure(sample.u, [(sample.s, single), (sample.u * by_n, biased)]),
        "u_b": Figure(work.inputs["b"].u, _divisors(float(given["U_b"]), 3**0.5, 1.96, 2, 3)),
        "u_k": Figure(
            work.inputs["k"].u,
            _divisors(theta, 3**0.5, 12**0.5),
            [(theta / math.sqrt(6 if work.full_width else 24), width)],
        ),
        "y": Figure(budget.value, u=budget.u),
        **{f"c_{name}": Figure(value) for name, value in budget.sensitivities.items()},
        "u": u,
        "U": U,
    }


def _voltmeter(work: Voltmeter, given: Given) -> dict[str, Figure]:
    budget, limit, temperature = work.result, work.basic.worst_case, float(given["temperature_C"])
    parts = [row.contribution for row in budget.components]
    other = abs(temperature - NORMAL_TEMPERATURE * work.temperature_deviation) / 10 * parts[0]
    reading = Note("It takes the temperature the other way: as the distance from 20 °C, or the reverse.")
    alone = float(given["class_c"]) * budget.value / 100, Note("The class's second term, with d, is missing.")
    u, U = _combined(parts, budget.u, budget.U)
    return {
        "limit": Figure(limit, [alone]),
        "u1": Figure(parts[0], _divisors(limit, 6**0.5, 12**0.5)),
        "u2": Figure(parts[1], (), [(other, reading)]),
        "u3": Figure(parts[2]),
        "u": u,
        "U": U,
    }


def _aggregate(work: Aggregate) -> dict[str, Figure]:
    fit, count = work.result, len(work.result.observed)
    hint = Note("The sum of squares is divided by another number than n − m.")

    def scatter(value: float) -> Figure:
        return Figure(value, [(value * math.sqrt(fit.dof / n), hint) for n in (count, count - 1)])

    return {
        "D": Figure(fit.determinant),
        **{name: Figure(value, u=u) for name, value, u in zip(fit.names, fit.values, fit.u, strict=True)},
        "s": scatter(fit.s or 0.0),
        **{f"u_{name}": scatter(u) for name, u in zip(fit.names, fit.u, strict=True)},
        **{f"U_{name}": _expanded(u, U) for name, u, U in zip(fit.names, fit.u, fit.U, strict=True)},
    }


def _dynamic(derivation: Derivation) -> dict[str, Figure]:
    spectral, case, amplitude = derivation.spectral, case_of(derivation), derivation.amplitude
    if (u := spectral.u) is None or amplitude is None:
        return {"u": Figure(None), "amplitude": Figure(None)}
    T, density = case.duration, amplitude_of(derivation, "density") or 0.0
    hertz = Note("A factor of 2π is astray: the frequency is in Hz where ω in rad/s is meant.")
    factors = [
        (math.sqrt(2 * T), Note("The factor 1/(2T) is missing.")),
        (
            math.sqrt(2),
            Note("There is a 2 too many: 1/T for 1/(2T), or the negative frequencies counted too."),
        ),
        (math.sqrt(math.pi), Note("The factor 1/√π is missing.")),
        (1 / math.sqrt(math.pi), Note("The factor 1/√π is taken twice, or without its root.")),
        (math.sqrt(math.tau * T), Note("Both 1/√π and 1/(2T) are missing.")),
        (1 / math.sqrt(2 * T), Note("The factor 1/(2T) stands outside the root.")),
        *((math.tau**n, hertz) for n in (-0.5, 0.5, -1, 1)),
    ]
    narrow = float(spectral.running(case.sample_rate / 2)) if case.sample_rate else None
    # The density's amplitude is the integral of |K|*|X|, times 1/(pi*sqrt(2T)).
    unsquared = math.sqrt(density / math.sqrt(2 * T))
    if spectral.transform == "image":
        transform = spectral.u_window, Note("It is the window's figure; the solution uses the image.")
    else:
        transform = spectral.u_image, Note("It is the image's figure; the solution uses the window.")
    reading = amplitude_of(derivation, "running" if derivation.curve == "density" else "density")
    return {
        "u": Figure(
            u,
            [
                *((u * factor, hint) for factor, hint in factors),
                (energy_of(derivation), factors[0][1]),
                (narrow, Note("The integral ends at Fs/2, which is in Hz. In rad/s it ends at π·Fs.")),
                (unsquared, Note("The squares of |K| and |X| under the integral are lost.")),
                (amplitude, Note("This is the amplitude of u_D(t), not the value of u_D(ω).")),
            ],
            [transform],
        ),
        "amplitude": Figure(
            amplitude,
            [
                (u, Note("This is the value of u_D(ω); the transform to u_D(t) is still to come.")),
                *((amplitude * factor, hint) for factor, hint in factors),
            ],
            [(reading, Note("It is the amplitude in the other reading of (5.59)."))],
        ),
    }
