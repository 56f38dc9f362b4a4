"""2,000 moving viewers on one core of the server, beside nginx serving the same chunks; and what an edit changes."""
import contextlib
import json
import os
import re
import sqlite3
import subprocess

from support import programs, servers, town
from .build import AACHEN

VIEWERS, SECONDS = 2000, 40


def on_core(core):
    return {"preexec_fn": lambda: os.sched_setaffinity(0, {core})}


def chunks_of(city):
    with contextlib.closing(sqlite3.connect(city)) as db:
        return dict(db.execute("SELECT hash, bytes FROM chunks"))


def status_of(process, key):
    with open(f"/proc/{process.pid}/status") as file:
        return 1024 * int(re.search(key + r":\s*(\d+)", file.read())[1])


def cpu_of(process):
    with open(f"/proc/{process.pid}/stat") as file:
        return sum(map(int, file.read().split()[13:15])) / os.sysconf("SC_CLK_TCK")


def crowd(name, city, *tls, clients=VIEWERS):
    with servers.Server(city, *tls, **on_core(0)) as server:
        load = ["load", server.url.replace("127.0.0.1", "localhost"), *(["--tls-ca", tls[1]] if tls else [])]
        programs.result(*load, "--clients", 100, "--seconds", 2)
        memory, cpu = status_of(server.process, "VmRSS"), cpu_of(server.process)
        done = programs.run(*load, "--clients", clients, "--seconds", SECONDS, "--json", **on_core(1))
        memory, cpu = status_of(server.process, "VmHWM") - memory, cpu_of(server.process) - cpu
    result = json.loads(done.stdout)
    viewer_seconds = clients * (SECONDS - min(clients / 200, SECONDS / 4) / 2)
    print(
        f"{name}: {result['connected']} viewers, {result['errors']} errors, latency {result['latency_ms']}\n"
        f"  server: {memory / clients / 1e3:.1f} kB and {1e3 * cpu / viewer_seconds:.3f} ms a second each, "
        f"{cpu / result['bytes'] * 1e9:.1f} s a GB of {result['bytes'] / 1e9:.2f} GB; load client: {result['own']}",
        flush=True)


def files(folder, city):
    """The same bytes by HTTP, from nginx and from Veduta, with no views to follow."""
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
        for name, url, process in ("nginx", nginx.url, nginx), ("Veduta", server.url, server.process):
            before = cpu_of(process)
            said = subprocess.check_output(["wrk", "-t1", "-c50", "-d5", "-s", folder / "all.lua", url], text=True)
            assert "Non-2xx" not in said, said
            sent = int(re.search(r"(\d+) requests in", said)[1]) * sum(map(len, chunks.values())) / len(chunks)
            print(f"  the same chunks as files from {name}: {(cpu_of(process) - before) / sent * 1e9:.2f} s a GB")


def edit(folder, city):
    info = programs.result("info", city)
    ring = [[6.0702, 50.7802], [6.0704, 50.7802], [6.0704, 50.7803], [6.0702, 50.7803], [6.0702, 50.7802]]
    added = {**town.footprint("new", 0, 0, 0, height=30), "geometry": {"type": "Polygon", "coordinates": [ring]}}
    (folder / "new.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [added]}))
    assert programs.result("build", AACHEN, folder / "new.geojson", "-o",
                           folder / "edited")["buildings"] == info["buildings"] + 1
    before, after = chunks_of(city), chunks_of(folder / "edited")
    changed = sum(len(after[key]) for key in after.keys() - before.keys()) / sum(map(len, after.values()))
    print(f"One more building in Aachen changes {changed:.2%} of its chunk bytes")


def main(folder):
    programs.result("generate", "-o", folder / "city")
    crowd("225 generated", folder / "city")
    crowd("with TLS", folder / "city", *servers.make_certificate(folder))
    files(folder, folder / "city")
    if AACHEN.exists():
        programs.result("build", AACHEN, "-o", folder / "aachen")
        crowd("Aachen", folder / "aachen")
        files(folder, folder / "aachen")
        edit(folder, folder / "aachen")
