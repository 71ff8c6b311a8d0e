#!/usr/bin/python3
"""server.py NAME: an HTTP server on port 80. `/download` is a large file, and any other page is NAME."""

import hashlib
import os
import sys
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

DOWNLOAD = os.urandom(4_000_000)


class Pages(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        body = DOWNLOAD if self.path == "/download" else f"{self.version_string()}\n".encode()
        with suppress(ConnectionError):
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("ETag", f'"{hashlib.sha256(body).hexdigest()}"')
            self.end_headers()
            self.wfile.write(body)

    def version_string(self) -> str:
        return sys.argv[1]

    def log_message(self, *_: object) -> None:
        pass


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    # Not HTTPServer, which waits for DNS to name the host.
    with ThreadingTCPServer(("", 80), Pages) as server:
        print("ready", flush=True)
        server.serve_forever()
