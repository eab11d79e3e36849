"""The models that ship with the package."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dynunc.records import read_toml


def catalogue() -> dict[str, Path]:
    """The file of each model, by name. A wheel holds them in the package; a checkout, beside it."""
    package = Path(__file__).parent.parent
    folder = package / "models" if (package / "models").is_dir() else package.parent / "models"
    return {file.stem: file for file in sorted(folder.glob("*.toml"))}


@dataclass(frozen=True)
class Listing:
    """The keys of each model's file, by name."""

    models: Mapping[str, Mapping[str, Any]]


def listing() -> Listing:
    return Listing({name: read_toml(file) for name, file in catalogue().items()})
