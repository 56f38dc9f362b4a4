"""Measures ray-cast (HNI) buildings: their size in bytes, how frame time grows with their number, what the converter
makes of plain meshes, and what generated facades add."""
import statistics

from support import programs
from support.quality import QualityTable

MODELS = {
    "Ingolstadt": "citygml/ingolstadt-lod3/*/*.xml",
    "KayKit": "gltf/kaykit/*.gltf",
    "Kenney": "gltf/kenney*/*.glb"
}


def unshared_bytes(city, folder, count):
    """Returns the mean bytes of a building that shares no parts, by exporting every 50th as a PNG of its own."""
    sizes = []
    for number in range(1, count + 1, 50):
        programs.run("export", city, "--feature", f"building-{number}", "-o", folder / "one.png", check=True)
        sizes.append((folder / "one.png").stat().st_size)
    return statistics.mean(sizes)


def measure_storage(report, folder):
    city, shared = folder / "city", ["Bytes of HNI per building", "With no shared parts"]
    table = report.table("Bytes of generated buildings", ["City", "Triangles, M", *shared, "Street, ms per frame"],
                         plot=shared)
    for style, count in zip(("modern", "european"), (200, 400) if report.quick else (5061, 40400)):
        info = programs.result("generate", "-o", city, "--style", style, "--buildings", count)
        table.add(f"{count:,} {style}", info["triangles"] / 1e6, info["bytes"]["hni"] / count,
                  unshared_bytes(city, folder, count), programs.frame_time(city, "street", 5))


def measure_growth(report, folder):
    counts, frames = ((64, 900), 5) if report.quick else ((225, 8464), 15)
    for count in counts:
        programs.result("generate", "-o", folder / str(count), "--buildings", count)
    times = [f"{count:,} buildings, ms" for count in counts]
    table = report.table("Frame time as the city grows", ["Path", *times, "Times"], plot=times)
    for path in programs.PATHS:
        few, many = (programs.frame_time(folder / str(count), path, frames) for count in counts)
        table.add(path, few, many, many / few)


def convert_towers(report, folder):
    """Exports generated towers as a plain mesh, and measures what the converter makes of that."""
    city, mesh, exported = folder / "city", folder / "mesh", folder / "towers.glb"
    count = 2 if report.quick else 12
    programs.result("generate", "-o", city, "--buildings", count, "--only", "hni")
    programs.run("export", city, "-o", exported, check=True)
    size = programs.result("build", exported, "-o", city)["bytes"]["finest"]
    mesh_size = programs.result("build", exported, "-o", mesh, "--only", "mesh")["bytes"]["finest"]
    indexed = exported.stat().st_size
    table = report.table(f"{count} exported towers, read as plain meshes", ["Form", "Bytes", "Fewer than the GLB, %"],
                         plot=["Bytes"])
    for form, form_size in ("indexed GLB", indexed), ("Veduta's mesh", mesh_size), ("converted to HNI", size):
        table.add(form, form_size, 100 - 100 * form_size / indexed)
    QualityTable(report, "Quality of the converted towers", ["View"]).measure(["whole"], city, mesh)


def convert_models(report, folder):
    """Measures real models as meshes and by default, where the builder may convert them to HNI."""
    forms = ["Bytes as Veduta's mesh", "Bytes by default"]
    table = report.table("Real models", ["Models", "Files", *forms, "Of those, HNI"], plot=forms)
    for name, pattern in MODELS.items():
        files = sorted(programs.DATA.glob(pattern))[:2 if report.quick else None]
        if not files:
            report.skip(programs.missing(name))
            continue
        options = ["-o", folder / "city", "--allow", programs.DATA]
        default = [programs.result("build", file, *options)["bytes"] for file in files]
        mesh = [programs.result("build", file, *options, "--only", "mesh")["bytes"] for file in files]
        table.add(name, len(files), sum(b["finest"] for b in mesh), sum(b["finest"] for b in default),
                  sum(b["hni"] for b in default))


def measure_facades(report, folder):
    name, source = ("Monaco", programs.MONACO) if report.quick else ("Aachen", programs.AACHEN)
    if not source.exists():
        report.skip(programs.missing(name))
        return
    plain, generated = (programs.result("build", source, "-o", folder / "city", "--facades", kind)
                        for kind in ("none", "generated"))
    added = [(measure(generated) - measure(plain)) / plain["buildings"]
             for measure in (programs.chunk_bytes, lambda info: info["bytes"]["file"])]
    report.table("What generated facades add to a building", ["City", "Bytes of chunks", "Bytes of file"]).add(
        name, *added)


def main(folder, report):
    for part in measure_storage, measure_growth, convert_towers, convert_models, measure_facades:
        part(report, folder)
