"""The folder in which the app keeps its user's work, which only this account of the computer can open."""

import os
import sys
import webbrowser
from pathlib import Path

from platformdirs import user_data_path

from dynunc._errors import DynuncError, reason_of


def private_home() -> Path:
    home = Path(os.environ.get("DYNUNC_HOME") or user_data_path("dynunc", appauthor=False)) / "desk"
    try:
        home.mkdir(0o700, parents=True, exist_ok=True)
        home.chmod(0o700)
        (home / "files").mkdir(exist_ok=True)
    except OSError as error:
        raise DynuncError(
            "your work cannot be kept here ({reason}). Set DYNUNC_HOME to a folder of your own.",
            reason=reason_of(error),
            place=home,
        ) from None
    return home


def open_privately(address: str, home: Path) -> None:
    """Elsewhere than on Windows and macOS, a browser gets its address in a command line that all can read."""
    if sys.platform not in ("win32", "darwin"):
        door = home.resolve() / "open.html"
        door.write_text(f'<meta http-equiv="refresh" content="0; url={address}">', "ascii")
        address = door.as_uri()
    webbrowser.open(address)
