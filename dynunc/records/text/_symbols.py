"""A column's heading as its name and its unit."""

import re
import unicodedata

from dynunc._errors import DynuncError, quoted
from dynunc._notes import Note
from dynunc.records._columns import Column, Flaw
from dynunc.records._limits import MAX_LABEL
from dynunc.units import UNIT_WORDS, convert, is_symbol, same_kind, seconds_in, tidy_unit

_BRACKETED = re.compile(r"(.*?)[\s/,_]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_JOINT = re.compile(r"\s*[,/]\s*|(?:^|\s+)in\s+|_|\s+")
_OVER_BRACKETS = re.compile(r"(.*?[^\s,/])(\s*[,/]\s*|\s+in\s+|\s+)([^\s,/()]+/\([^()]+\))")
_INSIDE = re.compile(r"([^()\[\]]*[^\s()\[\]]) +[(\[]([^()\[\]]+)[)\]],? +([^()\[\]]+)")
_LETTERED = re.compile(r"(?i)\b(?:channel|ch|input|phase|probe|sensor|канал)$")
_ELAPSED = re.compile(
    r"(?i:([a-z]{2,12})[ _]?(?:elapsed|since.*))|(?i:time(?:stamp)?|elapsed(?:time)?)([A-Z][a-z]+)"
)
_QUALIFIED = re.compile(r"(\S+?),? (?i:abs\.?|absolute|gauge|[ad]c|raw|filtered)")
_DEGREES = re.compile(r"(?i)(.*?temp(?:erature)?)[_ ]([CFK])")
_SCALED_WORD = re.compile(
    r"(?<![\w.])(0[.,]0*1 ?|[x×]?(?:10\^|1[eE])[-−+]?\d+ ?)?([^\s()\[\],;\d][^\s()\[\],;]*)"
)


def name_and_unit(heading: str) -> tuple[str, str]:
    """A column's heading in its two parts.

    >>> [name_and_unit(h) for h in ("Time (ms)", "Напруга, мВ", "a / (m/s^2)", "Force (Trigger)")]
    [('Time', 'ms'), ('Напруга', 'мВ'), ('a', 'm/s^2'), ('Force (Trigger)', '')]
    """
    heading = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), heading).strip()
    if len(heading) > MAX_LABEL:
        return heading, ""
    # In "S, mV/(m/s²)" the brackets are a part of the unit.
    over = _OVER_BRACKETS.fullmatch(heading)
    # After a mere blank, a single letter is as likely a part of the name: "Amplitude M/(V/Pa)".
    if over and is_symbol(over[3]) and (over[2].strip() or not re.match("[^V]/", over[3])):
        return over[1], tidy_unit(over[3])
    if match := _BRACKETED.fullmatch(heading):
        name, square, round_ = match.groups()
        if (qualified := _QUALIFIED.fullmatch(square or round_ or "")) and is_symbol(qualified[1]):
            return name, tidy_unit(qualified[1])
        if square is not None and not square.strip().isdecimal() and "..." not in square:
            return name, tidy_unit(square)
        # u(V) is the uncertainty of V, and arg(H) the phase of H.
        function = re.search(r"(?:^|\W)(?:u|arg|abs|Re|Im|var)\([^()]*\)$", heading)
        function = function or re.fullmatch(r"(?i)[vui] ?\(in\)", heading)
        # "K Pa" is no known unit, but to drop it would leave the values with none.
        is_unit = round_ and (is_symbol(re.sub(r"^[kKMGmµun] ", "", round_)) or round_ == "c")
        if round_ and is_unit and not function:
            return name, tidy_unit(round_)
        # A remark in brackets, such as a logger's serial number, may follow the unit.
        if round_ and (":" in round_ or name.endswith(("]", ")"))) and (found := name_and_unit(name))[1]:
            return found if ":" in round_ else (f"{found[0]} ({round_})", found[1])
    if match := _DEGREES.fullmatch(heading):
        return match[1], {"C": "degC", "F": "degF", "K": "K"}[match[2].upper()]
    if (match := _INSIDE.fullmatch(heading)) and is_symbol(match[2]) and not _LETTERED.search(match[1]):
        return f"{match[1]} {match[3]}", tidy_unit(match[2])
    if (match := _ELAPSED.fullmatch(heading)) and seconds_in(unit := (match[1] or match[2]).lower()):
        return heading, tidy_unit(unit)
    for joint in _JOINT.finditer(heading):
        name, unit = heading[: joint.start()], heading[joint.end() :]
        # "Channel A" and "phase_C" end in a letter, not in a unit.
        letter = joint[0].strip() in ("", "_") and re.fullmatch(r"[^sсV%]\d?|[sсV]\d|in", unit)
        extreme = unit == "min" and not re.match(r"(?i)(t|time|zeit|час)$", name)
        whole = unit.count("(") == unit.count(")")
        if (is_symbol(unit) or (unit == "c" and "," in joint[0])) and whole and not letter and not extreme:
            return name, tidy_unit(unit)
    if len(heading) > 3 and heading.casefold() in UNIT_WORDS:
        return heading, tidy_unit(heading)
    return heading, ""


def flag_lost_case(column: Column) -> None:
    """In a heading of capitals, such as VOLTAGE (MV) but not F (MN), M may be milli as well as mega."""
    heading, unit = column.heading, column.unit
    is_capitals = (heading + unit).isupper() and re.search(r"[^\W\d_]{2}", heading.replace(unit, ""))
    is_prefixed = re.match("[MМ](?!HZ|ГЦ).", unit) and not seconds_in(unit)  # nobody means Ms or mHz
    if is_capitals and is_prefixed and same_kind(unit, unit[0].lower() + unit[1:]):
        cause = Note("the M in {name} may be milli or mega. Use small letters.", name=quoted(heading))
        column.flaws.append(Flaw(cause))


def is_range_of(unit: str, other: str) -> bool:
    """Whether a meter may change from one unit to the other. Beside mV, MV is a slip of the shift key."""
    return bool(unit and other) and unit.casefold() != other.casefold() and same_kind(unit, other)


def check_unit_of(name: str, unit: str) -> None:
    """Refuse `unit` for a channel that has none, if its name holds another that would convert to it."""
    for factor, word in _SCALED_WORD.findall(name[:MAX_LABEL]):
        is_unit = (factor or len(word) > 1) and word != "in" and is_symbol(word)
        if is_unit and same_kind(own := tidy_unit(word), unit) and (factor or convert(1.0, own, unit) != 1):
            raise DynuncError(
                "{name} seems to be in {factor}, not in {unit}. "
                'Leave `unit` out, or let the heading end in the unit of its values, as in "p (kPa)".',
                name=quoted(name),
                factor=factor + word,
                unit=unit,
            )
