"""A model from the figures that a maker states.

K(s) is the sensitivity times one factor for each kind of figure. A resonance, a discharge time and response
times each set their own factor. A band or a rise time is a promise of at least that much: it sets what is
still free, and is otherwise only checked.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dynunc._arrays import Floats
from dynunc._errors import DynuncError
from dynunc._notes import Note
from dynunc.gum.core import Quantity
from dynunc.transducers.model._model import Model
from dynunc.transducers.model._referral import referred_to_input
from dynunc.transducers.model._remarks import Kind, Remark
from dynunc.transducers.model._specification import Specification
from dynunc.transducers.model._stage import Stage
from dynunc.transducers.model._validation import Validation
from dynunc.transducers.sheets._response_times import (
    LEVELS,
    SHEET_ROUNDING,
    lags_for,
    root,
    shape_width,
    time_to,
)
from dynunc.transducers.sheets._sheet_figures import Figures, read_figures
from dynunc.units import same_kind, sides

_UNDAMPED = (0.005, 0.095)
"""The damping of a sensor that has no damper: Q from 100 down to 5."""
_MARGIN = 2.0
"""A maker's caution explains a promise this many times short of the resonance's. Past it, a filter does."""
_HIGHEST_GEOPHONE = 200.0
"""In Hz. Geophones resonate at 1 to 100 Hz, and piezoelectric sensors of velocity at many kHz."""
_SHAPES = (0.05, 0.95)
"""From almost one lag to almost a Butterworth filter, so that the order never changes."""


@dataclass
class _Draft:
    factors: list[str] = field(default_factory=list)
    parameters: dict[str, Quantity] = field(default_factory=dict)
    meanings: dict[str, str] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)

    def state(self, name: str, value: float, unit: str, meaning: str) -> None:
        self.parameters[name], self.meanings[name] = Quantity(value, unit=unit), meaning

    def assume(self, kind: Kind, name: str, limits: tuple[float, float], unit: str, meaning: str) -> None:
        value, u = sum(limits) / 2, (limits[1] - limits[0]) / math.sqrt(12)
        self.parameters[name] = Quantity(value, u, unit=unit, distribution="rectangular")
        self.meanings[name] = meaning
        self.remarks.append(Remark(kind, name, value, limits))

    def set(self, name: str, value: float) -> None:
        self.parameters[name] = Quantity(value, unit=self.parameters[name].unit)

    @property
    def model(self) -> Model:
        from dynunc.transducers.laplace._time_formula import read_image

        text, names = "S0" + "".join(self.factors), {name: name for name in self.parameters}
        return Model(
            (Stage({"transfer": text}, read_image(text, names), names=names),),
            dict(self.parameters),
            meanings=dict(self.meanings),
            specification=Specification(("S0",) if "tau_d" in names else (), remarks=tuple(self.remarks)),
        )


def model_from_sheet(stated: Mapping[str, Any]) -> Model:
    """As `Transducer.from_data_sheet`."""
    sheet = read_figures(stated)
    _refuse_geophone(sheet)
    draft = _Draft(parameters={"S0": sheet.sensitivity}, meanings={"S0": Note("sensitivity")})
    if sheet.lacks_tolerance:
        draft.remarks.append(Remark("no_tolerance", "S0", sheet.sensitivity.value))
    is_band_met = bool(sheet.resonance) and _add_resonance(draft, sheet)
    if sheet.times:
        _add_lags(draft, sheet)
    elif sheet.resonance:
        if not is_band_met:
            _add_filter(draft, sheet)
    elif sheet.high or sheet.rise_time:
        _add_roll_off(draft, sheet)
    else:
        draft.remarks.append(Remark("instant"))
    if sheet.discharge_time or sheet.low:
        _add_discharge(draft, sheet)
    draft.remarks += _contradictions(draft.model, sheet)
    model = draft.model
    limits = Specification(
        ranges=(sheet.range,) if sheet.range else (),
        noise_densities=(sheet.noise_density,) if sheet.noise_density else (),
        band_gains=sheet.band_gains,
    )
    # Where the shape of the roll-off is assumed, the sheet vouches for nothing above its band.
    top = model.parameters["fb"].value if "fb" in model.parameters else None
    stated_limits = model.specification.in_series(referred_to_input(limits, model))
    known, typed = Validation(calibrated_to=top), frozenset([sheet.sensitivity_unit])
    return replace(model, specification=stated_limits, validation=known, typed_units=typed)


def _refuse_geophone(sheet: Figures) -> None:
    """Every other sensor works below its resonance, which is the only form that a sheet is given here."""
    unit = sheet.sensitivity.unit
    is_low = 0 < sheet.resonance < _HIGHEST_GEOPHONE and not 0 < sheet.high < sheet.resonance
    if is_low and (same_kind(unit, "V*s/m") or same_kind(sides(unit)[1], "m/s")):
        raise DynuncError(
            "a sensor of velocity with a resonance at {resonance:g} Hz is a geophone, which works above "
            "it. "
            'Use the model "geophone", with the sensitivity as G, the resonance as f0, and its `damping`.',
            resonance=sheet.resonance,
        )


def _gain(model: Model, frequency: Floats | float, **values: float) -> Floats:
    """|K/S0|, with `values` changed."""
    K = model.rough({"S0": 1.0, **values})
    return np.abs(K(np.asarray(1j * math.tau * frequency)))


def _top(model: Model, sheet: Figures, **values: float) -> float:
    """Where the gain leaves the band's tolerance upwards of the band's middle, to 0.1 %."""
    assert sheet.band_gains
    grid = np.geomspace(math.sqrt(sheet.low * sheet.high) or sheet.high / 1e3, sheet.high * 1e3, 14_000)
    gain = _gain(model, grid, **values)
    outside = (gain < sheet.band_gains[0]) | (gain > sheet.band_gains[1])
    return float(grid[outside.argmax() if outside.any() else -1])


def _rise_time(model: Model, **values: float) -> float:
    reading = model.at_values(values).reading
    early, late = (time_to(reading, level) for level in (0.1, 0.9))
    return math.inf if early is None or late is None else late - early


def _solved(function: Callable[[float], float], one: float, other: float) -> float | None:
    return root(function, one, other) if function(one) * function(other) <= 0 else None


def _add_resonance(draft: _Draft, sheet: Figures) -> bool:
    """Whether the band had to set the damping."""
    draft.factors.append("/(1 + 2*damping*s/(2*pi*f0) + (s/(2*pi*f0))^2)")
    draft.state("f0", sheet.resonance, "Hz", Note("natural frequency"))
    draft.remarks.append(Remark("resonance", "f0", sheet.resonance))
    meaning = Note("damping ratio")
    draft.state("damping", sheet.damping or sum(_UNDAMPED) / 2, "1", meaning)
    if sheet.damping:
        return False
    model = draft.model
    if (gains := sheet.band_gains) and _top(model, sheet) < (1 - 2 * SHEET_ROUNDING) * sheet.high:
        trials = np.linspace(_UNDAMPED[1], 1.0, 182)
        wide = [float(each) for each in trials if _top(model, sheet, damping=each) >= sheet.high]
        if wide:
            least = _solved(
                lambda damping: float(_gain(model, sheet.high, damping=damping)) - gains[1], 0, wide[0]
            )
            # The gain may peak inside the band, and then the top's own gain decides nothing.
            if not least or _top(model, sheet, damping=least) < 0.999 * sheet.high:
                least = wide[0]
            reach = min(max(wide[-1] - least, 0.01), 0.9 * least)
            draft.assume("damping_from_band", "damping", (least - reach, least + reach), "1", meaning)
            return True
    draft.assume("damping", "damping", _UNDAMPED, "1", meaning)
    return False


def _add_filter(draft: _Draft, sheet: Figures) -> None:
    """A lag, where the band is far narrower than the resonance allows, or the rise takes several periods."""
    model = draft.model
    if sheet.band_gains and _top(model, sheet) > _MARGIN * sheet.high:
        excess = float(_gain(model, sheet.high)) / sheet.band_gains[0]
        tau: float | None = math.sqrt(excess**2 - 1) / (math.tau * sheet.high)
    elif not sheet.high and sheet.rise_time > _MARGIN / sheet.resonance:
        trial = _Draft([*draft.factors, "/(1 + tau_f*s)"], {**draft.parameters, "tau_f": Quantity(1.0)}).model
        tau = _solved(
            lambda tau: _rise_time(trial, tau_f=tau) - sheet.rise_time,
            sheet.rise_time / 100,
            2 * sheet.rise_time,
        )
    else:
        return
    if tau:
        draft.factors.append("/(1 + tau_f*s)")
        draft.assume("filter", "tau_f", (0.05 * tau, 1.95 * tau), "s", Note("time constant of a filter"))


def _add_roll_off(draft: _Draft, sheet: Figures) -> None:
    """Second order without a peak, in a form that keeps the band's top at `fb` whatever its `shape`."""
    least = sheet.band_gains[0] if sheet.band_gains else math.sqrt(0.5)
    fall = math.sqrt(1 / least**2 - 1)
    draft.factors.append(
        "/(1 + sqrt(fall^2*(1 - shape^2) + 2*fall*shape)*s/(2*pi*fb) + fall*shape*(s/(2*pi*fb))^2)"
    )
    draft.state("fb", sheet.high or 1.0, "Hz", Note("top of the band"))
    draft.state("fall", fall, "1", Note("sqrt(1/g^2 - 1), for the relative gain g at the top of the band"))
    meaning = Note("from one lag (0) to a Butterworth filter (1)")
    draft.state("shape", sum(_SHAPES) / 2, "1", meaning)
    model, shape = draft.model, None
    if not sheet.high:
        draft.set("fb", _rise_time(model) / sheet.rise_time)
    elif sheet.rise_time and abs(_rise_time(model) / sheet.rise_time - 1) > SHEET_ROUNDING:
        shape = _solved(lambda shape: _rise_time(model, shape=shape) - sheet.rise_time, 1e-3, 1.0)
    if shape:
        draft.set("shape", shape)
    else:
        draft.assume("roll_off", "shape", _SHAPES, "1", meaning)


def _add_lags(draft: _Draft, sheet: Figures) -> None:
    lags = lags_for(sheet.times)
    for name, value, factor, meaning in (
        ("tau", lags.slow, "/(1 + pace*tau*s)", Note("time constant")),
        ("tau2", lags.fast, "/(1 + pace*tau2*s)", Note("second time constant")),
        ("lead", lags.lead, "*(1 + pace*lead*s)", Note("time constant of the zero")),
        ("delay", lags.delay, "*exp(-pace*delay*s)", Note("delay")),
    ):
        if value:
            draft.factors.append(factor)
            draft.state(name, value, "s", meaning)
    # A multiple of a power of two keeps the middle of the limits at exactly 1.
    width = round(shape_width(lags, sheet.times) * 1024) / 1024
    kind: Kind = "one_time" if len(sheet.times) == 1 else "several_times"
    draft.assume(
        kind, "pace", (1 - width, 1 + width), "1", Note("factor on all times, for the unknown shape")
    )


def _add_discharge(draft: _Draft, sheet: Figures) -> None:
    tau = sheet.discharge_time
    if not tau and sheet.band_gains:
        excess = float(_gain(draft.model, sheet.low)) / sheet.band_gains[0]
        if excess <= 1:
            raise DynuncError(
                "by the other figures the gain has fallen below even its lower end. Check it.", place="band"
            )
        tau = 1 / (math.tau * sheet.low * math.sqrt(excess**2 - 1))
    draft.factors.append("*tau_d*s/(1 + tau_d*s)")
    draft.state("tau_d", tau, "s", Note("discharge time constant"))


def _contradictions(model: Model, sheet: Figures) -> list[Remark]:
    """The stated figures that the model falls short of, or for a response time, misses either way."""
    slack, found = 1 + 2 * SHEET_ROUNDING, []
    if sheet.band_gains:
        if slack * (top := _top(model, sheet)) < sheet.high:
            found.append(("band", sheet.high, top))
        if sheet.discharge_time:
            bottom = 1 / (math.tau * sheet.discharge_time * math.sqrt(1 / sheet.band_gains[0] ** 2 - 1))
            if sheet.low and bottom > slack * sheet.low:
                found.append(("band", sheet.low, bottom))
    if sheet.rise_time and (rise := _rise_time(model)) > slack * sheet.rise_time:
        found.append(("rise_time", sheet.rise_time, rise))
    for key, time in sheet.times.items():
        if abs((own := time_to(model.reading, LEVELS[key]) or math.inf) / time - 1) > SHEET_ROUNDING:
            found.append((key, time, own))
    return [Remark("contradiction", figures=(stated, own), key=key) for key, stated, own in found]
