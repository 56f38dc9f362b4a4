"""Tests the life of a city file: replacing it under a running server, detecting damage to it, killing its build, and
building it in shards (parts for separate machines) that are then merged."""
import contextlib
import json
import random
import shutil
import signal
import sqlite3
import subprocess
import time

from support import programs, servers, town
from .case import Case


def contents(city):
    """Returns all the rows that a viewer depends on, in a form that does not depend on how features were numbered."""
    with contextlib.closing(sqlite3.connect(city)) as db:
        return [
            db.execute(text).fetchall()
            for text in ("SELECT id, cell, record FROM nodes", "SELECT * FROM chunks",
                         "SELECT * FROM facts WHERE name != 'checksum'",
                         "SELECT id, attributes, min_x, max_z FROM features JOIN places USING (number) ORDER BY id")
        ]


class Publishing(Case):
    def test_viewers_get_a_new_file_and_only_what_changed(self):
        self.build(self.write("town.geojson", town.town(6000)))
        with servers.Server(self.city, "--workers", 2) as server:
            still = self.write("still.csv", "85000,445000,3000,85000,460000,0")
            argv = programs.command("load", server.url, "--clients", 2, "--seconds", 6, "--paths", still, "--json")
            (self.folder / "town.geojson").write_text(town.town(6001))
            programs.result("build", self.folder / "town.geojson", "-o", self.folder / "next")
            first = programs.result("load", server.url, "--clients", 2, "--seconds", 0.2, "--paths", still)
            with subprocess.Popen(argv, stdout=subprocess.PIPE) as viewers:
                servers.wait_for("viewers", lambda: server.metrics()["sent_bytes_total"] >= 2 * first["bytes"])
                (self.folder / "next").rename(self.city)
                result = json.load(viewers.stdout)
            self.assertEqual((result["errors"], result["reconnects"], result["completed"]), (0, 0, 2))
            # The viewers were told of most chunks twice, but few were sent twice.
            self.assertGreater(result["chunks"], 1.5 * first["chunks"])
            self.assertLess(result["bytes"], 1.6 * first["bytes"])
            self.assertEqual(server.get("/api/features/house/6000").status, 200)

    def test_a_bad_file_is_refused_and_the_old_one_served(self):
        self.build(self.write("town.geojson", town.town()))
        good = self.city.read_bytes()
        chunk = contents(self.city)[1][0][1]
        with servers.Server(self.city) as server:
            # Byte 63 of an SQLite file is the low byte of user_version, which holds the format version.
            bad_files = [(good[:9000], "damaged"), (good.replace(chunk[20:40], bytes(20)), "damaged"),
                         (good[:63] + b"\x09" + good[64:], "format version 9"), (b"", "not a city")]
            for count, (bad, cause) in enumerate(bad_files):
                self.city.write_bytes(bad)
                new_events = servers.wait_for(cause, lambda: server.events("not_published")[count:])
                self.assertIn(cause, new_events[0]["message"])
                self.assertEqual(programs.result("load", server.url, "--clients", 1, "--seconds", 0.1)["completed"], 1)
            self.city.write_bytes(good)
            servers.wait_for("the good file", lambda: server.events("published"))
            server.process.send_signal(signal.SIGHUP)
            servers.wait_for("it again", lambda: server.metrics()["publications_total"] == 2)

    def test_a_broken_list_of_a_node_s_features_is_an_error(self):
        self.build(self.write("town.geojson", town.town()))
        with contextlib.closing(sqlite3.connect(self.city)) as db, db:
            db.execute("UPDATE nodes SET features = ?", [b"\xff" * 12])
        self.assert_refused(["export", self.city, "-o", self.folder / "town.glb"], "damaged", timeout=20)

    def test_flipped_bytes_give_an_error_or_change_nothing(self):
        self.build(self.write("town.geojson", town.town()))
        good, expected, rng, refused = self.city.read_bytes(), contents(self.city), random.Random(8), 0
        self.assertEqual(programs.run("check", self.city).returncode, 0)
        for at in rng.sample([i for i, byte in enumerate(good) if byte], 120):
            self.city.write_bytes(good[:at] + bytes([good[at] ^ 1 << rng.randrange(8)]) + good[at + 1:])
            done = programs.run("check", self.city)
            refused += done.returncode
            self.assertIn((done.returncode, done.stderr.count("\n")), [(0, 0), (1, 1)], done.stderr)
            if done.returncode == 0:
                self.assertEqual(contents(self.city), expected, at)
        self.assertGreater(refused, 80)

    def test_a_build_killed_at_any_moment_leaves_a_valid_city(self):
        started = time.monotonic()
        programs.result("generate", "--buildings", 30, "-o", self.city)
        duration = time.monotonic() - started
        for step in range(1, 9):
            with subprocess.Popen(programs.command("generate", "--buildings", 30, "--seed", step, "-o", self.city),
                                  stdout=subprocess.DEVNULL) as build:
                time.sleep(duration * step / 8)
                build.kill()
            self.assertEqual(programs.run("check", self.city).returncode, 0)
        programs.result("generate", "--buildings", 1, "-o", self.city)
        self.assertEqual(list(self.folder.iterdir()), [self.city])

    def test_merged_shards_are_the_single_build(self):
        for count, source in [(3, ["generate", "--style", "european", "--buildings", 150]),
                              (2, ["generate", "--style", "textured", "--buildings", 12]),
                              (4, ["build", programs.CASES / "box.city.json"])]:
            expected = programs.result(*source, "-o", self.folder / "single")
            shards = [self.folder / f"{i}.shard" for i in range(count)]
            # Shards may be numbered from 0 or from 1.
            for i, shard in enumerate(shards, count % 2):
                programs.result(*source, "--shard", f"{i}/{count}", "-o", shard)
            merged = programs.result("merge", *reversed(shards), "-o", self.city)
            self.assertEqual(contents(self.city), contents(self.folder / "single"))
            self.assertEqual(merged["nodes"], expected["nodes"])
            self.assertEqual(merged["bytes"]["finest"], expected["bytes"]["finest"])
            self.assertEqual(programs.run("check", self.city).returncode, 0)
        self.assert_refused(["merge", *shards[1:], "-o", self.city], "one of 4 shards, and 3 were given")
        self.assert_refused(["merge", *shards[1:], shards[1], "-o", self.city], "given already")
        self.assert_refused(["serve", shards[0]], "veduta merge")
        shutil.copy(self.city, shards[1])
        self.assert_refused(["merge", *shards, "-o", self.city], "not a shard")
        programs.result("build", programs.CASES / "hole.city.json", "--shard", "1/4", "-o", shards[1])
        self.assert_refused(["merge", *shards, "-o", self.city], "other inputs")
        self.assert_refused(["generate", "--shard", "5/4", "-o", self.city], "--shard takes", 2)
