"""Schedules a webhook to itself, and verifies its signature when it arrives."""
import json
import os
import sys
from datetime import datetime, timedelta, timezone
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.request import urlopen

from standardwebhooks import Webhook, WebhookVerificationError

tasker, port = sys.argv[1], int(sys.argv[2])
verifier = Webhook(os.environ["SIGNING_KEY"])
verified: list[bytes] = []


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        # Verify the bytes as they came, before any parsing. A body need not be JSON.
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        try:
            verifier.verify(body, dict(self.headers), json_parse=False)
        except WebhookVerificationError:
            self.send_error(401)
            return
        verified.append(body)
        self.send_response(204)
        self.end_headers()


server = HTTPServer(("127.0.0.1", port), Receiver)
webhook = {
    "execution_time": (datetime.now(timezone.utc) + timedelta(seconds=2)).isoformat(),
    "url": f"http://127.0.0.1:{port}/hooks/python",
    "body": json.dumps({"account": 42}),
}
urlopen(f"{tasker}/tasks/new", json.dumps({"webhook": webhook}).encode()).close()
while not verified:
    server.handle_request()
print("Python verified", verified[0].decode(errors="replace"))
