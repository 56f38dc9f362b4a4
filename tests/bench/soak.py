"""Ten minutes of viewers that come, go and storm back, while the city is published again and again."""
import json
import signal
import subprocess
import time

from support import programs, servers

ROUNDS, SECONDS = 20, 30


def main(folder):
    programs.result("generate", "-o", folder / "city")
    with servers.Server(folder / "city", "--workers", 2, "--agents", 500) as server:
        for number in range(1, ROUNDS + 1):
            words = programs.command("load", server.url, "--clients", 100, "--seconds", SECONDS, "--storm", 7,
                                     "--slow-links", 0.1, "--slow-gpus", 0.2, "--json")
            with subprocess.Popen(words, stdout=subprocess.PIPE) as viewers:
                time.sleep(SECONDS / 2)
                server.process.send_signal(signal.SIGHUP)
                server.get("/api/search?q=building")
                errors = json.load(viewers.stdout)["errors"]
            servers.wait_for("all to leave", lambda: server.metrics()["connections"] == 1)
            now = server.metrics()
            print(
                f"{number * SECONDS:4} s: {now['viewers_total']:.0f} streams, {errors} errors, "
                f"{now['process_resident_memory_bytes'] / 1e6:.1f} MB, {now['process_open_fds']:.0f} descriptors",
                flush=True)
