"""The numbers of each assignment, each from those before it, and what the usual slips make of them."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.course._derivation import Derivation, amplitude_of, case_of, energy_of
from dynunc.course._static import (
    COVERAGE,
    MAGNETIC_SHARE,
    NORMAL_TEMPERATURE,
    TEMPERATURE_STEP,
    Aggregate,
    Conversion,
    Indirect,
    Voltmeter,
    by_guide,
)
from dynunc.course._variants import Given, printed_answer
from dynunc.formula import evaluate, parse
from dynunc.gum.core import coverage_factor
from dynunc.gum.inputs import describe
from dynunc.gum.propagation import Budget

Verdict = Literal["right", "differs", "follows"]
Candidates = Sequence[tuple[float | None, str]]


class Figure(NamedTuple):
    """The right `value`, None where it diverges; what `slips` give; and the `readings` that are right too."""

    label: str
    value: float | None
    slips: Candidates = ()
    readings: Candidates = ()
    u: float = math.inf
    """The u of an estimate. Rounding on the way must not move the estimate by more than half of it."""
    unit: str = ""
    whole: float = 0.0
    """What a percentage is a share of, where the step may be given as one."""


@dataclass
class Steps:
    """One way through an assignment: by `readings` of the task, and on from the student's `own` values."""

    readings: Collection[str]
    own: Mapping[str, float]
    figures: dict[str, Figure] = field(default_factory=dict)

    def add(self, name: str, figure: Figure) -> float:
        """The value that the later steps go on from."""
        self.figures[name] = figure
        return self.own.get(name, figure.value or 0.0)

    def student(self, level: float, dof: float) -> float:
        """Student's factor."""
        is_tabulated = "table" in self.readings and math.isfinite(dof)
        return coverage_factor(level, dof=math.floor(dof) if is_tabulated else dof)


def readings_of(work: object) -> dict[str, str]:
    """The other readings of the task that the guide supports, each with the sentence that names it."""
    table = Note("It takes Student's factor at the whole degrees of freedom below, as from a table.")
    match work:
        case Indirect():
            width = Note("It takes θ as the triangle's full width, as the guide's example does.")
            if work.full_width:
                width = Note("It takes θ as the triangle's half-width.")
            is_kept = work.sample.count == len(work.observed)
            outlier = Note("It drops the outlier." if is_kept else "It keeps the outlier.")
            outliers = {"outliers": outlier} if work.screening.outliers else {}
            return {"width": width, "table": table, **outliers}
        case Conversion():
            return {
                "5.20": Note("It follows the guide's (5.20), whose last branch divides by d once more."),
                "5.22": Note("It follows the guide's (5.22), which has 5.88 in place of 3d²."),
                "dof": Note("It follows the guide's example, which puts the d of P = 0.99 into ν_eff."),
                "table": table,
            }
        case Voltmeter(temperature_deviation=True):
            return {"temperature": Note("It takes the temperature as the ambient one.")}
        case Voltmeter():
            return {"temperature": Note("It takes the temperature as the distance from 20 °C.")}
    return {}


def figures_of(
    work: object, given: Given, readings: Collection[str] = (), own: Mapping[str, float] | None = None
) -> dict[str, Figure]:
    """By step, in the order of the solution; by other `readings` of the task, and from one's `own` values."""
    steps = Steps(readings, own or {})
    match work:
        case Derivation():
            _dynamic(work, steps)
            return _with_printed(steps.figures, given, 5, ("u", "amplitude"))
        case Aggregate():
            _aggregate(work, steps)
            return _with_printed(steps.figures, given, 4, ("U_x1", "U_x4"))
        case Indirect(result=Budget() as budget):
            _indirect(work, budget, given, steps)
        case Conversion():
            _conversion(work, given, steps)
        case Voltmeter():
            _voltmeter(work, given, steps)
        case _:
            raise DynuncError("this variant has no answer, so there is nothing to check.")
    return steps.figures


def _with_printed(
    figures: dict[str, Figure], given: Given, number: int, steps: Sequence[str]
) -> dict[str, Figure]:
    """`figures`, where `steps` also know the number that the guide prints, if this is its worked example."""
    if (printed := printed_answer(given, number)) is None:
        return figures
    slip = printed, Note("This is the number that the guide prints. The solution says why it differs.")
    return figures | {step: figures[step]._replace(slips=[slip, *figures[step].slips]) for step in steps}


def _expanded(label: str, u: float, k: float) -> Figure:
    wrong = Note("The coverage factor is not the one for this level and these degrees of freedom.")
    missing = Note("This is the standard uncertainty: the coverage factor is missing.")
    return Figure(label, k * u, [(u, missing), *((other * u, wrong) for other in (1.645, 1.96, 2, 2.576, 3))])


def _added(parts: Sequence[float]) -> tuple[float, str]:
    return sum(map(abs, parts)), Note("The components are added as they are. Add their squares.")


def _divisors(width: float, *divisors: float) -> Candidates:
    hint = Note("The divisor is not the one for this distribution.")
    return [(width / divisor, hint) for divisor in (1, *divisors)]


@lru_cache(maxsize=8)
def _linearised(work: Indirect, formula: str, mean: float) -> tuple[float, dict[str, float]]:
    """The result and the sensitivity coefficients, with `mean` as the estimate of X."""
    assert work.result is not None
    point = {name: quantity.value for name, quantity in work.inputs.items()} | {"X": mean}
    slopes = {name: float(evaluate(work.result.derivative(name), point)) for name in point}
    return float(evaluate(parse(formula, list(point)), point)), slopes


def _indirect(work: Indirect, budget: Budget, given: Given, steps: Steps) -> None:
    sample = work.sample
    if "outliers" in steps.readings:
        sample = describe(work.screening.kept if sample.count == len(work.observed) else work.observed)
    n, theta, is_full = sample.count, float(given["theta_k"]), work.full_width != ("width" in steps.readings)
    by_n, biased = math.sqrt((n - 1) / n), Note("The sum of squares is divided by n, not by n − 1.")
    single = Note("This is the deviation of one reading: the division by √n is missing.")

    mean = steps.add("mean", Figure(Note("Mean of the readings of X"), sample.value, u=sample.u))
    s = steps.add("s", Figure(Note("Standard deviation s"), sample.s, [(sample.s * by_n, biased)]))
    standard = {name: Note("Standard uncertainty u({name})", name=name) for name in work.inputs}
    u_X = Figure(standard["X"], s / math.sqrt(n), [(s, single), (sample.u * by_n, biased)])
    u_b = Figure(standard["b"], work.inputs["b"].u, _divisors(float(given["U_b"]), 3**0.5, 1.96, 2, 3))
    u_k = Figure(standard["k"], theta / math.sqrt(24 if is_full else 6), _divisors(theta, 3**0.5, 12**0.5))
    u = {name: steps.add(f"u_{name}", figure) for name, figure in (("X", u_X), ("b", u_b), ("k", u_k))}

    y, slopes = _linearised(work, given["formula"], mean)
    steps.add("y", Figure(Note("Estimate of the result y"), y, u=budget.u))
    c = {
        name: steps.add(f"c_{name}", Figure(Note("Sensitivity coefficient ∂Y/∂{name}", name=name), slope))
        for name, slope in slopes.items()
    }
    parts = [c[name] * u[name] for name in c]
    missing = Note("The sensitivity coefficients are missing.")
    guides = Note("u(X) is added without its sensitivity coefficient, which the guide's example leaves out.")
    slips = [_added(parts), (math.hypot(*u.values()), missing), (math.hypot(u["X"], *parts[1:]), guides)]
    u_c = steps.add("u", Figure(Note("Combined standard uncertainty"), math.hypot(*parts), slips))
    # Welch and Satterthwaite, where only X has finite degrees of freedom.
    dof = (n - 1) * (math.hypot(*parts) / parts[0]) ** 4 if abs(parts[0]) > 1e-30 * u_c else math.inf
    steps.add("U", _expanded(Note("Expanded uncertainty U"), u_c, steps.student(budget.coverage, dof)))


def _conversion(work: Conversion, given: Given, steps: Steps) -> None:
    for number, (name, case) in enumerate(work.result.items(), 1):
        level, is_single = int(name[-3:]) / 100, name.startswith("single")
        which = Note("single, from Δ({level:g})" if is_single else "repeated, from Δ({level:g})", level=level)
        u, dof = by_guide(name, work.result, int(given["n"]), steps.readings)
        label = Note("Combined u: {case}", case=which)
        u = steps.add(f"u{number}", Figure(label, u, [_added([case.u_a or 0, case.u_b or 0])]))
        k = case.k if is_single else steps.student(COVERAGE, dof)
        steps.add(f"U{number}", _expanded(Note("Expanded U: {case}", case=which), u, k))


def _voltmeter(work: Voltmeter, given: Given, steps: Steps) -> None:
    reading, temperature = work.result.value, float(given["temperature_C"])
    is_deviation = work.temperature_deviation != ("temperature" in steps.readings)
    deviation = abs(temperature if is_deviation else temperature - NORMAL_TEMPERATURE)

    def add(name: str, figure: Figure) -> float:
        return steps.add(name, figure._replace(unit="V", whole=reading))

    alone = float(given["class_c"]) * reading / 100, Note("The class's second term, with d, is missing.")
    limit = add("limit", Figure(Note("Limit of the basic error Δ"), work.limit, [alone]))
    divisors = _divisors(limit, 6**0.5, 12**0.5)
    basic = add("u1", Figure(Note("u₁, of the basic error"), limit / math.sqrt(3), divisors))
    thermal = add("u2", Figure(Note("u₂, of the temperature"), deviation / TEMPERATURE_STEP * basic))
    magnetic = add("u3", Figure(Note("u₃, of the magnetic field"), MAGNETIC_SHARE * basic))
    parts = basic, thermal, magnetic
    u = add("u", Figure(Note("Combined standard uncertainty"), math.hypot(*parts), [_added(parts)]))
    add("U", _expanded(Note("Expanded uncertainty U"), u, work.result.k))


def _aggregate(work: Aggregate, steps: Steps) -> None:
    fit, count = work.result, len(work.result.observed)
    hint = Note("The sum of squares is divided by another number than n − m.")

    def scatter(label: str, value: float) -> Figure:
        return Figure(label, value, [(value * math.sqrt(fit.dof / n), hint) for n in (count, count - 1)])

    steps.add("D", Figure(Note("Determinant of the normal equations D"), fit.determinant))
    for name, value, u in zip(fit.names, fit.values, fit.u, strict=True):
        steps.add(name, Figure(Note("Estimate of {name}", name=name), value, u=u))
    s = steps.add("s", scatter(Note("Standard deviation s"), fit.s or 0.0))
    # Each u is in proportion to s.
    scale, standard = s / fit.s if fit.s else 1.0, []
    for name, u in zip(fit.names, fit.u, strict=True):
        label = Note("Standard uncertainty u({name})", name=name)
        standard.append(steps.add(f"u_{name}", scatter(label, scale * u)))
    k = coverage_factor(fit.coverage, dof=fit.dof)
    for name, u in zip(fit.names, standard, strict=True):
        steps.add(f"U_{name}", _expanded(Note("Expanded uncertainty U({name})", name=name), u, k))


def _dynamic(derivation: Derivation, steps: Steps) -> None:
    labels = Note("Dynamic uncertainty u_D, by (5.55)"), Note("Amplitude of u_D(t), by (5.59)")
    spectral, case, amplitude = derivation.spectral, case_of(derivation), derivation.amplitude
    if (u := spectral.u) is None or amplitude is None:
        steps.add("u", Figure(labels[0], None))
        steps.add("amplitude", Figure(labels[1], None))
        return
    T, density = case.duration, amplitude_of(derivation, "density") or 0.0
    hertz = Note("A factor of 2π is astray: the frequency is in Hz where ω in rad/s is meant.")
    factors = [
        (math.sqrt(2 * T), Note("The factor 1/(2T) is missing.")),
        (2**0.5, Note("There is a 2 too many: 1/T for 1/(2T), or the negative frequencies counted too.")),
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
    slips = [
        *((u * factor, hint) for factor, hint in factors),
        (energy_of(derivation), factors[0][1]),
        (narrow, Note("The integral ends at Fs/2, which is in Hz. In rad/s it ends at π·Fs.")),
        (unsquared, Note("The squares of |K| and |X| under the integral are lost.")),
        (amplitude, Note("This is the amplitude of u_D(t), not the value of u_D(ω).")),
    ]
    own = steps.add("u", Figure(labels[0], u, slips, [transform]))
    slips = [
        (u, Note("This is the value of u_D(ω); the transform to u_D(t) is still to come.")),
        *((amplitude * factor, hint) for factor, hint in factors),
    ]
    readings = [(reading, Note("It is the amplitude in the other reading of (5.59)."))]
    if spectral.transform == "image" and spectral.u_window:
        readings.append((amplitude_of(derivation, derivation.curve, "window"), transform[1]))
    # A factor that is astray in u_D(ω) goes into its transform. The other transform's figure is no factor.
    is_other = not u or math.isclose(own, transform[0] or 0, rel_tol=0.05)
    steps.add("amplitude", Figure(labels[1], amplitude * (1 if is_other else own / u), slips, readings))
