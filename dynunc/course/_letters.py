"""The letters of a derivation: the user's own wherever they are free of a second meaning."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain, count

from dynunc.dynamic import SpectralCase
from dynunc.formula import in_latin
from dynunc.signals import source_of
from dynunc.transducers import model_of

_RESERVED = {"s", "t", "j", "omega", "ω"}
_SHAPES = {
    "amplitude": "A",
    "slope": "v",
    "width": "tau",
    "frequency": "f",
    "phase": "phi_0",
    "start": "t_0",
    "duty": "D",
    "rise": "t_r",
}
_CAPITALS = {
    **{name: name.capitalize() for name in "gamma delta theta lambda xi sigma phi psi omega".split()},  # noqa: SIM905
    **{"vartheta": "Theta", "varphi": "Phi"},
}


@dataclass(frozen=True)
class Renamed:
    """A constant whose letter is also the "input", the "output", a "coefficient" or a "variable"."""

    old: str
    new: str
    meaning: str


@dataclass(frozen=True)
class Letters:
    """`drive` is what enters the linear part, and `images` names the image of each function of time."""

    input: str
    output: str
    drive: str
    images: Mapping[str, str]
    transfer: str
    density: str
    duration: str
    rate: str
    remainder: str
    spare: tuple[str, ...]
    of_transducer: Mapping[str, str]
    of_signal: Mapping[str, str]
    """Each parameter's letter, by its name."""
    renamed: tuple[Renamed, ...]


def letters_of(case: SpectralCase) -> Letters:
    transducer, signal = case.transducer, case.signal
    taken = {*transducer.parameters, *signal.parameters, *_RESERVED}
    taken |= set(map(in_latin, taken))

    def free(*wishes: str, first: int = 0) -> str:
        options: Iterable[str] = chain(wishes, (f"{wishes[0]}_{n}" for n in count(first)))
        taken.add(name := next(option for option in options if option not in taken))
        return name

    first, last = model_of(transducer).stages[0].equation, model_of(transducer).stages[-1].equation
    x = first.input if first else free("x", "v")
    y = last.output if last and last.output != x else free("y", "z")
    taken |= {x, y}
    renamed = []

    def letter(name: str, meaning: str) -> str:
        if meaning:
            renamed.append(Renamed(name, free(name, first=meaning not in ("input", "output")), meaning))
        return renamed[-1].new if meaning else name

    meanings = {**dict.fromkeys(_RESERVED, "variable"), x: "input", y: "output"}
    own = {name: letter(name, meanings.get(name, "")) for name in transducer.parameters}
    others = {}
    for name, quantity in signal.parameters.items():
        differs = transducer.parameters.get(name, quantity).value != quantity.value
        meaning = meanings.get(name, "coefficient" if differs else "")
        others[name] = free(_SHAPES.get(name, name)) if source_of(signal).shape else letter(name, meaning)
    drive = x if model_of(transducer).nonlinearity is None else free("f", "g", "q")
    # A transform keeps its signal's letter, as a capital where that is free.
    capitals = {
        name: _CAPITALS.get(name, name.upper() if len(name) == 1 and name not in "αβ" else name)
        for name in (drive, y)
    }
    images = {name: name if capital in taken else free(capital) for name, capital in capitals.items()}
    return Letters(
        x, y, drive, images, free("K", "H", "W"), free("S", "G"), free("T"), free("F_s"), free("R", "Q"),
        tuple(free(name) for name in "NMCEV"), own, others, tuple(renamed),
    )  # fmt: skip
