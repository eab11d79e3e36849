"""Every unit that can be converted, in every spelling. pint holds the sizes of those outside the SI.

pint's own reading of a short word cannot be trusted: Nm is a yarn count there, and mil an angle.
"""

import math
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from dynunc.units._unit import NAMED, Unit, unit_of_dimension

if TYPE_CHECKING:
    import pint

_PREFIXES = {
    -15: "f", -12: "p п", -9: "n н", -6: "u мк", -3: "m м", -2: "c с", -1: "d д", 2: "h г", 3: "k к",
    6: "M М", 9: "G Г", 12: "T Т",
}  # fmt: skip
_RARE_PREFIXES = {-18: "a", 1: "da", 15: "P"}
_PREFIX_NAMES = {
    -15: "femto", -12: "pico", -9: "nano", -6: "micro", -3: "milli", -2: "centi", -1: "deci", 2: "hecto",
    3: "kilo", 6: "mega", 9: "giga", 12: "tera",
}  # fmt: skip

# Each row: a definition | symbols, with + where they take a prefix | names, which take any case and a plural.
# A definition is a factor and SI units, or "pint" and the name that pint has for it.
_ROWS = """
1 m          | +m +м                  | meter metre метр
1e-3 kg      | +g +г                  | gram gramme gm грам
1 s          | +s +с +sec +сек        | second sec sek sekunde sekunden секунда секунди
1 A          | +A +А Adc ADC          | ampere amp ампер
1 K          | +K +К degK             | kelvin кельвін
1 mol        | +mol +моль             | mole
1 cd         | +cd кд                 | candela
1 V          | +V +В +Vdc +VDC        | volt вольт
1 ohm        | +ohm +Ohm +Ω +Ом +ом   | ohm
1 W          | +W +Вт +VA +ВА +вар    | watt
1 J          | +J +Дж                 | joule
1 N          | +N +Н                  | newton
1 Pa         | +Pa +Па                | pascal
1 C          | +C +Кл                 | coulomb
1 F          | +F +Ф                  | farad
1 H          | +H +Гн                 | henry henries
1 S          | +S +См                 | siemens mho
1 T          | +T +Тл                 | tesla
1 Wb         | +Wb +Вб                | weber
1 Hz         | +Hz +Гц                | hertz cps герц
1 sr         | sr                     | steradian
1 cd sr      | +lm лм                 | lumen
1 cd sr m^-2 | +lx лк                 | lux
1 s^-1       | +Bq +Бк +Sps +SPS | becquerel
1 J kg^-1    | +Gy +Sv +Гр +Зв        | gray sievert
1 rad        | +rad +рад              | radian rad
DEGREE rad   | deg ° град mdeg:-3     | degree deg градус
DEGREE rad s^-1 | dps mdps:-3         |
1 rev        | rev об                 | revolution turn rev
1/60 rev s^-1 | rpm RPM krpm:3        | revolutions_per_minute
1/60 s^-1    | bpm BPM                |
1/60 Hz      | cpm                    |
1 rev s^-1   | rps                    | revolutions_per_second
60 s         | min хв мин             | minute minuten min
3600 s       | h hr год ч             | hour hr std stunden
86400 s      | доба сут               | day
1e-3 m^3     | +L +l +л               | liter litre
1e-6 m^3     | cc                     |
1e3 kg       | т                      | tonne
1e5 Pa       | +bar +бар              | bar
1e-4 T       | G mG:-3 kG:3 Гс        | gauss
1e-2 m s^-2  | +Gal                   | galileo
9.80665 m s^-2 | +gn +g_0 g_n g0        | standard_gravity gravity gee
9.80665 N    | kgf кгс gf:-3 tf:3     |
1 N m        | +Nm +Нм Ncm:-2 Nmm:-3  | newtonmeter newtonmetre
1 N s        | +Ns                    |
1 N m s      | Nms                    |
1 Pa s       | Pas mPas:-3            |
1 V s        | +Vs                    |
3600 C       | +Ah                    |
3600 J       | +Wh                    |
1 kg K       | kgK                    |
1 mol K      | molK                   |
1 kg m^2     | kgm2                   |
1e3 mol m^-3 | M mM:-3 uM:-6 nM:-9    | molar
1e-2 1       | % %RH %vol %wt         | percent pct
1e-3 1       | ‰                      | permille
1e-6 1       | ppm ppmv               |
1e-9 1       | ppb ppbv               |
1 1          | +strain +ε ue:-6       | strain
1 count      | count counts           | count line tooth teeth
1 Hz s       |                        | cycle pulse imp імп
1 V rms      | +Vrms +VRMS +Vac +VAC  |
1 A rms      | +Arms                  |
1 V pp       | +Vpp                   |
1 V pk       | +Vpk                   |
1 W          | kvar:3 kVAr:3 Mvar:6 MVAr:6 | var
1/60000 m^3 s^-1 | lpm LPM            |
6.30901964e-5 m^3 s^-1 | gpm GPM      |
4.719474432e-4 m^3 s^-1 | cfm CFM     |
3.7e10 s^-1  | +Ci                    | curie
1 LSB        | LSB                    |
1 pH         | pH                     |
1 sL         | sL smL:-3              |
1 NL         | NL Nl NmL:-3 Nml:-3 kNL:3 |
1/60 sL s^-1 | slpm slm SLPM SLM sccm:-3 SCCM:-3 |
1 dB         | dB дБ dBc dBi          | decibel
1 Np         | Np Нп                  | neper
pint inch    | in uin:-6              | inch inches
pint thou    | mil                    | mil thou
pint inch_per_second | ips            |
pint foot    | ft                     | foot feet
pint pound   | lb lbs lbm             |
pint force_pound | lbf                |
pint psi     | psi psid ksi:3 |
pint mmHg    | mmHg                   |
pint inHg    | inHg                   |
pint torr    | Torr mTorr:-3          | torr
pint atm     | atm атм                |
pint gallon  | gal                    |
pint darcy   | mD:-3                  |
pint gon     | gon mgon:-3            |
pint inH2O   | inWC inAq              |
pint eV      | +eV +еВ                |
pint cal     | cal kcal:3 кал ккал:3 Gcal:9 Гкал:9 |
pint mph     | mph                    |
pint kph     | kph kmh                |
pint arcmin  |                        | arcmin
pint arcsec  |                        | arcsec
"""
# Short words whose reading in pint is the usual one. They are too rare to take for a unit in a heading.
_FROM_PINT = """
a yr d t yd mi nmi kt oz ozf kip dyn erg hp Btu BTU at cmHg mmH2O cmH2O inH2O mH2O ftH2O P cP St cSt Å ha u Da
kDa Oe Mx rem mrem kat mas bit kbit Mbit kB MB GB Bd bbl qt au pc ly grad bps mps cwt amu tex pdl
cup tsp kn Ba toe thm Ry E_h dwt ozt toz bu Bi Rd Ly nit den Td k_B N_A m_e m_p m_n m_u c_0 a_0 ħ
"""
# Words that pint knows, but a laboratory means otherwise: a sigma is not the Stefan-Boltzmann constant.
_NOT_FROM_PINT = re.compile(
    "^degree_|^delta_|decibel|octave|decade|pressure_level|standard_liter|boltzmann|fine_structure|particle"
    "|^(?:zeta|lambda|gamma|grade|point|pixel|shot|link|chain|rod|hand|quarter|fifth|shake|square_survey_mile)$"
)
_PRESSURES = ("psi", "bar", "mbar", "Pa", "hPa", "kPa", "MPa")
_SCALES = {
    (Fraction(1), Fraction("273.15")): "degC celsius centigrade degree_Celsius degreeC",
    (Fraction(5, 9), Fraction("459.67") * 5 / 9): "degF fahrenheit degree_Fahrenheit degreeF",
    (Fraction(5, 9), Fraction(0)): "degR rankine degree_Rankine degreeR",
}
# The unit of 0 dB, and where this level's own zero lies above it.
_LEVELS = {
    "dBW дБВт": ("W", 0), "dBm dBmW дБм": ("W", -30), "dBV дБВ": ("V", 0), "dBmV дБмВ": ("V", -60),
    "dBuV дБмкВ": ("V", -120), "dBuA": ("A", -120),
}  # fmt: skip
# What g, G and gal are where a mass, a flux density or a volume does not fit.
_ACCELERATIONS = {"g": "gn", "mg": "mgn", "ug": "ugn", "ng": "ngn", "G": "gn", "mG": "mgn", "gal": "Gal"}
MARKS = {"'": ["arcmin", "ft"], '"': ["arcsec", "in"]}
_AS_LATIN = str.maketrans("АВСЕНКМОРТХаеіорсухкм", "ABCEHKMOPTXaeiopcyxkm")
_AS_CYRILLIC = str.maketrans("ABCEHKMOPTXaeiopcyxkm", "АВСЕНКМОРТХаеіорсухкм")
CYRILLIC = re.compile("[\u0400-\u04ff]")


class Entry(NamedTuple):
    definition: str
    decade: int = 0
    is_symbol: bool = True
    """Whether a file's heading that ends in this word is taken to end in a unit."""


@cache
def _entries() -> dict[str, Entry]:
    plain: dict[str, Entry] = {word: Entry(f"pint {word}", 0, False) for word in _FROM_PINT.split()}
    prefixed: dict[str, Entry] = {}
    for row in _ROWS.strip().splitlines():
        definition, symbols, names = (part.strip() for part in row.split("|"))
        for name in names.split():
            for word in (name, f"{name}s"):
                plain[word] = Entry(definition, 0, False)
                for decade, prefix in _PREFIX_NAMES.items() if symbols.startswith("+") else ():
                    prefixed[prefix + word] = Entry(definition, decade, False)
        for item in symbols.split():
            symbol, _, own = item.lstrip("+").partition(":")
            plain[symbol] = Entry(definition, int(own or 0), symbol not in ("M", "ue", "cc", "ADC", "т", "ч"))
            for decade, both in (_PREFIXES | _RARE_PREFIXES).items() if item[0] == "+" else ():
                # Either alphabet's prefix goes with either's symbol, but only the usual ones mark a heading.
                usual = -12 <= decade <= 9 and (decade % 3 == 0 or symbol in ("m", "м", "Pa", "Па", "l", "L"))
                for prefix in both.split():
                    prefixed[prefix + symbol] = Entry(definition, decade, usual and decade != 1)
    for words in _SCALES.values():
        for word in words.split():
            plain[word] = Entry(f"scale {word}", 0, len(word) == 4)
            plain[f"delta_{word}"] = Entry(f"delta {word}", 0, False)
    plain |= {
        word + kind[0]: Entry(f"{kind} {word}") for word in _PRESSURES for kind in ("gauge", "absolute")
    }
    plain |= {word: Entry(f"level {word}") for words in _LEVELS for word in words.split()}
    return prefixed | plain | {"micron": Entry("1 m", -6, False), "microns": Entry("1 m", -6, False)}


@cache
def _by_case() -> dict[str, list[str]]:
    """The spellings that differ only in case, less those that nobody means by a careless one."""
    found: dict[str, list[str]] = {}
    for word, entry in _entries().items():
        if (entry.is_symbol or len(word) > 3) and word not in ("kG", "mG", "nM", "uM", "mM", "Mm", "kgn"):
            found.setdefault(word.casefold(), []).append(word)
    return found


def readings_of(word: str, cyrillic: bool = False) -> list[str]:
    """The different units of the table that `word` can stand for; `cyrillic` if its neighbours are."""
    if word in MARKS:
        return MARKS[word]
    entries = _entries()
    native = word.translate(_AS_CYRILLIC)
    if word == "c" or (cyrillic and word.isascii() and word.isupper() and word != "C" and native in entries):
        return [native]
    mixed = bool(CYRILLIC.search(word) and re.search("[A-Za-z]", word))
    if word in entries and not mixed:
        return [word]
    found = [twin for twin in (word, native, word.translate(_AS_LATIN)) if twin in entries]
    if not (found and CYRILLIC.search(word)):
        # A lone k or M is more likely a prefix without its unit.
        found = _by_case().get(word.casefold(), []) if len(word) > 1 or word in "vwвм" else []
        # Of a word such as gs or gin, a giga- reading is an accident.
        if (
            len(found) == 1
            and entries[found[0]].decade > 3
            and not found[0].endswith(("Hz", "Pa", "Гц", "Па"))
        ):
            return []
    return list({entries[twin][:2]: twin for twin in found}.values())


def is_common(word: str) -> bool:
    """Whether a spelling of the table is a symbol that measurements commonly have."""
    return _entries()[word].is_symbol


def as_acceleration(word: str) -> str:
    return _ACCELERATIONS.get(word, word)


@cache
def unit_of(word: str) -> Unit:
    """Of a spelling of the table."""
    definition, decade, _ = _entries()[word]
    head, *rest = definition.split()
    if head == "pint":
        unit = _from_pint(rest[0].replace("_per_", "/"))
    elif head in ("gauge", "absolute"):
        unit = replace(unit_of(rest[0]), datum=head)
    elif head == "level":
        reference, zero = next(level for words, level in _LEVELS.items() if rest[0] in words.split())
        unit = Unit(powers=(("dB", 1),), offset=Fraction(zero), reference=reference)
    elif head in ("scale", "delta"):
        size, offset = next(scale for scale, words in _SCALES.items() if rest[0] in words.split())
        unit = Unit(size, (("K", 1),), offset * (head == "scale"), is_difference=head == "delta")
    else:
        powers = tuple((s, int(p or 1)) for s, _, p in (item.partition("^") for item in rest))
        unit = Unit(Fraction(math.pi) / 180 if head == "DEGREE" else Fraction(head), powers)
    return unit.scaled(Fraction(10) ** decade)


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    return pint.UnitRegistry()


def _from_pint(name: str) -> Unit:
    base = _registry().Quantity(1.0, name).to_base_units()
    powers = [(_registry().get_symbol(part), Fraction(str(power))) for part, power in base.unit_items()]
    # Rounded, so that an inch is 0.0254 m and not its neighbour among the floats.
    unit = Unit(Fraction(f"{base.magnitude:.15g}"), tuple(powers))
    named = unit_of_dimension(unit.dimension)
    return replace(unit, powers=((named, 1),)) if named in NAMED and not unit.angle else unit


@cache
def spelt_out(word: str) -> Unit | None:
    """A unit by the full name that pint has for it, such as "nautical_mile" or "kilocalories"."""
    if len(word) < 4 or not word.isascii() or not (word[0].islower() or "_" in word):
        return None
    for prefix, name, _ in _registry().parse_unit_name(word):
        # Otherwise "pins" would be picoinches and "mass" milliarcseconds.
        spelt = word.startswith(prefix) and len(word.removesuffix("s")) - len(prefix) > 3
        if spelt and not _NOT_FROM_PINT.search(name):
            return _from_pint(prefix + name)
    return None
