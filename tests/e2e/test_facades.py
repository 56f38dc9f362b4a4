"""Tests `--facades generated`, which adds windows to plain walls, by the build's counts and by screenshots."""
from support import pictures, programs
from . import samples
from .case import Case


class Facades(Case):
    def glass_fraction(self):
        """Returns the fraction of a close view of the south wall that is bluish, as only glass is."""
        image = pictures.shoot(self.city, *programs.camera((500020, 4999965, 6), (500020, 5000000, 6)), "--fov", 15)[0]
        return (image[..., 2] > image[..., 0] + 15).mean()

    def test_free_walls_get_windows_only_when_asked_and_party_walls_none(self):
        pair = self.write("pair", samples.geojson([({"levels": 4}, 5e5, 5e6), ({"levels": 4}, 5e5 + 20, 5e6)]))
        plain = self.build(pair)
        self.assertEqual((plain["generated_facades"], self.glass_fraction()), (0, 0))
        generated = self.build(pair, "--facades", "generated")
        # The two houses have eight walls, and two of those touch each other.
        self.assertEqual((generated["generated_facades"], generated["area"]), (6, plain["area"]))
        self.assertGreater(self.glass_fraction(), 0.1)
        self.assertIn("generated", programs.run("view", self.city, "--headless").stderr)
        self.assertEqual(self.build(pair, "--facades", "generated", "--threads", 1), generated)

    def test_a_textured_wall_stays(self):
        self.assertEqual(self.build(self.write("wall", samples.gltf()), "--facades", "generated")["bytes"]["hni"], 0)
