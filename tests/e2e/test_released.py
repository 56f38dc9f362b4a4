"""The city files of every released version open, whole."""
import json

from support import pictures, programs
from .case import Case

CITIES = sorted((programs.ROOT / "tests/released").glob("*/*.veduta"))


class Released(Case):
    def assert_keeps(self, now, then):
        for key, value in then.items():
            (self.assert_keeps if isinstance(value, dict) else self.assertEqual)(now[key], value)

    def test_they_have_every_kind_of_chunk(self):
        sizes = [programs.result("info", city)["bytes"] for city in CITIES]
        for kind in "mesh", "points", "lines", "hni", "textures", "relief":
            self.assertTrue(any(each[kind] for each in sizes), kind)

    def test_each_is_sound_and_looks_as_it_did(self):
        for city in CITIES:
            with self.subTest(city.name):
                programs.run("check", city, check=True)
                self.assert_keeps(programs.result("info", city), json.loads(city.with_suffix(".json").read_text()))
                now, _ = pictures.shoot(city, "--tint", "colour", *pictures.FLAT, size=(320, 180))
                then = pictures.load(city.with_suffix(".png"))
                self.assertGreater(pictures.covered(then).mean(), 0.05)
                self.assertLess((abs(now - then).max(axis=2) > 16).mean(), 0.005)
