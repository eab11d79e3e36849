"""What the manual shows keeps working. `python -m tests.product.test_surface` prints what it shows today."""

import contextlib
import inspect
import io
import json
import re
from pathlib import Path

import dynunc as du
from dynunc._schema import Section
from dynunc.cli._app import main, program
from tests.product.pages import PAGES, blocks
from tests.product.public import arguments, callables, exported, members, own_classes, reachable_classes

HERE = Path(__file__).parent
CALIBRATION = HERE.parents[1] / "examples" / "calibration"
COMMANDS = {
    **{
        f"run {name}": ["run", HERE / "format1" / f"{name}.toml"]
        for name in ("dynamic", "static", "fit", "restore")
    },
    "compare": ["compare", HERE / "format1" / "designs.toml"],
    **{f"course {n}": ["course", n, "--variant", 3] for n in range(1, 6)},
    "models NAME": ["models", "lag"],
    "inspect": ["inspect", CALIBRATION / "shock.csv"],
    "identify": ["identify", CALIBRATION / "certificate.csv", "--model", "accelerometer"],
}
NAMED_BY_THE_USER = {"parameters", "axes"}


def signature(function):
    """The arguments' names, with = after those that must be given by name."""
    names = (
        each.name + ("" if each.kind is each.POSITIONAL_OR_KEYWORD else "=") for each in arguments(function)
    )
    return f"({', '.join(names)})"


def python_names():
    called = callables()
    own = (f"{cls.__name__}.{name}" for cls in reachable_classes() for name, _, _ in members(cls))
    for name in (*exported(), *own):
        yield name + (signature(called[name]) if name in called else "")
    for cls in own_classes():
        if issubclass(cls, Section) and cls.__name__ not in (
            "LayoutSection",
            "ReadingSection",
            "ValidationSection",
        ):
            yield from (
                f"key {cls.__name__}.{field.alias or name}" for name, field in cls.model_fields.items()
            )


def flags():
    for name, command in program.commands.items():
        yield from (f"dynunc {name} {' '.join(option.opts)}" for option in command.params)


def paths(node, path):
    if isinstance(node, list):
        yield from (found for item in node for found in paths(item, f"{path}[]"))
    elif isinstance(node, dict):
        for key, value in node.items():
            own = f"{path}.{'*' if path.rpartition('.')[2] in NAMED_BY_THE_USER else key}"
            yield from (own, *paths(value, own))


def json_keys():
    for name, words in COMMANDS.items():
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
            main([*map(str, words), "--json"])
        yield from paths(json.loads(out.getvalue()), f"json {name} ")


def surface():
    return sorted({*python_names(), *flags(), *json_keys()})


def split(line):
    """A line's name, and its arguments."""
    name, _, listed = line.partition("(")
    return name, re.findall(r"\w+=?", listed)


def code_words(text):
    return set(re.findall(r"--[\w-]+|\w+", " ".join(re.findall(r"(?s)```.*?```|`[^`]+`", text))))


def shown():
    """The lines whose words the manual has in its code, with the arguments that the same pages name."""
    texts = [page.read_text("utf-8") for page in PAGES]
    pages = list(map(code_words, texts))
    of_json = code_words(
        " ".join(re.findall(r"(?ms)^## JSON.*?^## |`--json` .*?(?:\n\n|\Z)", "\n\n".join(texts)))
    )
    members = set(re.findall(r"(?<=\.)\w+|(?<=`)\w+(?=[`(])", " ".join(texts)))
    for line in surface():
        name, listed = split(line)
        words = name.split()[1:3] if name.startswith("dynunc ") else [name.rpartition(".")[2]]
        if name.startswith("json") and not of_json.issuperset(re.findall(r"\.(\w+)", name)):
            continue
        if name[0].isupper() and words[0] not in members:
            continue
        if own := set().union(*(page for page in pages if page.issuperset(words))):
            named = [each for each in listed if not each.endswith("=") or each[:-1] in own]
            yield f"{name}({', '.join(named)})" if "(" in line else name


def test_the_surface_is_as_pinned():
    today, lost = dict(map(split, surface())), []
    for line in (HERE / "surface.txt").read_text(encoding="utf-8").splitlines():
        name, listed = split(line)
        places = [each for each in listed if not each.endswith("=")]
        missing = {each.rstrip("=") for each in listed} - {each.rstrip("=") for each in today.get(name, ())}
        if name not in today or missing or today[name][: len(places)] != places:
            lost.append(line)
    assert lost == []


def test_every_class_that_a_program_can_reach_is_exported():
    assert [cls.__name__ for cls in reachable_classes() if cls not in exported().values()] == []
    assert (Path(du.__file__).parent / "py.typed").exists()


def test_every_function_is_called_in_an_example_that_runs():
    """`test_docs.py` runs these blocks."""
    code = " ".join(text for page in PAGES for kind, text in blocks(page) if kind in ("python", "pycon"))
    names = [name.rpartition(".")[2] for name, member in exported().items() if inspect.isfunction(member)]
    assert [name for name in names if not re.search(rf"\b(du|gum)\.{name}\(", code)] == []


if __name__ == "__main__":
    print(*shown(), sep="\n")
