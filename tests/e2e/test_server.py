"""Tests the server's stream with a minimal WebSocket client that is written from docs/protocol.md, and then with 200
simulated viewers."""
import asyncio
import http.client
import struct

import websockets

from support import programs, servers
from .case import Case

# The types of the records that a viewer sends, and of those that the server sends.
HELLO, VIEW, CREDIT, REPORT, EVICT = 1, 2, 3, 4, 6
CITY, NODES, CHUNK, THROTTLE, ERROR = range(129, 134)


def record(kind, layout, *values):
    """Encodes a record whose body, in the `struct` format `layout`, is shorter than 128 bytes."""
    body = struct.pack("<" + layout, *values)
    return bytes([kind, len(body)]) + body


def records(message):
    """Yields the type and the body of each record in a message. A record's size is a varint."""
    at = 0
    while at < len(message):
        kind, size, shift = message[at], 0, 0
        while True:
            at += 1
            size |= (message[at] & 127) << shift
            shift += 7
            if message[at] < 128:
                break
        yield kind, message[at + 1:at + 1 + size]
        at += 1 + size


# A cache of 1 GiB, a target frame time of 20 ms, and more flow-control credit than a test can use.
GREETING = record(HELLO, "Qf", 1 << 30, 20) + record(CREDIT, "Q", 1 << 40)
# The eye, the target, the field of view, the width and height, the tolerance in pixels, and the flags.
STREET = record(VIEW, "7dHHfB", 560, 10, 2, 560, 500, 2, 45, 1280, 720, 0.5, 0)


class Server(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        programs.result("generate", "-o", cls.shared / "city")
        cls.url = cls.enterClassContext(servers.serve(cls.shared / "city"))

    def exchange(self, *messages):
        """Sends the messages on one connection. Returns, for each, the records that arrive until a second of
        silence."""
        async def conversation():
            replies = []
            async with websockets.connect("ws" + self.url[4:] + "/stream", subprotocols=["veduta.v1"]) as client:
                for message in messages:
                    await client.send(message)
                    replies.append([])
                    try:
                        while True:
                            replies[-1] += records(await asyncio.wait_for(client.recv(), 1))
                    except (asyncio.TimeoutError, websockets.ConnectionClosed):
                        pass
            return replies
        return asyncio.run(conversation())

    def test_a_chunk_comes_once_until_it_is_evicted(self):
        unknown = record(99, "I", 7)
        first, again, evicted = self.exchange([GREETING[:5], GREETING[5:] + unknown + STREET], STREET,
                                              record(EVICT, "IBBI", 0, 0, 0, 123))
        self.assertEqual(first[0][0], CITY)
        chunks = [struct.unpack_from("<IB", body) for kind, body in first if kind == CHUNK]
        self.assertTrue(len(chunks) == len(set(chunks)) > 10)
        self.assertEqual(again, [])
        self.assertEqual(evicted, [r for r in first if r[0] == CHUNK and r[1][:4] == bytes(4)])

    def test_slow_frames_bring_a_throttle_and_fewer_bytes(self):
        # Two frames of 500 ms.
        slow = record(REPORT, "If", 0, 500) * 2
        above = record(VIEW, "7dHHfB", 560, -600, 900, 560, 500, 0, 45, 1280, 720, 0.5, 0)
        free, = self.exchange(GREETING + above)
        throttled, = self.exchange(GREETING + above + slow)
        self.assertEqual([struct.unpack_from("<IB", body) for kind, body in throttled if kind == THROTTLE], [(1, 3)])
        self.assertLess(sum(len(body) for _, body in throttled), 0.5 * sum(len(body) for _, body in free))

    def test_a_bad_message_gets_an_error_with_its_cause(self):
        for message, cause in ((STREET, b"hello"), (GREETING + STREET[:-3], b"inside"), ("text", b"binary"),
                               (GREETING + record(EVICT, "IBB", 1 << 30, 0, 0), b"type 6"), (bytes(70000), b"64 KiB")):
            kind, body = self.exchange(message)[0][-1]
            self.assertEqual(kind, ERROR)
            self.assertIn(cause, body)

    def test_http_routes(self):
        client = http.client.HTTPConnection(self.url[7:], timeout=20)
        for path, status, text in ("/healthz", 200, b"ok\n"), ("/none", 404, b"Not found.\n"):
            client.request("GET", path)
            response = client.getresponse()
            self.assertEqual((response.status, response.read()), (status, text))
        client.close()

    def test_200_viewers(self):
        result = programs.result("load", self.url, "--clients", 200, "--seconds", 30)
        self.assertEqual((result["connected"], result["errors"]), (200, 0))
        self.assertGreater(result["chunks"], 2000)
        self.assertGreater(result["latency_ms"]["p50"], 0)
