"""Servers on loopback that webhooks are sent to."""

import socketserver
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler

SECRET = "whsec_" + "c2VjcmV0" * 4


@dataclass
class Post:
    path: str
    headers: dict
    body: bytes


def reply(status, *headers):
    return "\r\n".join(
        [f"HTTP/1.1 {status} Reason", *headers, "Content-Length: 0", "", ""]
    ).encode()


class Receiver(socketserver.ThreadingTCPServer):
    """Gives its replies in turn, and then the last again. Each is bytes, or yields them."""

    daemon_threads = True
    request_queue_size = 64

    def __init__(self, replies):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.replies = list(replies or [reply(204)])
        self.posts = []
        self.port = self.server_address[1]
        self.url = f"http://127.0.0.1:{self.port}/hook"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        replies = self.server.replies
        answer = replies.pop(0) if len(replies) > 1 else replies[0]
        self.server.posts.append(Post(self.path, dict(self.headers), body))
        with suppress(OSError):
            for block in answer() if callable(answer) else [answer]:
                self.wfile.write(block)

    def do_GET(self):
        self.do_POST()


@contextmanager
def receiving(*replies, tls=None):
    with Receiver(replies) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
