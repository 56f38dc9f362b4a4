"""Compares the median frame time and the image quality of generated ray-cast (HNI) buildings with those of their
full mesh, along each camera path."""
from support import programs
from support.quality import QualityTable


def main(folder, report):
    buildings, frames = (36, 5) if report.quick else (225, 31)
    city, mesh = folder / "city", folder / "mesh"
    info = programs.result("generate", "-o", city, "--buildings", buildings)
    programs.result("generate", "-o", mesh, "--buildings", buildings, "--only", "mesh")
    report.note("Triangles", info["triangles"])
    table = report.table(f"Frame time of {buildings} buildings",
                         ["Path", "Veduta, ms", "Full mesh, ms", "Times faster"],
                         plot=["Veduta, ms", "Full mesh, ms"])
    totals = [0, 0]
    for path in programs.PATHS:
        ours = programs.frame_time(city, path, frames)
        theirs = programs.frame_time(mesh, path, frames, "--detail", "full")
        totals = [totals[0] + ours, totals[1] + theirs]
        table.add(path, ours, theirs, theirs / ours)
    table.add("all three", *totals, totals[1] / totals[0])
    quality = QualityTable(report, "Quality at the start of each path", ["Path"])
    for path in programs.PATHS:
        quality.measure([path], city, mesh, "--path", path, "--frames", 1)
