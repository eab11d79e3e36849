"""Solving one variant of an assignment, all of a variant's assignments, or all variants."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, get_args

from dynunc._display import Summarised
from dynunc._errors import DynuncError, Problems, check_choice, located
from dynunc._notes import Note, joined
from dynunc.course._data import Data, Sheet, read_data, read_sheet, with_point
from dynunc.course._derivation import Derivation, checked_estimate, derive
from dynunc.course._problem import DURATION, SAMPLE_RATE, Problem, check_coefficients
from dynunc.course._variants import ASSIGNMENTS, VARIANTS, Given, choose_numbers, place_of, printed_row
from dynunc.dynamic import Curve, Transform
from dynunc.transducers import Parameters
from dynunc.units import positive

if TYPE_CHECKING:
    from dynunc.course._static import Aggregate, Conversion, Indirect, Voltmeter

    Work = Indirect | Conversion | Voltmeter | Aggregate | Derivation


Task = tuple[int, int | None, Given]
"""An assignment, a variant and the inputs."""

_OWNERS = {"full_width": 1, "remove_outliers": 1, "temperature_deviation": 3}
"""The assignment that each option belongs to, where that is not 5."""
_UNITS = {"duration": "s", "sample_rate": "Hz"}
_CHOICES = {"transform": Transform, "curve": Curve}


@dataclass(frozen=True)
class Options:
    full_width: bool = False
    remove_outliers: bool = False
    temperature_deviation: bool = False
    parameters: Parameters | None = None
    duration: float | str = DURATION
    sample_rate: float | str = SAMPLE_RATE
    transform: Transform = "image"
    curve: Curve = "density"
    estimate: float | str | None = None

    @staticmethod
    def of(sheet: Sheet, numbers: Sequence[int], given: Mapping[str, Any]) -> Options:
        """A data file's options for the assignments `numbers`, unless others are `given`."""
        stored: dict[str, Any] = {}
        with located("options"):
            for name, value in sheet.options.items():
                check_choice("option", name, (option.name for option in fields(Options)))
                if _OWNERS.get(name, 5) in numbers:
                    stored[name] = with_point(value) if isinstance(value, str) else value
            Options(**stored).check(numbers)
        return Options(**{**stored, **given})

    def check(self, numbers: Sequence[int], spelt: Callable[[str], str] = str) -> None:
        """Refuse every option that is wrong, or would change nothing in the assignments `numbers`."""
        with Problems() as problems:
            for option in fields(self):
                with problems.check():
                    self._check_option(option.name, option.default, numbers, spelt(option.name))

    def _check_option(self, name: str, default: object, numbers: Sequence[int], spelt: str) -> None:
        value, owner = getattr(self, name), _OWNERS.get(name, 5)
        if isinstance(default, bool) and not isinstance(value, bool):
            raise DynuncError("`{spelt}` must be True or False.", spelt=spelt)
        if value in (default, {}):
            return
        if owner not in numbers:
            raise DynuncError("`{key}` belongs to assignment {owner}. Leave it out.", key=spelt, owner=owner)
        if name in _UNITS and value is not None:
            positive(spelt, value, _UNITS[name])
        elif name in _CHOICES:
            check_choice(name, value, get_args(_CHOICES[name]))
        elif name == "estimate":
            checked_estimate(value)

    def derive(self, problem: Problem) -> Derivation:
        keys = ("duration", "sample_rate", "transform", "curve", "estimate")
        derivation = derive(*problem.build(self.parameters or {}), **{key: vars(self)[key] for key in keys})
        # A rate that the user states is part of the task. The default one must not cut the answer.
        for note in derivation.warnings if self.sample_rate is SAMPLE_RATE else ():
            if lost := getattr(note, "fields", {}).get("lost"):
                raise DynuncError(
                    "{lost:.0f} % of the output's energy lies above 5 kHz, where the integral ends by "
                    'default. Give a higher `sample_rate`, or give "10 kHz" if the task states that.',
                    lost=lost,
                )
        return derivation


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Summarised):
    """One `variant` of one `assignment`. The variant is None for data that are all the user's own."""

    assignment: int
    variant: int | None
    given: Mapping[str, str]
    """The inputs, as they are printed."""
    _work: Work | None
    _refusal: str = ""

    @property
    def result(self) -> Any:
        """A budget (assignments 1 and 3), the four conversions by name (2), a fit (4) or a derivation (5).

        Among several solutions it is None for a variant that has no answer, and `warnings` says why.
        """
        return self._work if self._work is None or isinstance(self._work, Derivation) else self._work.result

    @property
    def warnings(self) -> tuple[str, ...]:
        """The variant's flaws, and whatever else limits the trust in the result."""
        return (self._refusal,) if self._work is None else self._work.warnings


@dataclass(frozen=True, eq=False, repr=False)
class Coursework(Summarised):
    """Several `solutions`, by assignment and then by variant."""

    solutions: tuple[Solution, ...]
    _options: Options
    seed: int | None = None
    """The one that new variants were drawn from."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of every solution, each with its place."""
        notes: list[str] = []
        for own in self.solutions:
            place = Note("Assignment {number}, variant {variant}", number=own.assignment, variant=own.variant)
            place = place if own.variant else Note("Assignment {number}", number=own.assignment)
            notes += (joined(": ", [place, note]) for note in own.warnings)
        return tuple(notes)


def work_of(solution: Solution) -> Work | None:
    return solution._work


def options_of(coursework: Coursework) -> Options:
    return coursework._options


def solve_given(number: int, variant: int | None, given: Given, options: Options) -> Solution:
    if number == 5:
        return Solution(number, variant, given, options.derive(Problem.of(given, options.parameters)))
    from dynunc.course import _static

    own = {name: getattr(options, name) for name, owner in _OWNERS.items() if owner == number}
    solve: Any = (_static.indirect, _static.conversion, _static.voltmeter, _static.aggregate)[number - 1]
    return Solution(number, variant, given, solve(given, **own))


def read_tasks(numbers: Sequence[int], variants: Sequence[int], data: Sequence[Data]) -> list[Task]:
    """What is to be solved, by assignment and then by variant."""
    if not data:
        if not variants:
            raise DynuncError("say which variant: `--variant 12`, or `--all` for the answers of every one.")
        return [(number, variant, printed_row(number, variant)) for number in numbers for variant in variants]
    if len(variants) > 1:
        raise DynuncError("your own data, equation or signal go with at most one variant.")
    variant = variants[0] if variants else None
    return [(number, variant, given) for number, given in read_data(data, numbers, variant).items()]


def check_parameters(tasks: Sequence[Task], options: Options) -> None:
    if options.parameters is not None and (fifth := [given for number, _, given in tasks if number == 5]):
        check_coefficients(options.parameters, [Problem.of(given, options.parameters) for given in fifth])


def solve_tasks(
    tasks: Sequence[Task], options: Options, advance: Callable[[], None] = lambda: None
) -> Solution | Coursework:
    """Solve each task, calling `advance` after it. A key goes on past a variant that has no answer."""
    solutions, variants = [], {variant for _, variant, _ in tasks}
    refused = Problems()
    for number, variant, given in tasks:
        with refused.check(place_of(number, variant)):
            try:
                solutions.append(solve_given(number, variant, given, options))
            except DynuncError as error:
                note = Note("There is no answer at these settings: {cause}", cause=joined(" ", error.args))
                solutions.append(Solution(number, variant, given, None, note))
                raise
        advance()
    if sum(solution._work is None for solution in solutions) >= len(variants):
        raise DynuncError(*refused.found[: 1 if len(variants) > 1 else None])
    if len(solutions) > 1:
        return Coursework(tuple(solutions), options)
    if solutions[0].result is None:
        raise DynuncError(solutions[0].warnings[-1], place=place_of(*tasks[0][:2]))
    return solutions[0]


def solve_assignment(
    assignment: int | str,
    variant: int | str | None = None,
    *,
    data: Data | None = None,
    parameters: Parameters | None = None,
    duration: float | str = DURATION,
    sample_rate: float | str = SAMPLE_RATE,
    transform: Transform = "image",
    curve: Curve = "density",
    estimate: float | str | None = None,
    full_width: bool = False,
    remove_outliers: bool = False,
    temperature_deviation: bool = False,
) -> Solution | Coursework:
    """A `variant` (1 to 32) of an `assignment` (1 to 5) of VNTU's course on measurement uncertainty.

    Parameters
    ----------
    assignment, variant
        Either may be "all". The variant may be left out if `data` has every input.
    data
        Inputs of your own, as a mapping or a TOML file: all of them, or those that differ from the variant's.
        Its `variant` and `options` hold wherever the arguments here are left at their defaults.
    parameters
        Assignment 5's coefficients by name. The variant's other coefficients are 1.
    duration, sample_rate
        Assignment 5's observation time in s, and its sample rate in Hz.
    transform, curve, estimate
        For assignment 5, as in `derive`.
    full_width
        In assignment 1, take theta as the triangle's full width, not its half-width.
    remove_outliers
        In assignment 1, drop the readings that Grubbs' test finds.
    temperature_deviation
        In assignment 3, take the tabulated temperature as the distance from 20 °C, not as the ambient one.

    Returns
    -------
    Solution or Coursework
        One solution, or for "all" a result that holds several `solutions`.

    Examples
    --------
    >>> round(solve_assignment(5, 13).result.spectral.u, 6)
    0.096825
    >>> print(solve_assignment(3, 1).result.statement)
    V = (250.10 ± 0.56) V, k = 1.96, p = 95 %
    """
    options = Options(
        full_width, remove_outliers, temperature_deviation,
        parameters, duration, sample_rate, transform, curve, estimate,
    )  # fmt: skip
    numbers, sources = list(ASSIGNMENTS), [] if data is None else [data]
    with Problems() as problems:
        with problems.check():
            numbers = choose_numbers("assignment", assignment, ASSIGNMENTS)
        sheet = read_sheet(sources)
        with problems.check():
            options.check(numbers)
            given = {name: own for name, own in vars(options).items() if own != getattr(Options, name)}
            options = Options.of(sheet, numbers, given)
        variant = sheet.variant if variant is None else variant
        variants = [] if variant is None and sources else choose_numbers("variant", variant, VARIANTS)
        tasks = read_tasks(numbers, variants, sources)
        check_parameters(tasks, options)
    return solve_tasks(tasks, options)
