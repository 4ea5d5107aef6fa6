"""An HTTP server on loopback that keeps what it is sent, and can be made to refuse or hang."""

import threading
from contextlib import suppress
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Request:
    method: str
    path: str
    headers: Message
    body: bytes


class Receiver:
    """`with Receiver() as receiver:` then `receiver.url` and `receiver.requests`."""

    def __init__(self):
        self.requests = []
        self.refusal = None  # (status, headers), given to every request while it is set
        self.free = threading.Event()  # clear it, and requests are held
        self.free.set()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                request = Request(self.command, self.path, self.headers, body)
                receiver.requests.append(request)
                receiver.free.wait()
                status, headers, text = (
                    (*receiver.refusal, "") if receiver.refusal else receiver.answer(request)
                )
                with suppress(OSError):  # the caller may have given up
                    self.send_response(status)
                    for header in headers.items():
                        self.send_header(*header)
                    self.end_headers()
                    self.wfile.write(text.encode())

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def answer(self, request):
        return 200, {}, ""

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.free.set()
        self._server.shutdown()
        self._server.server_close()
