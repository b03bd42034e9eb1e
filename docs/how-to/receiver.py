"""A receiver for the how-tos. It prints each request, and refuses a webhook that names no account."""
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        signature = self.headers.get("webhook-signature", "unsigned")
        print(f"{self.path} {body} {signature}\n", end="", flush=True)  # one write, so that lines do not mix
        refused = self.path.startswith("/hooks") and "account" not in body
        self.send_response(400 if refused else 200)
        self.end_headers()
        self.wfile.write(b"the body must name an account" if refused else b"ok")

    def log_message(self, *_):
        pass


ThreadingHTTPServer(("127.0.0.1", 9000), Receiver).serve_forever()
