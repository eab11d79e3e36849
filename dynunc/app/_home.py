"""The folder in which the app keeps its users' work, which only this account of the computer can open."""

import hashlib
import os
import shutil
import time
from pathlib import Path

from platformdirs import user_data_path

from dynunc._errors import DynuncError, reason_of
from dynunc.app._guard import KEPT_DAYS


def private_home() -> Path:
    """Make the folder, and delete the desks whose browsers can no longer have their keys."""
    home = Path(os.environ.get("DYNUNC_HOME") or user_data_path("dynunc", appauthor=False)) / "desks"
    try:
        home.mkdir(0o700, parents=True, exist_ok=True)
        home.chmod(0o700)
        for desk in home.glob("desk-*"):
            if time.time() - desk.stat().st_mtime > KEPT_DAYS * 86400:
                shutil.rmtree(desk, ignore_errors=True)
    except OSError as error:
        raise DynuncError(
            "your work cannot be kept here ({reason}). Set DYNUNC_HOME to a folder of your own.",
            reason=reason_of(error),
            place=home,
        ) from None
    return home


def desk_folder(home: Path, key: str) -> Path:
    """Of the browser that has `key`. Its name does not give the key away."""
    folder = home / f"desk-{hashlib.sha256(key.encode()).hexdigest()[:32]}"
    (folder / "files").mkdir(parents=True, exist_ok=True)
    os.utime(folder)
    return folder
