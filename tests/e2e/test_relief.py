"""Tests relief, the height-field tiles that replace distant buildings: what it costs, how close its images are to
full detail, and that colours, filters, selection, shadows and scenarios work on it as they do close up."""
import contextlib
import sqlite3

import numpy

from support import pictures, pixel_cost, programs, town
from .case import Case

# The suburb has 96 by 96 plots of 16 m, and the images are small, so that most views of it are relief.
ROWS, SIZE = 96, (320, 180)
MIDDLE = town.WEST + 8 * ROWS, town.SOUTH + 8 * ROWS


def chunks(city):
    """Returns the size of each chunk, by its hash."""
    with contextlib.closing(sqlite3.connect(city)) as db:
        return dict(db.execute("SELECT hash, length(bytes) FROM chunks"))


class Relief(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.source, cls.suburb = cls.shared / "suburb.geojson", cls.shared / "suburb"
        cls.source.write_text(town.suburb(ROWS))
        cls.info = programs.result("build", cls.source, "-o", cls.suburb)
        cls.views = pixel_cost.cameras(cls.info)

    def shoot(self, *options, view="whole"):
        """Returns a screenshot of a standard view, and asserts that it is mostly relief. The statistics count
        relief's ray-cast boxes under "hni"."""
        image, stats = pictures.shoot(self.suburb, *self.views[view], *options, size=SIZE)
        drawn = stats["drawn"]
        self.assertTrue(drawn["hni"] > 0 and drawn["triangles"] < self.info["triangles"] / 5, drawn)
        return image

    def assert_like_full_detail(self, *options, within):
        """Asserts that squares of 16 pixels differ from full detail by less than `within` out of 255, on average
        over those that differ at all. Returns the image."""
        full = pictures.shoot(self.suburb, *self.views["whole"], *options, *pixel_cost.FULL, size=SIZE)[0]
        image = self.shoot(*options)
        errors = abs(pictures.downsample(image - full, 16)).mean(2)
        self.assertLess(errors[errors > 0.1].mean(), within, options)
        return image

    def test_the_four_standard_views_are_within_their_limits(self):
        # The limits are for a width of 1280. Those on primitives are scaled by area, and those on bytes by width.
        scale = SIZE[0] / 1280
        for azimuth, name in zip((200, 20, 110, 310), pixel_cost.LIMITS):
            cost = pixel_cost.measure(self.suburb, pixel_cost.cameras(self.info, azimuth)[name], SIZE)
            primitives, size = pixel_cost.LIMITS[name]
            self.assertTrue(cost.is_faithful() and cost.primitives <= scale ** 2 * primitives, (name, cost))
            self.assertLessEqual(cost.bytes, scale * size, name)

    def test_four_times_the_houses_cost_no_more(self):
        small = self.build(self.write("small.geojson", town.suburb(ROWS // 2)))
        few, many = (pictures.shoot(city, *pixel_cost.cameras(info)["far"], size=SIZE)[1]
                     for city, info in ((self.city, small), (self.suburb, self.info)))
        self.assertGreater(self.info["buildings"], 3.7 * small["buildings"])
        self.assertLess(many["bytes"], 1.3 * few["bytes"])
        self.assertLess(pixel_cost.primitives(many), 100)

    def test_the_first_frame_takes_few_bytes(self):
        for name, view in self.views.items():
            self.assertLess(pictures.shoot(self.suburb, *view)[1]["first_frame"]["bytes"], 64000, name)

    def test_a_tower_keeps_its_outline_on_the_horizon(self):
        view = [*programs.camera((MIDDLE[0], MIDDLE[1] - 3000, 60), (*MIDDLE, 60)), *pictures.FLAT, "--fov", 20]
        ours, full = (pictures.covered(pictures.shoot(self.suburb, *view, *detail, size=SIZE)[0])[:88]
                      for detail in ([], pixel_cost.FULL))
        self.assertGreater(full.sum(), 12)
        self.assertLessEqual((ours != full).sum(), 0.15 * full.sum())

    def test_colours_filters_and_a_selection(self):
        plain = self.shoot(*pixel_cost.WHITE)
        for options in ["--colour-by", "age"], ["--colour-by", "@height"], ["--filter", "age=old"]:
            image = self.assert_like_full_detail(*pixel_cost.WHITE, *options, within=7)
            self.assertGreater(abs(image - plain).mean(), 3, options)
        self.assertGreater(pictures.is_orange(self.shoot(*pixel_cost.WHITE, "--select", "tower")).sum(), 5)
        house = self.shoot(*pixel_cost.WHITE, "--select", "house/8/49")
        self.assertTrue(0 < (abs(house - plain).max(2) > 25).sum() < 20)

    def test_the_sun_lights_it_and_the_tower_shades_it(self):
        morning, evening = (self.assert_like_full_detail("--time", f"2026-03-20T{hour}:00Z", within=6)
                            for hour in ("08", "16"))
        self.assertGreater(abs(morning - evening).mean(), 1)
        lit, shaded = (self.shoot("--time", "2026-03-20T07:00Z", "--shadows", state) for state in ("off", "on"))
        self.assertGreater(((shaded / lit).mean(2) < 0.9).sum(), 20)

    def test_scenarios_style_it(self):
        for scenario in "map", "blueprint":
            self.assert_like_full_detail("--scenario", scenario, within=12)

    def test_the_throttle_makes_it_coarser(self):
        view = [*self.views["whole"], "--headless", "--size", "640x360", "--frames", 40]
        rows = programs.trace(self.suburb, self.folder, *view, "--frame-time", 0.1)
        self.assertLess(rows[-1]["hni"], rows[0]["hni"] / 2)
        self.assertGreater(rows[-1]["hni"], 0)

    def test_threads_and_shards_give_the_same_chunks(self):
        shards = [self.folder / f"{i}.shard" for i in range(2)]
        for i, shard in enumerate(shards):
            programs.result("build", self.source, "--shard", f"{i}/2", "--threads", 1 + 2 * i, "-o", shard)
        merged = programs.result("merge", *shards, "-o", self.city)
        self.assertEqual((chunks(self.city), merged["relief_nodes"]), (chunks(self.suburb), self.info["relief_nodes"]))
        options = [*self.views["whole"], "--colour-by", "@height"]
        self.assertTrue((pictures.shoot(self.city, *options, size=SIZE)[0] == self.shoot(*options)).all())

    def test_one_more_house_changes_few_tiles(self):
        shed = town.footprint("shed", town.WEST + 16 * 10, town.SOUTH + 16 * 7, 9, height=6, age="old")
        self.build(self.write("more.geojson", town.suburb(ROWS, [shed])))
        before, after = chunks(self.suburb), chunks(self.city)
        self.assertTrue(0 < len(after.keys() - before.keys()) < len(after) / 6)

    def test_export_has_the_buildings_and_not_their_tiles(self):
        programs.run("export", self.suburb, "-o", self.folder / "suburb.obj", check=True)
        faces = sum(line.startswith("f ") for line in (self.folder / "suburb.obj").read_text().splitlines())
        self.assertEqual(faces, self.info["triangles"])

    def test_blocky_and_textured_buildings_with_their_ground(self):
        for style, count in ("european", 400), ("textured", 150):
            info = programs.result("generate", "--style", style, "--buildings", count, "-o", self.city)
            view = programs.from_afar(info, 3)
            cost = pixel_cost.measure(self.city, view, SIZE)
            self.assertTrue(cost.is_faithful() and cost.primitives < 1000, (style, cost))
            self.assertGreater(info["bytes"]["relief"], 0, style)

    def test_the_only_option_leaves_it_out(self):
        self.assertEqual(self.build(programs.CASES / "box.city.json")["relief_nodes"], 0)
        self.assertEqual(self.build(self.source, "--only", "mesh")["bytes"]["relief"], 0)
        self.assert_refused(["build", self.source, "--only", "relief", "-o", self.city], "another kind", 2)
        image = self.shoot(*pictures.FLAT, "--tint", "representation")
        # Most of the city has relief's tint, which has much more blue than green.
        self.assertGreater(numpy.median(numpy.diff(image[pictures.covered(image)][:, 1:])), 40)
