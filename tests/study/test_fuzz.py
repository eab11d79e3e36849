"""Whatever is typed ends in a result or a refusal. DYNUNC_FUZZ multiplies the number of cases."""

import copy
import math
import os
import random
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
import tomli_w

import dynunc as du
from dynunc import gum

EXAMPLES = Path(__file__).parents[2] / "examples"
SEEDS = range(int(os.environ.get("DYNUNC_FUZZ", "1")))
NUMBERS = ["0", "1", "2", "0.5", "30", "1e-9", "1e300", "999", "pi", "a", "b", "(a - b)"]
FUNCTIONS = ["exp", "sin", "ch", "tg", "sqrt", "log", "abs", "step", "sign", "floor", "asin", "-", ""]
NOISE = [*"()^*/+-=',. e_θ²\\\"\n\x00", "**", "d/dt", "__", "9^9", "1e"]
ODD = [
    0,
    -1,
    1e-300,
    1e300,
    math.inf,
    math.nan,
    2**70,
    True,
    "",
    "x",
    "1 V",
    "5 %",
    [],
    [0],
    [[1]],
    {},
    {"value": 1},
]


def formula(rng, variables, depth=3):
    if not depth or rng.random() < 0.2:
        return rng.choice(rng.choice([NUMBERS, variables]))
    left, right = (formula(rng, variables, depth - 1) for _ in range(2))
    return (
        f"{rng.choice(FUNCTIONS)}({left})"
        if rng.random() < 0.3
        else f"({left}{rng.choice('++-**/^')}{right})"
    )


def garbled(rng, text):
    while rng.random() < 0.2:
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(NOISE) + text[at + rng.randrange(2) :]
    return text


def figures(sensor, signal):
    result = du.evaluate(sensor, signal, duration=2, sample_rate=100)
    return [result.error.rms, result.error.peak, result.spectral.u_window or 0, result.spectral.u_image or 0]


LAG, STEP, AB = du.load_model("lag"), du.Signal.from_time("1"), {"a": 1, "b": 1}
JOBS = {
    "time": (["t"], 25, lambda text: figures(LAG, du.Signal.from_time(text, AB))),
    "laplace": (["s"], 150, lambda text: figures(LAG, du.Signal.from_laplace(f"1/s/{text}", AB))),
    "transfer": (["s"], 150, lambda text: figures(du.Transducer.from_transfer(f"1/{text}", AB), STEP)),
    "equation": (
        ["x", "y", "y'", "x'"],
        150,
        lambda text: figures(du.Transducer.from_equation(f"y' + y = x + {text}", AB, input="x"), STEP),
    ),
    "psd": (["f"], 60, lambda text: [du.evaluate(LAG, du.Signal.from_psd([0, 9], text, AB)).error.rms]),
    "budget": (["x"], 150, lambda text: [gum.propagate(text, {**AB, "x": du.Quantity(1, 0.1)}).U]),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("job", JOBS)
def test_formulas(job, seed):
    variables, count, run = JOBS[job]
    rng, results = random.Random(seed), 0
    for _ in range(count):
        text = garbled(rng, formula(rng, variables))
        print(ascii(text))
        with suppress(du.DynuncError):
            assert all(map(math.isfinite, run(text)))
            results += 1
    assert results


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_studies(example, seed, tmp_path, cli):
    rng, original = random.Random(seed), tomllib.loads(example.read_text(encoding="utf-8"))
    if "compare" in example.stem or "damping" in example.stem:
        count = 10
    else:
        count, original.get("budget", {})["monte_carlo"] = 30, False
    for _ in range(count):
        table = copy.deepcopy(original)
        node, key = rng.choice(list(places(table)))
        if rng.random() < 0.15:
            del node[key]
        else:
            node[key] = rng.choice(ODD)
        text = garbled(rng, tomli_w.dumps(table))
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        code, out, err = cli("run", tmp_path / "study.toml", "--json")
        assert (code, bool(out), "Error: " in err) in ((0, True, False), (2, False, True)), text
