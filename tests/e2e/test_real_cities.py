"""The real cities, where they are there."""
import json
import os
import unittest

from support import pictures, pixel_cost, programs, servers
from .case import Case, needs_data

# Under the sanitizers the largest take minutes, so tests/run builds those with the release programs.
SANITIZED = bool(os.environ.get("VEDUTA_SANITIZE"))


@needs_data
class RealCities(Case):
    def test_counts_agree_with_the_facts(self):
        facts = json.loads((programs.DATA / "facts.json").read_text())["files"]
        for name, fact in facts.items():
            # The whole SRTM tile is four million triangles; Monaco reads it below.
            is_large = (fact.get("buildings") or 0) > 2500 or fact.get("textures", 0) > 100
            if name.startswith("dem/") or SANITIZED and is_large:
                continue
            with self.subTest(name):
                info = self.build(programs.DATA / name)
                if fact.get("buildings") is not None:
                    self.assertEqual(info["buildings"] + info["skipped"].get("incomplete_building", 0),
                                     fact["buildings"])
                self.assertEqual(info["bytes"]["textures"] > 0, fact.get("textures", 0) > 0)
                self.assertNotIn("bad_texture", info["skipped"])

    @unittest.skipIf(SANITIZED, "it runs with the release programs")
    def test_monaco_stands_on_its_hills(self):
        info = self.build(programs.DATA / "osm/monaco", "--terrain", programs.DATA / "dem/srtm-monaco/N43E007.hgt.zip")
        self.assertTrue(info["buildings"] == 23329 and 1000 < info["bounds"][5] < 1200, info)
        # From the north-west, the eye of the horizon view is under those hills.
        for azimuth, has_relief in (200, True), (315, False):
            view = pixel_cost.cameras(info, azimuth)["horizon"]
            self.assertEqual(pictures.shoot(self.city, *view, size=(640, 360))[1]["drawn"]["hni"] > 0, has_relief)
        for azimuth in 90, 200, 240:
            view = pixel_cost.cameras(info, azimuth)["far"]
            land = pictures.covered(pictures.shoot(self.city, *view, *pictures.FLAT)[0])
            pinholes = ~land[1:-1, 1:-1] & land[:-2, 1:-1] & land[2:, 1:-1] & land[1:-1, :-2] & land[1:-1, 2:]
            self.assertEqual(pinholes.sum(), 0, azimuth)

    @unittest.skipIf(SANITIZED, "it runs with the release programs")
    def test_the_orbit_of_tokyo_has_equal_quality(self):
        self.build(programs.TOKYO)
        quality, figures = pictures.quality(self.city, self.city, "--path", "orbit", "--frames", 1)
        self.assertTrue(quality.is_equal(), quality)
        self.assertLess(pixel_cost.primitives(figures), pixel_cost.LIMITS["whole"][0])

    @unittest.skipIf(SANITIZED, "it runs with the release programs")
    def test_midtown_is_mostly_mesh_and_within_its_budget_from_all_sides(self):
        info = self.build(programs.DATA / "osm/manhattan-midtown")
        most_primitives, most_bytes = pixel_cost.LIMITS["whole"]
        for azimuth in range(15, 360, 45):
            figures = pictures.shoot(self.city, *pixel_cost.cameras(info, azimuth)["whole"])[1]
            self.assertTrue(0.7 * most_primitives < pixel_cost.primitives(figures) <= most_primitives, figures)
            self.assertLessEqual(figures["bytes"], most_bytes)

    def test_the_finest_level_is_small(self):
        for source, most in (programs.DELFT, 80000), *([] if SANITIZED else [(programs.RODEZ, 320000)]):
            self.assertLessEqual(self.build(source)["bytes"]["finest"], most)

    def test_a_model_is_the_same_as_obj_and_as_gltf(self):
        shots = []
        for name in "obj/kaykit/building_A.obj", "gltf/kaykit/building_A.gltf":
            self.build(programs.DATA / name)
            shots.append(pictures.shoot(self.city, size=(320, 240))[0])
        self.assertLess(abs(shots[0] - shots[1]).mean(), 0.3)

    def test_delft_has_equal_quality(self):
        info = self.build(programs.DELFT)
        mesh = self.folder / "mesh"
        programs.result("build", programs.DELFT, "-o", mesh, "--only", "mesh")
        views = [["--path", "street", "--frames", 1], programs.from_afar(info, 1, (0, -0.1, 1)),
                 programs.from_afar(info, 4)]
        with servers.serve(self.city) as url:
            for view in views:
                quality, figures = pictures.quality(url, mesh, *view)
                self.assertTrue(quality.is_equal(), quality)
        self.assertLess(figures["bytes"], info["bytes"]["file"] / 5)
