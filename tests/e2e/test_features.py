"""Tests what a user can do with features (city objects): look them up through the HTTP API, and select, colour and
filter them in the viewer. It also tests permalinks, shadows and the viewer's disk cache."""
import json
import math
import os
import urllib.parse

import numpy

from support import pictures, programs, servers, town
from .case import Case

SIZE = 400, 400
# This camera looks straight down on the middle of the town.
ABOVE = programs.camera((town.WEST + 85, town.SOUTH + 85, 260), (town.WEST + 85, town.SOUTH + 85, 0))


class Features(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        (cls.shared / "town.geojson").write_text(town.town())
        programs.result("build", cls.shared / "town.geojson", "--attribution", "© Ünïcode", "-o",
                        cls.shared / "town.veduta")
        cls.server = cls.enterClassContext(servers.Server(cls.shared / "town.veduta"))

    def api(self, path, status=200):
        """Requests a path under /api/, checks the status, and returns the parsed JSON."""
        response = self.server.get("/api/" + path)
        self.assertEqual((response.status, response.getheader("content-type")), (status, "application/json"))
        return json.loads(response.body)

    def search(self, text):
        """Returns the ids of the features that a search finds."""
        return [found["id"] for found in self.api("search?q=" + urllib.parse.quote(text, safe=""))["results"]]

    def shoot(self, *options, url=None):
        return pictures.shoot(url or self.server.url, *options, size=SIZE)[0]

    def test_the_city_and_its_features(self):
        city = self.api("city")
        self.assertEqual((city["name"], city["buildings"], city["attribution"]), ("town", 36, "© Ünïcode"))
        self.assert_close([city["latitude"], city["longitude"]], [52.0, 4.37], 0.01)
        attributes = {"id": "house/2", "height": 10, "year": 1810, "use": "home", "name": town.MARKUP}
        for path in "features/house/2", "features/house%2F2", "features?id=house/2":
            self.assertEqual(self.api(path)["attributes"], attributes)
        self.assert_close(self.api("features/house/2")["bounds"], [85060, 446000, 0, 85080, 446020, 10], 0.1)
        self.api("features/none", 404)
        self.api("search", 400)

    def test_search_ignores_accents_and_case(self):
        houses = {"eglise SAINT": 0, "étien": 0, "東京": 1, "grosse strasse": 3, "ΑΘΗΝΑ": 4, "house/7": 7, "1850": 10,
                  "year>1970": 35, town.MARKUP: 2}
        for text, number in houses.items():
            self.assertEqual(self.search(text)[:1], [f"house/{number}"], text)
        for text in "' OR 1=1 --", '"', "NEAR(", "*", "%", "a\" OR \"home":
            self.assertEqual(self.search(text), [], text)

    def test_colours_and_filters(self):
        plain = self.shoot(*ABOVE, *pictures.FLAT)
        older = self.shoot(*ABOVE, *pictures.FLAT, "--filter", "year<1890")
        self.assertFalse(pictures.covered(older[:200]).any())
        self.assertTrue((older[205:] == plain[205:]).all())
        coloured = self.shoot(*ABOVE, *pictures.FLAT, "--colour-by", "use", "--tint", "colour")
        home, shop = coloured[170, 170], coloured[170, 230]
        self.assertTrue(home[2] > home[0] + 40 and shop[0] > shop[2] + 40)
        self.assert_refused(["view", self.server.url, "--screenshot", self.folder / "a.png", "--colour-by", "none"],
                            "no attribute named")

    def test_a_selection_is_highlighted_in_every_representation(self):
        for only in "hni,mesh", "mesh", "points":
            info = programs.result("generate", "--buildings", 2, "--only", only, "-o", self.city)
            name = next(key for key in sorted(self.features()) if "building" in key)
            view = [*programs.from_afar(info, 1.5), *pictures.FLAT, "--tint", "colour"]
            image = self.shoot(*view, "--filter", "@type=building", "--select", name, url=self.city)
            self.assertGreater(pictures.is_orange(image).sum(), 0.15 * pictures.covered(image).sum(), only)
            self.assertLess(pictures.is_orange(image).sum(), 0.85 * pictures.covered(image).sum(), only)

    def test_a_link_is_the_same_as_its_options(self):
        link = (f"{self.server.url}/#eye={ABOVE[1]}&target={ABOVE[3]}&fov=40"
                "&select=house%2F8&shadows=on&time=2026-03-01T10:00")
        image = self.shoot(url=link)
        self.assertTrue((image == self.shoot(*ABOVE, "--fov", 40, "--select", "house/8", "--time",
                                             "2026-03-01T10:00")).all())
        self.assertGreater(pictures.is_orange(image).sum(), 1500)

    def test_a_shadow_matches_the_published_position_of_the_sun(self):
        """For this position and time, Reda and Andreas (NREL/TP-560-34302) put the sun 50.11162 degrees from the
        zenith, at an azimuth of 194.34024."""
        # One metre, in degrees of longitude and of latitude.
        half = 1.2e-5, 0.9e-5
        ring = [[-105.1786 + x * half[0], 39.742476 + y * half[1]]
                for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]
        mast = {"type": "Feature", "properties": {"height": 40}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        bounds = self.build(self.write("mast.geojson", json.dumps(mast)))["bounds"]
        x, y = (bounds[0] + bounds[3]) / 2, (bounds[1] + bounds[4]) / 2
        view = [*programs.camera((x, y, 150), (x, y, 0)), "--time", "2003-10-17T12:30:30-07:00"]
        lit, shaded = (self.shoot(*view, "--shadows", state, url=self.city) for state in ("off", "on"))
        rows, columns = numpy.nonzero((shaded / lit).mean(2) < 0.85)
        # The size of a pixel on the ground: the eye is 150 m up, and half the field of view spans 200 pixels.
        metres = 150 * math.tan(math.radians(22.5)) / 200
        east, north = (columns + 0.5 - 200) * metres, (200 - rows - 0.5) * metres
        far = numpy.hypot(east, north) > 20
        # The grid's north is 0.11 degrees west of the true one there, and the mast's own corner adds 1.2 m.
        self.assertAlmostEqual(math.degrees(math.atan2(east[far].sum(), north[far].sum())), 14.34 + 0.11, delta=0.5)
        self.assertAlmostEqual(numpy.hypot(east, north).max(), 40 * math.tan(math.radians(50.11162)) + 1.2, delta=0.8)

    def test_ray_cast_buildings_cast_and_receive_shadows_as_their_meshes_do(self):
        ratios = []
        for only in "hni,mesh", "mesh":
            info = programs.result("generate", "--buildings", 4, "--only", only, "-o", self.city)
            view = [*programs.from_afar(info, 1), "--detail", "full", "--time", "2026-03-20T08:30"]
            lit, shaded = (self.shoot(*view, "--shadows", state, url=self.city) for state in ("off", "on"))
            ratios.append((shaded / (lit + 1)).mean(2))
        self.assertGreater((ratios[0] < 0.8).mean(), 0.05)
        self.assertLess(numpy.abs(ratios[0] - ratios[1]).mean(), 0.01)

    def test_a_second_visit_comes_from_the_disk_within_its_limit(self):
        programs.result("generate", "-o", self.city)
        cache = self.folder / "veduta/chunks.db"
        with servers.serve(self.city) as url:

            def visit(megabytes):
                return programs.result("view", url, "--headless", "--size", "640x360", "--disk-cache", megabytes,
                                       env={**os.environ, "XDG_CACHE_HOME": str(self.folder)})["bytes"]

            first = visit(10)
            self.assertLess(visit(10), 0.05 * first)
            cache.write_bytes(b"damaged" * 999)
            self.assertEqual((visit(0.02), visit(0.02)), (first, first))
            # The limit is 20 kB, and the rest allows for the database's own pages.
            self.assertLess(cache.stat().st_size, 20e3 + 32e3)
