"""Starting the app on this machine's loopback address."""

import secrets
import socket
import threading
from contextlib import suppress

from dynunc._errors import DynuncError
from dynunc.app._guard import LOOPBACK, Guard
from dynunc.app._home import open_privately, private_home
from dynunc.app._workers import Workers
from dynunc.report.document import Translator

_FORM_BYTES = 100_000
"""What a browser may wrap an upload in."""
_RECONNECT = 20.0
"""A page that has been silent for more seconds than this is loaded anew, from its desk."""
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="6" '
    'fill="#14406b"/><path d="M3 25h5C11 25 11 6 15 6s3 11 6 11 2-5 8-4" fill="none" stroke="#fff" '
    'stroke-width="3"/></svg>'
)


def _listen(port: int) -> socket.socket:
    if 0 <= port <= 65535:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, port))
    raise DynuncError(
        "{port} is taken or not allowed. Give another, or 0 for any free one.", port=port, place="--port"
    )


def _warm_up() -> None:
    from dynunc.app.jobs._study import warm_up

    warm_up()


def serve(port: int = 0, *, open_browser: bool = True, language: str | None = None) -> None:
    """Serve the pages until Ctrl+C. Without a `language`, each browser gets the one that it prefers.

    The work is shown only at an address that holds this run's key. A cookie would not do, since browsers send
    it to every port, and so to any other user's server. Nor would a lasting key or port: whoever took the
    port while the app was closed would get the key from a bookmark.
    """
    tr = Translator(language or "en")
    with _listen(port) as listener:
        home = private_home()
        # The first worker loads its libraries while this process loads its own.
        workers = Workers(_warm_up)
        import uvicorn
        from fastapi import FastAPI
        from nicegui import app, ui

        from dynunc.app._frame import add_pages
        from dynunc.records import MAX_BYTES

        port, key = listener.getsockname()[1], secrets.token_hex(16)
        address = f"http://{LOOPBACK}:{port}/{key}/"

        def announce() -> None:
            print(tr("dynunc is at {address} until you press Ctrl+C.", address=address), flush=True)
            if open_browser:
                threading.Thread(target=open_privately, args=(address, home), daemon=True).start()

        add_pages(workers, home, key, language)
        app.on_startup(announce)
        app.on_shutdown(workers.close)
        site = FastAPI(openapi_url=None)
        ui.run_with(
            site,
            title="dynunc",
            favicon=_ICON,
            tailwind=False,
            reconnect_timeout=_RECONNECT,
            gzip_middleware_factory=None,
            show_welcome_message=False,
        )
        config = uvicorn.Config(
            Guard(site, port, MAX_BYTES + _FORM_BYTES),
            log_level="warning",
            proxy_headers=False,
            ws="wsproto",
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=2,
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
