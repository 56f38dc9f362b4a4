"""Small inputs with known right values."""
import json

import numpy

from support import pictures, programs
from .case import Case, size_of

EXPECTED = json.loads((programs.CASES / "expected.json").read_text())


class Cases(Case):
    def picture_of(self, name):
        self.build(programs.CASES / name)
        return pictures.shoot(self.city, size=(320, 240))[0]

    def check(self, name, wanted):
        self.city.unlink(missing_ok=True)
        arguments = ["build", programs.CASES / name, "-o", self.city, "--json"]
        if "error" in wanted:
            self.assert_refused(arguments, wanted["error"])
            self.assertEqual(list(self.folder.iterdir()), [])
            return
        done = programs.run(*arguments)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn(wanted.get("warning", ""), done.stderr)
        info = json.loads(done.stdout)
        self.assertEqual(info, programs.result("info", self.city))
        if "buildings" in wanted:
            self.assertEqual(info["buildings"], wanted["buildings"])
        if "area" in wanted:
            self.assertAlmostEqual(info["area"] / wanted["area"], 1, delta=0.01)
        if "min" in wanted:
            self.assert_close(info["bounds"][:3], wanted["min"])
        reprojected = name.endswith((".osm", ".geojson")) or name in ("lat-lon.gml", "feet.gml")
        for got, size in zip(size_of(info), wanted.get("size", [])):
            self.assertAlmostEqual(got, size, delta=0.03 + 0.02 * size * reprojected)
        if "looks_like" in wanted:
            self.assertLess(numpy.abs(self.picture_of(name) - self.picture_of(wanted["looks_like"])).mean(), 0.05)

    def test_every_case(self):
        names = [path.name for path in sorted(programs.CASES.iterdir()) if path.name != "expected.json"]
        self.assertGreater(len(names), 10)
        for name in names:
            with self.subTest(name):
                self.check(name, EXPECTED[name])
