"""What browsers, monitors and alert hubs fetch."""

import hashlib
import time
from urllib.parse import quote

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST

from daemon.river.running import River
from daemon.views import feed
from daemon.views.page import charts, render
from daemon.views.page.situation import without_contacts
from daemon.views.report import situation_report
from daemon.web import documents, metrics
from daemon.web.rivers import Rivers

FEED_ENTRIES = 200
ASSETS = {"page.css": "text/css", "page.js": "text/javascript"}
_POLICY = (
    "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; img-src 'self' data:"
)
LIVE_POLICY = f"{_POLICY}; script-src 'self'; style-src 'self'; connect-src 'self'"
STILL_POLICY = f"{_POLICY}; style-src 'unsafe-inline'"


def reply(request: Request, body: str | bytes, kind: str, policy: str = STILL_POLICY) -> Response:
    """What the reader has already is not sent again."""
    body = body.encode(errors="replace") if isinstance(body, str) else body
    tag = f'W/"{hashlib.sha256(body).hexdigest()[:20]}"'
    headers = {
        "ETag": tag,
        "Cache-Control": "no-cache",
        "Content-Security-Policy": policy,
        "X-Content-Type-Options": "nosniff",
    }
    if tag in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type=kind)


class _Listing:
    """Everybody who asks at about the same time shares one list, so that a crowd cannot starve the cycles."""

    REST = 9  # times its cost: about a second for 257 rivers, and unnoticeable for a few

    def __init__(self, rivers: Rivers) -> None:
        self._rivers, self._queue = rivers, CapacityLimiter(1)
        self._html, self._good_until = "", float("-inf")

    async def html(self) -> str:
        return await to_thread.run_sync(self._render, time.monotonic(), limiter=self._queue)

    def _render(self, asked: float) -> str:
        if asked > self._good_until:
            start = time.thread_time()
            self._html = render.list_page(*self._rivers.by_urgency())
            self._good_until = time.monotonic() + self.REST * (time.thread_time() - start)
        return self._html


def browsers_router(rivers: Rivers) -> APIRouter:
    routes = APIRouter(include_in_schema=False)
    # Requests for charts queue here, and leave the shared threads to actions and callbacks.
    drawing, listing = CapacityLimiter(1), _Listing(rivers)

    def page(request: Request, river: River, root: str) -> Response:
        """Links are relative to `root`, so that a proxy may serve the page under any path."""
        situation = rivers.situation(river)
        folder = f"{root}rivers/{quote(situation.site.slug)}/charts"

        def source(chart: charts.Chart) -> str:
            return f"{folder}/{quote(chart.name)}.svg?cycle={situation.cycle and situation.cycle.id}"

        several = len(rivers.by_id) > 1
        html = render.river_page("river.html", situation, river.store, source, root=root, several=several)
        return reply(request, html, "text/html", LIVE_POLICY)

    @routes.get("/")
    async def home(request: Request) -> Response:
        if len(rivers.by_id) == 1:
            return await to_thread.run_sync(page, request, next(iter(rivers.by_id.values())), "")
        return reply(request, await listing.html(), "text/html", LIVE_POLICY)

    @routes.get("/rivers/{river_id}")
    def river_page(request: Request, river_id: str) -> Response:
        return page(request, rivers.find(river_id), "../")

    @routes.get("/rivers/{river_id}/charts/{name}.svg")
    async def chart(request: Request, river_id: str, name: str) -> Response:
        def draw(river: River) -> bytes:
            situation = rivers.situation(river)
            for one in charts.charts_of(situation):
                if one.name == name:
                    return charts.svg(situation, river.store, one)
            raise HTTPException(404, "there is no such chart now")

        svg = await to_thread.run_sync(draw, rivers.find(river_id), limiter=drawing)
        return reply(request, svg, "image/svg+xml")

    @routes.get("/rivers/{river_id}/report")
    async def report(request: Request, river_id: str) -> Response:
        river = rivers.find(river_id)
        html = await to_thread.run_sync(
            situation_report, river.site, river.store, river.clock(), limiter=drawing
        )
        return reply(request, html, "text/html")

    @routes.get("/static/{name}")
    def asset(request: Request, name: str) -> Response:
        if name not in ASSETS:
            raise HTTPException(404)
        return reply(request, render.asset(name), ASSETS[name])

    return routes


def machines_router(rivers: Rivers) -> APIRouter:
    routes = APIRouter()

    @routes.api_route("/healthz", methods=["HEAD"], include_in_schema=False)
    @routes.get("/healthz", response_model=documents.Health, responses={503: {"model": documents.Health}})
    def health() -> JSONResponse:
        """200 while every river's cycles complete and its outbox drains, otherwise 503."""
        health = {river_id: river.health() for river_id, river in list(rivers.by_id.items())}
        problems = {
            key: list(map(without_contacts, one.problems)) for key, one in health.items() if one.problems
        }
        healthy = all(one.healthy for one in health.values())
        return JSONResponse({"healthy": healthy, "problems": problems}, 200 if healthy else 503)

    @routes.get("/metrics", response_class=Response)
    def prometheus_metrics() -> Response:
        return Response(metrics.exposition(rivers), media_type=CONTENT_TYPE_LATEST)

    @routes.get("/rivers/{river_id}/cap.atom", response_class=Response)
    def cap_feed(request: Request, river_id: str) -> Response:
        """An Atom feed that links to the newest CAP 1.2 documents."""
        river = rivers.find(river_id)
        site, newest = river.site, river.store.read(lambda tx: tx.cap.newest(FEED_ENTRIES))
        base_url = (site.web and site.web.public_url) or str(request.base_url).rstrip("/")
        return reply(request, feed.atom(site, newest, base_url, river.clock()), "application/atom+xml")

    @routes.get("/rivers/{river_id}/cap/{identifier:path}.xml", response_class=Response)
    def cap_document(request: Request, river_id: str, identifier: str) -> Response:
        document = rivers.find(river_id).store.read(lambda tx: tx.cap.get(identifier))
        if document is None:
            raise HTTPException(404, "there is no such document; the feed lists the newest")
        return reply(request, document.xml, "application/cap+xml; charset=utf-8")

    return routes
