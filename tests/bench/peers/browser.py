"""Drives a fresh headless Chromium through drive.js, and judges from its screen when a view has loaded.
docs/performance.md defines "covered" and "complete"."""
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
# Frames of the loading are SHRINK times smaller than the screen, and are judged in cells of CELL of their pixels.
SHRINK, CELL = 4, 10

# When the link was opened (seconds since 1970), the time from then until the view was covered and complete, the bytes
# of Veduta's stream (None for a peer), and the bytes that the page fetched by HTTP.
Opening = collections.namedtuple("Opening", "opened covered_ms complete_ms streamed fetched")


class Browser(contextlib.AbstractContextManager):
    """A Chromium with one page. Any method that is not defined here is sent to drive.js as a command."""
    def __init__(self, size=SIZE):
        self.process = subprocess.Popen(["node", HERE / "drive.js", *map(str, size)], stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE, text=True)

    def __exit__(self, *unused):
        self.process.communicate()

    def __getattr__(self, name):
        def send_command(*arguments):
            print(json.dumps([name, *arguments], default=str), file=self.process.stdin, flush=True)
            reply = self.process.stdout.readline()
            if not reply:
                raise RuntimeError(f"the browser failed at {name}{arguments}")
            return json.loads(reply)
        return send_command

    def image_from(self, camera):
        """Moves to a camera, waits until the view has loaded, and returns the screen's image."""
        self.jump(camera)
        with tempfile.NamedTemporaryFile(suffix=".png") as file:
            self.shoot(file.name)
            return pictures.load(file.name)

    def opening(self, url):
        """Opens a link while recording the screen, and returns the Opening."""
        with tempfile.TemporaryDirectory() as folder:
            seen = self.watch(url, folder, SHRINK)
            frames = [pictures.load(f"{folder}/{i}.png") for i in range(len(seen["seconds"]))]
        times = [1e3 * (seconds - seen["opened"]) for seconds in seen["seconds"]]
        covered, complete = (min(ms for ms, frame in zip(times, frames) if condition(frame, frames[-1]))
                             for condition in (covers, completes))
        return Opening(seen["opened"], covered, complete, seen.get("streamed"), seen["fetched"])


def city_fractions(frame):
    """Returns the fraction of each cell that shows the city rather than the magenta background."""
    background = (numpy.minimum(frame[..., 0], frame[..., 2]) - frame[..., 1]) / 255
    return pictures.downsample(1 - background.clip(0, 1), CELL)


def covers(frame, last):
    """Returns whether a frame shows the background, and whether 95% of the cells that have some city in the last
    frame already have a quarter of that."""
    actual, expected = city_fractions(frame), city_fractions(last)
    has_background = (actual[expected < 0.1] < 0.5).mean() > 0.5
    return has_background and (actual >= expected / 4)[expected >= 0.1].mean() >= 0.95


def completes(frame, last):
    """Returns whether at most one pixel in a thousand differs visibly from the last frame."""
    return (numpy.abs(frame - last).max(axis=2) > 8).mean() <= 0.001
