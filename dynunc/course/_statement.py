"""The problem as it was typed, and its signal once any 0/0 is resolved."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from dynunc.course._forms import TIME, S, applied, as_typed, replaced
from dynunc.course._letters import Letters
from dynunc.dynamic import SpectralCase
from dynunc.formula import NAME, exact, names_in, one_spelling, symbol
from dynunc.lti import precise
from dynunc.signals import Signal, source_of
from dynunc.transducers import is_zero, model_of, read_image, read_time, with_primes
from dynunc.units import normalized


@dataclass(frozen=True)
class Statement:
    """`equation` and `signal` are forms in the typed letters; the rest is in the derivation's letters."""

    text: str
    """Every typed formula, which gives the letters their order."""
    equation: tuple[sp.Expr, ...] = ()
    signal: sp.Expr | None = None
    renamed_signal: sp.Expr | None = None
    limit: Mapping[sp.Symbol, sp.Expr] | None = None
    """What tends to what, where the signal is 0/0."""
    formula: sp.Expr | None = None
    nonlinearity: sp.Expr | None = None
    """The function of the input that drives a nonlinear equation."""
    drive: sp.Expr | None = None


def statement_of(case: SpectralCase, letters: Letters) -> Statement:
    transducer, signal = case.transducer, case.signal
    model, source = model_of(transducer), source_of(signal)
    sources = [stage.source.get("equation") or stage.source.get("transfer", "") for stage in model.stages]
    text = _relettered(" ".join(sources), letters.of_transducer)
    text += " " + _relettered(source.text, letters.of_signal)
    stage, own = model.stages[0], _symbols(letters.of_transducer)
    equation: tuple[sp.Expr, ...] = ()
    if len(model.stages) == 1 and stage.equation:
        known = [*transducer.parameters, letters.input, letters.output]
        sides = one_spelling(with_primes(stage.source["equation"]), known).split("=")
        forms = [as_typed(side, [*transducer.parameters, letters.input], applied) for side in sides]
        varying = (name for form in forms for name in names_in(form) if name not in transducer.parameters)
        of_time = {symbol(name): applied(name, TIME) for name in varying if name != "t"}
        equation = tuple(replaced(form, of_time) for form in forms)
    x, drive = symbol(letters.input), model.nonlinearity
    nonlinearity = None if drive is None else drive.xreplace({**own, x: applied(letters.input, TIME)})
    if signal.formula is None:
        return Statement(text, equation, nonlinearity=nonlinearity)
    names, limit = _symbols(letters.of_signal), _limit(signal)
    formula = signal.formula.xreplace(limit)
    typed = renamed = None
    if source.shape:
        formula = formula.xreplace({symbol(n): sp.S.Zero for n in ("start", "phase") if _is_nil(signal, n)})
        formula = formula.xreplace({sp.Heaviside(TIME, 1): sp.S.One})
    else:
        typed = as_typed(source.text, list(signal.parameters))
        if source.is_laplace:
            typed = replaced(typed, {symbol(n): S for n in names_in(typed) if n not in signal.parameters})
        renamed = replaced(typed, names)
    formula = sp.factor_terms(formula).xreplace(names) if limit else formula.xreplace(names)
    limit = {names[letter]: target.xreplace(names) for letter, target in limit.items()}
    driven = None if drive is None or source.is_laplace else drive.xreplace({**own, x: formula})
    return Statement(text, equation, typed, renamed, limit, formula, nonlinearity, driven)


def _symbols(letters: Mapping[str, str]) -> dict[sp.Expr, sp.Expr]:
    return {symbol(name): symbol(letter) for name, letter in letters.items()}


def _relettered(text: str, letters: Mapping[str, str]) -> str:
    return re.sub(NAME, lambda word: letters.get(word[0], word[0]), one_spelling(normalized(text), letters))


def _is_nil(signal: Signal, name: str) -> bool:
    return name in signal.parameters and not signal.parameters[name].value


def _limit(signal: Signal) -> dict[sp.Symbol, sp.Expr]:
    """The second of two equal letters tends to the first; otherwise each letter tends to its value."""
    source = source_of(signal)
    typed = (read_image if source.is_laplace else read_time)(source.text, signal.parameters)
    if typed == signal.formula:
        return {}
    values = {name: quantity.value for name, quantity in signal.parameters.items()}
    exactly = {name: precise(value) for name, value in values.items()}
    divisors = [p.base for p in typed.atoms(sp.Pow) if p.exp.is_negative and is_zero(p.base, exactly)]
    names = sorted({name for divisor in divisors for name in names_in(divisor) if name in values})
    if len(names) == 2 and values[names[0]] == values[names[1]] != 0:
        meeting = {symbol(names[1]): symbol(names[0])}
        if all(divisor.xreplace(meeting) == 0 for divisor in divisors):
            return meeting
    return {symbol(name): exact(values[name]) for name in names}
