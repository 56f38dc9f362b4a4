"""Tests the import of Mapbox Vector Tiles, from Z/X/Y folders and MBTiles that support/vector_tiles.py writes. Above
all, a building that tile edges cut must be joined into one again."""
import contextlib
import gzip
import math
import random
import shutil
import sqlite3
import tempfile
import zlib

from support import programs, vector_tiles
from support.vector_tiles import EXTENT, LINE, STEP, Feature, cut, rectangle, write_folder, write_mbtiles
from .case import Case, needs_data, size_of

# The coordinate of the edge between the first two tiles, and a building that lies across it.
EDGE = EXTENT
ON_EDGE = Feature([rectangle(EDGE - 200, 100, EDGE + 300, 300)], {"height": 8})


def surface(features):
    """Returns the area of the floors, roofs and walls that the uncut polygons should have."""
    total = 0
    for feature in features:
        for ring in feature.rings:
            points = [(x * STEP[0], y * STEP[1]) for x, y in ring]
            for a, b in zip(points, points[1:] + points[:1]):
                total += a[0] * b[1] - a[1] * b[0] + math.dist(a, b) * feature.attributes["height"]
    return total


def star(rng, x, y):
    """Returns a random concave ring around x, y, whose walls cross tile edges at an angle."""
    corners = [(rng.uniform(60, 140), 2 * math.pi * (i + rng.uniform(0, 0.5)) / 9) for i in range(9)]
    return [(round(x + r * math.cos(angle)), round(y + r * math.sin(angle))) for r, angle in corners]


class VectorTiles(Case):
    def new_folder(self):
        return self.folder / tempfile.mkdtemp(dir=self.folder)

    def build_set(self, features, *options, **tiling):
        """Cuts the features into tiles, and builds those."""
        return self.build(write_folder(self.new_folder(), cut(features, **tiling)), *options)

    def assert_rejoined(self, features, buildings=None, within=1e-4, **tiling):
        """Asserts that the cut features build into as many buildings as before, with the same area. A wall left
        inside a building, or ground covered twice, would add to the area."""
        info = self.build_set(features, **tiling)
        self.assertEqual((info["buildings"], info["skipped"]), (buildings or len(features), {}))
        self.assertAlmostEqual(info["area"] / surface(features), 1, delta=within)
        return info

    def test_a_cut_building_is_one_box(self):
        on_corner = Feature([rectangle(EDGE - 200, EDGE - 90, EDGE + 300, EDGE + 110)], {"height": 8})
        in_buffer = Feature([rectangle(EDGE + 10, 100, EDGE + 50, 300)], {"height": 8})
        across_a_tile = Feature([rectangle(EDGE - 100, 100, 2 * EDGE + 100, 300)], {"height": 8})
        for feature in ON_EDGE, on_corner, in_buffer, across_a_tile:
            for buffer in 0, 64, 2 * EXTENT:
                with self.subTest(feature=feature, buffer=buffer):
                    self.assertEqual(self.assert_rejoined([feature], buffer=buffer, side=3)["triangles"], 12)

    def test_courtyards_and_wings_survive_a_cut(self):
        courtyard = [rectangle(EDGE - 300, 100, EDGE + 300, 700), rectangle(EDGE - 150, 250, EDGE + 150, 550)[::-1]]
        wings = [[(EDGE - 300, 1000), (EDGE + 300, 1000), (EDGE + 300, 1100), (EDGE - 200, 1100),
                  (EDGE - 200, 1300), (EDGE + 300, 1300), (EDGE + 300, 1400), (EDGE - 300, 1400)]]
        for buffer in 0, 64:
            info = self.assert_rejoined([Feature(rings, {"height": 9}) for rings in (courtyard, wings)], buffer=buffer)
            self.assertEqual(info["triangles"], 32 + 28)

    def test_neighbours_with_equal_attributes_stay_apart(self):
        terrace = [Feature([rectangle(EDGE - 200, y, EDGE + 200, y + 60)], {"height": 6}) for y in (100, 160, 220)]
        back_to_back = [Feature([rectangle(x, 900, x + 100, 1000)], {"height": 6}) for x in (EDGE - 100, EDGE)]
        self.assert_rejoined(terrace + back_to_back)

    def test_geometry_decides_whatever_the_ids_are(self):
        """The set is wide enough to be read in several strips."""
        rng, side = random.Random(1), 7
        rings = [star(rng, column * EDGE // 2 + rng.uniform(-90, 90), row * EDGE // 2 + rng.uniform(-90, 90))
                 for column in range(1, 2 * side) for row in range(1, 2 * side)]
        for name, identity, per_tile in (("none", lambda i: None, False), ("their own", lambda i: 1000 + i, False),
                                         ("one for all", lambda i: 77, False), ("by tile", lambda i: None, True)):
            with self.subTest(ids=name):
                features = [Feature([ring], {"height": 10}, identity(i)) for i, ring in enumerate(rings)]
                self.assert_rejoined(features, within=1e-3, side=side, ids_per_tile=per_tile)

    def test_any_thread_count_gives_the_same_city(self):
        rng = random.Random(2)
        features = [Feature([star(rng, column * EDGE, row * 700)], {"height": 5 + row} if row % 3 else {})
                    for column in range(1, 7) for row in range(1, 40)]
        folder, results = write_folder(self.new_folder(), cut(features, side=7)), []
        for threads in 1, 2, 5:
            self.assertEqual(self.build(folder, "--threads", threads)["buildings"], len(features))
            with contextlib.closing(sqlite3.connect(self.city)) as db:
                results.append((self.features(), db.execute("SELECT hash FROM chunks").fetchall()))
        self.assertEqual(results[1:], results[:-1])

    def test_polygons_of_different_heights_are_one_building_by_their_id(self):
        rings = rectangle(EDGE - 300, 100, EDGE + 100, 300), rectangle(EDGE + 100, 100, EDGE + 400, 300)
        by_feature = [Feature([ring], {"height": height}, 5000) for ring, height in zip(rings, (10, 40))]
        by_attribute = [Feature(f.rings, {**f.attributes, "id": "5000"}) for f in by_feature]
        for features in by_feature, by_attribute:
            self.assertEqual(self.assert_rejoined(features, buildings=1)["bounds"][5], 40)
            attributes = self.features()["5000"]
            self.assertEqual((attributes["height"], attributes["parts"]["1"]["height"]), (40, 10))

    def test_heights_as_schemas_give_them(self):
        for attributes, options, expected in (
                ({"render_height": 30, "render_min_height": 12}, [], [12, 30]), ({"height": 8.3}, [], [0, 8.3]),
                ({"height": "9,5 m"}, [], [0, 9.5]), ({"building:levels": 4}, [], [0, 12]),
                ({"height": 5, "top": 21}, ["--height-field", "top"], [0, 21])):
            info = self.build_set([Feature(ON_EDGE.rings, attributes)], *options)
            self.assert_close(info["bounds"][2::3], expected)
            self.assertEqual(list(self.features().values()), [attributes])
        self.build_set([Feature(ON_EDGE.rings, {})])
        self.assertEqual(list(self.features().values()), [{"height_estimated": True}])
        self.assert_refused(["build", write_folder(self.new_folder(), cut([ON_EDGE])), "-o", self.city,
                             "--height-field", "top"], "has no field 'top'")

    def test_other_layers_are_ground_or_are_counted(self):
        info = self.build_set([
            ON_EDGE, Feature([rectangle(100, 100, 200, 200)], {"height": 8, "hide_3d": True}),
            Feature([rectangle(100, 1000, 900, 1500)], {}, layer="water"),
            Feature([rectangle(100, 2000, 900, 2500)], {"class": "grass"}, layer="landcover"),
            Feature([[(100, 3000), (900, 3000)]], {"class": "primary"}, layer="transportation", type=LINE),
            Feature([rectangle(100, 3500, 900, 3900)], {"height": 50}, layer="boundary")])
        self.assertEqual(info["features"], {"building": 1, "water": 1, "green": 1, "road": 1})
        self.assertEqual(info["skipped"], {"hidden_building": 1, "other_layer": 1})

    def test_every_container_gives_the_same_city(self):
        tiles = cut([ON_EDGE])
        plain = write_folder(self.folder / "plain", tiles)
        write_folder(plain, {(0, 0): vector_tiles.encode([ON_EDGE])}, zoom=3)
        expected = self.build(plain)
        self.assert_close(size_of(expected), [500 * STEP[0], 200 * STEP[1], 8])
        self.assert_close([expected["longitude"], expected["latitude"]], [15.00190, 0.01072], within=1e-4)

        tms = write_folder(self.new_folder(), {(x, vector_tiles.from_south(y)): t for (x, y), t in tiles.items()})
        (tms / "metadata.json").write_text('{"scheme": "tms"}')
        mislabelled = write_folder(self.new_folder(), tiles)
        (mislabelled / "metadata.json").write_text('{"scheme": "tms", "bounds": "14.99,0.001,15.01,0.02"}')
        compressions = (gzip.compress, ".pbf"), (gzip.compress, ".mvt.gz"), (zlib.compress, ".MVT")
        compressed = [write_folder(self.new_folder(), {key: compress(tile) for key, tile in tiles.items()}, suffix)
                      for compress, suffix in compressions]
        for source in (plain / "16", tms, mislabelled, *compressed, shutil.make_archive(plain, "zip", plain),
                       write_mbtiles(self.folder / "a b?.mbtiles", tiles), write_mbtiles(self.folder / "a.db", tiles)):
            with self.subTest(source=source):
                self.assertEqual(self.build(source), expected)

    def test_a_bad_tile_is_named_with_its_cause(self):
        tiles = cut([ON_EDGE])
        column, row = key = min(tiles)
        for content, cause in ((tiles[key][:-9], "it is cut short"), (b"\x89PNG\r\n\x1a\n", "it is a PNG image"),
                               (b"<html>Not found</html>", "it is a web page"),
                               (gzip.compress(tiles[key])[:-12], "its gzip data is damaged")):
            broken = {**tiles, key: content}
            for source in write_folder(self.new_folder(), broken), write_mbtiles(self.new_folder() / "a", broken):
                self.assert_refused(["build", source, "-o", self.city], f"tile 16/{column}/{row}: {cause}")
        self.assertFalse(self.city.exists())

    def test_a_set_that_cannot_be_used_is_refused(self):
        tiles = cut([ON_EDGE])
        projected = write_folder(self.new_folder(), tiles)
        (projected / "metadata.json").write_text('{"crs": "EPSG:2154"}')
        intact = write_mbtiles(self.folder / "whole.mbtiles", tiles).read_bytes()
        rasters = write_folder(self.new_folder(), dict.fromkeys(tiles, b"\x89PNG\r\n\x1a\n"), ".png")
        for source, cause in ((projected, "only Web Mercator"), (rasters, "holds no"),
                              (self.write("a.mbtiles", intact[:512]), "malformed"),
                              (self.write("b.mbtiles", intact[:-10]), "it is cut short"),
                              (write_mbtiles(self.folder / "empty.mbtiles", {}), "holds no tiles"),
                              (write_folder(self.new_folder(), tiles, zoom=4), "there can be no tile 4/"),
                              (self.write("25798.pbf", tiles[min(tiles)]), "Z/X/Y folder")):
            self.assert_refused(["build", source, "-o", self.city], cause)

    def test_a_damaged_feature_is_skipped(self):
        far_away = Feature([rectangle(0, 0, 10 ** 7, 100)], {"height": 8})
        tile = vector_tiles.encode([far_away, Feature([rectangle(100, 100, 200, 200)], {"height": 8})])
        folder = write_folder(self.new_folder(), {vector_tiles.ORIGIN: tile})
        info = self.build(folder)
        self.assertEqual((info["buildings"], info["skipped"]), (1, {"bad_geometry": 1}))
        self.assert_refused(["build", folder, "-o", self.city, "--strict"], "geometry is damaged")

    @needs_data
    def test_each_building_of_tokyo_comes_once(self):
        folder = self.new_folder()
        for column in "58210", "58211", "58212":
            shutil.copytree(programs.TOKYO / "16" / column, folder / "16" / column, copy_function=shutil.copyfile,
                            ignore=lambda _, names: [name for name in names if not "25803" < name < "25807"])
        buildings = self.build(folder)["buildings"]
        self.assertGreater(buildings, 1000)
        self.assertEqual(buildings, len(self.features()), "two buildings have one id")
