"""Simulates a slow network: a TCP relay on loopback that delays what passes through it, and can limit its rate."""
import asyncio
import contextlib
import threading
import time
import urllib.parse

# The relay stops reading from a connection while more than this much sending time is queued.
QUEUE_SECONDS = 0.02


class Channel:
    """One direction of the simulated network, which all connections share. `delay` is in seconds, and a rate of None
    is unlimited."""
    def __init__(self, delay, bits_per_second):
        self.delay, self.rate, self.busy_until = delay, bits_per_second, 0

    def due(self, size, now, not_before=0):
        """Queues `size` bytes at the time `now`, and returns when they arrive at the other end."""
        sending_seconds = 8 * size / self.rate if self.rate else 0
        self.busy_until = max(self.busy_until, now) + sending_seconds
        return max(self.busy_until, not_before) + self.delay


async def forward(reader, writer, channel, not_before=0):
    """Forwards one direction of a connection through a Channel, until the sender closes it."""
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
        while data := await reader.read(1 << 13 if channel.rate else 1 << 16):
            waiting.put_nowait((channel.due(len(data), time.monotonic(), not_before), data))
            # A router's queue is short, so that connections take turns.
            await asyncio.sleep(channel.busy_until - time.monotonic() - QUEUE_SECONDS)
    waiting.put_nowait((channel.due(0, time.monotonic(), not_before), b""))
    await delivery


@contextlib.contextmanager
def delayed(url, round_trip_ms, bits_per_second=None):
    """Yields a URL that reaches the same server through the relay. Connecting takes a round trip, as in TCP."""
    up, down = (Channel(round_trip_ms / 2e3, bits_per_second) for _ in range(2))

    async def join(client_reader, client_writer):
        connected = time.monotonic() + round_trip_ms / 1e3
        server_reader, server_writer = await asyncio.open_connection("127.0.0.1", urllib.parse.urlsplit(url).port)
        await asyncio.gather(forward(client_reader, server_writer, up, connected),
                             forward(server_reader, client_writer, down))

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(asyncio.start_server(join, "127.0.0.1", 0))
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield "http://127.0.0.1:%d" % server.sockets[0].getsockname()[1]
    finally:
        # Wait two round trips, so that what is in flight arrives.
        time.sleep(round_trip_ms / 500)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        server.close()
        loop.close()
