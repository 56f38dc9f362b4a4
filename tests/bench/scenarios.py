"""Measures scenarios (files of styles): the frame time of blended styles against a single style, the bytes that the
scenario `route` saves, and the speed of the filter that makes textures look drawn."""
import json
import subprocess

from support import programs

SINGLE = "map", "abstract", "realistic"


def transitions(report, name, city, info, folder):
    """Times the scenario `distance`, which blends several styles, and each single style."""
    single = json.loads((programs.ROOT / "client/style/scenarios/distance.json").read_text())
    single["styles"] = dict.fromkeys(single["styles"], "abstract")
    (folder / "abstract.json").write_text(json.dumps(single))
    times = [f"{style}, ms" for style in ("distance", *SINGLE)]
    table = report.table(f"Transitions beside single styles in {name}",
                         ["Camera", *times, *(f"Over {style}, %" for style in SINGLE)], plot=times)
    views = {"at rest": programs.from_afar(info, 0.3), **{path: path for path in programs.PATHS}}
    for camera, view in views.items():
        mixed, *others = (programs.frame_time(city, view, 3 if report.quick else 15, "--scenario", scenario)
                          for scenario in ("distance", "map", folder / "abstract.json", "realistic"))
        table.add(camera, mixed, *others, *(100 * (mixed / ms - 1) for ms in others))


def routes(report, name, city):
    """Compares the bytes that the scenarios `route` and `realistic` receive for the same view."""
    sizes = ["route, bytes", "realistic, bytes"]
    table = report.table(f"Received at the start of each path in {name}", ["Path", *sizes, "Ratio, %"], plot=sizes)
    for path in programs.PATHS:
        route, real = (programs.result("view", city, "--headless", "--path", path, "--frames", 1, "--frame-time", "off",
                                       "--scenario", scenario)["bytes"] for scenario in ("route", "realistic"))
        table.add(path, route, real, 100 * route / real)


def main(folder, report):
    city, buildings = folder / "city", 64 if report.quick else 900
    if programs.ROTTERDAM.exists() and not report.quick:
        name, make = "Rotterdam", ["build", programs.ROTTERDAM]
    else:
        name, make = f"{buildings} textured buildings", ["generate", "--style", "textured", "--buildings", buildings]
    transitions(report, name, city, programs.result(*make, "-o", city), folder)
    routes(report, name, city)
    report.note("Megapixels of texture abstracted a second",
                float(subprocess.check_output(programs.VEDUTA.parents[1] / "tests/abstract")))
