"""What every request passes before the app sees it."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_POLICY = (
    # Vue compiles its templates in the page, which takes both of the unsafe sources.
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    # A page's address holds the key.
    "Referrer-Policy": "same-origin",
}


class Guard:
    """Admits only the app's own pages, and only bodies of at most `most_bytes`.

    Any site that is open in the same browser can send requests to 127.0.0.1, and gives itself away by its
    Origin. One that points its own name at that address gives itself away by the Host.
    """

    def __init__(self, app: ASGIApp, port: int, most_bytes: int) -> None:
        self.app, self.most_bytes = app, most_bytes
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}

    def refusal(self, headers: Headers) -> tuple[str, int] | None:
        host, length = headers.get("host", "").lower(), headers.get("content-length", "0")
        if host not in self.hosts:
            return "This Host is not served.", 403
        # A picture or a script on another site sends no Origin. A link from there is harmless.
        is_embedded = (
            headers.get("sec-fetch-site") in ("cross-site", "same-site")
            and headers.get("sec-fetch-dest") != "document"
        )
        if is_embedded or any(origin.lower() != f"http://{host}" for origin in headers.getlist("origin")):
            return "This Origin is not served.", 403
        if "transfer-encoding" in headers or not length.isdecimal():
            return "A request must state its length.", 411
        return ("The request is too large.", 413) if int(length) > self.most_bytes else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif not (refusal := self.refusal(Headers(scope=scope))):
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(*refusal)(scope, receive, send)
