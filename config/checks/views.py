"""The status page's address against what it serves."""

from collections.abc import Iterator
from ipaddress import ip_address
from urllib.parse import urlsplit

from config.errors import Problem
from config.site import Site
from config.views import split_listen


def problems(site: Site) -> Iterator[Problem]:
    if site.web is None or site.web.public_url is None:
        return
    if split_listen(site.web.listen)[1] == 0:
        yield Problem(
            "web.listen", "port 0 changes at every start, so public_url cannot lead to it; choose a port"
        )
    try:
        everywhere = ip_address(urlsplit(site.web.public_url).hostname or "").is_unspecified
    except ValueError:
        return
    if everywhere:
        yield Problem(
            "web.public_url", "nobody can reach that address; give the name or address that others use"
        )
