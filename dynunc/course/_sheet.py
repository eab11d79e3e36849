"""What a data file says beside the assignments' inputs: whose they are, and how they are solved."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from dynunc._errors import located
from dynunc._files import PathLike
from dynunc._schema import Section, validated

Data = Mapping[str, object] | PathLike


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
