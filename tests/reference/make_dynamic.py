"""assignment5.json and dynamic-cases.json, by residues in 400 digits and by QUADPACK.

Every signal is a sum of terms c*t^n*exp(p*t). Repeated poles are parted by 1e-30, so that every response is
a plain sum of exponentials, whose square integrates in closed form.
"""

import math
import re
from itertools import count, pairwise

import numpy as np
import sympy as sp
from mpmath import mp
from scipy import integrate

from tests.reference.common import Reference

t, s = sp.symbols("t s", real=True)
DIGITS = 400


def signal_terms(x):
    """(c, n, p) of each term c*t^n*exp(p*t)."""
    found = []
    for term in sp.Add.make_args(sp.expand(x.rewrite(sp.exp))):
        rate = sp.expand(sp.simplify(sp.diff(term, t) / term))
        n, p = int(rate.coeff(t, -1)), rate.coeff(t, 0)
        found.append((sp.simplify(term / t**n / sp.exp(p * t)), n, p))
    return found


def many_digits(number):
    return mp.mpc(*(str(part) for part in sp.N(number, DIGITS).as_real_imag()))


def exponentials(terms, steps):
    """The signal as {p: c}. t^n*exp(p*t) is an n-th divided difference of exp(p*t) over p."""
    modes = {}
    for c, n, p in terms:
        poles = [many_digits(p) + next(steps) for _ in range(n + 1)]
        for pole in poles:
            modes[pole] = many_digits(c) * math.factorial(n) / mp.fprod(pole - q for q in poles if q != pole)
    return modes


def square_integral(modes, end):
    """Of the sum of `modes` from 0 to `end`, which may be infinite."""
    ends = {p: 0 if end == math.inf else mp.exp(p * end) for p in modes}
    return sum(
        c * d * (ends[p] * ends[q] - 1) / (p + q) for p, c in modes.items() for q, d in modes.items()
    ).real


def image(terms, omega):
    return sum(complex(c) * math.factorial(n) / (1j * omega - complex(p)) ** (n + 1) for c, n, p in terms)


def integral(function, edges, **weight):
    pieces = (
        integrate.quad(function, *ends, epsabs=0, epsrel=1e-11, full_output=1, **weight)
        for ends in pairwise(edges)
    )
    return sum(piece[0] for piece in pieces)


def figures(a, b, signal, duration, rate, error_times, curve_times=()):
    a, b = ([sp.Rational(str(c)) for c in side] for side in (a, b))
    x, T, band = sp.sympify(signal, {"t": t}, rational=True), sp.Rational(str(duration)), math.pi * rate
    terms, end = signal_terms(x), many_digits(T).real
    steps = (k * mp.mpf("1e-30") for k in count(1))
    roots = [(root, m) for factor, m in sp.Poly(a, s).sqf_list()[1] for root in factor.nroots(DIGITS, 2000)]
    poles = [many_digits(root) + next(steps) for root, m in roots for _ in range(m)]
    given = exponentials(terms, steps)

    def gain(p, without=None):
        others = mp.fprod(p - q for q in poles if q != without)
        return mp.polyval([many_digits(c / a[0]) for c in b], p) / others

    def transient(modes):
        """The transducer's own modes, where these start from rest."""
        return {q: gain(q, q) * sum(c / (q - p) for p, c in modes.items()) for q in poles}

    output = {p: c * gain(p) for p, c in given.items()} | transient(given)
    error = {p: c / many_digits(b[-1] / a[-1]) - given.get(p, 0) for p, c in output.items()}
    # Cutting the signal at T takes away the response to what follows T.
    cut = transient({p: c * mp.exp(p * end) for p, c in given.items()})
    after = {q: output[q] * mp.exp(q * end) - cut[q] for q in poles}
    whole = float(square_integral(output, end) + square_integral(after, math.inf)) / (2 * duration)

    # The window's transform is X(w) - later(w)*exp(-jwT). What lies past the band comes off Parseval's whole.
    later = [
        (c * sp.exp(p * T) * math.comb(n, k) * T ** (n - k), k, p) for c, n, p in terms for k in range(n + 1)
    ]
    terms, later = ([(complex(c), n, complex(p)) for c, n, p in each] for each in (terms, later))

    def power(w):
        above, below = (np.polyval(np.array(side, float), 1j * w) for side in (b, a))
        return np.abs(above / below) ** 2 / (2 * math.pi * duration)

    def cross(w):
        return -2 * power(w) * image(terms, w) * np.conj(image(later, w))

    edges = band * np.geomspace(1, 1e12, 400)
    past = integral(lambda w: power(w) * (abs(image(terms, w)) ** 2 + abs(image(later, w)) ** 2), edges)
    past += integral(lambda w: cross(w).real, edges[:200], weight="cos", wvar=duration)
    past -= integral(lambda w: cross(w).imag, edges[:200], weight="sin", wvar=duration)
    converges = all(p.real for _, _, p in terms)
    inside = np.r_[0, band * np.geomspace(1e-7, 1, 200)]
    found = {
        "u_window": math.sqrt(whole - past),
        "u_window_unlimited_band": math.sqrt(whole),
        "u_image": math.sqrt(integral(lambda w: power(w) * abs(image(terms, w)) ** 2, inside))
        if converges
        else None,
        "error_rms": math.sqrt(square_integral(error, end) / end),
        "error_at": {
            at: float(sum(c * mp.exp(p * mp.mpf(at)) for p, c in error.items()).real) for at in error_times
        },
    }
    if not curve_times:
        return found, {}
    step = band / 2**22
    w = (np.arange(2**22) + 0.5) * step
    transform = image(terms, w) - (0 if converges else image(later, w) * np.exp(-1j * w * duration))
    root = np.sqrt(power(w) / math.pi) * np.abs(transform) * step
    return found, {at: abs(root @ np.exp(1j * w * float(at))) for at in curve_times}


def coefficients(equation):
    """(a, b) of a course's equation, with every coefficient 1."""
    left, _ = equation.split("=")
    output = re.search(r"(\w+)'", left)[1]
    left = re.sub(rf"\b{output}\b('*)", lambda found: f"@**{len(found[1])}", left)
    left = re.sub(r"[A-Za-z]\w*", "1", left).replace("@", "s")
    return sp.Poly(sp.sympify(left, {"s": s}), s).all_coeffs(), [1]


def main():
    mp.dps = DIGITS
    hard, course = Reference("dynamic-cases.json"), Reference("assignment5.json")
    for case in hard.data["cases"]:
        given = (case[key] for key in ("a", "b", "signal", "duration", "sample_rate", "error_at"))
        hard.put(case["name"], case, figures(*given)[0])
    hard.finish()
    for case in course.data["cases"]:
        name, signal = f"variant {case['variant']}", case["drive_at_unit_coefficients"]
        found, curve = figures(
            *coefficients(case["equation"]), signal, 10, 1e4, case["error_at"], case["curve_at"]
        )
        course.put(name, case, found)
        course.put(name, case["curve_at"], curve, floor=1e-4 * max(curve.values()))
    course.finish()


if __name__ == "__main__":
    main()
