from contextlib import contextmanager

from daemon.web.server import WebServer


@contextmanager
def serving(*rivers):
    server = WebServer("127.0.0.1:0", {river.site.slug: river for river in rivers})
    server.start()
    try:
        yield server
    finally:
        server.stop()
