"""What the generators share. None of them imports dynunc.

    python -m tests.reference.make_jcgm            recomputes the file's figures, and prints those that differ
    python -m tests.reference.make_jcgm --write    also stores them

A file's inputs, printed figures, notes and verdicts are data, which its generator reads and leaves alone.
"""

import json
import math
import sys
from pathlib import Path

import numpy as np
from scipy import optimize, stats


class Reference:
    def __init__(self, name):
        self.path = Path(__file__).with_name(name)
        self.data = json.loads(self.path.read_text(encoding="utf-8"))
        self.count, self.changes = 0, []

    def put(self, where, node, found, rel=1e-8, floor=0.0):
        """Set the figures `found` in `node`, where they differ by more than `rel` and `floor` allow."""
        for key, new in found.items():
            holder, slot = node, key
            if isinstance(node[key], dict) and "recomputed" in node[key]:
                holder, slot = node[key], "recomputed"
            old = holder[slot]
            if isinstance(old, list) and isinstance(old[0], dict):
                self.put(f"{where} {key}", old, dict(enumerate(new)), rel, floor)
                continue
            if isinstance(old, dict):
                self.put(f"{where} {key}", old, new, rel, floor)
                continue
            self.count += 1
            if old is new if old is None or new is None else np.allclose(new, old, rtol=rel, atol=floor):
                continue
            holder[slot] = None if new is None else np.asarray(new).tolist()
            self.changes.append(f"{where} {key}: {old} -> {holder[slot]}")

    def finish(self):
        print(
            *self.changes, f"{self.path.name}: {len(self.changes)} of {self.count} figures differ", sep="\n"
        )
        if self.changes and "--write" in sys.argv:
            self.path.write_text(json.dumps(self.data, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def student(coverage, dof=math.inf):
    """The two-sided coverage factor."""
    return stats.t.ppf((1 + coverage) / 2, min(dof, 1e15))


def rectangles(half_widths, coverage):
    """The half-width that holds a sum of rectangular terms, from its piecewise polynomial distribution."""
    from itertools import product

    from mpmath import mp

    with mp.workdps(80):
        widths, n = [mp.mpf(a) for a in half_widths], len(half_widths)
        corners = [(math.prod(signs), mp.fdot(signs, widths)) for signs in product((1, -1), repeat=n)]

        def below(x):
            return (
                sum(sign * max(x + at, 0) ** n for sign, at in corners)
                / mp.factorial(n)
                / mp.fprod(widths)
                / 2**n
            )

        total = sum(half_widths)
        return optimize.brentq(lambda x: float(2 * below(x) - 1 - coverage), 0, total, xtol=1e-14 * total)


def total_bound(S, dof, S_theta, theta, coverage):
    """The total error bound of RMG 43-2001, from the random and the systematic part."""
    return (student(coverage, dof) * S + theta) / (S + S_theta) * math.hypot(S, S_theta)


def grubbs_critical(n, alpha):
    t = stats.t.isf(alpha / n, n - 2)
    return (n - 1) / math.sqrt(n) * t / math.sqrt(n - 2 + t**2)


def sums_fitted(equations, y, coverage):
    """Least squares of sums such as "x1+x3", by the normal equations."""
    matrix = np.array([[float(f"x{j}" in equation) for j in range(1, 5)] for equation in equations])
    normal, rhs, dof = matrix.T @ matrix, matrix.T @ y, len(y) - 4
    x, inverse = np.linalg.solve(normal, rhs), np.linalg.inv(normal)
    residuals, roots = y - matrix @ x, np.sqrt(np.diag(inverse))
    s, k = math.sqrt(residuals @ residuals / dof), student(coverage, dof)
    return {
        "normal_matrix": normal, "rhs": rhs, "det": np.linalg.det(normal), "x": x, "residuals": residuals,
        "s": s, "nu": dof, "u": s * roots, "correlation": inverse / np.outer(roots, roots), "k": k,
        "U": k * s * roots,
    }  # fmt: skip
