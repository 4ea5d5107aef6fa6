"""A river's CAP documents as an Atom feed (RFC 4287), the form that alert hubs poll."""

import uuid
from collections.abc import Sequence
from datetime import datetime
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, tostring

from config import Site
from connectors.store.cap import Document


def atom(site: Site, documents: Sequence[Document], base_url: str, now: datetime) -> bytes:
    """`documents` come newest first."""
    river = f"{base_url}/rivers/{quote(site.slug)}"
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    _describe(feed, f"{site.issuer}/{site.slug}", site.name, documents[0].time if documents else now)
    SubElement(SubElement(feed, "author"), "name").text = _printable(site.issuer)
    SubElement(feed, "link", rel="self", href=f"{river}/cap.atom")
    for document in documents:
        entry = SubElement(feed, "entry")
        _describe(entry, document.reference, document.headline, document.time)
        address = f"{river}/cap/{quote(document.identifier, safe='')}.xml"
        SubElement(entry, "link", rel="alternate", type="application/cap+xml", href=address)
    return bytes(tostring(feed, "utf-8", xml_declaration=True))


def _describe(element: Element, identity: str, title: str, updated: datetime) -> None:
    SubElement(element, "id").text = uuid.uuid5(uuid.NAMESPACE_URL, identity).urn
    SubElement(element, "title").text = _printable(title)
    SubElement(element, "updated").text = updated.isoformat(timespec="seconds")


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)
