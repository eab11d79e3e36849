"""What a file's header states about its samples: interval, start, count, names and units."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dynunc.records._limits import MAX_LABEL
from dynunc.records.text._cells import Marks, number
from dynunc.units import is_symbol, seconds_in, tidy_unit

_KEYS = {
    "interval": "(?:sampl(?:e|ing)|samp|time|t|x|horizontal|scan|log(?:ging)?)"
    "_(?:interval|increment|period|step|spacing)|interval|increment|spacing|[xt]_inc(?:r)?|delta_[xt]|[dΔ]t|h_resolution"
    "|wf_increment|(?:abtast|mess)intervall|abtastzeit"
    "|(?:інтервал|період|крок|интервал|период|шаг)_(?:дискретиза(?:ції|ции)|опитування|опроса)",
    "rate": "(?:sampl(?:e|ing)|samp|scan|data|acq(?:uisition)?|update)_(?:rate|freq(?:uency)?)"
    "|f_s|s_r(?:ate)?|odr|rate(?=.{0,4}Hz)"
    "|samples_per_sec(?:ond)?|f_samp(?:le)?"
    "|abtast(?:rate|frequenz)|messrate"
    "|частота_дискретиза(?:ції|ции)",
    "origin": "[xt]0|x_(?:origin|org|start|zero)|h_offset|t(?:ime)?_start|time_of_first_sample",
    "start": "start",
    "count": "record_length|(?:number_of_|no[.]?_of_|num_|n_|data_)?(?:samples|points)|n_(?:pts|data)"
    "|sample_count|(?:block|segment)_size|memory_length",
    "units": "(?:vertical|v|y|y_axis|channel|data|signal)_units?(?:_label)?"
    "|units?(?:_name)?|einheit|одиниц[яі]",
    "time_unit": "(?:horizontal|h|x|x_axis|time|interval)_units?(?:_label)?|x_dimension",
    "names": "(?:trace|transducer|signal)_name|source|channel(?:_names?|_title)?",
    "scale": "(?:scal(?:e|ing)|calibration|conversion)_factor|conversion|scale|gain|slope|y_mult(?:iplier)?",
    "thinning": "(?:decimation|down_sampl(?:e|ing))(?:_(?:factor|ratio))?",
    "y_step": "y_inc(?:rement)?",
    "y_origin": "y_or(?:igin|g)",
    "y_reference": "y_ref(?:erence)?",
}
_KEY = re.compile(
    "[#%/!;*\\s]*(?:{})".format("|".join(f"(?P<{k}>{v.replace('_', '[ _-]?')})" for k, v in _KEYS.items()))
    + r"(?:\s*[(\[](?P<unit>[^)\]]*)[)\]]"
    r"|(?:[_ ]?in[_ ]?|[_/ ]|, ?|(?=(?-i:[A-Zk])))(?P<suffix>[mnuµμ]?s(?:ec(?:onds)?)?"
    r"|[kM]?Hz|[кМ]?Гц|м?к?с)\b)?"
    r"\s*(?:$|[:=]\s*|(?<=\s)(?=[-+.\d]|(?P<word>\S+$)))(?P<value>.*)",
    re.IGNORECASE,
)
_TIMING = ("interval", "rate", "start", "origin")
_UNIT_OF = re.compile(r"(?i)([^:=]+?)[_ .]?units?\b[\s:=]*(\S+)\s*")
_PREFIXES = {"": 1.0, "m": 1e-3, "k": 1e3, "K": 1e3, "к": 1e3, "M": 1e6, "М": 1e6, "G": 1e9, "Г": 1e9}
_RATE = re.compile(r"([mkKкMМGГ]?)(?i:hz|гц|(?:s|sa|samples?|pts)/s(?:ec)?|sps|1/s|)")
_QUANTITY = re.compile(
    r"\(?([-+−]?[.\d](?:[\d.,'\s]*[\d.])?(?:[eE][-+]?\d+)?)\s*([^\d\s)][^\s)]*?)?\)?(?:\. .*)?"
)
# A figure in a sentence.
_PHRASES = {
    "interval": re.compile(
        r"(?i)(?:spaced (?:at|intervals of)) +(\d*\.?\d+ *m?s)(?:ec)?\b"
        r"|(?<![\d.,])(\d*\.?\d+ *m?s)(?:ec)?/sample"
    ),
    "rate": re.compile(r"(?i)(?<![\d.,])(\d*\.?\d+(?: ?[kM]?Sa?/s\b|(?= samples(?:/| per )s| sps\b)))"),
    "count": re.compile(r"(?i)(?<![\d.,])(\d+) (?:samples|points)\b(?!/| per)"),
}


@dataclass
class Settings:
    """Each list has one entry for all channels, or one for each. Times are in s."""

    interval: list[float] = field(default_factory=list)
    start: list[float] = field(default_factory=list)
    count: list[float] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    time_unit: str = ""
    is_bare: bool = False
    """Whether the interval is a whole number with no unit, which is as often in ms as in s."""
    is_scaled: bool = False
    """Whether there is a factor that may turn counts into the unit."""
    line: tuple[float, float] | None = None
    """The slope and the intercept that do so, where the header gives both."""


def key_of(cell: str) -> str | None:
    """The setting that a cell names, if any."""
    match = _KEY.fullmatch(cell) if len(cell) < MAX_LABEL else None
    # "Channel A" is a heading. Only in a comment does a blank alone part a key from a word.
    if match is None or (match["word"] and not re.match(r"(?i)[#%].*(?:units?|name)\s", cell)):
        return None
    return next(key for key in _KEYS if match[key])


def is_sentence(line: str) -> bool:
    """Whether a line gives the interval or the rate in words, and so holds no headings."""
    return any(_PHRASES[key].search(line[:MAX_LABEL]) for key in ("interval", "rate"))


def _entries(rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, str, list[str]]]:
    """Each setting's key, its unit and its values, which stand after it or below it.

    The unit is in its label, or on a line of its own, as dt_unit is that of dt.
    """
    lines = (_UNIT_OF.fullmatch(" ".join(row)[:MAX_LABEL]) for row in rows)
    units = {key: line[2] for line in lines if line and (key := key_of(line[1])) in _TIMING}
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        keys = [(at, key) for at, cell in enumerate(row) if (key := key_of(cell))]
        for (at, key), end in zip(keys, [*(at for at, _ in keys[1:]), len(row)], strict=False):
            match = _KEY.fullmatch(row[at])
            assert match is not None
            values = [cell for cell in (match["value"], *row[at + 1 : end]) if cell]
            if key in _TIMING and not re.search(r"\d", "".join(values[:1])):
                values = list(below[at : at + 1]) if at or len(keys) > 1 else []
            elif key == "units" and not match["value"] and len(keys) == 1 and len(values) > 1:
                values = list(row[at + 1 :])
            # An oscilloscope may put each channel's name before its value: "CH1:V CH2:A".
            tagged = [re.findall(r"[A-Za-z]\w*:\s*(\S+)", value[:MAX_LABEL]) for value in values]
            if all(tagged):
                values = [value for own in tagged for value in own]
            yield key, match["unit"] or match["suffix"] or units.get(key, ""), values


def _factor(key: str, unit: str) -> float | None:
    if key not in _TIMING:
        return 1.0
    if key == "rate":
        match = _RATE.fullmatch(unit)
        return _PREFIXES[match[1]] if match else None
    return seconds_in(unit) if unit else 1.0


def _quantities(key: str, unit: str, values: Sequence[str], marks: Marks) -> list[float]:
    """The leading numbers of `values` in SI; none at all if one of them is unclear."""
    found = []
    matches = [_QUANTITY.fullmatch(value[:MAX_LABEL]) for value in values]
    count = next((at for at, match in enumerate(matches) if not match), len(values))
    after = tidy_unit(values[count]) if count < len(values) else ""
    for match in filter(None, matches[:count]):
        read = number(match[1], marks)
        factor = _factor(key, match[2] or tidy_unit(unit) or (after if _factor(key, after) else ""))
        least = 1e-30 if key in ("interval", "rate", "count") else -1e30
        if read is None or factor is None or not least < read[0] * factor < 1e30:
            return []
        found.append(read[0] * factor)
    return found


def read_settings(rows: Sequence[Sequence[str]], marks: Marks) -> Settings:
    """The settings among a header's `rows` of cells.

    >>> read_settings([["#Sample rate: 2 MSa/s"], ["Vertical Units", "V"]], Marks()).interval
    [5e-07]
    """
    # "Spacing" and "sr" may mean other things, so they yield to a plainer word.
    plain = [row for row in rows if not re.match(r"(?i)\W*(?:spacing|sr)\b", "".join(row[:1]))]
    if any(key in ("interval", "rate") for key, *_ in _entries(plain)):
        rows = plain
    numbers: dict[str, list[float]] = defaultdict(list)
    settings, bare = Settings(), set()
    for key, unit, values in _entries(rows):
        if key in (*_TIMING, "count", "thinning", "y_step", "y_origin", "y_reference"):
            found = _quantities(key, unit, values, marks)
            numbers[key] += found
            if found and not (unit or re.search(r"[^\W\deE]", "".join(values))):
                bare.add(key)
        elif key == "scale":
            settings.is_scaled |= bool(re.match(r"(?!1(\.0*)?$)[-+]?[.\d]", "".join(values[:1])))
        elif key == "units":
            settings.units += map(tidy_unit, values)
        elif key == "names":
            settings.names += values
        elif values and not settings.time_unit:
            dimensions = {"time": "", "frequency": "Hz"}
            settings.time_unit = dimensions.get(values[0].casefold(), tidy_unit(values[0]))
    if not (numbers["interval"] or numbers["rate"]):
        words = "\n".join(" ".join(row)[:MAX_LABEL] for row in rows)
        for key, phrase in _PHRASES.items():
            # A count in a sentence may be that of an average, unless the time base is given so too.
            if (match := phrase.search(words)) and (key != "count" or numbers["interval"] or numbers["rate"]):
                numbers[key] = numbers[key] or _quantities(key, "", [match[match.lastindex or 0]], Marks())
        # A line that gives the count and the rate so may end in the unit.
        for row in rows if numbers["rate"] and not settings.units else ():
            if is_sentence(" ".join(row)):
                spellings = (row[-1], row[-1].lower())
                settings.units = [tidy_unit(word) for word in spellings if is_symbol(word)][:1]
    # A line of its own may give the unit of the times. But an oscilloscope names that of its screen there.
    scale, first = seconds_in(settings.time_unit), sum(numbers["interval"][:1])
    if scale and not (scale < 1 and "interval" in bare and first < 1e-3):
        numbers |= {
            key: [scale * own for own in numbers[key]] for key in bare & {"interval", "start", "origin"}
        }
    settings.is_bare = not scale and "interval" in bare and first % 1 == 0
    # A scope's rate is its converter's, and an export may be thinned. A shorter interval contradicts it.
    is_thinned = max(numbers["thinning"], default=1) > 1
    settings.interval = numbers["interval"] or [1 / rate for rate in numbers["rate"] if not is_thinned]
    if numbers["rate"] and sum(settings.interval[:1]) * numbers["rate"][0] < 0.99:
        settings.interval = []
    # Beside an origin in time, "Start" is the number of the first sample.
    settings.start, settings.count = numbers["origin"] or numbers["start"], numbers["count"]
    settings.is_scaled |= bool(numbers["y_step"])
    if len(numbers["y_step"]) == len(numbers["y_origin"]) == 1:
        # As oscilloscopes' manuals have it: y = YOrg + YInc (code - YRef).
        step = numbers["y_step"][0]
        settings.line = step, numbers["y_origin"][0] - step * sum(numbers["y_reference"][:1])
    return settings
