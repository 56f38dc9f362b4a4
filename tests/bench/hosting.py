"""Load-tests one core of the server with moving viewers. It also compares the cost of serving chunks by HTTP with
nginx's, and measures how many chunk bytes one new building changes."""
import contextlib
import json
import os
import re
import sqlite3
import subprocess

from support import programs, servers, town

PERCENTILES = "p50", "p90", "p99", "max"


def on_core(core):
    """Returns the options of Popen that pin a process to one core."""
    return {"preexec_fn": lambda: os.sched_setaffinity(0, {core})}


def chunks_of(city):
    with contextlib.closing(sqlite3.connect(city)) as db:
        return dict(db.execute("SELECT hash, bytes FROM chunks"))


def status_of(process, key):
    """Returns a size from /proc/PID/status, in bytes."""
    with open(f"/proc/{process.pid}/status") as file:
        return 1024 * int(re.search(key + r":\s*(\d+)", file.read())[1])


def cpu_of(process):
    """Returns the user and system time that a process has used, in seconds."""
    with open(f"/proc/{process.pid}/stat") as file:
        return sum(map(int, file.read().split()[13:15])) / os.sysconf("SC_CLK_TCK")


def measure_viewers(table, name, city, clients, seconds, *tls):
    """Runs `veduta load` on one core against a server on another, after a warm-up, and adds a row to the table."""
    with servers.Server(city, *tls, **on_core(0)) as server:
        load = ["load", server.url.replace("127.0.0.1", "localhost"), *(["--tls-ca", tls[1]] if tls else [])]
        programs.result(*load, "--clients", 100, "--seconds", 2)
        memory, cpu = status_of(server.process, "VmRSS"), cpu_of(server.process)
        done = programs.run(*load, "--clients", clients, "--seconds", seconds, "--json", **on_core(1))
        memory, cpu = status_of(server.process, "VmHWM") - memory, cpu_of(server.process) - cpu
    result = json.loads(done.stdout)
    # The viewers connect over a ramp, so on average each misses half of it.
    viewer_seconds = clients * (seconds - min(clients / 200, seconds / 4) / 2)
    table.add(name, result["connected"], result["errors"], *(result["latency_ms"][key] for key in PERCENTILES),
              memory / clients / 1e3, 1e3 * cpu / viewer_seconds, cpu / result["bytes"] * 1e9, result["bytes"] / 1e9,
              100 * result["own"]["cpu"], result["own"]["lag_ms"])


def measure_downloads(folder, city, seconds):
    """Fetches the city's chunks by HTTP with wrk, from nginx and from Veduta. Returns the CPU seconds per GB of
    each."""
    chunks = {"%016x" % (key % 2**64): content for key, content in chunks_of(city).items()}
    (folder / "chunks").mkdir(exist_ok=True)
    for key, content in chunks.items():
        (folder / "chunks" / key).write_bytes(content)
    (folder / "all.lua").write_text(
        "keys = {%s} n = 0\nfunction request() n = n %% #keys + 1 return wrk.format(nil, '/chunks/' .. keys[n]) end" %
        ",".join(map(repr, chunks)))
    port = servers.free_port()
    site = ("sendfile on; open_file_cache max=800; keepalive_requests 1000000; "
            f"server {{ listen 127.0.0.1:{port}; root {folder}; }}")
    with servers.nginx(folder, port, site) as nginx, servers.Server(city) as server:
        costs = []
        for url, process in (nginx.url, nginx), (server.url, server.process):
            before = cpu_of(process)
            output = subprocess.check_output(["wrk", "-t1", "-c50", f"-d{seconds}", "-s", folder / "all.lua", url],
                                             text=True)
            assert "Non-2xx" not in output, output
            sent = int(re.search(r"(\d+) requests in", output)[1]) * sum(map(len, chunks.values())) / len(chunks)
            costs.append((cpu_of(process) - before) / sent * 1e9)
    return costs


def changed_fraction(folder, city):
    """Returns the fraction of Aachen's chunk bytes that one more building changes."""
    info = programs.result("info", city)
    ring = [[6.0702, 50.7802], [6.0704, 50.7802], [6.0704, 50.7803], [6.0702, 50.7803], [6.0702, 50.7802]]
    added = {**town.footprint("new", 0, 0, 0, height=30), "geometry": {"type": "Polygon", "coordinates": [ring]}}
    (folder / "new.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [added]}))
    assert programs.result("build", programs.AACHEN, folder / "new.geojson", "-o",
                           folder / "edited")["buildings"] == info["buildings"] + 1
    before, after = chunks_of(city), chunks_of(folder / "edited")
    return sum(len(after[key]) for key in after.keys() - before.keys()) / sum(map(len, after.values()))


def main(folder, report):
    clients, seconds, file_seconds = (300, 3, 1) if report.quick else (2000, 40, 5)
    cities = {"225 generated": folder / "city"}
    programs.result("generate", "-o", folder / "city")
    if programs.AACHEN.exists():
        cities["Aachen"] = folder / "aachen"
        programs.result("build", programs.AACHEN, "-o", cities["Aachen"])
    else:
        report.skip(programs.missing("Aachen"))
    latencies = [f"{key}, ms" for key in PERCENTILES]
    table = report.table(f"{clients:,} moving viewers for {seconds} seconds",
                         ["City", "Viewers", "Errors", *latencies, "Server memory per viewer, kB",
                          "CPU per viewer, ms a second", "CPU per GB, s", "Sent, GB", "Load client's core, %",
                          "Load client's lag, ms"],
                         plot=latencies)
    for name, city in cities.items():
        measure_viewers(table, name, city, clients, seconds)
    tls = servers.make_certificate(folder)
    measure_viewers(table, "225 generated, with TLS", folder / "city", clients, seconds, *tls)
    costs = ["nginx, CPU per GB, s", "Veduta, CPU per GB, s"]
    table = report.table("The same chunks as plain files", ["City", *costs], plot=costs)
    for name, city in cities.items():
        table.add(name, *measure_downloads(folder, city, file_seconds))
    if "Aachen" in cities:
        report.note("Chunk bytes that one more building in Aachen changes, %",
                    100 * changed_fraction(folder, cities["Aachen"]))
