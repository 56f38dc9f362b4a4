"""The far field on real cities: what four views cost, and frame times beside the same city as --only mesh."""
import os
import statistics

from bench.build import released_program
from support import pictures, pixel_cost, programs, tokyo
from support.quality import QualityTable

MONACO = [programs.MONACO, "--terrain", programs.DATA / "dem/srtm-monaco/N43E007.hgt.zip"]
CITIES = {"central Tokyo": [programs.TOKYO], "Aachen": [programs.AACHEN], "Rodez": [programs.RODEZ],
          "Munich": [programs.MUNICH], "Midtown": [programs.DATA / "osm/manhattan-midtown/manhattan.osm.pbf"],
          "Monaco": MONACO, "Rotterdam": [programs.ROTTERDAM]}
# The baseline is never short of memory.
ROOMY = ["--cache", 16000]


def in_turns(runs, rounds):
    """The median of what each gives. They take turns, so that a busy moment does not favour one."""
    return [statistics.median(times) for times in zip(*([run() for run in runs] for _ in range(rounds)))]


def measure_views(table, name, city, info, views):
    for view in views:
        camera = pixel_cost.cameras(info)[view]
        cost, figures = pixel_cost.measure(city, camera), pictures.shoot(city, *camera)[1]
        most_primitives, most_bytes = pixel_cost.LIMITS[view]
        table.add(name, view, cost.primitives, cost.bytes / 1e3, *cost[2:], figures["memory"] / 1e6,
                  figures["first_frame"]["bytes"] / 1e3,
                  cost.is_true() and cost.primitives <= most_primitives and cost.bytes <= most_bytes)


def path_times(cities, path, frames, rounds, folder):
    """For each city the median frame. They take turns, and each frame counts at its fastest, since whatever else
    the machine does can only add to it."""
    run = ["--headless", "--path", path, "--frames", frames, "--settle", "--frame-time", "off", *ROOMY]
    times = [[[row["frame_ms"] for row in programs.trace(city, folder, *run)] for city in cities]
             for _ in range(rounds)]
    return [statistics.median(map(min, zip(*runs))) for runs in zip(*times)]


def measure_paths(table, name, city, mesh, folder, quick):
    frames, rounds = (3, 1) if quick else (21, 4)
    for path in programs.PATHS:
        ours, theirs = path_times((city, mesh), path, frames, rounds, folder)
        table.add(name, path, ours, theirs, theirs / ours)


def measure_empty_frame(folder, report):
    if not os.environ.get("VEDUTA_RELEASED"):
        report.skip("the empty frame of a release; set VEDUTA_RELEASED to the folder of its programs")
        return
    view = [programs.ROOT / "tests/released/1/hni.veduta", "--headless", "--frames", 60, "--frame-time", "off",
            *programs.camera((0, -500, 100), (0, -600, 110))]
    now, then = in_turns([lambda v=v: programs.result("view", *view, program=v)["frame_ms"]["median"]
                          for v in (programs.VEDUTA, released_program())], 5)
    report.table("An empty frame", ["Build", "Now, ms", "The release, ms", "Share"]).add("this", now, then, now / then)


def main(folder, report):
    measure_empty_frame(folder, report)
    if not programs.DATA.is_dir():
        report.skip(programs.missing("Tokyo"))
        return
    cities = {"Munich": CITIES["Munich"]} if report.quick else {
        "repeated Tokyo": [tokyo.repeat(programs.TOKYO, folder / "tiles", 4)], **CITIES}
    views = report.table("Pixel cost", ["City", "View", "Primitives", "kB", "SSIM", "SSIM, full detail", "Tone error",
                                        "Tone error, full detail", "Cache, MB", "First picture, kB", "Within limits"])
    paths = report.table("Frame time", ["City", "Path", "Veduta, ms", "Levels, ms", "Times faster"],
                         plot=["Veduta, ms", "Levels, ms"])
    quality = QualityTable(report, "Quality at the start of the orbit", ["City"])
    city, mesh = folder / "city", folder / "mesh"
    for name, source in cities.items():
        info = programs.result("build", *source, "-o", city, timeout=3600)
        programs.result("build", *source, "--only", "mesh", "-o", mesh, timeout=3600)
        measure_views(views, name, city, info, ["far"] if name == "Rotterdam" else pixel_cost.LIMITS)
        measure_paths(paths, name, city, mesh, folder, report.quick)
        quality.measure([name], city, mesh, "--path", "orbit", "--frames", 1, *ROOMY)
