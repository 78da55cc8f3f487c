"""A mock of an OAuth 2 token server, on loopback."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl

SECRET = "Zq8~mock+client/secret&=ä"
TOKEN = "eyJ0eXAiOiJKV1Qi." + "bW9jay10b2tlbg-_" * 120


class TokenHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.requests.append(dict(parse_qsl(form)))
        granted = 200, {"token_type": "Bearer", "access_token": self.server.token}
        status, body = self.server.replies.pop(0) if self.server.replies else granted
        content = (body if isinstance(body, str) else json.dumps(body)).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@contextmanager
def token_server(context=None):
    with HTTPServer(("127.0.0.1", 0), TokenHandler) as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.requests, server.replies, server.token = [], [], TOKEN
        server.settings = {
            "oauth_token_url": f"http{'s' * bool(context)}://127.0.0.1:{server.server_port}/token",
            "oauth_client_id": "planner-app",
            "oauth_client_secret": SECRET,
        }
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
