"""A TCP proxy on loopback that misbehaves on request, also on connections already open."""

import contextlib
import json
import socket
import threading
import time
from collections import deque

from driftstop.scratch.process import LOOPBACK


class FaultProxy:
    def __init__(self, target_port):
        self.target_port = target_port
        self.received = deque(maxlen=100_000)  # the latest chunks that clients sent
        self._listener = socket.create_server((LOOPBACK, 0), backlog=512)
        self.port = self._listener.getsockname()[1]
        self.url = f"http://{LOOPBACK}:{self.port}"
        self._sockets = set()
        self._flowing = threading.Event()
        self.heal()

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        _close(self._listener)
        self.drop()

    def heal(self):
        self._set()

    def hang(self):
        """Accept connections, and hold back every byte until another mode is set."""
        self._flowing.clear()

    def drop(self):
        """Cut the open connections, and each new one."""
        self._set(dropping=True)
        _close(*self._sockets.copy())

    def delay(self, seconds):
        self._set(delay=seconds)

    def nonsense(self, raw=b"\x00\xff this is not HTTP\r\n\r\n"):
        """Reply to each request with these bytes, and close."""
        self._set(reply=raw)

    def answer(self, status, body):
        """Reply with well-formed HTTP: `body` as it is if bytes, else as JSON."""
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        head = (
            f"HTTP/1.1 {status} Injected\r\nContent-Type: application/json\r\n"
            f"Content-Length: {len(content)}\r\nConnection: close\r\n\r\n"
        )
        self.nonsense(head.encode() + content)

    def count(self, text):
        """How often clients sent `text`, such as "POST /v1/gate/check"."""
        return b"".join(self.received.copy()).count(text.encode())

    def _set(self, dropping=False, delay=0, reply=None):
        self._dropping, self._delay, self._reply = dropping, delay, reply
        self._flowing.set()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client):
        server = socket.socket()
        self._sockets |= {client, server}
        for end in (client, server):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connected = False
        with contextlib.suppress(OSError):
            while not self._dropping and (chunk := client.recv(1 << 20)):
                self.received.append(chunk)
                self._flowing.wait()
                time.sleep(self._delay)
                if (reply := self._reply) is not None:
                    client.sendall(reply)
                    client.shutdown(socket.SHUT_WR)
                    while client.recv(1 << 20):  # unread bytes would turn the close into a reset
                        pass
                if self._dropping or reply is not None:
                    break
                if not connected:
                    server.connect((LOOPBACK, self.target_port))
                    threading.Thread(target=self._relay, args=[server, client], daemon=True).start()
                    connected = True
                server.sendall(chunk)
        _close(client, server)
        self._sockets -= {client, server}

    def _relay(self, server, client):
        with contextlib.suppress(OSError):
            while chunk := server.recv(1 << 20):
                self._flowing.wait()
                client.sendall(chunk)
        _close(client, server)


def _close(*sockets):
    for end in sockets:
        with contextlib.suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)  # wakes a thread that is reading it; close would not
        end.close()
