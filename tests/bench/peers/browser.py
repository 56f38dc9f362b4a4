"""A fresh headless Chromium, and what its screen says of a view's loading."""
import collections
import contextlib
import json
import pathlib
import subprocess
import tempfile

import numpy

from support import pictures

HERE = pathlib.Path(__file__).parent
SIZE = 1280, 720
# Pictures of the loading are this many times smaller than the screen, and are judged in cells of this many pixels.
SHRINK, CELL = 4, 10

Opening = collections.namedtuple("Opening", "opened covered_ms complete_ms streamed fetched")


class Browser(contextlib.AbstractContextManager):
    """Its methods are the commands of drive.js."""
    def __init__(self, size=SIZE):
        self.process = subprocess.Popen(["node", HERE / "drive.js", *map(str, size)], stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE, text=True)

    def __exit__(self, *unused):
        self.process.communicate()

    def __getattr__(self, name):
        def ask(*arguments):
            print(json.dumps([name, *arguments], default=str), file=self.process.stdin, flush=True)
            answer = self.process.stdout.readline()
            if not answer:
                raise RuntimeError(f"the browser failed at {name}{arguments}")
            return json.loads(answer)
        return ask

    def picture(self, camera):
        self.jump(camera)
        with tempfile.NamedTemporaryFile(suffix=".png") as file:
            self.shoot(file.name)
            return pictures.load(file.name)

    def opening(self, url):
        with tempfile.TemporaryDirectory() as folder:
            seen = self.watch(url, folder, SHRINK)
            frames = [pictures.load(f"{folder}/{i}.png") for i in range(len(seen["seconds"]))]
        times = [1e3 * (seconds - seen["opened"]) for seconds in seen["seconds"]]
        covered, complete = (min(ms for ms, frame in zip(times, frames) if is_so(frame, frames[-1]))
                             for is_so in (covers, completes))
        return Opening(seen["opened"], covered, complete, seen.get("streamed"), seen["fetched"])


def city_shares(frame):
    """Of each cell, against the flat background."""
    background = (numpy.minimum(frame[..., 0], frame[..., 2]) - frame[..., 1]) / 255
    return pictures.blocks(1 - background.clip(0, 1), CELL)


def covers(frame, last):
    """The background is up, and 95% of the cells that end with city in them have a quarter of it."""
    got, wanted = city_shares(frame), city_shares(last)
    return (got[wanted < 0.1] < 0.5).mean() > 0.5 and (got >= wanted / 4)[wanted >= 0.1].mean() >= 0.95


def completes(frame, last):
    """At most one pixel in a thousand has yet to change visibly."""
    return (numpy.abs(frame - last).max(axis=2) > 8).mean() <= 0.001
