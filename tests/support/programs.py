"""Runs the real `veduta` programs, and says where the test data is.

VEDUTA_BIN names the folder of the programs, and VEDUTA_DATA that of the real cities. A parameter called `info` is
what `veduta info --json` prints, as do `build` and `generate`.
"""
import csv
import json
import os
import pathlib
import subprocess

ROOT = pathlib.Path(__file__).resolve().parents[2]
VEDUTA = pathlib.Path(os.environ.get("VEDUTA_BIN", ROOT / "build/bin")) / "veduta"
DATA = pathlib.Path(os.environ.get("VEDUTA_DATA", ROOT.parent / "shared/data"))
CASES = ROOT / "tests/cases"
DELFT = DATA / "cityjson/delft-3dbag-2021/3dbag_v210908_fd2cee53_5907_subset.json"
AACHEN = DATA / "osm/aachen/aachen.osm.pbf"
MONACO = DATA / "osm/monaco"
MUNICH = DATA / "osm/munich/munchen.osm.pbf"
RODEZ = DATA / "shapefile/bdtopo-v2-12174/BATI_INDIFFERENCIE.shp"
ROTTERDAM = DATA / "cityjson/rotterdam-delfshaven"
TOKYO = DATA / "mvt/tokyo-centre"
# The camera paths that are built into the viewer.
PATHS = "orbit", "flyover", "street"


def missing(name):
    """Returns the reason that a benchmark prints when it skips a real city."""
    return f"{name} is not there; set VEDUTA_DATA to the folder of the real cities"


def command(*arguments, program=VEDUTA):
    """Returns the command line as a list of strings, for subprocess."""
    return [str(a) for a in (program, *arguments)]


def run(*arguments, timeout=900, program=VEDUTA, **options):
    """Runs a command and returns its CompletedProcess, with the output as text."""
    return subprocess.run(command(*arguments, program=program), capture_output=True, encoding="utf-8",
                          errors="replace", timeout=timeout, **options)


def result(*arguments, **options):
    """Runs a command with --json and returns the parsed output. Raises AssertionError if the command fails."""
    done = run(*arguments, "--json", **options)
    if done.returncode != 0:
        raise AssertionError(f"{arguments} exited with {done.returncode}: {done.stderr}")
    return json.loads(done.stdout)


def frame_time(city, view, frames, *options):
    """Returns the median frame time in ms, with all detail loaded and no throttle. `view` is the name of a camera
    path, or the result of camera()."""
    view = view if isinstance(view, list) else ["--path", view]
    run = ["--headless", *view, "--frames", frames, "--settle", "--frame-time", "off", *options]
    return result("view", city, *run)["frame_ms"]["median"]


def trace(source, folder, *options):
    """Runs the viewer with --trace, and returns a dictionary of statistics for each frame."""
    result("view", source, *options, "--trace", folder / "trace")
    with open(folder / "trace") as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def camera(eye, target):
    """Returns the viewer's options for a camera at `eye` that looks at `target`."""
    return ["--eye", ",".join(map(str, eye)), "--target", ",".join(map(str, target))]


def from_afar(info, diagonals, direction=(-0.35, -0.75, 0.56)):
    """Returns a camera() that looks at the middle of a city, from a distance in diagonals of its bounding box."""
    low, high = info["bounds"][:3], info["bounds"][3:]
    middle = [(a + b) / 2 for a, b in zip(low, high)]
    distance = diagonals * sum((a - b) ** 2 for a, b in zip(low, high)) ** 0.5
    return camera([m + d * distance for m, d in zip(middle, direction)], middle)


def chunk_bytes(info):
    """Returns the total size of a city's chunks."""
    return sum(info["bytes"][kind] for kind in ("hni", "points", "lines", "mesh", "textures", "relief"))
