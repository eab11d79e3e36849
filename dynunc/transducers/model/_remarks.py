"""What had to be assumed to make a model of a data sheet, and where the sheet contradicts itself."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from dynunc._notes import Note
from dynunc.gum.core import Quantity
from dynunc.records import in_words

Kind = Literal[
    "resonance", "damping", "damping_from_band", "filter", "roll_off", "one_time", "several_times",
    "no_tolerance", "instant", "contradiction",
]  # fmt: skip


@dataclass(frozen=True)
class Remark:
    """It stands while the `parameter` that it is about, if any, keeps its `value`.

    A contradiction is between the `figures` stated and found for the sheet's `key`.
    """

    kind: Kind
    parameter: str = ""
    value: float = 0.0
    figures: tuple[float, float] = (0.0, 0.0)
    key: str = ""

    @property
    def is_assumption(self) -> bool:
        return self.kind != "contradiction"

    def applies(self, parameters: Mapping[str, Quantity]) -> bool:
        if not self.parameter:
            return True
        now = parameters[self.parameter]
        return now.value == self.value and not (self.kind == "no_tolerance" and now.u)

    @property
    def words(self) -> Note:
        name, (low, high) = self.parameter, self.figures
        match self.kind:
            case "resonance":
                return Note("Assumed: the resonance lies at the sheet's figure, usually a lower limit.")
            case "damping":
                return Note(
                    "Assumed: the sheet gives no damping, so {name} is anywhere from {low:.2g} to "
                    "{high:.2g}, as in an undamped piezoelectric sensor.",
                    name=name,
                    low=low,
                    high=high,
                )
            case "damping_from_band":
                return Note(
                    "Assumed: the band is wider than an undamped resonance allows, so {name} is the least "
                    "that gives it, with the limits {low:.2g} and {high:.2g}.",
                    name=name,
                    low=low,
                    high=high,
                )
            case "filter":
                return Note(
                    "Assumed: the sheet's band or rise time is far slower than its resonance explains, so a "
                    "lag {name} accounts for it. Its limits allow for there being almost none.",
                    name=name,
                )
            case "roll_off":
                return Note(
                    "Assumed: the sheet gives no resonance, so the gain falls without a peak. {name} is "
                    "anywhere between one lag (0) and a Butterworth filter (1). If the sensor rings, give "
                    "its resonance.",
                    name=name,
                )
            case "one_time":
                return Note(
                    "Assumed: one response time is met by one lag. Other shapes count as {name} = 1 ± "
                    "{width:.2g}. A second time would narrow that.",
                    name=name,
                    width=high - 1,
                )
            case "several_times":
                return Note(
                    "Assumed: the response is the simplest that meets the stated times. Other shapes that "
                    "meet them count as {name} = 1 ± {width:.2g}.",
                    name=name,
                    width=high - 1,
                )
            case "no_tolerance":
                return Note("Assumed: the sensitivity is exact, since no tolerance is given.")
            case "instant":
                return Note("Assumed: the sensor follows any fast change, since nothing stated limits that.")
        unit = "Hz" if self.key == "band" else "s"
        return Note(
            "The data sheet contradicts itself: it states {stated} for {key}, but its other figures give "
            "{found}. The model follows the others.",
            stated=in_words(low, unit),
            key=self.key,
            found=in_words(high, unit),
        )
