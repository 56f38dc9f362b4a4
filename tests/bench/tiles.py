"""Compares Veduta with 3D Tiles served by nginx, in loading time, frame time, bytes and memory. The peers that show
the tiles are CesiumJS and 3DTilesRendererJS, and all three viewers run in the same headless Chromium."""
import contextlib
import statistics

from support import pictures, programs, relay, servers
from .peers import tilesets
from .peers.browser import Browser

CITIES = {
    "Delft": ["build", programs.DELFT],
    "Rotterdam": ["build", programs.ROTTERDAM],
    "Rodez": ["build", programs.RODEZ],
    "Aachen": ["build", programs.AACHEN],
    "detailed": ["generate", "--buildings", 64]
}
QUICK_CITIES = {"Delft": CITIES["Delft"], "detailed": ["generate", "--buildings", 2]}
# Each is a context manager that turns a server's URL into the one to open.
NETWORKS = {"loopback": contextlib.nullcontext, "10 Mbit/s, 100 ms": lambda url: relay.delayed(url, 100, 10e6)}
OURS = "Veduta"
# An opening that takes longer than this varies too little to be worth repeating.
LONG_MS = 10000


def cameras_of(city, folder, count, *view):
    """Returns the eye and the target of each of `count` frames of a view or a camera path."""
    rows = programs.trace(city, folder, "--headless", "--size", "320x180", "--frames", count, *view)
    return [{name: [row[f"{name}_{axis}"] for axis in "xyz"] for name in ("eye", "target")} for row in rows]


def our_link(url, camera):
    """Returns the link for Veduta's viewer. It turns off controls, shadows and the throttle, which the peers lack."""
    return tilesets.link(url + "/", camera, controls="off", shadows="off", **{"frame-time": "off"})


class Tables:
    """The benchmark's tables. Most have a column for each viewer, and Veduta's ratio to the better peer."""

    def __init__(self, report):
        def versus(title, labels, unit, ratio):
            sides = [f"{name}, {unit}" for name in (OURS, *tilesets.PEERS.values())]
            return report.table(title, [*labels, *sides, ratio], plot=sides)

        self.covered = versus("From opening the link to a covered view", ["City", "Network"], "ms", "Times sooner")
        self.complete = versus("From opening the link to a complete view", ["City", "Network"], "ms", "Times sooner")
        self.frames = versus("Frame time", ["City", "Path"], "ms", "Times faster")
        self.memory = versus("Memory above that of a blank page", ["City", "After"], "MB", "Ratio")
        self.data = versus("Bytes of the city until the view is complete", ["City"], "kB", "Ratio")
        self.code = versus("Bytes of the viewer's own code", ["City"], "kB", "Ratio")
        sizes = [f"{name}, bytes" for name in (OURS, *tilesets.CODECS)]
        self.finest = report.table("The finest level, without textures", ["City", *sizes, "Ratio"], plot=sizes)
        self.quality = report.table("Quality", ["City", "View", "SSIM", "SSIM, full mesh", "Equal quality",
                                                "The peers' error, pixels"])
        self.openings = report.table("Each viewer and codec", ["City", "Network", "Viewer", "Covered, ms",
                                                               "Complete, ms", "City, kB", "Code, kB", "Memory, MB"])


def add_speeds(table, labels, times):
    table.add(*labels, *times, min(times[1:]) / times[0])


def add_sizes(table, labels, sizes):
    table.add(*labels, *sizes, sizes[0] / min(sizes[1:]))


def open_once(site, url):
    """Opens a link in a browser with empty caches, and returns the numbers of a row of Tables.openings."""
    with Browser() as browser:
        blank = browser.memory()
        seen = browser.opening(url)
        data, code = (seen.streamed, seen.fetched) if seen.streamed else site.sent(seen.opened)
        return seen.covered_ms, seen.complete_ms, data / 1e3, code / 1e3, (browser.memory() - blank) / 1e6


def open_all(site, url, camera, error, network, tries):
    """Returns the medians of open_once() for each viewer and codec. They alternate, so that a slow minute slows all."""
    with network(url) as ours, network(site.url) as theirs:
        links = {(OURS, ""): our_link(ours, camera)}
        links |= {(peer, codec): site.link(peer, codec, camera, error, theirs)
                  for peer in tilesets.PEERS for codec in tilesets.CODECS}
        rows = {side: [open_once(site, address)] for side, address in links.items()}
        quick_sides = [side for side, [(_, complete_ms, *_)] in rows.items() if complete_ms < LONG_MS]
        for side in quick_sides * (tries - 1):
            rows[side].append(open_once(site, links[side]))
    return {side: list(map(statistics.median, zip(*rows[side]))) for side in links}


def compare_openings(tables, name, site, url, camera, error, tries):
    """Fills the tables on opening a link. In each measure, a peer counts with whichever codec is better for it."""
    for network_name, network in NETWORKS.items():
        medians = open_all(site, url, camera, error, network, tries)
        for (viewer, codec), row in medians.items():
            tables.openings.add(name, network_name, f"{tilesets.PEERS.get(viewer, viewer)} {codec}".strip(), *row)
        best = [map(min, zip(*(row for side, row in medians.items() if side[0] == viewer)))
                for viewer in (OURS, *tilesets.PEERS)]
        covered, complete, data, code, memory = zip(*best)
        add_speeds(tables.covered, [name, network_name], covered)
        add_speeds(tables.complete, [name, network_name], complete)
    add_sizes(tables.data, [name], data)
    add_sizes(tables.code, [name], code)
    add_sizes(tables.memory, [name, "opening"], memory)


def fly(url, paths, screenshot):
    """Saves a screenshot, and returns the median frame time of each path, followed by the memory after all of them."""
    with Browser() as browser:
        blank = browser.memory()
        browser.open(url)
        browser.shoot(screenshot)
        times = [statistics.median(ms for camera in cameras for ms in browser.time(camera)) for cameras in paths]
        return *times, (browser.memory() - blank) / 1e6


def compare(report, tables, name, make, site, folder):
    """Builds and tiles one city, gives the peers the error that matches Veduta's quality, and measures all three."""
    city, mesh = folder / "city", folder / "mesh"
    info = programs.result(*make, "-o", city)
    programs.result(*make, "-o", mesh, "--only", "mesh")
    tiled = site.publish(name, mesh)
    add_sizes(tables.finest, [name], [info["bytes"]["finest"], *(tiled["finest"][codec] for codec in tilesets.CODECS)])
    views = {"whole": cameras_of(city, folder, 1)}
    for path in programs.PATHS[:1 if report.quick else None]:
        views[path] = cameras_of(city, folder, 4, "--path", path)[:1 if report.quick else 3]
    firsts = [cameras[0] for cameras in views.values()]
    ours = [pictures.quality(city, mesh, *programs.camera(**camera), "--cache", 16000)[0] for camera in firsts]
    errors = site.calibrate(firsts, ours)
    for view, quality, error in zip(views, ours, errors):
        tables.quality.add(name, view, quality.ssim, quality.mesh_ssim, quality.is_equal(), error)
    paths = [[{**camera, "error": error} for camera in cameras] for cameras, error in zip(views.values(), errors)][1:]
    with servers.serve(city) as url:
        compare_openings(tables, name, site, url, firsts[0], errors[0], 1 if report.quick else 3)
        links = {OURS: our_link(url, firsts[0])}
        links |= {peer: site.link(peer, "meshopt", firsts[0], errors[0]) for peer in tilesets.PEERS}
        *times, memory = zip(*(fly(address, paths, report.out / f"tiles-{name}-{viewer}.png".lower())
                               for viewer, address in links.items()))
    for path, row in zip(programs.PATHS, times):
        add_speeds(tables.frames, [name, path], row)
    add_speeds(tables.frames, [name, "all"], list(map(sum, zip(*times))))
    add_sizes(tables.memory, [name, "the paths"], memory)


def main(folder, report):
    report.note("The peers' packages", tilesets.install())
    with Browser() as browser:
        report.note("Chromium", browser.version())
    tables = Tables(report)
    cities = QUICK_CITIES if report.quick else CITIES
    with tilesets.serving(folder / "site") as site:
        for name, make in cities.items():
            if make[0] == "build" and not make[1].exists():
                report.skip(programs.missing(name))
            else:
                compare(report, tables, name, make, site, folder)
