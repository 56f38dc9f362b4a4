"""A relay on loopback that delays what passes through it, and may limit its rate."""
import asyncio
import contextlib
import threading
import time
import urllib.parse

QUEUE_SECONDS = 0.02


class Line:
    """One direction of a link, which all connections share. It says when bytes that enter now come out."""
    def __init__(self, delay, bits_a_second):
        self.delay, self.rate, self.free = delay, bits_a_second, 0

    def due(self, size, now, not_before=0):
        self.free = max(self.free, now) + (8 * size / self.rate if self.rate else 0)
        return max(self.free, not_before) + self.delay


async def carry(reader, writer, line, not_before=0):
    waiting = asyncio.Queue()

    async def deliver():
        while True:
            due, data = await waiting.get()
            await asyncio.sleep(due - time.monotonic())
            if not data:
                return writer.close()
            writer.write(data)

    delivery = asyncio.create_task(deliver())
    with contextlib.suppress(ConnectionError):
        while data := await reader.read(1 << 13 if line.rate else 1 << 16):
            waiting.put_nowait((line.due(len(data), time.monotonic(), not_before), data))
            # A router's queue is short, so that connections take turns.
            await asyncio.sleep(line.free - time.monotonic() - QUEUE_SECONDS)
    waiting.put_nowait((line.due(0, time.monotonic(), not_before), b""))
    await delivery


@contextlib.contextmanager
def delayed(url, round_trip_ms, bits_a_second=None):
    """Gives the URL of the same server, that much farther away. Connecting takes a round trip, as in TCP."""
    up, down = (Line(round_trip_ms / 2e3, bits_a_second) for _ in range(2))

    async def join(near_reader, near_writer):
        connected = time.monotonic() + round_trip_ms / 1e3
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", urllib.parse.urlsplit(url).port)
        await asyncio.gather(carry(near_reader, far_writer, up, connected), carry(far_reader, near_writer, down))

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(asyncio.start_server(join, "127.0.0.1", 0))
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield "http://127.0.0.1:%d" % server.sockets[0].getsockname()[1]
    finally:
        time.sleep(round_trip_ms / 500)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        server.close()
        loop.close()
