"""What transitions cost over a single style, what a route saves, and how fast textures are abstracted."""
import json
import subprocess

from support import programs


def main(folder):
    city = folder / "city"
    rotterdam = programs.DATA / "cityjson/rotterdam-delfshaven"
    info = programs.result(
        *(["build", rotterdam] if rotterdam.exists() else ["generate", "--style", "textured", "--buildings", 900]),
        "-o", city)
    single = json.loads((programs.ROOT / "scenarios/distance.json").read_text())
    single["styles"] = dict.fromkeys(single["styles"], "abstract")
    (folder / "abstract.json").write_text(json.dumps(single))
    # On a path, a frame also abstracts each texture that it is the first to show.
    views = {"at rest": programs.from_afar(info, 0.3), **{path: ["--path", path] for path in programs.PATHS}}
    run = ["view", city, "--headless", "--frames", 15, "--settle", "--frame-time", "off"]
    for path, view in views.items():
        times = [
            programs.result(*run, *view, "--scenario", name)["frame_ms"]["median"]
            for name in ("distance", "map", folder / "abstract.json", "realistic")
        ]
        print(
            f"{path:8} distance {times[0]:.1f} ms; over " +
            ", ".join(f"{name} {times[0] / ms - 1:+.0%}"
                      for name, ms in zip(("map", "abstract", "realistic"), times[1:])), flush=True)
    for path in programs.PATHS:
        route, real = (programs.result("view", city, "--headless", "--path", path, "--frames", 1, "--frame-time", "off",
                                       "--scenario", name)["bytes"] for name in ("route", "realistic"))
        print(f"{path:8} route takes {route} bytes of realistic's {real}: {route / real:.0%}")
    print("textures are abstracted at",
          subprocess.check_output(programs.VEDUTA.parents[1] / "tests/abstract", text=True).strip(),
          "megapixels a second")
