"""The server, as a client that is written from docs/protocol.md sees it."""
import asyncio
import http.client
import struct

import websockets

from support import programs, servers
from .case import Case

HELLO, VIEW, CREDIT, REPORT, EVICT = 1, 2, 3, 4, 6
CITY, NODES, CHUNK, THROTTLE, ERROR = range(129, 134)


def record(kind, layout, *values):
    body = struct.pack("<" + layout, *values)
    return bytes([kind, len(body)]) + body


def records(message):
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


GREETING = record(HELLO, "Qf", 1 << 30, 20) + record(CREDIT, "Q", 1 << 40)
STREET = record(VIEW, "7dHHfB", 560, 10, 2, 560, 500, 2, 45, 1280, 720, 0.5, 0)


class Server(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        programs.result("generate", "-o", cls.shared / "city")
        cls.url = cls.enterClassContext(servers.serve(cls.shared / "city"))

    def talk(self, *messages):
        """Gives the records that answer each message."""
        async def conversation():
            answers = []
            async with websockets.connect("ws" + self.url[4:] + "/stream", subprotocols=["veduta.v1"]) as link:
                for message in messages:
                    await link.send(message)
                    answers.append([])
                    try:
                        while True:
                            answers[-1] += records(await asyncio.wait_for(link.recv(), 1))
                    except (asyncio.TimeoutError, websockets.ConnectionClosed):
                        pass
            return answers
        return asyncio.run(conversation())

    def test_a_chunk_comes_once_until_it_is_evicted(self):
        unknown = record(99, "I", 7)
        first, again, evicted = self.talk([GREETING[:5], GREETING[5:] + unknown + STREET], STREET,
                                          record(EVICT, "IBBI", 0, 0, 0, 123))
        self.assertEqual(first[0][0], CITY)
        chunks = [struct.unpack_from("<IB", body) for kind, body in first if kind == CHUNK]
        self.assertTrue(len(chunks) == len(set(chunks)) > 10)
        self.assertEqual(again, [])
        self.assertEqual(evicted, [r for r in first if r[0] == CHUNK and r[1][:4] == bytes(4)])

    def test_slow_frames_bring_a_throttle_and_fewer_bytes(self):
        slow = record(REPORT, "If", 0, 500) * 2
        above = record(VIEW, "7dHHfB", 560, -600, 900, 560, 500, 0, 45, 1280, 720, 0.5, 0)
        free, = self.talk(GREETING + above)
        held, = self.talk(GREETING + above + slow)
        self.assertEqual([struct.unpack_from("<IB", body) for kind, body in held if kind == THROTTLE], [(1, 3)])
        self.assertLess(sum(len(body) for _, body in held), 0.5 * sum(len(body) for _, body in free))

    def test_a_bad_message_is_told_why(self):
        for message, cause in ((STREET, b"hello"), (GREETING + STREET[:-3], b"inside"), ("text", b"binary"),
                               (GREETING + record(EVICT, "IBB", 1 << 30, 0, 0), b"type 6"), (bytes(70000), b"64 KiB")):
            kind, body = self.talk(message)[0][-1]
            self.assertEqual(kind, ERROR)
            self.assertIn(cause, body)

    def test_http_routes(self):
        link = http.client.HTTPConnection(self.url[7:], timeout=20)
        for path, status, text in ("/healthz", 200, b"ok\n"), ("/none", 404, b"Not found.\n"):
            link.request("GET", path)
            answer = link.getresponse()
            self.assertEqual((answer.status, answer.read()), (status, text))
        link.close()

    def test_200_viewers(self):
        result = programs.result("load", self.url, "--clients", 200, "--seconds", 30)
        self.assertEqual((result["connected"], result["errors"]), (200, 0))
        self.assertGreater(result["chunks"], 2000)
        self.assertGreater(result["latency_ms"]["p50"], 0)
