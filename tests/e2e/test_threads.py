"""Everything that the server's threads share, at once. The `threads` preset runs it under TSan."""
import json
import shutil
import signal
import subprocess

from support import programs, servers
from .case import Case


class Threads(Case):
    def test_workers_questions_tokens_and_new_files(self):
        for seed in 0, 1:
            programs.result("generate", "--buildings", 40, "--seed", seed, "--threads", 3, "-o",
                            self.folder / str(seed))
        shutil.copy(self.folder / "0", self.city)
        private = ["--token-file", self.write("tokens", "token")]
        with servers.Server(self.city, "--workers", 3, "--agents", 200, "--chunk-url", "chunks/", *private) as server:
            words = programs.command("load", server.url, "--clients", 18, "--seconds", 4, "--storm", 1.5, "--json",
                                     *private)
            with subprocess.Popen(words, stdout=subprocess.PIPE) as viewers:
                for turn in range(1, 5):
                    shutil.copy(self.folder / str(turn % 2), self.folder / "next")
                    (self.folder / "next").rename(self.city)
                    server.process.send_signal(signal.SIGHUP)
                    servers.wait_for(
                        "a new file", lambda: server.get("/api/search?q=building", authorization="Bearer token").status
                        == 200 and len(server.events("published")) >= turn)
                result = json.load(viewers.stdout)
        self.assertEqual((result["errors"], result["completed"]), (0, 18))
