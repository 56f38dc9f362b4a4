"""Exercises all that the server's threads share at the same time: streams, searches, tokens, a crowd and new city
files. The `threads` preset runs it under ThreadSanitizer, to find data races."""
import json
import shutil
import signal
import subprocess

from support import programs, servers
from .case import Case


def search_works(server):
    return server.get("/api/search?q=building", authorization="Bearer token").status == 200


class Threads(Case):
    def test_workers_queries_tokens_and_new_files(self):
        for seed in 0, 1:
            programs.result("generate", "--buildings", 40, "--seed", seed, "--threads", 3, "-o",
                            self.folder / str(seed))
        shutil.copy(self.folder / "0", self.city)
        private = ["--token-file", self.write("tokens", "token")]
        with servers.Server(self.city, "--workers", 3, "--agents", 200, "--chunk-url", "chunks/", *private) as server:
            argv = programs.command("load", server.url, "--clients", 18, "--seconds", 4, "--storm", 1.5, "--json",
                                    *private)
            with subprocess.Popen(argv, stdout=subprocess.PIPE) as viewers:
                for count in range(1, 5):
                    shutil.copy(self.folder / str(count % 2), self.folder / "next")
                    (self.folder / "next").rename(self.city)
                    server.process.send_signal(signal.SIGHUP)
                    servers.wait_for("a new file", lambda: search_works(server)
                                     and len(server.events("published")) >= count)
                result = json.load(viewers.stdout)
        self.assertEqual((result["errors"], result["completed"]), (0, 18))
