"""The web server: one thread for all the rivers that share an address."""

import logging
import socket
import threading
from collections.abc import Mapping
from importlib import metadata

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.middleware.body_limit import RequestBodyLimitMiddleware
from starlette.middleware.gzip import GZipMiddleware

from config.views import split_listen
from connectors.store import StoreError
from daemon.river.running import River
from daemon.views.page import charts
from daemon.web import api, callbacks, routes
from daemon.web.rivers import Rivers

log = logging.getLogger(__name__)

MOST_BODY_BYTES = 64_000


def application(by_id: Mapping[str, River]) -> FastAPI:
    # The interactive documentation pages are left out because they load their scripts from the internet.
    app = FastAPI(title="Lakewarden", version=metadata.version("lakewarden"), docs_url=None, redoc_url=None)
    rivers = Rivers(by_id)
    for router in (api.reading_router, api.operators_router, routes.machines_router, routes.browsers_router):
        app.include_router(router(rivers))
    app.include_router(callbacks.router(by_id))
    app.add_middleware(GZipMiddleware, compresslevel=6)
    app.add_middleware(RequestBodyLimitMiddleware, max_body_size=MOST_BODY_BYTES)

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> JSONResponse:
        faults = (f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors()[:5])
        return JSONResponse({"detail": "; ".join(faults).encode(errors="replace").decode()}, 422)

    @app.exception_handler(StoreError)
    def unavailable(_: Request, error: Exception) -> JSONResponse:
        log.error("The status page cannot use a store: %s", error)
        return JSONResponse({"detail": "the store cannot be used; see the service's log"}, 503)

    return app


class WebServer:
    def __init__(self, listen: str, rivers: Mapping[str, River]) -> None:
        """`rivers` is keyed by each site's slug, and is looked at anew for every request."""
        self._host, self._port = split_listen(listen)
        config = uvicorn.Config(
            application(rivers),
            access_log=False,  # the addresses of callbacks carry secrets
            log_config=None,
            log_level="error",
            lifespan="off",
            ws="none",
            server_header=False,
            timeout_keep_alive=30,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)
        self._thread: threading.Thread | None = None

    @property
    def url(self) -> str:
        """Where this machine reaches it."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self._host, self._host)
        return f"http://[{host}]:{self._port}" if ":" in host else f"http://{host}:{self._port}"

    def start(self) -> None:
        """Raises OSError if it cannot listen. Connections are accepted from the moment that it returns."""
        family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
        listener = socket.create_server((self._host, self._port), family=family)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._port = listener.getsockname()[1]
        self._thread = threading.Thread(target=self._serve, args=(listener,), name="web", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._server.should_exit = True
        if self._thread:
            self._thread.join(5)
            charts.finish(10)

    def _serve(self, listener: socket.socket) -> None:
        with listener:
            self._server.run([listener])
