"""Streams the generated city from a real server into the real viewer, and checks its images and statistics: the
quality of ray-cast (HNI) buildings, progressive loading, the throttle and the cache limit."""
import csv

import numpy

from support import pictures, programs, servers
from .case import Case

SMALL = ["--size", "320x180"]


class Rendering(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        # The city is built without relief, the far-field tiles, which test_relief.py covers.
        cls.info = programs.result("generate", "--only", "hni,points,lines,mesh", "-o", cls.shared / "city")
        cls.url = cls.enterClassContext(servers.serve(cls.shared / "city"))

    def trace(self, *options):
        """Runs the viewer, and returns its final statistics and those of each frame."""
        stats = programs.result("view", self.url, "--headless", "--trace", self.folder / "trace.csv", *options)
        with open(self.folder / "trace.csv") as file:
            return stats, [{k: float(v) for k, v in row.items()} for row in csv.DictReader(file)]

    def test_from_the_street_hni_matches_its_own_mesh(self):
        for name, options in ("hni", []), ("mesh", ["--only", "mesh"]):
            programs.result("generate", "-o", self.folder / name, "--buildings", 12, *options)
        views = [["--path", "street", "--frames", 1], programs.camera((100, -90, 210), (100, 80, 40)),
                 programs.camera((49, 48, 400), (49, 49, 0))]
        for view in views:
            quality, stats = pictures.quality(self.folder / "hni", self.folder / "mesh", *view, size=(640, 360))
            self.assertTrue(quality.is_equal(), quality)
            self.assertGreater(stats["drawn"]["hni"], 3)
        near = [pictures.shoot(self.folder / name, *views[0], "--detail", "full")[0] for name in ("hni", "mesh")]
        self.assertLess((numpy.abs(near[0] - near[1]).max(2) > 24).mean(), 0.003)

    def test_from_far_away_it_is_points_and_lines_for_a_quarter_of_the_bytes(self):
        view = [*programs.from_afar(self.info, 8), *pictures.FLAT]
        image, stats = pictures.shoot(self.url, *view)
        drawn = stats["drawn"]
        self.assertTrue(drawn["hni"] == 0 and drawn["points"] > 1000 and drawn["lines"] > 100, drawn)
        self.assertLess(stats["bytes"], programs.chunk_bytes(self.info) / 4)
        actual = pictures.covered(image)
        expected = pictures.covered(pictures.shoot(self.url, *view, "--detail", "full")[0])
        # The intersection over union of the two silhouettes.
        self.assertGreater((actual & expected).sum() / (actual | expected).sum(), 0.94)

    def test_no_frame_has_a_hole_while_detail_arrives(self):
        view = programs.camera((500, 380, 420), (560, 560, 0))
        programs.result("view", self.url, "--headless", "--record", self.folder / "frames", *view, *pictures.FLAT)
        frames = [pictures.load(path) for path in sorted((self.folder / "frames").iterdir())]
        self.assertGreater(len(frames), 3)
        self.assertGreater(numpy.abs(frames[0] - frames[-1]).mean(), 5)
        for frame in frames:
            self.assertGreater(pictures.covered(frame).mean(), 0.999)

    def test_the_throttle_changes_what_is_drawn_and_lets_go_again(self):
        view = [*programs.from_afar(self.info, 0.6), *SMALL]
        # Each target frame time holds for 20 frames: one that is always met, one that never is, and the first again.
        stats, rows = self.trace(*view, "--frames", 60, "--settle", "--frame-time", "100000,0.1,100000")
        free, throttled, recovered = rows[19], rows[39], rows[59]
        self.assertEqual([r["state"] for r in (free, throttled, recovered)], [0, 3, 0])
        self.assertTrue(throttled["hni"] == 0 < free["hni"] and throttled["triangles"] < free["triangles"], throttled)
        self.assertEqual((recovered["hni"], recovered["triangles"]), (free["hni"], free["triangles"]))
        self.assertAlmostEqual(stats["throttle"]["control_rate"], 2 / 3, places=3)

    def test_a_small_cache_is_never_exceeded(self):
        _, rows = self.trace("--path", "flyover", "--frames", 12, "--settle", "--cache", 2, "--frame-time", "off")
        self.assertTrue(1e6 < max(r["memory"] for r in rows) <= 2 << 20)

    def test_a_path_file_moves_the_camera(self):
        text = "x;y;z;tx;ty;tz\r\n0;0;900;0;1;2000\r\n500;-50,5;90;500;500;0\r\n"
        path = self.write("path.csv", text.encode("utf-16"))
        by_path, _ = pictures.shoot(self.url, "--path", path, "--frames", 3, size=(320, 180))
        by_eye, _ = pictures.shoot(self.url, *programs.camera((500, -50.5, 90), (500, 500, 0)), size=(320, 180))
        self.assertTrue((by_path == by_eye).all())
        self.assert_refused(["view", self.url, "--path", self.write("bad.csv", "1 2 3 4 5 6\n1 2 3\n")], "line 2")
