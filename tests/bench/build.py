"""Real cities as they come (the best of three builds, or one in a quick run), and tiled to many times their size."""
import json
import re
import subprocess
import time

from support import programs


def build(source, folder):
    """Gives the seconds, the peak memory in MB and the buildings."""
    start = time.monotonic()
    with subprocess.Popen(["/usr/bin/time", "-f", "%M", "-o", folder / "memory",
                           *programs.command("build", source, "-o", folder / "city", "--json")],
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        buildings = json.load(process.stdout)["buildings"]
    return time.monotonic() - start, int((folder / "memory").read_text()) / 1000, buildings


def tile_cityjson(source, folder, copies):
    city = json.loads(source.read_text())
    count, step = len(city["vertices"]), round(330 / city["transform"]["scale"][0])

    def moved(nest, by):
        return [moved(item, by) for item in nest] if isinstance(nest, list) else nest + by
    objects = {}
    for copy in range(copies):
        for name, item in city["CityObjects"].items():
            objects[f"{name}/{copy}"] = {
                **item, **{k: [f"{n}/{copy}" for n in item[k]] for k in ("parents", "children") if k in item},
                "geometry": [{**g, "boundaries": moved(g["boundaries"], copy * count)} for g in item["geometry"]]}
    vertices = [[x + copy % 4 * step, y + copy // 4 * step, z]
                for copy in range(copies) for x, y, z in city["vertices"]]
    (folder / "tiled.json").write_text(json.dumps({**city, "CityObjects": objects, "vertices": vertices}))
    return folder / "tiled.json"


def tile_shapefile(source, folder, copies):
    for copy in range(copies):
        shift = f"+proj=affine +xoff={copy % 4 * 7000} +yoff={copy // 4 * 7500}"
        subprocess.run(["ogr2ogr", "-append", "-nln", "tiled", "-t_srs", "EPSG:2154", "-ct", shift,
                        folder / "tiled.shp", source], check=True, stderr=subprocess.DEVNULL)
    return folder / "tiled.shp"


def tile_osm(source, folder, copies):
    text = subprocess.run(["osmium", "cat", "-f", "opl,add_metadata=false", source], capture_output=True, text=True)

    def moved(line, copy):
        line = re.sub(r"(^[nwr]| [NM][nwr]|,[nwr])(\d+)(?=[ ,@]|$)",
                      lambda m: f"{m[1]}{int(m[2]) + copy * 10**11}", line)
        return re.sub(r" x([\d.]+) y([\d.]+)$",
                      lambda m: f" x{float(m[1]) + copy % 4 * 0.13:.7f} y{float(m[2]) + copy // 4 * 0.05:.7f}", line)
    with open(folder / "tiled.opl", "w") as out:
        for kind in "nwr":
            lines = [line for line in text.stdout.splitlines() if line[0] == kind]
            out.writelines(moved(line, copy) + "\n" for copy in range(copies) for line in lines)
    subprocess.run(["osmium", "cat", folder / "tiled.opl", "-o", folder / "tiled.osm.pbf"], check=True)
    return folder / "tiled.osm.pbf"


def main(folder, report):
    tries, copies = (1, 2) if report.quick else (3, 10)
    osm = ("Munich", programs.MUNICH) if report.quick else ("Aachen", programs.AACHEN)
    table = report.table("Whole runs of veduta build",
                         ["City", "Size", "Buildings", "Seconds", "Buildings a second", "Peak memory, MB",
                          "Times the time", "Times the memory"], plot=["Buildings a second"])
    for name, source, tile in ((*osm, tile_osm), ("Rodez", programs.RODEZ, tile_shapefile),
                               ("Delft", programs.DELFT, tile_cityjson)):
        if not source.exists():
            report.skip(programs.missing(name))
            continue
        seconds, memory, count = min(build(source, folder) for _ in range(tries))
        table.add(name, "as it comes", count, seconds, count / seconds, memory, None, None)
        long, large, many = build(tile(source, folder, copies), folder)
        table.add(name, f"{copies} copies", many, long, many / long, large, long / seconds, large / memory)
