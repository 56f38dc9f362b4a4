"""Compares the median frame time and the image quality of Veduta with those of mesh LOD (the same city built with
--only mesh) and of the full mesh. It also measures what lines and splats add to points."""
from support import programs
from support.quality import QualityTable

FULL = ["--detail", "full", "--cache", 16000]
SIDES = ["Veduta, ms", "Mesh LOD, ms", "Full mesh, ms"]


def compare(report, name, folder, make, frames):
    """Builds a city both ways with the command `make`, and reports its frame times and quality on each path."""
    city, mesh = folder / "city", folder / "mesh"
    info = programs.result(*make, "-o", city, timeout=3600)
    programs.result(*make, "-o", mesh, "--only", "mesh", timeout=3600)
    report.note(f"Triangles of {name}", info["triangles"])
    table = report.table(f"Frame time of {name}",
                         ["Path", *SIDES, "Times faster than mesh LOD", "Times faster than the full mesh"], plot=SIDES)

    def add(path, ours, mesh_lod, full):
        table.add(path, ours, mesh_lod, full, mesh_lod / ours, full / ours)
    totals = [0, 0, 0]
    for path in programs.PATHS:
        times = [
            programs.frame_time(c, path, frames, *options) for c, options in ((city, []), (mesh, []), (mesh, FULL))
        ]
        totals = [a + b for a, b in zip(totals, times)]
        add(path, *times)
    add("all three", *totals)
    quality = QualityTable(report, f"Quality of {name} at the start of each path", ["Path"])
    for path in programs.PATHS:
        quality.measure([path], city, mesh, "--path", path, "--frames", 1, "--cache", 16000)


def ablate(report, folder, buildings):
    """Measures the quality of points with and without lines and splats, in a city that has no mesh to fall back on."""
    for kinds in "mesh", "points,lines", "points":
        info = programs.result("generate", "--style", "textured", "--buildings", buildings, "--only", kinds, "-o",
                               folder / kinds)
    quality = QualityTable(report, f"{buildings} textured buildings with no mesh", ["Distance", "Drawn with"])
    for distance, diagonals in ("one diagonal", 1), ("three diagonals", 3):
        view = programs.from_afar(info, diagonals)
        for name, kinds, options in [("points, lines and splats", "points,lines", []), ("no lines", "points", []),
                                     ("no splats", "points,lines", ["--no-splats"])]:
            quality.measure([distance, name], folder / kinds, folder / "mesh", *view, *options)


def main(folder, report):
    ablate(report, folder, 9 if report.quick else 64)
    real = {"Delft": programs.DELFT} if report.quick else {"Rotterdam": programs.ROTTERDAM, "Aachen": programs.AACHEN}
    for name, source in real.items():
        if source.exists():
            compare(report, name, folder, ["build", source], 3 if report.quick else 15)
        else:
            report.skip(programs.missing(name))
    buildings, frames = (200, 3) if report.quick else (21300, 7)
    compare(report, f"{buildings:,} textured buildings", folder,
            ["generate", "--style", "textured", "--buildings", buildings], frames)
