"""Measures the time and memory of `veduta build` on real cities as they come (the best of five builds, or one in a
quick run), and on the same cities repeated to many times their size. If VEDUTA_RELEASED names the folder of a
release's programs, those build the cities too, in alternation."""
import collections
import json
import os
import pathlib
import re
import subprocess
import time

from support import programs, tokyo

Run = collections.namedtuple("Run", "seconds processor_seconds memory_mb buildings file_bytes")


def build(source, folder, veduta=programs.VEDUTA):
    """Builds a city under GNU time, and returns the Run."""
    city = folder / "city"
    # An older release will not replace a file that it does not know, and removing one is no part of a build.
    city.unlink(missing_ok=True)
    start = time.monotonic()
    done = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", "-o", folder / "usage", veduta, "build", source,
                           "-o", city, "--json"], capture_output=True, errors="replace", text=True)
    seconds = time.monotonic() - start
    if done.returncode:
        raise RuntimeError(f"{veduta} cannot build {source}: {done.stderr}")
    user, system, kilobytes = map(float, (folder / "usage").read_text().split())
    return Run(seconds, user + system, kilobytes * 1024 / 1e6, json.loads(done.stdout)["buildings"],
               city.stat().st_size)


def best_builds(source, folder, vedutas, tries):
    """Returns the fastest Run of each program. They alternate, so that a busy moment does not favour one."""
    rounds = [[build(source, folder, veduta) for veduta in vedutas] for _ in range(tries)]
    return [min(runs) for runs in zip(*rounds)]


def released_program():
    """Returns the `veduta` that VEDUTA_RELEASED names: by its folder, its own path, or a checkout that has been
    built."""
    named = pathlib.Path(os.environ["VEDUTA_RELEASED"])
    for path in named, named / "veduta", named / "bin/veduta", named / "build/bin/veduta":
        if path.is_file():
            return path
    raise RuntimeError(f"VEDUTA_RELEASED is {named}, and no program veduta is there")


def tile_cityjson(source, folder, copies):
    """Writes copies of Delft side by side, four to a row and 330 m apart, and returns the file."""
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
    """Writes copies of Rodez side by side, four to a row and 7 by 7.5 km apart, and returns the file."""
    for copy in range(copies):
        shift = f"+proj=affine +xoff={copy % 4 * 7000} +yoff={copy // 4 * 7500}"
        subprocess.run(["ogr2ogr", "-append", "-nln", "tiled", "-t_srs", "EPSG:2154", "-ct", shift,
                        folder / "tiled.shp", source], check=True, stderr=subprocess.DEVNULL)
    return folder / "tiled.shp"


def tile_osm(source, folder, copies):
    """Writes copies of an OSM extract side by side, four to a row, and returns the file. It shifts the ids and the
    coordinates in osmium's text format, OPL."""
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


def measure_cities(folder, report):
    tries, copies = (1, 2) if report.quick else (5, 10)
    osm = ("Munich", programs.MUNICH) if report.quick else ("Aachen", programs.AACHEN)
    vedutas = [programs.VEDUTA] + ([released_program()] if os.environ.get("VEDUTA_RELEASED") else [])
    table = report.table("Whole runs of veduta build",
                         ["City", "Size", "Buildings", "Seconds", "Buildings per second", "Peak memory, MB",
                          "Time ratio", "Memory ratio"], plot=["Buildings per second"])
    best = {}
    for name, source, tile in ((*osm, tile_osm), ("Rodez", programs.RODEZ, tile_shapefile),
                               ("Delft", programs.DELFT, tile_cityjson)):
        if not source.exists():
            report.skip(programs.missing(name))
            continue
        best[name] = best_builds(source, folder, vedutas, tries)
        one = best[name][0]
        table.add(name, "as it comes", one.buildings, one.seconds, one.buildings / one.seconds, one.memory_mb,
                  None, None)
        many = build(tile(source, folder, copies), folder)
        table.add(name, f"{copies} copies", many.buildings, many.seconds, many.buildings / many.seconds,
                  many.memory_mb, many.seconds / one.seconds, many.memory_mb / one.memory_mb)
    if len(vedutas) == 1:
        report.skip("the comparison with a release; set VEDUTA_RELEASED to the folder of its programs")
        return
    table = report.table("Beside the release",
                         ["City", "Seconds", "The release's seconds", "Times as fast", "Processor time ratio",
                          "File, MB", "The release's file, MB", "File size ratio"], plot=["Times as fast"])
    for name, (now, released) in best.items():
        table.add(name, now.seconds, released.seconds, released.seconds / now.seconds,
                  now.processor_seconds / released.processor_seconds, now.file_bytes / 1e6, released.file_bytes / 1e6,
                  now.file_bytes / released.file_bytes)


def measure_tokyo(folder, report):
    if not programs.TOKYO.exists():
        report.skip(programs.missing("Tokyo"))
        return
    table = report.table("Central Tokyo from vector tiles, repeated",
                         ["Copies", "Buildings", "Seconds", "Time per building, against one copy", "Peak memory, MB",
                          "File, MB"], plot=["Seconds", "Peak memory, MB"])
    first = None
    for times in (1,) if report.quick else (1, 2, 4):
        run = build(tokyo.repeat(programs.TOKYO, folder / f"tokyo-{times}", times), folder)
        first = first or run
        table.add(f"{times} by {times}", run.buildings, run.seconds,
                  run.seconds / run.buildings / (first.seconds / first.buildings), run.memory_mb, run.file_bytes / 1e6)


def main(folder, report):
    measure_cities(folder, report)
    measure_tokyo(folder, report)
