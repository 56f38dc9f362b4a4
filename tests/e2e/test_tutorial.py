"""Runs the commands of docs/tutorial.md. The download and the server are moved to loopback."""
import contextlib
import functools
import http.server
import re
import subprocess
import threading

from support import pictures, programs, servers
from .case import Case, needs_data

TUTORIAL = (programs.ROOT / "docs/tutorial.md").read_text()
COMMANDS = [line for block in re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL) for line in block.splitlines()]
DOWNLOAD = "europe/monaco-latest.osm.pbf"


class QuietFileHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *unused):
        pass


class Tutorial(Case):
    def serve_download(self, content):
        """Offers the content in place of the real extract, and returns the origin of that server."""
        self.write(f"mirror/{DOWNLOAD}", content)
        handler = functools.partial(QuietFileHandler, directory=self.folder / "mirror")
        mirror = self.enterContext(http.server.HTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=mirror.serve_forever).start()
        self.addCleanup(mirror.shutdown)
        return f"http://127.0.0.1:{mirror.server_port}"

    def follow_tutorial(self, extract):
        mirror = self.serve_download(extract)
        address = f"127.0.0.1:{servers.free_port()}"
        (self.folder / "build").mkdir()
        (self.folder / "build/bin").symlink_to(programs.VEDUTA.parent)
        set_path, *commands = COMMANDS
        printed = ""
        with contextlib.ExitStack() as running:
            for command in commands:
                command = command.replace("https://download.geofabrik.de", mirror)
                command = re.sub(r"(0\.0\.0\.0|localhost|HOST):8700", address, command)
                self.assertNotRegex(command, r"://(?!127\.0\.0\.1:)|0\.0\.0\.0", "a command would leave loopback")
                shell = ["sh", "-c", f"{set_path}; export no_proxy=127.0.0.1; exec {command}"]
                if command.startswith("veduta serve"):
                    server = running.enter_context(
                        subprocess.Popen(shell, cwd=self.folder, stdout=subprocess.PIPE, text=True))
                    running.callback(server.terminate)
                    self.assertEqual(server.stdout.readline(), f"listening on http://{address}\n")
                else:
                    done = subprocess.run(shell, cwd=self.folder, capture_output=True, text=True)
                    self.assertEqual(done.returncode, 0, f"{command}: {done.stderr}")
                    printed += done.stdout
        self.assertIn("© OpenStreetMap contributors", printed)
        self.assertRegex(printed, r'"label":"[^"]*Casino')

        # The link shows what the same settings show as flags, which is not what the plain view does.
        by_flags, _ = pictures.shoot(self.folder / "monaco.veduta", "--colour-by", "@height", "--time",
                                     "2026-06-21T17:00", "--shadows", "off")
        self.assertLess(abs(pictures.load(self.folder / "link.png") - by_flags).mean(), 0.05)
        self.assertGreater(abs(pictures.load(self.folder / "monaco.png") - by_flags).mean(), 1)

    def test_with_one_building(self):
        building = (programs.CASES / "height-levels.osm").read_text()
        self.follow_tutorial(building.replace("</way>", '<tag k="name" v="Casino"/></way>'))

    @needs_data
    def test_with_the_real_extract(self):
        self.follow_tutorial(next((programs.DATA / "osm/monaco-coast").glob("*.pbf")).read_bytes())
