"""A typed equation or transfer function as a model to fit, with no need for its parameters' values."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from dynunc._errors import DynuncError
from dynunc.formula import names_in, parse, symbol
from dynunc.transducers import Parameters, Transducer, check_names, model_of, with_primes, words_of

_TRIES = 40


def typed_model(text: str, given: Parameters, input: str | None, output: str | None) -> Transducer:
    """An equation if `input` is named, else K(s). A parameter not `given` gets a stable placeholder."""
    words = words_of(text)
    if input is None:
        variable = "p" if "p" in words and "s" not in words else "s"
        names = [name for name in names_in(parse(text, [*given, variable])) if name != variable]
    else:
        declared, sides = [*given, input], with_primes(text).split("=")
        formulas = (parse(side, declared, call=lambda name, time: symbol(name) * time) for side in sides)
        found = {name for formula in formulas for name in names_in(formula)}
        varying = {name.rstrip("'") for name in found if name.endswith("'")}
        names = sorted({name.rstrip("'") for name in found} - varying - {"t", input, output})
    check_names(given, names, "model")
    refusals = []
    for values in _trial_values(sorted(names, key=text.find)):
        try:
            if input is None:
                model = Transducer.from_transfer(text, values | dict(given))
            else:
                model = Transducer.from_equation(text, values | dict(given), input=input, output=output)
            placeholders = tuple(name for name in values if name not in given)
            return Transducer(dataclasses.replace(model_of(model), placeholders=placeholders))
        except DynuncError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _trial_values(names: Sequence[str]) -> Iterator[dict[str, float]]:
    ones = dict.fromkeys(names, 1.0)
    yield ones
    for name in names[:_TRIES]:
        yield ones | {name: 0.1}
    for draw in np.random.default_rng(0).lognormal(0, 2, (_TRIES, len(names))):
        yield dict(zip(names, draw.tolist(), strict=True))
