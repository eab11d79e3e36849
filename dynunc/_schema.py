"""What every section of a study or model file shares: strict keys, and refusals that name the key."""

import difflib
import math
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from dynunc._errors import DynuncError, Problems, behind, listed, located, places_of, quoted, suggestion
from dynunc._notes import Note, from_library

Amount = Any
"""A number, or a text with a unit. The code that converts it checks it."""
_MOST_UNKNOWN = 20
"""The limit of the unknown keys for which a similar one is sought."""


class Section(BaseModel):
    """A table of a study file."""

    model_config = ConfigDict(frozen=True, strict=True, defer_build=True)

    @model_validator(mode="wrap")
    @classmethod
    def _known_keys(cls, table: Any, validate: Callable[[object], Self]) -> Self:
        if not isinstance(table, dict):
            raise DynuncError("expected a table of keys, as in { key = value }.")
        known = [field.alias or name for name, field in cls.model_fields.items()]
        unknown = [key for key in table if key not in known]
        with Problems() as problems:
            for key in unknown[:_MOST_UNKNOWN]:
                with problems.check():
                    raise DynuncError("unknown key {key}.{hint}", key=quoted(key), hint=_hint(key, known))
            try:
                section = validate(table)
            except ValidationError as failure:
                # A misspelt key is not missing as well.
                near = (difflib.get_close_matches(key[:60], known, 1, 0.5) for key in unknown[:_MOST_UNKNOWN])
                raise DynuncError(*_problems(failure, [key for keys in near for key in keys])) from None
        return section


def _hint(key: str, known: Sequence[str]) -> str:
    if key == "tolerance" and "half_width" in known:
        return Note(" A tolerance is a `half_width`.")
    if "parameters" in known and not difflib.get_close_matches(key[:60], known, 1, 0.7):
        return Note(" If it is a parameter, write parameters.{key} = ...", key=key[:60])
    return suggestion(key, known) or Note(" The keys here are {known}.", known=listed(known, most=40))


def _problems(failure: ValidationError, misspelt: Collection[str] = ()) -> list[Note]:
    """Each of pydantic's errors as the place of its key and a cause."""
    found = []
    for error in failure.errors():
        place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in error["loc"]).lstrip(".")
        if error["type"] == "missing":
            causes = [] if place in misspelt else [Note("this key is missing. Add it.")]
        elif error["type"] == "value_error":
            causes = list(error["ctx"]["error"].args)
        else:
            wanted = from_library(error["msg"].replace("Input should be", "expected"))
            causes = [Note("{wanted}, not {given}.", wanted=wanted, given=quoted(error["input"]))]
        for cause in causes:
            # A problem of a section inside this one already has its own key.
            inner, bare = places_of(cause)
            found.append(behind([".".join([place, *inner[:1]]), *inner[1:]], bare) if place else cause)
    return found


S = TypeVar("S", bound=Section)


def validated(section: type[S], table: object) -> S:
    """`table` as a `section`, or a refusal that names every bad key."""
    try:
        return section.model_validate(table)
    except ValidationError as failure:
        raise DynuncError(*_problems(failure)) from None


class Folder:
    """Resolves the paths in a study file, and remembers them so that no output replaces one.

    `notes` are the warnings about how those files were read.
    """

    def __init__(self, study: Path) -> None:
        self.used = [study]
        self.notes: list[str] = []

    def file(self, name: str) -> Path:
        """The file `name`, relative to the study; Windows separators work everywhere."""
        self.used.append(self.used[0].parent / name.replace("\\", "/"))
        return self.used[-1]


class LayoutSection(Section):
    """The options of the table reader."""

    skip: int | None = None
    lines: Any = None
    separator: str | None = None
    decimal: str | None = None
    wrapped: bool | None = None
    sheet: Any = None
    encoding: str | None = None

    @property
    def layout(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in LayoutSection.model_fields}


class ReadingSection(LayoutSection):
    """The options of the record reader."""

    channel: Any = None
    sample_rate: Amount = None
    time_column: Any = None
    time_unit: str | None = None
    resample: bool = False
    crop: Any = None
    scale: Amount = None

    @property
    def reading(self) -> dict[str, Any]:
        """The options as arguments of `read_record`."""
        return {key: getattr(self, key) for key in ReadingSection.model_fields}


class CorrelationSection(Section):
    between: list[str]
    r: float


def read_correlations(entries: Sequence[object]) -> dict[tuple[str, str], float]:
    """Entries `{ between = ["V", "I"], r = 0.3 }`; with more than two names, r holds for every pair."""
    pairs: dict[tuple[str, str], float] = {}
    for number, entry in enumerate(entries, 1):
        with located(f"correlations[{number}]"):
            section = validated(CorrelationSection, entry)
            names = section.between
            if not 2 <= len(names) <= 200:
                raise DynuncError('`between` takes from 2 to 200 names, as in ["V", "I"].')
            for i, a in enumerate(names):
                for b in names[i + 1 :]:
                    if pairs.setdefault((a, b), section.r) != section.r and math.isfinite(section.r):
                        raise DynuncError(
                            "the correlation of {first} and {second} is given twice. Keep one.",
                            first=a,
                            second=b,
                        )
    return pairs
