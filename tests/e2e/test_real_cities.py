"""Builds the real cities in VEDUTA_DATA, and checks their counts, sizes and image quality. The tests are skipped if
that folder is missing. The limits on quality and cost are those of docs/performance.md."""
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
            # A pinhole is a pixel of background whose four neighbours all show land.
            pinholes = ~land[1:-1, 1:-1] & land[:-2, 1:-1] & land[2:, 1:-1] & land[1:-1, :-2] & land[1:-1, 2:]
            self.assertEqual(pinholes.sum(), 0, azimuth)

    @unittest.skipIf(SANITIZED, "it runs with the release programs")
    def test_the_orbit_of_tokyo_has_equal_quality(self):
        self.build(programs.TOKYO)
        quality, stats = pictures.quality(self.city, self.city, "--path", "orbit", "--frames", 1)
        self.assertTrue(quality.is_equal(), quality)
        self.assertLess(pixel_cost.primitives(stats), pixel_cost.LIMITS["whole"][0])

    @unittest.skipIf(SANITIZED, "it runs with the release programs")
    def test_midtown_is_mostly_mesh_and_within_its_budget_from_all_sides(self):
        info = self.build(programs.DATA / "osm/manhattan-midtown")
        max_primitives, max_bytes = pixel_cost.LIMITS["whole"]
        for azimuth in range(15, 360, 45):
            stats = pictures.shoot(self.city, *pixel_cost.cameras(info, azimuth)["whole"])[1]
            self.assertTrue(0.7 * max_primitives < pixel_cost.primitives(stats) <= max_primitives, stats)
            self.assertLessEqual(stats["bytes"], max_bytes)

    def test_the_finest_level_is_small(self):
        limits = {programs.DELFT: 80000}
        if not SANITIZED:
            limits[programs.RODEZ] = 320000
        for source, max_bytes in limits.items():
            self.assertLessEqual(self.build(source)["bytes"]["finest"], max_bytes)

    def test_a_model_is_the_same_as_obj_and_as_gltf(self):
        images = []
        for name in "obj/kaykit/building_A.obj", "gltf/kaykit/building_A.gltf":
            self.build(programs.DATA / name)
            images.append(pictures.shoot(self.city, size=(320, 240))[0])
        self.assertLess(abs(images[0] - images[1]).mean(), 0.3)

    def test_delft_has_equal_quality(self):
        info = self.build(programs.DELFT)
        mesh = self.folder / "mesh"
        programs.result("build", programs.DELFT, "-o", mesh, "--only", "mesh")
        views = [["--path", "street", "--frames", 1], programs.from_afar(info, 1, (0, -0.1, 1)),
                 programs.from_afar(info, 4)]
        with servers.serve(self.city) as url:
            for view in views:
                quality, stats = pictures.quality(url, mesh, *view)
                self.assertTrue(quality.is_equal(), quality)
        self.assertLess(stats["bytes"], info["bytes"]["file"] / 5)
