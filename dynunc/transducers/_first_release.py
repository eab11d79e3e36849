"""Model files that release 1 saved. They open whole, even where their units are now refused."""

import dataclasses
import tomllib
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path
from typing import Any

from dynunc._errors import DynuncError
from dynunc.transducers._transducer import Transducer, model_of
from dynunc.units import read_unit

Table = dict[str, Any]


def is_from_first_release(path: Path) -> bool:
    """Whether the text is just as that release wrote it. A later one seals its files with a comment."""
    import tomli_w

    try:
        text = path.read_text(encoding="utf-8")
        return text.startswith("format = 1\n") and text == tomli_w.dumps(tomllib.loads(text))
    except ValueError:
        return False


def open_whole(table: Table, path: Path, build: Callable[[Table], Transducer]) -> Transducer:
    """The model of `table`. If its units are refused, it holds all that was saved, and refuses to run."""
    try:
        transducer = build(table)
        _check_frequencies(table, transducer)
        return transducer
    except DynuncError as error:
        refusal = DynuncError(*error.args, place=path).args
    bare = deepcopy(table)
    for link in bare.get("chain", [bare]):
        for entry in _entries(link).values():
            entry.pop("unit", None)
    transducer = build(bare)
    parameters = {
        name: transducer.parameters[name].to(entry.get("unit", ""))
        for name, entry in _saved_entries(table, transducer).items()
    }
    model = model_of(transducer)
    parameters = {**model.parameters, **parameters}
    return Transducer(dataclasses.replace(model, parameters=parameters, refusal=refusal))


def _entries(link: Table) -> dict[str, Table]:
    return {name: entry for name, entry in link.get("parameters", {}).items() if isinstance(entry, dict)}


def _saved_entries(table: Table, transducer: Transducer) -> dict[str, Table]:
    """Each parameter as it was saved, by the name that it has in the whole chain."""
    links = zip(table.get("chain", [table]), model_of(transducer).stages, strict=False)
    return {
        stage.names.get(own, own): entry for link, stage in links for own, entry in _entries(link).items()
    }


def _check_frequencies(table: Table, transducer: Transducer) -> None:
    """That release saved the numbers that entered the formula. One in Hz beside s now enters 2*pi larger."""
    for name, entry in _saved_entries(table, transducer).items():
        saved, found = entry["value"], transducer.parameters[name].value
        if entry.get("unit") == "Hz" and read_unit(transducer.parameters[name].unit).radians and saved:
            raise DynuncError(
                "{name} entered the saved model as {saved:.12g}, but in Hz it is {found:.12g} rad/s. Change "
                'its unit in the file to "1/s" to keep that model, or give it in rad/s.',
                name=name,
                saved=saved,
                found=found,
            )
