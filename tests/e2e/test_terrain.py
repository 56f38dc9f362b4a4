"""Tests terrain from synthetic elevation models (DEMs): that buildings stand on it, and that it has no cracks and
does not show through the water that is draped over it."""
import contextlib
import sqlite3
import subprocess

import numpy
from PIL import Image

from support import pictures, programs
from . import samples
from .case import Case

# The DEM's middle in UTM zone 33 (15 E, 48.2 N), its side in pixels, and a pixel's size in metres.
EAST, NORTH, SIDE, PIXEL = 500000, 5338530, 240, 8


def osm(*ways):
    """Returns OSM XML. Each way is its tags and its points, in metres east and north of the DEM's middle. A degree
    there is 74,340 m of longitude or 111,150 m of latitude."""
    nodes, text = [], ""
    for number, (tags, points) in enumerate(ways, 1):
        nodes += [p for p in dict.fromkeys(points) if p not in nodes]
        text += (f'<way id="{number}">' + "".join(f'<nd ref="{nodes.index(p) + 1}"/>' for p in points)
                 + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()) + "</way>")
    return "<osm>" + text + "".join(f'<node id="{i}" lon="{15 + x / 74340}" lat="{48.2 + y / 111150}"/>'
                                    for i, (x, y) in enumerate(nodes, 1)) + "</osm>"


def square(x, y, side):
    return [(x + side * u, y + side * v) for u, v in samples.UVS + samples.UVS[:1]]


class Terrain(Case):
    def dem(self, height):
        """Writes a GeoTIFF of `height(x, y)`, with x and y in metres from its middle, and returns its path."""
        x, y = numpy.meshgrid(*[(numpy.arange(SIDE) + 0.5 - SIDE / 2) * PIXEL * sign for sign in (1, -1)])
        Image.fromarray(height(x, y).astype(numpy.float32)).save(self.folder / "plain.tif")
        half = SIDE * PIXEL / 2
        subprocess.run(["gdal_translate", "-q", "-a_srs", "EPSG:32633", "-a_ullr",
                        *map(str, (EAST - half, NORTH + half, EAST + half, NORTH - half)),
                        self.folder / "plain.tif", self.folder / "dem.tif"], check=True)
        return self.folder / "dem.tif"

    def building_heights(self):
        """Returns the lowest and the highest z of the city's one building."""
        with contextlib.closing(sqlite3.connect(self.city)) as db:
            return db.execute("SELECT min_z, max_z FROM places JOIN features USING(number) "
                              "WHERE type = 'building'").fetchone()

    def test_a_footprint_stands_on_a_dem_and_on_a_tin(self):
        house = self.write("house.json", samples.geojson([({"height": 12}, EAST + 100, NORTH)]))
        self.build(house, "--terrain", self.dem(lambda x, y: 300 + x / 10))
        self.assert_close(self.building_heights(), (310, 322))
        slope = samples.gml_polygon([(EAST, NORTH - 99, 50), (EAST + 900, NORTH, 140), (EAST, NORTH + 99, 50)])
        tin = samples.gml_model(samples.gml_member("TINRelief", "t", f"<b:tin>{slope}</b:tin>"))
        self.build(house, self.write("relief.gml", tin))
        self.assert_close(self.building_heights(), (60, 72))
        far = self.write("far.json", samples.geojson([({"height": 12}, EAST + 9000, NORTH)]))
        done = programs.run("build", far, self.folder / "dem.tif", "-o", self.city)
        self.assertTrue(done.returncode == 1 and "does not cover" in done.stderr, done.stderr)

    def test_hills_have_no_cracks_and_never_show_through_water(self):
        town = self.write("town.osm", osm(
            ({"building": "yes"}, square(-700, -700, 9)), ({"building": "yes"}, square(700, 700, 9)),
            ({"natural": "water"}, square(-300, -300, 600)), ({"leisure": "park"}, square(-400, -400, 800)),
            ({"highway": "primary", "name": "High Street"}, [(-600, 500), (600, 520)])))
        info = self.build(town, "--terrain", self.dem(lambda x, y: 99 + 25 * numpy.sin(x / 90) * numpy.cos(y / 70)))
        self.assertGreater(info["nodes"], 8)
        self.assertEqual([info["features"][k] for k in ("road", "water", "green")], [1, 1, 1])
        for height, fov in (150, 45), (500, 45), (1500, 15), (6000, 3):
            view = programs.camera((EAST, NORTH - height / 4, 99 + height), (EAST, NORTH, 99))
            water = pictures.shoot(self.city, *view, "--fov", fov, size=(200, 200))[0]
            self.assertGreater((water[..., 2] > water[..., 0] + 15).mean(), 0.999)
        for size in 200, 500, 1200:
            view = programs.camera((EAST - 600, NORTH - 600, 420), (EAST - 250, NORTH - 250, 0))
            image = pictures.shoot(self.city, *view, *pictures.FLAT, size=(size, size))[0]
            self.assertTrue(pictures.covered(image).all())

    def test_a_pbf_house_has_its_roof(self):
        info = self.build(self.write("house", samples.pbf()))
        self.assertEqual((info["buildings"], info["bounds"][5], info["triangles"]), (1, 12, 16))
