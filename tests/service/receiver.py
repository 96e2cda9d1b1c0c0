"""A webhook receiver on this machine. It verifies each event with the reference library."""

from base64 import b64encode
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

from standardwebhooks import Webhook

SECRET = "whsec_" + b64encode(b"a made-up secret for the tests..").decode()
OK = b"HTTP/1.1 204 No Content\r\n\r\n"


class Receiver(ThreadingHTTPServer):
    """`answer` is the bytes to send, a function that yields them, or None to send nothing."""

    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        self.answer, self.requests, self.closing = OK, [], Event()

    def got(self, answer):
        """The events of the requests that had this answer, by their `webhook-id`."""
        return {x.headers["webhook-id"]: x.event for x in self.requests[:] if x.answer == answer}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.body = self.rfile.read(int(self.headers["Content-Length"]))
        self.event = Webhook(SECRET).verify(self.body, dict(self.headers))
        self.answer = answer = self.server.answer
        self.server.requests.append(self)
        if answer is None:
            self.server.closing.wait()
            return
        with suppress(ConnectionError):
            for part in answer() if callable(answer) else [answer]:
                self.wfile.write(part)

    def do_GET(self):
        """A client that follows a redirect may do so with a GET."""
        self.answer = self.event = "redirected"
        self.server.requests.append(self)


@contextmanager
def receiving():
    with Receiver() as receiver:
        Thread(target=receiver.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.closing.set()
            receiver.shutdown()
