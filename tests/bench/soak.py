"""Looks for leaks in the server. It records its memory and file descriptors while viewers connect, leave and
reconnect all at once, and the city is published again and again."""
import json
import signal
import subprocess
import time

from support import programs, servers


def main(folder, report):
    rounds, seconds, storm = (4, 4, 2) if report.quick else (20, 30, 7)
    programs.result("generate", "-o", folder / "city")
    table = report.table("The server under 100 viewers that reconnect",
                         ["Seconds", "Streams", "Errors", "Memory, MB", "Descriptors"],
                         plot=["Memory, MB", "Descriptors"])
    with servers.Server(folder / "city", "--workers", 2, "--agents", 500) as server:
        for number in range(1, rounds + 1):
            argv = programs.command("load", server.url, "--clients", 100, "--seconds", seconds, "--storm", storm,
                                    "--slow-links", 0.1, "--slow-gpus", 0.2, "--json")
            with subprocess.Popen(argv, stdout=subprocess.PIPE) as viewers:
                time.sleep(seconds / 2)
                server.process.send_signal(signal.SIGHUP)
                server.get("/api/search?q=building")
                errors = json.load(viewers.stdout)["errors"]
            # The one connection that is left is the request for the metrics.
            servers.wait_for("all to leave", lambda: server.metrics()["connections"] == 1)
            now = server.metrics()
            table.add(number * seconds, int(now["viewers_total"]), errors, now["process_resident_memory_bytes"] / 1e6,
                      int(now["process_open_fds"]))
