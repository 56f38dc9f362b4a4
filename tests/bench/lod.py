"""Veduta beside its own mesh levels (--only mesh) and the full mesh; median milliseconds a frame."""
from support import pictures, programs
from .build import AACHEN

FULL = ["--detail", "full", "--cache", 16000]


def compare(name, folder, make, frames):
    city, mesh = folder / "city", folder / "mesh"
    info = programs.result(*make, "-o", city, timeout=3600)
    programs.result(*make, "-o", mesh, "--only", "mesh", timeout=3600)
    print(
        f"{name}, {info['triangles']:,} triangles\n"
        f"{'path':8} {'Veduta':>8} {'levels':>8} {'full':>8}  quality at the start"
    )
    totals = [0, 0, 0]
    for path in programs.PATHS:
        times = [
            programs.frame_time(c, path, frames, *options) for c, options in ((city, []), (mesh, []), (mesh, FULL))
        ]
        totals = [a + b for a, b in zip(totals, times)]
        quality, _ = pictures.quality(city, mesh, "--path", path, "--frames", 1, "--cache", 16000)
        print(f"{path:8} %8.1f %8.1f %8.1f  {quality}" % tuple(times), flush=True)
    print(f"{totals[2] / totals[0]:.1f} times faster than the full mesh, {totals[1] / totals[0]:.2f} than its levels")


def ablate(folder):
    """The paper's own setting has no mesh."""
    for kinds in "mesh", "points,lines", "points":
        info = programs.result("generate", "--style", "textured", "--buildings", 64, "--only", kinds, "-o",
                               folder / kinds)
    for diagonals in 1, 3:
        view = programs.from_afar(info, diagonals)
        for name, kinds, options in [("points, lines and splats", "points,lines", []), ("no lines", "points", []),
                                     ("no splats", "points,lines", ["--no-splats"])]:
            quality, _ = pictures.quality(folder / kinds, folder / "mesh", *view, *options)
            print(f"{diagonals} diagonals away, {name:25} {quality}", flush=True)


def main(folder):
    ablate(folder)
    if programs.DATA.is_dir():
        compare("Rotterdam", folder, ["build", programs.DATA / "cityjson/rotterdam-delfshaven"], 15)
        compare("Aachen", folder, ["build", AACHEN], 15)
    compare("21,300 textured buildings", folder, ["generate", "--style", "textured", "--buildings", 21300], 7)
