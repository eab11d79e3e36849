"""The [budget] section of a study file."""

from dataclasses import replace
from typing import Any, Literal

from dynunc import _checks as check
from dynunc._errors import DynuncError, Problems, located
from dynunc._notes import Note
from dynunc._schema import Amount, Folder, Section, read_correlations, validated
from dynunc.gum.assessment import Assessment, Certificate, assess_points
from dynunc.gum.core import (
    MAX_INPUTS,
    Component,
    Quantity,
    Sources,
    gather,
    gives_estimate,
    qualified,
    role_of,
    with_role,
)
from dynunc.gum.model import Model, models
from dynunc.gum.propagation import (
    Budget,
    CoverageRegion,
    Expansion,
    MonteCarlo,
    NoDerivative,
    combine,
    direct_model,
    generator,
    joint_budget,
    most_trials,
    region_of,
    simulate,
    with_pairing,
)
from dynunc.gum.statistics import LeastSquares
from dynunc.study._fit import FitSection, run_fit
from dynunc.study._inputs import read_component_list, read_quantity
from dynunc.study._points import read_input_points, read_point_tolerances
from dynunc.study._tolerance import ToleranceSection, judge


class MonteCarloSection(Section):
    trials: float | None = None
    seed: int = 0


class BudgetSection(Section):
    name: str | None = None
    value: Amount = None
    unit: str = ""
    components: list[Any] = []  # noqa: RUF012
    dynamic: Literal["error", "spectral"] = "error"
    measurand: Any = None
    signal: str | None = None
    equation: Any = None
    inputs: dict[str, Any] = {}  # noqa: RUF012
    units: dict[str, str] = {}  # noqa: RUF012
    correlations: list[Any] = []  # noqa: RUF012
    paired: list[Any] = []  # noqa: RUF012
    unknown_correlation: list[str] = []  # noqa: RUF012
    method: str = "auto"
    coverage: Amount = 0.95
    k: Any = "student"
    digits: int = 2
    rounding: str = "nearest"
    monte_carlo: Any = False
    tolerance: dict[str, Any] | None = None
    points: dict[str, Any] | None = None
    fits: dict[str, FitSection] = {}  # noqa: RUF012

    @property
    def trials(self) -> MonteCarloSection:
        return validated(MonteCarloSection, {} if self.monte_carlo is True else self.monte_carlo)

    @property
    def dynamic_inputs(self) -> list[str]:
        """The names of the inputs that are a transducer's reading."""
        return [key for key, given in self.inputs.items() if isinstance(given, dict) and given.get("dynamic")]


def read_components(section: BudgetSection, folder: Folder) -> list[Component]:
    """The section's own `components`."""
    return read_component_list(section.components, folder, section.unit if section.equation is None else "")


def _run_points(section: BudgetSection, points: dict[str, Any], folder: Folder, title: str) -> Certificate:
    fits, notes = _fitted(section, folder)
    if section.equation is None:
        _check_direct(section)
        if points.keys() != {"value"} or section.value is not None:
            raise DynuncError(
                "without an equation, the values belong in points, as in points.value = [1, 2, 5]."
            )
        shared: dict[str, Any] = {"value": {"unit": section.unit, "components": section.components}}
        fixed = {}
    else:
        shared, fixed = section.inputs, _inputs(section, folder, None, fits)
    columns = {}
    with Problems() as problems:
        for key, given in points.items():
            with problems.check(f"points.{key}"):
                columns[key] = read_input_points(given, shared.get(key, {}), folder, fits, notes)
    with located("tolerance"):
        tolerances = read_point_tolerances(section.tolerance, columns, folder, notes)

    def assess(changing: dict[str, Quantity], index: int) -> Assessment:
        every = {key: (fixed | changing)[key] for key in {**shared, **changing}}
        inputs = every["value"] if section.equation is None else every
        return _assess(section, inputs, tolerances[index], folder, "", notes)

    return assess_points(title, columns, assess)


def run_budget(
    section: BudgetSection, folder: Folder, *, title: str = "", dynamic: Quantity | None = None
) -> Any:
    """Everything that the section asks for, as an Assessment, or as a Certificate if it has `points`.

    `dynamic` is the reading of a dynamic channel with its dynamic components. The section's own `value` and
    `components` then describe that reading, whether it is the result or an input of the equation.
    """
    if section.points is not None:
        if dynamic is None:
            return _run_points(section, section.points, folder, title)
        raise DynuncError("points belong to a static budget. Put them in a study of their own.")
    fits, notes = _fitted(section, folder)
    if section.equation is not None:
        inputs = _inputs(section, folder, dynamic, fits)
        return _assess(section, inputs, section.tolerance, folder, title, notes)
    _check_direct(section)
    if not section.components and dynamic is None:
        raise DynuncError("there is nothing to combine. Give components, or an equation with its inputs.")
    reading = reading_of(section, folder, dynamic, section.unit)
    return _assess(section, reading, section.tolerance, folder, title, notes)


def _assess(
    section: BudgetSection,
    inputs: Quantity | dict[str, Quantity],
    tolerance: object,
    folder: Folder,
    title: str,
    earlier: list[str],
) -> Assessment:
    """`inputs` is the reading of a direct measurement, or an equation's inputs; `earlier` are warnings."""
    expansion = Expansion(section.coverage, section.k, section.digits, section.rounding)
    is_matrix = all(isinstance(row, list) for row in section.correlations)
    correlations = section.correlations if is_matrix else read_correlations(section.correlations)
    notes, joint = list(earlier), None
    if isinstance(inputs, Quantity):
        budget = combine(inputs, [], name=section.name or "y", correlations=correlations, **vars(expansion))
        sources, budgets = gather({"": inputs}, correlations, ()), {budget.name: budget}
        outputs: list[Model] = [direct_model(budget.name, sources, role_of(inputs))]
    else:
        sources = gather(inputs, correlations, section.paired)
        if section.unit and section.units:
            raise DynuncError("give `unit` for all outputs or `units` for each, not both.")
        with located("equation"):
            outputs = models(
                section.equation, sources.inputs, section.units or section.unit, section.name, every=True
            )
        sources = with_pairing(sources, outputs, section.unknown_correlation)
        try:
            joint = joint_budget(outputs, sources, section.method, expansion, section.unknown_correlation)
            budgets = dict(joint.budgets)
        except NoDerivative:
            if section.monte_carlo is False:
                raise
            budgets = {}
            notes.append(
                Note(
                    "The equation has no value or no derivative at the estimates: only Monte Carlo is given."
                )
            )
    names = [model.output for model in outputs]
    if len(names) > 1 and section.name not in (None, *names):
        raise DynuncError("name must be one of the outputs: {names}.", names=", ".join(names))
    main = section.name if section.name in names else names[-1]
    with located("monte_carlo"):
        trials, region = _simulated(section, outputs, sources, budgets, expansion)
    notes += [note for own in (*budgets.values(), *trials.values(), region) if own for note in own.warnings]
    verdict = None
    if tolerance is not None:
        with located("tolerance"):
            verdict = judge(validated(ToleranceSection, tolerance), trials.get(main) or budgets[main], folder)
        notes += verdict.decision.warnings if verdict.decision else ()
    several = joint if len(names) > 1 else None
    return Assessment(title, budgets.get(main), several, trials, verdict, tuple(dict.fromkeys(notes)), region)


def reading_of(section: BudgetSection, folder: Folder, dynamic: Quantity | None, unit: str) -> Quantity:
    """The quantity that the section's own value and components describe."""
    parts, value = read_components(section, folder), section.value
    if dynamic is not None:
        unit = unit or dynamic.unit or (Quantity(value).unit if value is not None else "")
        channel = dynamic.to(unit)
        present = {(part.name, part.kind) for part in channel.components}
        parts = [*channel.components, *(part for part in parts if (part.name, part.kind) not in present)]
        if value is None and not gives_estimate(parts):
            value = channel.value
    return with_role(Quantity(value, unit=unit, components=parts), role_of(dynamic) if dynamic else None)


def _check_direct(section: BudgetSection) -> None:
    keys = {"inputs", "units", "paired", "unknown_correlation", "method", "fits"}
    if stray := sorted(section.model_fields_set & keys):
        raise DynuncError('`{stray}` needs an equation. Add one, as in equation = "V/I".', stray=stray[0])


def _fitted(section: BudgetSection, folder: Folder) -> tuple[dict[str, LeastSquares], list[str]]:
    """The section's fits by name, and their warnings."""
    fits, notes = {}, list[str]()
    for name, own in section.fits.items():
        with located(f"fits.{name}"):
            if stray := sorted(own.model_fields_set & {"predict", "inverse"}):
                raise DynuncError(
                    '{stray} belongs to an input, as in {{ fit = "{name}", {stray} = 25 }}.',
                    stray=stray[0],
                    name=name,
                )
            found = run_fit(own, folder)
        fits[name] = replace(found.fit, warnings=())  # they are listed once, and not with each input
        notes += [qualified(name, note) for note in found.warnings]
    return fits, notes


def _inputs(
    section: BudgetSection, folder: Folder, dynamic: Quantity | None, fits: dict[str, LeastSquares]
) -> dict[str, Quantity]:
    """The equation's inputs that no table of points gives."""
    if not section.inputs and not section.points:
        raise DynuncError(
            "this key is missing. Give each name in the equation its value and u.", place="inputs"
        )
    check.at_most(len(section.inputs), MAX_INPUTS, Note("inputs"))
    if dynamic is None and (section.components or section.value is not None):
        raise DynuncError("with an equation, value and components belong to an input. Move them there.")
    if dynamic is not None:
        if len(section.dynamic_inputs) != 1:
            raise DynuncError(
                "exactly one input must be the transducer's reading, as in a = { dynamic = true }."
            )
        dynamic = reading_of(section, folder, dynamic, "")
    inputs = {}
    with Problems() as problems:
        for key, given in section.inputs.items():
            with problems.check(f"inputs.{key}"):
                if key not in (section.points or ()):
                    inputs[key] = read_quantity(given, folder, dynamic, fits)
    return inputs


def _simulated(
    section: BudgetSection,
    outputs: list[Model],
    sources: Sources,
    budgets: dict[str, Budget],
    expansion: Expansion,
) -> tuple[dict[str, MonteCarlo], CoverageRegion | None]:
    if section.monte_carlo is False:
        return {}, None
    if section.unknown_correlation:
        raise DynuncError("an unknown correlation cannot be simulated. Give it a value under `correlations`.")
    options, results = section.trials, {}
    rng = generator(options.seed)
    for model in outputs:
        budget = budgets.get(model.output)
        # A fixed k is compared at the coverage that it stands for.
        same = replace(expansion, coverage=budget.coverage) if budget else expansion
        results[model.output] = simulate(model, sources, budget, same, options.trials, rng)  # type: ignore[arg-type]
    if len(outputs) == 1:
        return results, None
    trials = options.trials and min(options.trials, most_trials(outputs, sources))
    return results, region_of(outputs, sources, expansion.coverage, trials, rng)
