"""Builds each small input in tests/cases, and compares the result with its entry in expected.json there."""
import json

import numpy

from support import pictures, programs
from .case import Case, size_of

EXPECTED = json.loads((programs.CASES / "expected.json").read_text())


class Cases(Case):
    def image_of(self, name):
        """Builds a case and returns its screenshot."""
        self.build(programs.CASES / name)
        return pictures.shoot(self.city, size=(320, 240))[0]

    def check(self, name, expected):
        """Builds a case, and checks whichever keys its entry has."""
        self.city.unlink(missing_ok=True)
        arguments = ["build", programs.CASES / name, "-o", self.city, "--json"]
        if "error" in expected:
            self.assert_refused(arguments, expected["error"])
            self.assertEqual(list(self.folder.iterdir()), [])
            return
        done = programs.run(*arguments)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn(expected.get("warning", ""), done.stderr)
        info = json.loads(done.stdout)
        self.assertEqual(info, programs.result("info", self.city))
        if "buildings" in expected:
            self.assertEqual(info["buildings"], expected["buildings"])
        if "area" in expected:
            self.assertAlmostEqual(info["area"] / expected["area"], 1, delta=0.01)
        if "min" in expected:
            self.assert_close(info["bounds"][:3], expected["min"])
        # Reprojection changes lengths a little, so those cases may be 2% off as well as 3 cm.
        reprojected = name.endswith((".osm", ".geojson")) or name in ("lat-lon.gml", "feet.gml")
        relative_error = 0.02 if reprojected else 0
        for actual, size in zip(size_of(info), expected.get("size", [])):
            self.assertAlmostEqual(actual, size, delta=0.03 + relative_error * size)
        if "looks_like" in expected:
            self.assertLess(numpy.abs(self.image_of(name) - self.image_of(expected["looks_like"])).mean(), 0.05)

    def test_every_case(self):
        names = [path.name for path in sorted(programs.CASES.iterdir()) if path.name != "expected.json"]
        self.assertGreater(len(names), 10)
        for name in names:
            with self.subTest(name):
                self.check(name, EXPECTED[name])
