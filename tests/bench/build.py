"""real cities as they come (the best of three builds), and tiled to ten times their size."""
import json
import os
import re
import subprocess
import time

from support import programs

AACHEN = programs.DATA / "osm/aachen/aachen.osm.pbf"
RODEZ = programs.DATA / "shapefile/bdtopo-v2-12174/BATI_INDIFFERENCIE.shp"


def build(source, folder):
    """Gives the seconds, the peak memory in MB and the buildings."""
    start = time.monotonic()
    with subprocess.Popen(["/usr/bin/time", "-f", "%M", "-o", folder / "memory",
                           *programs.command("build", source, "-o", folder / "city", "--json")],
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        buildings = json.load(process.stdout)["buildings"]
    return time.monotonic() - start, int((folder / "memory").read_text()) / 1000, buildings


def tile_cityjson(folder):
    city = json.loads(programs.DELFT.read_text())
    count, step = len(city["vertices"]), round(330 / city["transform"]["scale"][0])

    def moved(nest, by):
        return [moved(item, by) for item in nest] if isinstance(nest, list) else nest + by
    objects = {}
    for copy in range(10):
        for name, source in city["CityObjects"].items():
            objects[f"{name}/{copy}"] = {
                **source, **{k: [f"{n}/{copy}" for n in source[k]] for k in ("parents", "children") if k in source},
                "geometry": [{**g, "boundaries": moved(g["boundaries"], copy * count)} for g in source["geometry"]]}
    vertices = [[x + copy % 4 * step, y + copy // 4 * step, z] for copy in range(10) for x, y, z in city["vertices"]]
    (folder / "tiled.json").write_text(json.dumps({**city, "CityObjects": objects, "vertices": vertices}))
    return folder / "tiled.json"


def tile_shapefile(folder):
    for copy in range(10):
        shift = f"+proj=affine +xoff={copy % 4 * 7000} +yoff={copy // 4 * 7500}"
        subprocess.run(["ogr2ogr", "-append", "-nln", "tiled", "-t_srs", "EPSG:2154", "-ct", shift,
                        folder / "tiled.shp", RODEZ], check=True, stderr=subprocess.DEVNULL)
    return folder / "tiled.shp"


def tile_osm(folder):
    text = subprocess.run(["osmium", "cat", "-f", "opl,add_metadata=false", AACHEN], capture_output=True, text=True)

    def moved(line, copy):
        line = re.sub(r"(^[nwr]| [NM][nwr]|,[nwr])(\d+)(?=[ ,@]|$)",
                      lambda m: f"{m[1]}{int(m[2]) + copy * 10**11}", line)
        return re.sub(r" x([\d.]+) y([\d.]+)$",
                      lambda m: f" x{float(m[1]) + copy % 4 * 0.13:.7f} y{float(m[2]) + copy // 4 * 0.05:.7f}", line)
    with open(folder / "tiled.opl", "w") as out:
        for kind in "nwr":
            lines = [line for line in text.stdout.splitlines() if line[0] == kind]
            out.writelines(moved(line, copy) + "\n" for copy in range(10) for line in lines)
    subprocess.run(["osmium", "cat", folder / "tiled.opl", "-o", folder / "tiled.osm.pbf"], check=True)
    return folder / "tiled.osm.pbf"


def main(folder):
    if not programs.DATA.is_dir():
        print("skipped: set VEDUTA_DATA to the folder of the real cities")
        return
    print(f"on {len(os.sched_getaffinity(0))} cores")
    for name, source, tile in (("Aachen", AACHEN, tile_osm), ("Rodez", RODEZ, tile_shapefile),
                               ("3DBAG", programs.DELFT, tile_cityjson)):
        seconds, memory, count = min(build(source, folder) for _ in range(3))
        print(f"{name:7} {count:7} buildings {seconds:6.2f} s {count / seconds:7.0f} a second {memory:5.0f} MB")
        long, large, many = build(tile(folder), folder)
        print(f"  tiled {many:7} buildings {long:6.2f} s {many / long:7.0f} a second {large:5.0f} MB: "
              f"{long / seconds:.1f} times the time, {large / memory:.2f} times the memory", flush=True)
