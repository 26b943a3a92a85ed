"""Serves the page to this computer alone, and only to whoever has the secret in its address."""

import importlib.util
import inspect
import json
import secrets
import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import uvicorn
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import Receive, Scope, Send

from kurtomax.errors import InputError, KurtomaxError
from kurtomax.files.text import MB
from kurtomax.files.traces import MAX_BYTES
from kurtomax.gui.desk import Desk
from kurtomax.gui.folder import Folder
from kurtomax.gui.questions.shared import QUESTIONS, UPLOADS
from kurtomax.gui.wording import for_the_page
from kurtomax.record import making
from kurtomax.record.keeping import NeedsAReason
from kurtomax.record.plans import AnotherTest

# Not from the system's own table, where Windows may have .js as plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".csv": "text/csv",
}
_ALWAYS = {"Referrer-Policy": "no-referrer", "X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}
_PAGE_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"
)
# A report is a file that anybody may have put there, so it runs no script and cannot use the page's secret.
_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_WORDS = ("problem", "told", "messages", "notes", "caveat")  # the keys whose text may name a file


class Server:
    """A context manager, which listens from the start. `serve` answers until Ctrl-C."""

    def __init__(self, folder: Path, port: int = 0) -> None:
        self.desk = Desk(Folder(folder))
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except OSError:
            raise InputError(f"port {port} is taken or not allowed; give another --http-port, or none") from None
        self._listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port, self._secret = self._listener.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{port}/{self._secret}/"
        names = ("127.0.0.1", "localhost")
        self._hosts = [*(f"{name}:{port}" for name in names), *(names if port == 80 else ())]
        self._files = {path.name: path for path in (Path(__file__).parent / "static").iterdir()}
        self._files |= {
            "": self._files["index.html"],
            "plotly.min.js": _plotly(),
            "example-budget.csv": making.EXAMPLES / "radiated-10m.csv",
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._listener.close()
        self.desk.close()

    def serve(self) -> None:
        # The thread that measures is often busy with numbers, and a reading must reach the page meanwhile.
        sys.setswitchinterval(0.001)
        config = uvicorn.Config(
            self,
            interface="asgi3",
            lifespan="off",
            ws="none",
            log_config=None,
            log_level="error",
            proxy_headers=False,
            timeout_graceful_shutdown=3,
        )
        uvicorn.Server(config).run([self._listener])

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            response = await self._answer(Request(scope, receive))
        except ClientDisconnect:
            return
        response.headers.update(_ALWAYS)
        response.headers.setdefault("Content-Security-Policy", _PAGE_POLICY)
        await response(scope, receive, send)

    async def _answer(self, request: Request) -> Response:
        secret, slash, name = request.scope["path"].removeprefix("/").partition("/")
        host = request.headers.get("host", "")
        if host not in self._hosts or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("kurtomax answers only its own page, at the address that it printed.", 403)
        if not secrets.compare_digest(secret.encode(errors="replace"), self._secret.encode()):
            return PlainTextResponse("Open the whole address that kurtomax printed. It is new at each start.", 403)
        if not slash:
            return RedirectResponse(f"/{self._secret}/")
        if request.method == "GET" and name in self._files:
            return FileResponse(self._files[name], media_type=_TYPES[self._files[name].suffix])
        try:
            if request.method == "GET" and name.startswith("report."):
                return await self._report(request, name.removeprefix("report."))
            if request.method == "GET" and name == "readings.csv":
                file, content = await run_in_threadpool(self.desk.readings_as_csv, request.query_params.get("test", ""))
                disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(file)}"}
                return Response(content, headers=disposition, media_type="text/csv")
            if request.method == "POST" and name.removeprefix("api/") in (*QUESTIONS, *UPLOADS):
                return self._json(await self._ask(request, name.removeprefix("api/")))
        except AnotherTest as error:
            problem = f"readings have been taken, and this would make it another test: {error.change}"
            return self._json({"problem": problem, "takes_a_reason": error.may_be_a_slip}, 400)
        except (KurtomaxError, OSError) as error:
            code = getattr(error, "code", "")
            takes_a_reason = isinstance(error, NeedsAReason) or code == "another-description"
            return self._json({"problem": for_the_page(error), "takes_a_reason": takes_a_reason, "code": code}, 400)
        except ClientDisconnect:
            raise
        except Exception as error:  # the page must live on, and say so
            return self._json({"problem": for_the_page(error)}, 500)
        return PlainTextResponse("There is no such page.", 404)

    async def _ask(self, request: Request, name: str) -> Any:
        """An upload's arguments are in its address, and any other's in its body."""
        method: Callable[..., Any] = getattr(self.desk, name)
        body = await _body(request, MAX_BYTES if name in UPLOADS else MB)
        try:
            arguments = dict(request.query_params) if name in UPLOADS else json.loads(body)
            data = [body] if name in UPLOADS else []
            inspect.signature(method).bind(*data, **arguments)
            "".join(arguments.values()).encode()
        except (TypeError, ValueError, RecursionError):
            raise InputError("the page's request was not understood; load the page again") from None
        return await run_in_threadpool(lambda: method(*data, **arguments))

    async def _report(self, request: Request, kind: str) -> Response:
        test, replaced = (request.query_params.get(name, "") for name in ("test", "replaced"))
        file = await run_in_threadpool(self.desk.report_file, test, kind, replaced)
        headers = {"Content-Security-Policy": _REPORT_POLICY}
        if kind == "html":
            return FileResponse(file, headers=headers, media_type="text/html")
        return FileResponse(file, headers=headers, filename=file.name)

    def _json(self, answer: Any, status: int = 200) -> Response:
        return Response(json.dumps(self._shortened(answer), allow_nan=False), status, media_type="application/json")

    def _shortened(self, answer: Any, is_words: bool = False) -> Any:
        """Files are named from the folder, and not by their whole path."""
        if isinstance(answer, dict):
            return {key: self._shortened(value, key in _WORDS) for key, value in answer.items()}
        if isinstance(answer, list) and answer and (is_words or isinstance(answer[0], dict)):
            return [self._shortened(item, is_words) for item in answer]
        return self.desk.folder.shortened(answer) if is_words and isinstance(answer, str) else answer


async def _body(request: Request, limit: int) -> bytes:
    body, stated = bytearray(), int(request.headers.get("content-length", 0))
    if stated <= limit:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                break
    if max(stated, len(body)) > limit:
        raise InputError(f"that is over the limit of {limit / MB:g} MB")
    return bytes(body)


def _plotly() -> Path:
    """The script that the package ships. Importing the package itself would only take time."""
    spec = importlib.util.find_spec("plotly")
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"
