"""A replica of a small agreement protocol, for a Netrix server.

It uses only the standard library, and of the server it knows only the tables under "The protocol" in
docs/kits.md. replica.ts is the same replica as a simulated node, and describes the planted bug.

    python3 replica.py <id> <server port> [--fixed]
"""

import base64
import http.client
import itertools
import json
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

LEADER = "a"
FOLLOWERS = ["b", "c"]
ROUND_LENGTH = "200ms"


class Link:
    """The replica's side of the protocol."""

    def __init__(self, name, server_port):
        self.name = name
        self.connection = http.client.HTTPConnection("127.0.0.1", server_port, timeout=30)
        self.counter = itertools.count(1)

    def post(self, path, body):
        self.connection.request("POST", path, json.dumps(body).encode(), {"Content-Type": "application/json"})
        response = self.connection.getresponse()
        text = response.read()
        if response.status != 200:
            raise RuntimeError(f"{path}: {response.status} {text!r}")

    def register(self, addr):
        self.post("/replica", {"id": self.name, "ready": True, "info": None, "addr": addr})

    def event(self, kind, **params):
        self.post("/event", {"replica": self.name, "type": kind, "timestamp": int(time.time()), "params": params})

    def send(self, to, kind, payload):
        message_id = f"{self.name}_{to}_{next(self.counter)}"
        data = base64.b64encode(json.dumps(payload).encode()).decode()
        self.post("/message", {"id": message_id, "from": self.name, "to": to, "type": kind, "data": data})
        self.event("MessageSend", message_id=message_id)


class Replica:
    def __init__(self, link, is_fixed):
        self.link = link
        self.is_fixed = is_fixed
        self.round = 0
        self.prepares = {}
        self.has_committed = False
        if link.name == LEADER:
            self.begin_round()

    def begin_round(self):
        self.round += 1
        self.link.event("newRound", round=self.round)
        for follower in FOLLOWERS:
            self.link.send(follower, "propose", {"round": self.round})
        self.link.event("TimeoutStart", type="round", duration=ROUND_LENGTH)

    def on_timeout(self):
        if not self.has_committed:
            self.begin_round()

    def on_message(self, sender, kind, payload):
        if kind == "propose":
            self.link.send(sender, "prepare", payload)
        elif payload["round"] == self.round or not self.is_fixed:
            senders = self.prepares.setdefault(payload["round"], set())
            senders.add(sender)
            if len(senders) == len(FOLLOWERS):
                self.has_committed = True
                self.link.event("commit", round=payload["round"])


def main():
    link = Link(sys.argv[1], int(sys.argv[2]))
    is_fixed = "--fixed" in sys.argv
    lock = threading.Lock()
    replica = None

    def obey(action):
        nonlocal replica
        replica = None
        if action == "RESTART":
            link.register(f"127.0.0.1:{server.server_port}")
        if action != "STOP":
            replica = Replica(link, is_fixed)

    def handle(path, body):
        if path == "/directive":
            obey(body["action"])
        elif replica and path == "/timeout":
            link.event("TimeoutEnd", type=body["type"], duration=body["duration"])
            replica.on_timeout()
        elif replica and path == "/message":
            link.event("MessageReceive", message_id=body["id"])
            replica.on_message(body["from"], body["type"], json.loads(base64.b64decode(body["data"])))

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            with lock:
                handle(self.path, body)
            self.send_response(200)
            self.send_header("Content-Length", "0")
            self.end_headers()

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    obey("RESTART")
    threading.Thread(target=server.serve_forever, daemon=True).start()
    # Ends with whoever started it.
    sys.stdin.read()


main()
