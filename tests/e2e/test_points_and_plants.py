"""Tests two coarse representations by screenshots against full detail: points in place of buildings, and instances
in place of the meshes of plants (trees). The cities are built without relief, the far-field tiles that would
otherwise be drawn."""
import json
import random

import numpy

from support import pictures, programs
from .case import Case

NO_RELIEF = "--only", "mesh,points,lines"
SMALL = 480, 270


def village(side, gap):
    """Returns GeoJSON of `side` by `side` houses of 10 by 10 by 6 m, each at a random position in a cell `gap`
    metres wide."""
    rng = random.Random(1)
    features = []
    for i in range(side * side):
        x, y = (gap * cell + rng.uniform(0, gap - 11) for cell in divmod(i, side))
        ring = [[500000 + x + a, 5800000 + y + b] for a, b in ((0, 0), (10, 0), (10, 10), (0, 10), (0, 0))]
        features.append({"type": "Feature", "properties": {"height": 6},
                         "geometry": {"type": "Polygon", "coordinates": [ring]}})
    return json.dumps({"type": "FeatureCollection", "features": features,
                       "crs": {"type": "name", "properties": {"name": "EPSG:25832"}}})


def wood(side):
    """Returns OSM XML of `side` by `side` plants about 14 m apart, around one hut."""
    plants = [f'<node id="{10 + i}" lat="{50 + i // side / 8000}" lon="{6 + i % side / 5000}">'
              '<tag k="natural" v="tree"/></node>' for i in range(side * side)]
    north, east = 50 + side / 16000, 6 + side / 10000
    corners = [f'<node id="{1 + i}" lat="{north + i // 2 / 20000}" lon="{east + i % 2 / 20000}"/>' for i in range(4)]
    hut = "".join(f'<nd ref="{i}"/>' for i in (1, 2, 4, 3, 1)) + '<tag k="building" v="yes"/>'
    return f'<osm version="0.6">{"".join(corners + plants)}<way id="1">{hut}</way></osm>'


def ink(image):
    """Returns the total darkness of an image on white."""
    return (255 - image.astype(float)).sum()


class PointsAndPlants(Case):
    def test_points_neither_darken_nor_swell_a_village(self):
        info = self.build(self.write("village.geojson", village(80, 40)), *NO_RELIEF)
        for diagonals in 2, 3, 6:
            view = [*programs.from_afar(info, diagonals), "--background", "ffffff"]
            image, stats = pictures.shoot(self.city, *view, size=SMALL)
            reference = pictures.shoot(self.city, *view, "--detail", "full", size=SMALL)[0]
            self.assertTrue(stats["drawn"]["points"] > 200 and stats["drawn"]["triangles"] == 0, stats)
            self.assertAlmostEqual(ink(image) / ink(reference), 1, delta=0.2)

    def test_coarse_splats_stay_below_the_horizon(self):
        low = self.build(self.write("village.geojson", village(80, 40)), *NO_RELIEF)["bounds"][:3]
        view = programs.camera((low[0] - 100, low[1] - 100, 12), (low[0] + 1000, low[1] + 1000, 12))
        image, stats = pictures.shoot(self.city, *view, *pictures.FLAT, "--cache", 0.1, size=SMALL)
        self.assertGreater(stats["drawn"]["points"], 200)
        covered = pictures.covered(image)
        self.assertTrue(covered.any() and not covered[:SMALL[1] // 2].any())

    def test_instances_look_like_the_meshes_of_plants_and_cast_their_shadows(self):
        info = self.build(self.write("wood.osm", wood(22)), *NO_RELIEF)
        for diagonals, kind in (1.2, "points"), (0.75, "triangles"):
            view = [*programs.from_afar(info, diagonals), "--time", "2026-06-21T09:00"]
            size = (480, 270) if kind == "points" else (960, 540)
            (ours, stats), (exact, full) = (pictures.shoot(self.city, *view, "--detail", detail, size=size)
                                            for detail in ("auto", "full"))
            unshadowed = pictures.shoot(self.city, *view, "--detail", "full", "--shadows", "off", size=size)[0]
            self.assertGreater(stats["drawn"][kind], 400)
            self.assertLess(stats["drawn"]["triangles"], full["drawn"]["triangles"])
            ours, exact, unshadowed = (pictures.downsample(p.mean(2), 6) for p in (ours, exact, unshadowed))
            # The instances' error must be well below that of having no shadows.
            self.assertLess(numpy.abs(ours - exact).mean(), 0.35 * numpy.abs(unshadowed - exact).mean())

    def test_an_instance_is_coloured_when_it_is_selected(self):
        info = self.build(self.write("wood.osm", wood(22)), *NO_RELIEF)
        centroids = []
        for detail, min_points in ("auto", 400), ("full", 0):
            view = [*programs.from_afar(info, 1.2), *pictures.FLAT, "--detail", detail]
            plain, stats = pictures.shoot(self.city, *view, size=SMALL)
            selected = pictures.shoot(self.city, *view, "--select", "node/100", size=SMALL)[0]
            self.assertGreaterEqual(stats["drawn"]["points"], min_points)
            centroids.append(numpy.argwhere(numpy.abs(selected - plain.astype(int)).max(2) > 30).mean(0))
        self.assert_close(*centroids, within=1)
