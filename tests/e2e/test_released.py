"""Tests backward compatibility: the city files of every released version (tests/released) must still pass `veduta
check`, and have the summary and the screenshot that were recorded with them."""
import json

from support import pictures, programs
from .case import Case

CITIES = sorted((programs.ROOT / "tests/released").glob("*/*.veduta"))


class Released(Case):
    def assert_keeps(self, now, then):
        """Asserts that the dictionary `now` has all that `then` had. It may have gained keys."""
        for key, value in then.items():
            if isinstance(value, dict):
                self.assert_keeps(now[key], value)
            else:
                self.assertEqual(now[key], value)

    def test_they_have_every_kind_of_chunk(self):
        sizes = [programs.result("info", city)["bytes"] for city in CITIES]
        for kind in "mesh", "points", "lines", "hni", "textures", "relief":
            self.assertTrue(any(each[kind] for each in sizes), kind)

    def test_each_is_valid_and_looks_as_it_did(self):
        for city in CITIES:
            with self.subTest(city.name):
                programs.run("check", city, check=True)
                self.assert_keeps(programs.result("info", city), json.loads(city.with_suffix(".json").read_text()))
                now, _ = pictures.shoot(city, "--tint", "colour", *pictures.FLAT, size=(320, 180))
                then = pictures.load(city.with_suffix(".png"))
                self.assertGreater(pictures.covered(then).mean(), 0.05)
                self.assertLess((abs(now - then).max(axis=2) > 16).mean(), 0.005)
