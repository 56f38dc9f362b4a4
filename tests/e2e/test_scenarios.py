"""Scenarios, in the picture and in the stream."""
import json

import numpy

from support import pictures, programs, town
from .case import Case

SIZE = 384, 384
STREET = """<osm version="0.6"><node id="1" lat="50" lon="6"/><node id="2" lat="50" lon="6.004"/>
<node id="3" lat="50.001" lon="6.002"/>
<node id="4" lat="50.001" lon="6.0021"/><node id="5" lat="50.0011" lon="6.002"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="name" v="Οδός Ερμού"/></way>
<way id="2"><nd ref="3"/><nd ref="4"/><nd ref="5"/><nd ref="3"/><tag k="building" v="yes"/></way></osm>"""


class Scenarios(Case):
    def shoot(self, scenario, *view):
        if not isinstance(scenario, str):
            scenario = self.write("scenario.json", json.dumps(scenario))
        return pictures.shoot(self.city, "--scenario", scenario, *view, size=SIZE)

    def test_the_sum_of_the_levels_is_their_sorted_blend(self):
        self.build(
            self.write("slab.geojson", town.collection([town.footprint("slab", town.WEST, town.SOUTH, 400,
                                                                       height=10)])))
        x, y = town.WEST + 200, town.SOUTH + 200
        view = [*programs.camera((x, y, 310), (x, y, 0)), "--region", f"{x},{y}"]
        levels = [{
            "style": "blueprint"
        }, {
            "style": "plain",
            "from": 0.4,
            "fade": 0.6
        }, {
            "style": "realistic",
            "from": 0.7,
            "fade": 0.5
        }]
        blended = self.shoot({
            "saliency": {
                "region": {
                    "reach": 10,
                    "fade": 110
                }
            },
            "styles": {
                "building": levels
            }
        }, *view)[0]

        def smooth(low, high, value):
            share = numpy.clip((value - low) / (high - low), 0, 1)
            return share * share * (3 - 2 * share)

        rows, columns = numpy.mgrid[:SIZE[1], :SIZE[0]] + 0.5 - SIZE[0] / 2
        saliency = 1 - smooth(10, 120, numpy.hypot(rows, columns) * 300 * numpy.tan(numpy.pi / 8) / (SIZE[1] / 2))
        wanted = 0
        for level in levels:
            alpha = smooth(level["from"] - level["fade"] / 2, level["from"] +
                           level["fade"] / 2, saliency)[..., None] if "from" in level else 1
            wanted = alpha * self.shoot({"styles": {"building": level["style"]}}, *view)[0] + (1 - alpha) * wanted
        self.assertLess(numpy.abs(blended - wanted)[2:-2, 2:-2].max(), 3)

    def test_a_hard_transition_by_object_cuts_no_building(self):
        self.build(self.write("town.geojson", town.town()))
        view = [*programs.camera((85085, 446085, 400), (85085, 446085, 0)), "--region", "85070,446070", *pictures.FLAT]
        levels = [{"style": "blueprint"}, {"style": "plain", "from": 0.5}]
        areas = {}
        for way in "fragment", "object", "group":
            picture = self.shoot(
                {
                    "saliency": {
                        "region": {
                            "reach": 33,
                            "fade": 0
                        }
                    },
                    "transition": way,
                    "group_size": 60,
                    "styles": {
                        "building": levels
                    }
                }, *view)[0]
            areas[way] = (picture.min(2) > 215).sum() / (20 * 192 / numpy.tan(numpy.pi / 8) / 389)**2
        self.assertAlmostEqual(areas["object"], 5, delta=0.5)
        self.assertAlmostEqual(areas["group"], 4, delta=0.5)
        self.assertLess(areas["fragment"], 4.2)

    def test_the_region_has_more_contrast_and_the_rest_takes_fewer_bytes(self):
        low, high = numpy.split(
            numpy.array(
                programs.result("generate", "--style", "textured", "--buildings", 60, "-o", self.city)["bounds"]), 2)
        x, y, _ = (low + high) / 2
        view = [*programs.camera((x, y - 140, 130), (x, y, 10)), "--region", f"{x},{y}"]
        scenario = json.loads((programs.ROOT / "client/style/scenarios/focus.json").read_text())
        scenario["saliency"]["region"] = {"reach": 35, "fade": 20}
        luma = self.shoot(scenario, *view)[0].mean(2)
        contrast = numpy.abs(numpy.diff(luma)) / luma[:, 1:]
        self.assertGreater(contrast[150:230, 150:230].mean(), 1.5 * numpy.r_[contrast[300:], contrast[:60]].mean())
        self.assertLess(self.shoot("map", *view)[1]["bytes"], 0.7 * self.shoot("realistic", *view)[1]["bytes"])

    def test_a_landmark_grows_alike_as_hni_and_as_mesh(self):
        masks = []
        for only in "hni,mesh", "mesh":
            info = programs.result("generate", "--buildings", 4, "--only", only, "-o", self.city)
            name = min(key for key in self.features() if "building" in key)
            view = [*programs.from_afar(info, 2.5), "--select", name, "--tint", "colour", *pictures.FLAT]
            plain = pictures.is_orange(self.shoot("realistic", *view)[0])
            masks.append(
                pictures.is_orange(
                    self.shoot({"landmarks": {
                        "ids": [name],
                        "near": 0,
                        "far": 10,
                        "scale": 2
                    }}, *view)[0]))
            self.assertGreater(masks[-1].sum(), 2.5 * plain.sum())
        self.assertGreater((masks[0] & masks[1]).sum(), 0.7 * (masks[0] | masks[1]).sum())

    def test_a_street_gets_its_name_and_a_route_from_a_file(self):
        low = self.build(self.write("street.osm", STREET))["bounds"]
        view = programs.camera((low[0] + 140, low[1], 500), (low[0] + 140, low[1], 0))
        bare, named = (self.shoot({
            "styles": {
                "street": "cased",
                "terrain": "plain"
            },
            "labels": on
        }, *view)[0][170:210] for on in (False, True))
        self.assertEqual(((bare.max(2) < 110).any(), (named.max(2) < 110).sum() > 40), (False, True))
        gpx = self.write("walk.gpx",
                         '<gpx><trkpt lat="50" lon="6.001"/><trkpt lat="50" lon="6.003"/></gpx>'.encode("utf-16"))
        picture = pictures.shoot(self.city, *view, "--route", gpx, size=SIZE)[0]
        columns = numpy.nonzero((picture[..., 0] > 2 * picture[..., 1])[170:210].any(0))[0]
        self.assert_close([columns.min(), columns.max()], [192 - 65, 192 + 72], 5)
        self.assert_refused(["view", self.city, "--headless", "--scenario",
                             self.write("bad.json", '{\n"labels": 1}')], "bad.json, line 2")
        self.assert_refused(["view", self.city, "--scenario", "mop"], "--scenario takes", 2)
