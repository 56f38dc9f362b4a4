"""A relay on loopback that delays what passes through it."""
import asyncio
import contextlib
import threading
import time
import urllib.parse


async def carry(reader, writer, delay):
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
        while data := await reader.read(1 << 16):
            waiting.put_nowait((time.monotonic() + delay, data))
    waiting.put_nowait((time.monotonic() + delay, b""))
    await delivery


@contextlib.contextmanager
def delayed(url, round_trip_ms):
    """Gives the URL of the same server, that much farther away."""
    async def join(near_reader, near_writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", urllib.parse.urlsplit(url).port)
        await asyncio.gather(carry(near_reader, far_writer, round_trip_ms / 2e3),
                             carry(far_reader, near_writer, round_trip_ms / 2e3))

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
