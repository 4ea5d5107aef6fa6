from contextlib import ExitStack, closing

import pytest

from daemon.web.server import WebServer
from tests.daemon.delivery.office import Office, site_with
from tests.servers.process import free_port
from tests.servers.twilio import Twilio


@pytest.fixture
def twilio():
    with Twilio() as server:
        yield server


@pytest.fixture
def web():
    """A `[web]` table."""
    port = free_port()
    return {"listen": f"127.0.0.1:{port}", "public_url": f"http://127.0.0.1:{port}"}


@pytest.fixture
def open_office(mail):
    """Takes the keys of `site_with`. With `web`, the callbacks are served."""
    with ExitStack() as stack:

        def make(*args, folder=None, **keys):
            office = stack.enter_context(closing(Office(site_with(mail, *args, **keys), folder)))
            if office.site.web:
                server = WebServer(office.site.web.listen, {office.site.slug: office})
                server.start()
                stack.callback(server.stop)
            return office

        yield make
