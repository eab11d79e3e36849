"""`dynunc app`."""

from importlib.util import find_spec
from typing import Annotated

import typer

from dynunc._errors import DynuncError
from dynunc.cli._options import option


def serve(
    port: Annotated[int, option("N", "The port on 127.0.0.1; by default any free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    lang: Annotated[str | None, option("en|uk", "The pages' language; by default the browser's.")] = None,
) -> None:
    """Open dynunc in a browser."""
    if find_spec("nicegui") is None:
        raise DynuncError(
            'the app needs NiceGUI. In the folder of dynunc, install it with: python -m pip install ".[app]"'
        )
    from dynunc.app import serve as serve_pages

    serve_pages(port, open_browser=not no_browser, language=lang)
