"""What a certificate's words say: which column is which, and the coverage factor of its uncertainties."""

import re
from collections.abc import Mapping

import numpy as np

from dynunc import _checks as check
from dynunc._arrays import Floats
from dynunc._errors import DynuncError, listed, quoted
from dynunc._notes import Note
from dynunc.records import Table, name_and_unit, sheet_of
from dynunc.transducers.calibration._deviation import DEVIATION
from dynunc.transducers.calibration._file import KEPT
from dynunc.units import is_decibel, is_symbol, read_unit, same_kind, tidy_unit

POLAR = ("magnitude", "u_magnitude", "phase", "u_phase", "correlation")
CARTESIAN = ("real", "imaginary", "variance_real", "variance_imaginary", "covariance")
_HEADINGS = {
    "frequency": re.compile(r"^(f$|f |ω$|omega$)|(?<![^\W_])(freq|частот)"),
    "real": re.compile(r"(?<![^\W_])(real(teil)?|re|дійсна)(?![^\W_])(?! [\d.])|^z ?(real|re|')$"),
    "imaginary": re.compile(r"(?<![^\W_])(imag(inary|(inär)?teil)?|im|уявна)(?![^\W_])|^z ?(imag|im|'')$"),
    "phase": re.compile(r"(?<![^\W_])(phase|phi|arg|angle|φ|фаз)"),
    "magnitude": re.compile(
        r"(?<![^\W_])(mag|ampl?|gain|sens|s$|spl|betrag|empfindl|übertrag|verstärk|модул|амплітуд|чутлив|підсил)"
        r"|^\|\w+\|$"
    ),
}
# An analyser also lists the amplitude that it drove with, so a word for a ratio counts for more.
_RATIO = re.compile(r"gain|sens|^s$|ratio|transfer|empfindl|übertrag|verstärk|підсил|чутлив")
_STIMULUS = re.compile(r"(?<![^\W_])(in(put)?|vin|ref(erence)?|drive|excit|stimul|source|generator|вх[іо]д)")
_AGAINST = {
    "magnitude": re.compile(r"(?i)\batten|\bloss|dämpfung|загасан|згасан|послаблен|ослаблен|втрат"),
    "phase": re.compile(r"(?i)(?<![^\W_])lag|phaselag|delay|nacheil|відставан|запізн"),
}
# A standard uncertainty is a small part of its value.
_SMALL = 0.3
_UNCERTAIN = re.compile(r"^(u|uns|std|sd|sigma|σ)(\b|_)|^u9\d|^±|unc|unsicher|невизн")
_VARIANCE = re.compile(r"^var(ian[cz]e?)?(?![^\W_])|^дисперс")
_COVARIANCE = re.compile(r"^([ck]ovar|cov(?![^\W_])|коваріац)")
_CORRELATION = re.compile(r"^([ck]orrel|corr(?![^\W_])|кореляц)")
_FACTOR = re.compile(
    r"(?i)(?:(?<![^\W_])[kк] ?= ?|coverage factor(?: of|:)? )([1-9](?:[.,]\d+)?)(?![\d/]|\.\d)"
)
_QUALIFIERS = re.compile(
    r"\b(u\d*|uns|unc\w*|\w*unsicherheit|невизн\w*|expanded|erweiterte|розширена|standard|стандартна|combined"
    r"|rel\w*|відносна|abs\w*|measurement)\b|[\W\d_]"
)
_EXPANDED = re.compile(r"(?i)expanded|erweitert|розширен")
_STANDARD = re.compile(r"(?i)standard|стандартн|^(std|sd|sigma|σ)")
_ABOUT_COVERAGE = re.compile(r"(?i)uncert|coverage|unsicher|erweiter|невизн|охоплен")


def angle_unit(text: str) -> str | None:
    """Which of deg and rad a text spells, if either."""
    own = read_unit(tidy_unit(text.lower())) if text else None
    return next((unit for unit in ("deg", "rad") if own == read_unit(unit)), None)


def is_level(unit: str) -> bool:
    """Whether a unit is the decibel, with or without a reference."""
    return is_decibel(re.split(r"[\s/(]", unit)[0])


def _is_frequency(unit: str) -> bool:
    return is_symbol(unit) and same_kind(unit, "Hz")


def _role(name: str, unit: str) -> str:
    """What a heading says that its column is. A unit that only one role can have counts first."""
    if angle_unit(unit) and not _HEADINGS["magnitude"].search(name):
        return "phase"
    if _is_frequency(unit) and name in ("", unit.casefold()):
        return "frequency"
    named = [role for role, words in _HEADINGS.items() if words.search(name)]
    if is_level(unit):
        return "magnitude"
    # "Frequency response magnitude" is no frequency.
    return next((role for role in named if role != "frequency"), named[0] if named else "")


def _candidates(table: Table) -> dict[str, list[int]]:
    """The numbers of the columns whose headings give each role."""
    found: dict[str, list[int]] = {}
    last, has_gain = "", any(_HEADINGS["magnitude"].search(name.casefold()) for name in table.names)
    for number, heading in enumerate(table.names, 1):
        name, unit = _FACTOR.sub("", heading).casefold().strip(), unit_of(table, number)
        role = _role(name, unit) or ("magnitude" if DEVIATION.search(name) and not has_gain else "")
        if _COVARIANCE.search(name) or _CORRELATION.search(name):
            # A correlation has no unit, and is that of the two quantities before it.
            polar = "correlation" if last in POLAR else "correlation of the parts"
            found.setdefault("covariance" if unit or _COVARIANCE.search(name) else polar, []).append(number)
        elif _VARIANCE.search(name):
            found.setdefault(f"variance_{role}", []).append(number)
        elif _UNCERTAIN.search(name):
            # A bare "U" is that of the quantity before it, but a phase has none in % or in V/g.
            owner = "magnitude" if last == "phase" and unit else last
            found.setdefault(f"u_{role or ('' if _QUALIFIERS.sub('', name) else owner)}", []).append(number)
        elif role:
            last = role
            found.setdefault(role, []).append(number)
    return found


def _stem(name: str, role: str) -> str:
    """A heading without the word for its role: the channel or trace that it belongs to."""
    return re.sub(r"[\W_]+", "", re.sub(rf"(?:{_HEADINGS[role].pattern})\w*", "", name.casefold()))


def _response(table: Table, found: dict[str, list[int]]) -> list[int]:
    """The response among several magnitudes: the gain, or that of the channel whose phase is given."""
    magnitudes, names = found["magnitude"], ("", *(name.casefold() for name in table.names))
    if len(magnitudes) == 2 and (plain := [n for n in magnitudes if not is_level(unit_of(table, n))]):
        # A certificate may give one magnitude both as a ratio and in dB.
        ratio, level = (table.column(n) for n in sorted(magnitudes, key=plain.__contains__, reverse=True))
        is_comparable = len(plain) == 1 and len(ratio) == len(level) and ratio.min() > 0
        if is_comparable and np.allclose(20 * np.log10(ratio), level, atol=0.1, rtol=0):
            return plain
    stems = [_stem(names[number], "phase") for number in found.get("phase", [])]
    ratios = [number for number in magnitudes if _RATIO.search(names[number])]
    paired = [number for number in magnitudes if [_stem(names[number], "magnitude")] == stems]
    if len(ratios) == 1 and not (paired and any(stems)):
        return ratios
    # Beside a stimulus that is not 1 or 0 dB, a channel's own magnitude is not yet the gain.
    others = (number for number in magnitudes if number not in paired)
    unity = all(_is_unity(table.column(number), unit_of(table, number)) for number in others)
    return paired if len(paired) == 1 and unity else magnitudes


def _is_unity(values: Floats, unit: str) -> bool:
    """Whether a magnitude is 1, or 0 dB, to within 1 dB."""
    return bool(np.all(np.abs(values) < 1 if is_level(unit) else np.abs(values - 1) < 0.11))


def recognise_columns(table: Table, notes: list[str]) -> dict[str, int]:
    """The columns by their headings where these are plain, or by their order where there are few."""
    found, names = _candidates(table), ("", *table.names)
    # Of two complete forms, the one with uncertainties is read.
    polar, cartesian = {"magnitude", "phase"} <= found.keys(), {"real", "imaginary"} <= found.keys()
    cartesian = cartesian and (not polar or ("variance_real" in found and "u_magnitude" not in found))
    if polar or cartesian:
        found = {role: n for role, n in found.items() if role not in (POLAR if cartesian else CARTESIAN)}
    if len(several := found.get("magnitude", [])) > 1:
        found["magnitude"] = _response(table, found)
    if len(frequencies := found.get("frequency", [])) > 1 and all(
        np.array_equal(table.column(number), table.column(frequencies[0])) for number in frequencies
    ):
        found["frequency"] = frequencies[:1]
    roles = {role: numbers[0] for role, numbers in found.items() if len(numbers) == 1}
    known = {"frequency", *(CARTESIAN if cartesian else POLAR)}
    complete = "phase" in found or cartesian or len(found) == sum(name not in KEPT for name in table.names)
    needed = {"frequency", *(CARTESIAN[:2] if cartesian else POLAR[:1])}
    # A magnitude may be the stimulus if it is called so, or if an unknown column has a unit like mV/g.
    unknown = [unit for number, unit in enumerate(table.units, 1) if number not in roles.values()]
    name = names[roles.get("magnitude", 0)].casefold()
    has_gain = name and "/" in "".join(unknown) and len(several) == 1 and not _RATIO.search(name)
    stimulus = unknown and (_STIMULUS.search(name) or has_gain)
    if len(roles) == len(found) and complete and needed <= roles.keys() <= known and not stimulus:
        if len(several) > 1 and "magnitude" in roles:
            chosen = quoted(names[roles["magnitude"]])
            notes.append(Note("Of several magnitudes, {name} was read as the gain.", name=chosen))
        return roles
    in_order = dict(zip(("frequency", "magnitude", "phase"), range(1, len(table.names) + 1), strict=False))
    angle = len(table.names) == 2 or not table.units[-1] or angle_unit(table.units[-1])
    if len(table.names) in (2, 3) and angle and all([in_order.get(role)] == found[role] for role in found):
        if "phase" in in_order and "phase" not in found and heading_of(table, 3):
            notes.append(
                Note("{name} was read as the phase, because it is the third column.", name=quoted(names[3]))
            )
        return in_order
    raise _unclear(table, {} if stimulus else found)


def _unclear(table: Table, found: dict[str, list[int]]) -> DynuncError:
    """A refusal that proposes a column only where the headings or the values single it out."""
    headed = any(column.heading for column in sheet_of(table).columns)
    columns = listed(
        f"{number} {quoted(name)}" if headed else number for number, name in enumerate(table.names, 1)
    )
    if not headed and len(table.names) == 5:
        orders = (
            Note("`{flags}`", flags=" ".join(f"--column {role}={n}" for n, role in enumerate(o, 1)))
            for o in _likely_orders(table)
        )
        return DynuncError(
            "it is not plain which column is which among {columns}. "
            "Check against the certificate, and then give {orders}",
            columns=columns,
            orders=listed(orders, "or"),
        )
    form = CARTESIAN if {"real", "imaginary"} <= found.keys() else POLAR
    flags = " ".join(
        f"--column {role}={found[role][0] if len(found.get(role, [])) == 1 else 'N'}"
        for role in ("frequency", *form)
        if role in (*found, "frequency", "magnitude", "phase")
    )
    if "u_real" in found:
        return DynuncError(
            "the uncertainties of the real and imaginary parts are read only as variances. "
            'Square them, and head those columns "var real" and "var imaginary".'
        )
    return DynuncError(
        "it is not plain which column is which among {columns}. "
        "Give `{flags}`, with a column's number for each N. The magnitude is the output over the input. "
        "Leave out the phase if there is none, and add `u_magnitude` and `u_phase` if the table has them.",
        columns=columns,
        flags=flags,
    )


def _likely_orders(table: Table) -> list[tuple[str, ...]]:
    """The usual orders of five columns in which the magnitude's uncertainty looks like one."""
    orders: list[tuple[str, ...]] = [
        ("frequency", *POLAR[:4]),
        ("frequency", "magnitude", "phase", "u_magnitude", "u_phase"),
    ]
    spreads = (table.column(order.index("u_magnitude") + 1) for order in orders)
    most = _SMALL * np.median(np.abs(table.column(2)))
    return [o for o, u in zip(orders, spreads, strict=True) if u.min() >= 0 and np.median(u) < most] or orders


def heading_of(table: Table, column: str | int) -> str:
    return sheet_of(table).pick(Note("column"), column).heading


def unit_of(table: Table, column: str | int) -> str:
    """A column's unit, also where it shares its brackets with a coverage factor, as in "U (%, k = 2)"."""
    unit, heading = table.unit(column), heading_of(table, column)
    # Some headings are just a unit.
    if not unit and (_is_frequency(heading) or is_level(heading) or angle_unit(heading)):
        return heading
    # Only in a calibration is "mag_db" or "PhaseDeg" surely a name with its unit.
    if not unit and re.search(r"(?i)(?:^|[\W_]|mag|gain|ampl?)db(?![^\W_])", heading):
        return "dB"
    last = re.search(r"(?i)(?:[\W_]|phase)([^\W\d_]+?)\.?\)?$", heading)
    if not unit and last and angle_unit(last[1]):
        return last[1]
    if not _FACTOR.search(unit or heading):
        return unit
    if unit:
        return _FACTOR.sub("", unit).strip(" ,;")
    return name_and_unit(
        re.sub(r"(?<=[(\[])[ ,;]+|[ ,;]+(?=[)\]]|$)", "", _FACTOR.sub("", heading)).replace("()", "")
    )[1]


def counts_against(table: Table, column: str | int, role: str, values: Floats, notes: list[str]) -> bool:
    """Whether a column counts a loss in dB, or a lag, as positive. Some so headed are negative."""
    heading = heading_of(table, column)
    if not _AGAINST[role].search(heading) or re.search(r"(?i)lead|gain", heading):
        return False
    if role == "magnitude" and not is_level(unit_of(table, column)):
        raise DynuncError(
            "{heading} may be the input over the output. "
            'Put the output over the input there, and head it "gain".',
            heading=quoted(heading),
        )
    # A phase may wrap further on, so it is judged where it first leaves zero.
    shown = values if role == "magnitude" else values[np.abs(values) >= np.abs(values).max() / 10][:1]
    if shown.sum() <= 0:
        return False
    notes.append(
        Note("{name} counts a loss or a lag as positive, so its sign was changed.", name=quoted(heading))
    )
    return True


def coverage_factors(
    table: Table, columns: Mapping[str, str | int], k: float | None, notes: list[str]
) -> dict[str, float]:
    """The coverage factor of each of the `columns`: `k`, or else what its heading or the file states."""
    given = None if k is None else check.above_zero("k", k)
    sheet = sheet_of(table)
    picked = {role: sheet.pick(Note("column"), column) for role, column in columns.items()}
    headings = {role: f"{column.heading} {column.unit}".strip() for role, column in picked.items()}
    remarks = [line for line in sheet.remarks if _ABOUT_COVERAGE.search(line)]
    factors = {}
    for role, heading in headings.items():
        own = _factors_in(heading) or ({1.0} if _STANDARD.search(heading) else set())
        capital = re.match(r"U(\b|_|9)|±", heading) or _EXPANDED.search(heading)
        stated = own or _factors_in(*remarks)
        if capital and not stated:
            stated = _factors_in(*headings.values(), *sheet.remarks)
        if given is not None:
            if len(stated) == 1 and given not in stated:
                notes.append(
                    Note("k = {k:g} is used, although the file states k = {own:g}.", k=given, own=min(stated))
                )
        elif len(stated) > 1:
            raise DynuncError(
                "the file states k = {stated}. Give the coverage factor of {heading} as `k (--k)`.",
                stated=listed(f"{each:g}" for each in sorted(stated)),
                heading=quoted(heading),
            )
        elif not stated and (capital or any(map(_EXPANDED.search, remarks))):
            raise DynuncError(
                "{label} looks like an expanded uncertainty, but no coverage factor is stated. "
                "Give `k` as on the certificate (`--k 2`), or `k = 1` if it is a standard uncertainty.",
                label=quoted(picked[role].label),
            )
        elif not own and stated - {1.0}:
            notes.append(
                Note("The uncertainties were divided by k = {k:g}, as the file states.", k=min(stated))
            )
        factors[role] = given or min(stated, default=1.0)
    return factors


def _factors_in(*texts: str) -> set[float]:
    return {float(number.replace(",", ".")) for text in texts for number in _FACTOR.findall(text)}
