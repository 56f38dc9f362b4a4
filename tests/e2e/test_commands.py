"""Tests the command line: that wrong usage and bad files get a one-line error, that a failed build never harms an
existing file, and that builds are deterministic."""
import contextlib
import os
import pty
import resource
import signal
import socket
import sqlite3
import subprocess
import time

from support import programs
from .case import Case

BOX = programs.CASES / "box.city.json"


class Commands(Case):
    def test_help_and_wrong_usage(self):
        for name in "build", "generate", "info", "export", "serve", "view", "load":
            self.assertIn(f"Example:\n  veduta {name}", programs.run(name, "--help").stdout)
            self.assert_refused([name, "--nonsense"], "--nonsense", status=2)
        self.assert_refused(["nonsense"], "nonsense", status=2)
        self.assert_refused(["view", "a", "--size", "9"], "--size", status=2)
        self.assert_refused(["generate", "-o", self.city, "--only", "dots"], "dots", status=2)

    def test_bad_files_are_named(self):
        self.build(BOX)
        cut = self.write("cut.veduta", self.city.read_bytes()[:9000])
        foreign = self.write("notes.txt", "Just some words.\n")
        for path in self.folder / "missing", cut, foreign, self.write("empty", ""):
            for command in ["info"], ["serve"], ["view", "--headless"], ["build", "-o", self.folder / "out"]:
                self.assert_refused([*command, path], path.name)
        self.assertFalse((self.folder / "out").exists())

    def test_a_newer_format_is_refused_by_name(self):
        self.build(BOX)
        with contextlib.closing(sqlite3.connect(self.city)) as db:
            db.execute("PRAGMA user_version=99")
        self.assert_refused(["serve", self.city], "format version 99")

    def test_a_damaged_chunk_is_an_error_for_the_viewer(self):
        self.build(BOX)
        with contextlib.closing(sqlite3.connect(self.city)) as db, db:
            db.execute("UPDATE chunks SET bytes = zeroblob(length(bytes))")
        self.assert_refused(["view", self.city, "--headless"], "damaged")

    def test_a_busy_port_and_no_server(self):
        self.build(BOX)
        with socket.socket() as taken:
            taken.bind(("127.0.0.1", 0))
            address = "127.0.0.1:%d" % taken.getsockname()[1]
            self.assert_refused(["view", f"http://{address}", "--headless"], "no server")
            self.assert_refused(["load", f"ws://{address}", "--clients", 3], "no server")
            taken.listen()
            self.assert_refused(["serve", self.city, "--listen", address], "in use")

    def test_no_gl_and_no_display(self):
        self.build(BOX)
        bare = {k: v for k, v in os.environ.items() if "DISPLAY" not in k}
        self.assert_refused(["view", self.city], "window", env=bare)
        self.assert_refused(["view", self.city, "--headless"], "OpenGL",
                            env={**bare, "__EGL_VENDOR_LIBRARY_FILENAMES": str(self.folder / "none.json")})

    def test_an_input_is_never_overwritten(self):
        source = self.write("box.json", BOX.read_bytes())
        self.assert_refused(["build", source, "-o", source], "not a city file")
        self.assertEqual(source.read_bytes(), BOX.read_bytes())

    def test_a_failed_or_killed_build_leaves_the_old_city(self):
        self.build(BOX)
        before = self.city.read_bytes()
        self.assert_refused(["generate", "-o", self.city, "--buildings", 40], "cannot write",
                            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60000, 60000)))
        # SIGINT lets the build remove its temporary file. SIGKILL leaves that for the next build to remove.
        for number, file_count in (signal.SIGINT, 1), (signal.SIGKILL, 2):
            with subprocess.Popen(programs.command("generate", "-o", self.city, "--buildings", 200000)) as build:
                while not list(self.folder.glob(".city*")):
                    time.sleep(0.01)
                time.sleep(0.2)
                build.send_signal(number)
            self.assertEqual((self.city.read_bytes(), len(list(self.folder.iterdir()))), (before, file_count))
        self.build(BOX)
        self.assertEqual(list(self.folder.iterdir()), [self.city])

    def test_chunks_depend_on_the_seed_and_not_on_the_threads(self):
        def chunks(*options):
            info = programs.result("generate", "-o", self.city, "--buildings", 90, *options)
            self.assertEqual(info["buildings"], 90)
            self.assertTrue(50000 <= info["triangles"] / 90 <= 200000)
            with contextlib.closing(sqlite3.connect(self.city)) as db:
                return db.execute("SELECT record FROM nodes ORDER BY id").fetchall()
        first = chunks("--threads", 1)
        self.assertEqual(first, chunks("--threads", 5))
        self.assertNotEqual(first, chunks("--seed", 2))

    def test_a_terminal_gets_a_progress_bar(self):
        master, slave = pty.openpty()
        with open(master, "rb", buffering=0) as screen:
            subprocess.run(programs.command("generate", "-o", self.city), stdout=subprocess.DEVNULL, stderr=slave)
            os.close(slave)
            self.assertRegex(screen.read(65536).decode(), r"\[#+\.*\] +\d+% +\d+:\d\d left")

    def test_the_server_and_the_load_client_link_no_gl_or_gis(self):
        for name in "serve", "load":
            libraries = subprocess.run(["ldd", f"{programs.VEDUTA}-{name}"], capture_output=True, text=True).stdout
            self.assertIn("libuv", libraries)
            self.assertNotRegex(libraries, "GL|proj|gdal")
