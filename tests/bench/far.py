"""Measures the far field on real cities: what four standard views cost in primitives and bytes, and the frame times
against mesh LOD, which is the same city built with --only mesh."""
import os
import statistics

from bench.build import released_program
from support import pictures, pixel_cost, programs, tokyo
from support.quality import QualityTable

MONACO = [programs.MONACO, "--terrain", programs.DATA / "dem/srtm-monaco/N43E007.hgt.zip"]
CITIES = {"central Tokyo": [programs.TOKYO], "Aachen": [programs.AACHEN], "Rodez": [programs.RODEZ],
          "Munich": [programs.MUNICH], "Midtown": [programs.DATA / "osm/manhattan-midtown/manhattan.osm.pbf"],
          "Monaco": MONACO, "Rotterdam": [programs.ROTTERDAM]}
# With a cache of this many MB, the baseline is never short of memory.
LARGE_CACHE = ["--cache", 16000]


def alternate(runs, rounds):
    """Returns the median result of each function. They alternate, so that a busy moment does not favour one."""
    return [statistics.median(times) for times in zip(*([run() for run in runs] for _ in range(rounds)))]


def measure_views(table, name, city, info, views):
    """Adds a row for each standard view, with its cost and whether that is within the limits."""
    for view in views:
        camera = pixel_cost.cameras(info)[view]
        cost, stats = pixel_cost.measure(city, camera), pictures.shoot(city, *camera)[1]
        max_primitives, max_bytes = pixel_cost.LIMITS[view]
        table.add(name, view, cost.primitives, cost.bytes / 1e3, *cost[2:], stats["memory"] / 1e6,
                  stats["first_frame"]["bytes"] / 1e3,
                  cost.is_faithful() and cost.primitives <= max_primitives and cost.bytes <= max_bytes)


def path_times(cities, path, frames, rounds, folder):
    """Returns each city's median frame time along a path. The cities alternate, and each frame counts at its
    fastest, since whatever else the machine does can only add to it."""
    run = ["--headless", "--path", path, "--frames", frames, "--settle", "--frame-time", "off", *LARGE_CACHE]
    times = [[[row["frame_ms"] for row in programs.trace(city, folder, *run)] for city in cities]
             for _ in range(rounds)]
    return [statistics.median(map(min, zip(*runs))) for runs in zip(*times)]


def measure_paths(table, name, city, mesh, folder, quick):
    frames, rounds = (3, 1) if quick else (21, 4)
    for path in programs.PATHS:
        ours, theirs = path_times((city, mesh), path, frames, rounds, folder)
        table.add(name, path, ours, theirs, theirs / ours)


def measure_empty_frame(folder, report):
    """Times a view that looks away from the city, which is a frame's fixed cost, in this build and in the release."""
    if not os.environ.get("VEDUTA_RELEASED"):
        report.skip("the empty frame of a release; set VEDUTA_RELEASED to the folder of its programs")
        return
    view = [programs.ROOT / "tests/released/1/hni.veduta", "--headless", "--frames", 60, "--frame-time", "off",
            *programs.camera((0, -500, 100), (0, -600, 110))]
    now, then = alternate([lambda v=v: programs.result("view", *view, program=v)["frame_ms"]["median"]
                          for v in (programs.VEDUTA, released_program())], 5)
    report.table("An empty frame", ["Build", "Now, ms", "The release, ms", "Ratio"]).add("this", now, then, now / then)


def main(folder, report):
    measure_empty_frame(folder, report)
    if not programs.DATA.is_dir():
        report.skip(programs.missing("Tokyo"))
        return
    cities = {"Munich": CITIES["Munich"]} if report.quick else {
        "repeated Tokyo": [tokyo.repeat(programs.TOKYO, folder / "tiles", 4)], **CITIES}
    views = report.table("Pixel cost", ["City", "View", "Primitives", "kB", "SSIM", "SSIM, full detail", "Tone error",
                                        "Tone error, full detail", "Cache, MB", "First image, kB", "Within limits"])
    paths = report.table("Frame time", ["City", "Path", "Veduta, ms", "Mesh LOD, ms", "Times faster"],
                         plot=["Veduta, ms", "Mesh LOD, ms"])
    quality = QualityTable(report, "Quality at the start of the orbit", ["City"])
    city, mesh = folder / "city", folder / "mesh"
    for name, source in cities.items():
        info = programs.result("build", *source, "-o", city, timeout=3600)
        programs.result("build", *source, "--only", "mesh", "-o", mesh, timeout=3600)
        measure_views(views, name, city, info, ["far"] if name == "Rotterdam" else pixel_cost.LIMITS)
        measure_paths(paths, name, city, mesh, folder, report.quick)
        quality.measure([name], city, mesh, "--path", "orbit", "--frames", 1, *LARGE_CACHE)
