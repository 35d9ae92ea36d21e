"""Serves the page to this computer's browser, and to no other page in it.

Every address begins with a secret that is new for each run. Besides, a request must name this very
host, which defeats DNS rebinding, and a command must come from the page's own origin.
"""

import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cheroot import wsgi
from flask import Flask, Response, abort, jsonify, request, send_from_directory
from flask.typing import ResponseReturnValue

from relay87_host.errors import InputError, Relay87Error
from relay87_host.panel.actions import Actions

_LOOPBACK = "127.0.0.1"
_STATIC = Path(__file__).parent / "static"
_LONGEST_REQUEST = 1024
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "strict-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
# A report has its own policy, which lets its inline scripts run but fetch nothing.
_REPORT_POLICY = "frame-ancestors 'none'"
# Windows takes these from its registry, where a script may be text/plain.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}

View = Callable[[], dict[str, Any]]


@contextmanager
def serve(view: View, actions: Actions) -> Iterator[str]:
    """Yields the page's address."""
    secret = secrets.token_urlsafe(16)
    server = wsgi.Server((_LOOPBACK, 0), None, shutdown_timeout=1)
    server.prepare()
    host = f"{_LOOPBACK}:{server.bind_addr[1]}"
    server.wsgi_app = _app(host, secret, view, actions)
    threading.Thread(target=server.serve, daemon=True).start()
    try:
        yield f"http://{host}/{secret}/"
    finally:
        server.stop()


def _app(host: str, secret: str, view: View, actions: Actions) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = _LONGEST_REQUEST

    @app.before_request
    def admit() -> None:
        given = request.path[1:].partition("/")[0]
        origin = request.headers.get("Origin", f"http://{host}" * (request.method == "GET"))
        if not (
            secrets.compare_digest(given.encode(), secret.encode())
            and request.headers.get("Host") == host
            and origin == f"http://{host}"
        ):
            abort(403, "Open the address that relay87 panel printed.")

    @app.after_request
    def confine(response: Response) -> Response:
        own = response.headers.get("Content-Security-Policy")
        response.headers.update(_HEADERS | ({"Content-Security-Policy": own} if own else {}))
        return response

    @app.errorhandler(Relay87Error)
    def refuse(error: Relay87Error) -> ResponseReturnValue:
        return Response(
            str(error), 400 if isinstance(error, InputError) else 409, mimetype="text/plain"
        )

    @app.get(f"/{secret}/")
    @app.get(f"/{secret}/<name>")
    def file(name: str = "index.html") -> Response:
        return send_from_directory(_STATIC, name, mimetype=_TYPES.get(Path(name).suffix))

    @app.get(f"/{secret}/view")
    def state() -> Response:
        return jsonify(view())

    @app.get(f"/{secret}/choices")
    def choices() -> Response:
        return jsonify({kind: list(named.items()) for kind, named in actions.choices.items()})

    @app.get(f"/{secret}/event/<int:number>")
    def event(number: int) -> Response:
        return Response(actions.report(number), headers={"Content-Security-Policy": _REPORT_POLICY})

    @app.post(f"/{secret}/do/<name>")
    def do(name: str) -> Response:
        return Response(actions.do(name, request.get_json()), mimetype="text/plain")

    return app
