"""What comes back: delivery reports, SMS replies, and the link that acknowledges.

A report or link proves itself by the token in its address, a Kannel reply by `reply_token`, and whatever
Twilio sends by its signature. A reply names no river, since rivers may share a gateway.
"""

import hmac
from collections.abc import Mapping
from html import escape
from typing import Annotated
from urllib.parse import parse_qsl

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import HTMLResponse

from config import Site
from connectors.channels import kannel, twilio
from connectors.store.outbox import OutboxEntry
from daemon.delivery import outcomes
from daemon.delivery.acknowledging import link_page, take_link, take_reply
from daemon.delivery.composing import report_path, token_for
from daemon.delivery.polling import take_twilio_status
from daemon.river.running import River

TWILIO_REPLY = "/callbacks/twilio/reply"
_PAGE = """<!doctype html>
<html lang="{language}"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{heading}</title><link rel="icon" href="data:,">
<body style="font: 1.2rem/1.5 sans-serif; max-width: 36rem; margin: 2rem auto; padding: 0 1rem">
<h1 style="font-size: 1.5rem">{heading}</h1><p>{text}</p>{form}</body></html>"""
_FORM = '<form method="post"><button style="font: inherit; padding: 1rem 2rem">{}</button></form>'
_PAGE_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:;"
    " form-action 'self'; frame-ancestors 'none'",
}


async def _form(request: Request) -> list[tuple[str, str]]:
    return parse_qsl((await request.body()).decode(errors="replace"), keep_blank_values=True)


Form = Annotated[list[tuple[str, str]], Depends(_form)]


def router(by_id: Mapping[str, River]) -> APIRouter:
    routes = APIRouter(include_in_schema=False)

    def authorised(river_id: str, delivery_id: int, given: str, purpose: str) -> tuple[River, OutboxEntry]:
        river = by_id.get(river_id)
        entry = (
            river.store.read(lambda tx: tx.outbox.get(delivery_id))
            if river and 0 < delivery_id < 2**63
            else None
        )
        if river is None or entry is None or not _same(given, token_for(entry, purpose)):
            raise HTTPException(404, "this address is not known; check that it was copied whole")
        return river, entry

    def reply(rivers: list[River], sender: str, text: str) -> None:
        if not rivers:
            raise HTTPException(403, "the reply_token or signature fits no [[sms]] provider")
        for river in rivers:
            river.store.write(take_reply, river.site, sender, text, river.clock())
            river.sender.wake()

    @routes.get("/callbacks/{river_id}/kannel/report/{delivery_id}/{attempt}/{given}")
    def kannel_report(river_id: str, delivery_id: int, attempt: int, given: str, status: str) -> Response:
        river, entry = authorised(river_id, delivery_id, given, "report")
        if status == kannel.DELIVERED:
            river.store.write(outcomes.delivered, entry.id, river.clock())
        elif why := kannel.FAILURES.get(status):
            river.store.write(outcomes.undelivered, river.site, entry.id, attempt, why, river.clock())
            river.sender.wake()
        return Response()

    @routes.get("/callbacks/kannel/reply")
    def kannel_reply(request: Request) -> Response:
        token, sender, text = kannel.reply(request.scope["query_string"])
        reply([river for river in list(by_id.values()) if _knows_token(river.site, token)], sender, text)
        return Response()

    @routes.post("/callbacks/{river_id}/twilio/report/{delivery_id}/{attempt}/{given}")
    def twilio_report(
        request: Request, form: Form, river_id: str, delivery_id: int, attempt: int, given: str
    ) -> Response:
        river, entry = authorised(river_id, delivery_id, given, "report")
        if not _signed(river.site, report_path(river.site, "twilio", entry, attempt), request, form):
            raise HTTPException(403, "the signature fits no [[sms]] provider")
        status = dict(form).get("MessageStatus", "")
        river.store.write(take_twilio_status, river.site, entry.id, attempt, status, river.clock())
        if status in twilio.FAILED:
            river.sender.wake()
        return Response(status_code=204)

    @routes.post(TWILIO_REPLY)
    def twilio_reply(request: Request, form: Form) -> Response:
        rivers = [river for river in list(by_id.values()) if _signed(river.site, TWILIO_REPLY, request, form)]
        reply(rivers, dict(form).get("From", ""), dict(form).get("Body", ""))
        return Response("<Response/>", media_type="text/xml")  # TwiML for "send no answer"

    @routes.api_route("/callbacks/{river_id}/ack/{delivery_id}/{given}", methods=["GET", "POST"])
    def link(request: Request, river_id: str, delivery_id: int, given: str) -> Response:
        river, entry = authorised(river_id, delivery_id, given, "ack")
        # Mail scanners fetch every link, so only the button on the page acknowledges.
        if request.method == "POST":
            river.store.write(take_link, river.site, entry, river.clock())
            river.sender.wake()
        page = river.store.read(link_page, river.site, entry, river.clock())
        html = _PAGE.format(
            language=escape(entry.language),
            heading=escape(page.heading),
            text=escape(page.text),
            form=_FORM.format(escape(page.button)) if page.button else "",
        )
        return HTMLResponse(html, headers=_PAGE_HEADERS)

    return routes


def _same(given: str, known: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), known.encode())


def _knows_token(site: Site, token: str) -> bool:
    return any(sms.reply_token and _same(token, sms.reply_token.get_secret_value()) for sms in site.sms)


def _signed(site: Site, path: str, request: Request, form: list[tuple[str, str]]) -> bool:
    # Twilio signs the address that it called, which a proxy hides from us.
    if site.web is None or site.web.public_url is None:
        return False
    given = request.headers.get("X-Twilio-Signature", "")
    return any(
        _same(given, twilio.signature(sms.password.get_secret_value(), url, form))
        for sms in site.sms
        if sms.provider == "twilio" and sms.password
        for url in twilio.spellings(site.web.public_url + path)
    )
