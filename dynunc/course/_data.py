"""A user's own data for an assignment, in place of a variant's or on top of it."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from dynunc._errors import DynuncError, Problems, listed, located, quoted, suggestion
from dynunc._files import PathLike
from dynunc._notes import Note
from dynunc._schema import Section, validated
from dynunc.course._handwriting import TYPED_NAME, spelling, spelt_out
from dynunc.course._variants import ASSIGNMENTS, Given, place_of, printed_row
from dynunc.formula import in_latin, names_in, one_spelling, parse
from dynunc.units import number_in, split_quantity

MOST_READINGS = 200
MOST_EQUATIONS = 40
MOST_UNKNOWNS = 8
"""Beyond these, the working no longer fits a page."""
_LARGEST = 1e100
"""The largest number that is read. Its square and its cube still fit a float."""
_GROUPED = r"\d{1,3}(?:[ \xa0\u202f\u2009]\d{3})+"
TRANSDUCER_KEYS = ("equation", "transfer", "model")
SIGNAL_KEYS = ("signal", "laplace")
Data = Mapping[str, object] | PathLike


def with_point(text: str) -> str:
    """In the course, a comma between two digits of a number is decimal.

    >>> with_point("0,5 s"), with_point("1,2,3")
    ('0.5 s', '1,2,3')
    """
    return re.sub(r"(?<![\w.,])(\d+),(\d+)(?![\d,.])", r"\1.\2", text)


def checked_number(given: object, above: float = -math.inf, below: float = math.inf, unit: str = "") -> str:
    """`given` as text, in the `unit` of its key if that has one."""
    typed = with_point(given.strip()) if isinstance(given, str) else given
    try:
        value = number_in(typed, unit) if unit or not split_quantity(typed)[1] else math.inf
    except DynuncError:
        value = math.inf
    if abs(value) > _LARGEST:
        raise DynuncError("{given} is not a number. Give one, without a unit.", given=quoted(given))
    # A plain decimal stays as it is typed, with its trailing zeros.
    text = str(typed) if re.fullmatch(r"-?\d+(\.\d+)?", str(typed)) else f"{value:.15g}"
    if not above < float(text) < below:
        if below < math.inf:
            raise DynuncError(
                "{text} must be above {above:g} and below {below:g}.", text=text, above=above, below=below
            )
        raise DynuncError("{text} must be above {above:g}.", text=text, above=above)
    return text


_positive = partial(checked_number, above=0)
_volts = partial(_positive, unit="V")


def _level(given: object) -> str:
    if isinstance(given, str) and given.rstrip().endswith("%"):
        given = f"{float(checked_number(given.rstrip()[:-1])) / 100:.15g}"
    return checked_number(given, above=0.5, below=1)


def _not_negative(given: object, unit: str = "") -> str:
    if float(text := checked_number(given, unit=unit)) < 0:
        raise DynuncError("{text} must not be negative.", text=text)
    return text


def _count(given: object, least: int) -> str:
    if not float(text := checked_number(given, least - 1, 1e9)).is_integer():
        raise DynuncError("{text} must be a whole number.", text=text)
    return str(int(float(text)))


def _text(given: object) -> str:
    if not isinstance(given, str) or not given.strip():
        raise DynuncError("expected text in quotes.")
    return given.strip()


def _formula(given: object) -> str:
    typed = with_point(re.sub(r"^[YyУу]\s*=\s*", "", _text(given)))
    text = one_spelling(spelt_out(typed, lambda name: in_latin(name) in ("X", "b", "k")), "Xbk")
    if unused := sorted({"X", "b", "k"}.difference(names_in(parse(text, "Xbk", closed=True)))):
        raise DynuncError(
            "{unused} must be in the formula. For any other model, use a study file.", unused=listed(unused)
        )
    return text


def _parted(word: str) -> list[str]:
    """The readings in a word. Its commas part them only if its own decimals have points.

    >>> _parted("7,85"), _parted("7.79,8,7.83")
    (['7,85'], ['7.79', '8', '7.83'])
    """
    if "." not in word and word.count(",") < 2:
        return [word] if word else []
    if re.search(r"(^|,)-?\d+,\d+(,|$)", word):
        raise DynuncError(
            "a comma in {word} could mark decimals or part two readings. Put spaces between them.",
            word=quoted(word),
        )
    return word.split(",")


def _items(given: object, least: int, most: int) -> list[object]:
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise DynuncError("expected a list.")
    if not least <= len(items := list(given)) <= most:
        raise DynuncError(
            "there are {count}. Give from {least} to {most}.", count=len(items), least=least, most=most
        )
    return items


def typed_readings(text: str) -> list[str]:
    """A space parts two readings, or else groups the digits of one, as in 1 002,5.

    Semicolons settle which. Without them, readings of one quantity show it by being of one size.
    """
    items = [item.strip() for item in text.split(";") if item.strip()]
    single = rf"[-−]?(\d+|{_GROUPED})([.,]\d+)?( ?[^\d\s.,]\S*)?"
    if len(items) > 1 and all(re.fullmatch(single, item) for item in items):
        return [re.sub(r"(?<=\d)\s(?=\d)", "", item) for item in items]
    readings = [reading for word in re.split(r",?[\s;]+", text.strip(", ")) for reading in _parted(word)]
    if grouped := re.search(rf"(?<![\d.,]){_GROUPED}(?!\d)", text):
        sizes = [abs(float(checked_number(reading))) for reading in readings]
        if max(sizes) > 2 * min(sizes):
            raise DynuncError(
                "{pair} may be one reading or several. Put a semicolon after each reading.",
                pair=quoted(grouped[0]),
            )
    return readings


def _readings(given: object) -> str:
    if isinstance(given, str):
        given = typed_readings(given)
    values = [checked_number(item) for item in _items(given, 3, MOST_READINGS)]
    if len(set(map(float, values))) == 1:
        raise DynuncError("all readings are equal, so they have no scatter to evaluate. Check them.")
    return " ".join(values)


def _equations(given: object) -> str:
    if isinstance(given, str):
        given = [item for item in re.split(r"[;\n]|,\s", given) if item.strip()]
    equations = []
    with Problems() as problems:
        for item in _items(given, 2, MOST_EQUATIONS):
            with problems.check():
                left, _, right = with_point(_text(item)).partition("=")
                if not left.strip() or not right.strip() or ";" in left:
                    raise DynuncError('{item} is not an equation, as "x1 + x2 = 7.17" is.', item=quoted(item))
                equations.append(f"{left.strip()} = {checked_number(right)}")
    return _with_one_spelling("; ".join(equations))


def _with_one_spelling(equations: str) -> str:
    """Each unknown as it is first spelt. Otherwise x1, x_1 and a Cyrillic х1 would be solved for as three."""
    first: dict[str, str] = {}

    def respelt(name: re.Match[str]) -> str:
        known = first.setdefault(spelling(name[0]).lower(), name[0])
        if spelling(known) != spelling(name[0]):
            raise DynuncError(
                "{first} and {second} differ only in case. Spell them alike, or give one another letter.",
                first=quoted(known),
                second=quoted(name[0]),
            )
        return known

    return TYPED_NAME.sub(respelt, equations)


def _coefficients(given: object) -> str:
    if not isinstance(given, Mapping) or any(re.search("[;=]", f"{n}{v}") for n, v in given.items()):
        raise DynuncError("expected a table of keys, as in { key = value }.")
    return "; ".join(f"{name} = {with_point(str(value))}" for name, value in given.items())


KEYS: Mapping[int, Mapping[str, Callable[[object], str]]] = {
    1: {
        "formula": _formula, "readings": _readings, "b": checked_number, "U_b": _positive,
        "k": checked_number, "theta_k": _positive, "P": _level,
    },
    2: {
        "delta_095": _positive, "delta_099": _positive, "gamma": _not_negative,
        "n": partial(_count, least=2), "m": partial(_count, least=1),
    },
    3: {
        "range_V": _volts, "class_c": _positive, "class_d": _positive, "reading_V": _volts,
        "temperature_C": partial(checked_number, above=-273.15, unit="degC"),
        "H_A_per_m": partial(_not_negative, unit="A/m"),
    },
    4: {"equations": _equations, "P": _level},
    5: {**dict.fromkeys((*TRANSDUCER_KEYS, "input", *SIGNAL_KEYS), _text), "parameters": _coefficients},
}  # fmt: skip
"""How each key is read, by assignment."""


class Sheet(Section):
    """`assignment` is the one that the app last showed, and `steps` what was typed there to be checked."""

    variant: int | str | None = None
    assignment: int | str | None = None
    options: dict[str, Any] = {}  # noqa: RUF012
    title_page: dict[str, Any] = {}  # noqa: RUF012
    steps: dict[str, dict[str, Any]] = {}  # noqa: RUF012


def opened(source: Data) -> tuple[str | None, object]:
    """The name of `source` if it is a file, and its table."""
    if not isinstance(source, str | os.PathLike):
        return None, source
    from dynunc.records import read_toml

    return str(source), read_toml(source)


def read_sheet(sources: Iterable[Data]) -> Sheet:
    """A later source wins."""
    sheet = Sheet()
    for source in sources:
        place, table = opened(source)
        if isinstance(table, Mapping):
            own = {key: table[key] for key in Sheet.model_fields if key in table}
            with located(place or "data"):
                validated(Sheet, own)
            sheet = sheet.model_copy(update=own)
    return sheet


def read_data(sources: Iterable[Data], numbers: Sequence[int], variant: int | None) -> dict[int, Given]:
    """The inputs of the assignments `numbers`: the variant's, changed by each source in turn.

    A source holds tables named assignment1 to assignment5, and keys for whichever assignment has them.
    """
    own: dict[int, dict[str, str]] = {number: {} for number in numbers}
    with Problems() as problems:
        for source in sources:
            with problems.check():
                _read_source(source, own, problems)
        every = {number: _merged(number, variant, own[number]) for number in numbers}
        for number, given in every.items():
            with problems.check(place_of(number)):
                _check_whole(number, given)
    return every


def _read_source(source: Data, own: dict[int, dict[str, str]], problems: Problems) -> None:
    place, table = opened(source)
    folder = Path(place or "").parent
    if not isinstance(table, Mapping):
        raise DynuncError('data must be a mapping, as in {"P": 0.99}, or the name of a TOML file.')
    tables = {f"assignment{number}": number for number in ASSIGNMENTS}
    entries: list[tuple[str, str, object, list[int]]] = []
    for name, content in table.items():
        if name in tables and isinstance(content, Mapping):
            wanted = content.items() if tables[name] in own else ()
            entries += [(f"{name}.{key}", key, value, [tables[name]]) for key, value in wanted]
        elif name not in Sheet.model_fields:
            entries.append((name, name, content, list(own)))
    spellings = {spelling(key): key for keys in KEYS.values() for key in keys}
    for name, typed, value, numbers in entries:
        key = spellings.get(spelling(typed), typed)
        with problems.check(place), located(name):
            if not (owners := [number for number in numbers if key in KEYS[number]]):
                known = list(dict.fromkeys(key for number in numbers for key in KEYS[number]))
                hint = suggestion(key, [*known, *tables]) or Note(
                    " The keys here are {known}.", known=listed(known, most=40)
                )
                raise DynuncError("unknown key {key}.{hint}", key=quoted(key), hint=hint)
            for number in owners:
                # A key that is refused is not missing as well.
                own[number][key] = "?"
                text = own[number][key] = KEYS[number][key](value)
                if key == "model" and text.endswith(".toml"):
                    own[number][key] = str(folder / text)


def _merged(number: int, variant: int | None, own: Given) -> Given:
    base = {} if variant is None else dict(printed_row(number, variant))
    if number == 5 and set(own) & set(TRANSDUCER_KEYS):
        # An equation that is typed over the variant's keeps the name of its input.
        replaced = ("equation", "printed_input", "" if "equation" in own else "input")
        base = {key: text for key, text in base.items() if key not in replaced}
    if number == 5 and set(own) & set(SIGNAL_KEYS):
        base = {key: text for key, text in base.items() if key not in ("signal", "n", "printed_input")}
    return {**base, **own}


def _check_whole(number: int, given: Given) -> None:
    if number != 5:
        if missing := [key for key in KEYS[number] if key not in given]:
            raise DynuncError(
                "the data lack {missing}. Add that, or a variant that supplies the rest.",
                missing=listed(missing),
            )
        return
    with Problems() as problems:
        for keys in (TRANSDUCER_KEYS, SIGNAL_KEYS):
            with problems.check():
                if sum(key in given for key in keys) != 1:
                    raise DynuncError(
                        "give exactly one of {keys}, or a variant that supplies it.", keys=listed(keys, "or")
                    )
        if ("equation" in given) != ("input" in given):
            raise DynuncError("an equation and the name of its input go together.")


def data_of(given: Given) -> dict[str, object]:
    """The mapping from which `read_data` gives these inputs again."""

    def value(key: str, text: str) -> object:
        if key == "parameters":
            return {name: float(number) for name, number in pairs_of(text)}
        if key in ("readings", "equations"):
            return list(map(float, text.split())) if key == "readings" else text.split("; ")
        return (float(text) if "." in text else int(text)) if re.fullmatch(r"-?[\d.]+", text) else text

    return {key: value(key, text) for key, text in given.items()}


def data_text(every: Mapping[int, Given]) -> str:
    """The same for several assignments, as a TOML file."""
    import tomli_w

    return tomli_w.dumps({"format": 1, **{f"assignment{n}": data_of(given) for n, given in every.items()}})


def pairs_of(text: str) -> list[tuple[str, str]]:
    """The two sides of each of "a = 1; b = 2"."""
    return [(left, right) for left, _, right in (item.partition(" = ") for item in text.split("; ") if item)]
