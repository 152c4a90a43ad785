"""An HTTP server on loopback, standing in for a webhook's receiver or a sign-on provider."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace


@contextmanager
def serving(answer):
    """`answer(request)` gives the status, headers and body. The server keeps its `requests`."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            requests.append(SimpleNamespace(path=self.path, headers=dict(self.headers), body=sent))
            status, headers, body = answer(requests[-1])
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode())

        do_GET = do_POST

        def log_message(self, *args):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        port = server.server_port
        try:
            yield SimpleNamespace(url=f"http://127.0.0.1:{port}", port=port, requests=requests)
        finally:
            server.shutdown()
