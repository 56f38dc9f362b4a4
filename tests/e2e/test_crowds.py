"""Tests crowds of agents (people and cars) from the server's options to the viewer's pixels."""
import xml.etree.ElementTree

from support import pictures, programs, relay, servers
from .case import Case

SMALL = 320, 180


class Crowds(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.town = cls.shared / "town"
        programs.result("generate", "--buildings", 4, "-o", cls.town)

    def test_a_replayed_car_stands_on_the_ground_where_the_file_says(self):
        csv_file = self.write("run.csv", "id;time;x;y;kind\nc;0;-120;-19;car\nc;900;-120;-19,1;car\n".encode("utf-16"))
        view = [*programs.camera((-20, -1, 1), (-20, -21, 1)), *pictures.FLAT, "--fov", 10]
        with servers.serve(self.town, "--agents-from", csv_file, "--agents-offset", "100,0") as url:
            image, stats = pictures.shoot(url, *view, size=SMALL)
        self.assertEqual(stats["drawn"]["agents"], 1)
        rows, columns = pictures.covered(image).nonzero()
        # Its nose is 16 m away, where a metre covers 64 pixels, and the ground is 1 m below the eye.
        self.assert_close([columns.min(), columns.max(), rows.max()], [160 - 55, 160 + 55, 90 + 62], 5)

    def test_a_crowd_is_drawn_across_a_slow_network_and_the_run_is_saved(self):
        with servers.serve(self.town, "--agents", 500) as near, relay.delayed(near, 100) as far:
            stats = programs.result("view", far, "--headless", "--size", "320x180", "--path", "street", "--frames", 3,
                                    "--trace", self.folder / "run.csv", "--plot", self.folder / "run.svg")
        self.assertGreater(stats["drawn"]["agents"] + stats["agent_bytes"], 100)
        self.assertEqual(len((self.folder / "run.csv").read_text().splitlines()), 4)
        self.assertIn("Frame time", "".join(xml.etree.ElementTree.parse(self.folder / "run.svg").getroot().itertext()))

    def test_positions_in_another_crs_are_refused(self):
        csv_file = self.write("run.csv", "a,0,500000,5800000\n")
        self.assert_refused(["serve", self.town, "--agents-from", csv_file], "has no position near the city")
        self.assert_refused(["serve", self.town, "--agents", 5, "--agents-from", csv_file], "not both", 2)
