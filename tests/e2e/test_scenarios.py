"""Tests scenarios by screenshots and by the bytes that they stream. A scenario is a file of styles, which are chosen
by saliency: how much a position matters, from 0 to 1."""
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


def smoothstep(low, high, value):
    t = numpy.clip((value - low) / (high - low), 0, 1)
    return t * t * (3 - 2 * t)


class Scenarios(Case):
    def shoot(self, scenario, *view):
        """Returns the image and the statistics under a scenario, which is a built-in name or a dictionary."""
        if not isinstance(scenario, str):
            scenario = self.write("scenario.json", json.dumps(scenario))
        return pictures.shoot(self.city, "--scenario", scenario, *view, size=SIZE)

    def test_blended_styles_equal_each_style_composited_in_order(self):
        slab = town.footprint("slab", town.WEST, town.SOUTH, 400, height=10)
        self.build(self.write("slab.geojson", town.collection([slab])))
        x, y = town.WEST + 200, town.SOUTH + 200
        view = [*programs.camera((x, y, 310), (x, y, 0)), "--region", f"{x},{y}"]
        levels = [{"style": "blueprint"},
                  {"style": "plain", "from": 0.4, "fade": 0.6},
                  {"style": "realistic", "from": 0.7, "fade": 0.5}]
        scenario = {"saliency": {"region": {"reach": 10, "fade": 110}}, "styles": {"building": levels}}
        blended = self.shoot(scenario, *view)[0]

        # The roof is 300 m below the eye, and the field of view is 45 degrees.
        rows, columns = numpy.mgrid[:SIZE[1], :SIZE[0]] + 0.5 - SIZE[0] / 2
        metres_from_middle = numpy.hypot(rows, columns) * 300 * numpy.tan(numpy.pi / 8) / (SIZE[1] / 2)
        saliency = 1 - smoothstep(10, 120, metres_from_middle)

        # Draw each style alone, and composite it over those before it.
        expected = 0
        for level in levels:
            alpha = 1
            if "from" in level:
                half_fade = level["fade"] / 2
                alpha = smoothstep(level["from"] - half_fade, level["from"] + half_fade, saliency)[..., None]
            layer = self.shoot({"styles": {"building": level["style"]}}, *view)[0]
            expected = alpha * layer + (1 - alpha) * expected
        self.assertLess(numpy.abs(blended - expected)[2:-2, 2:-2].max(), 3)

    def test_a_hard_transition_by_object_cuts_no_building(self):
        self.build(self.write("town.geojson", town.town()))
        view = [*programs.camera((85085, 446085, 400), (85085, 446085, 0)), "--region", "85070,446070", *pictures.FLAT]
        levels = [{"style": "blueprint"}, {"style": "plain", "from": 0.5}]
        # A roof is 20 m wide and about 389 m below the eye. Areas count the roofs in the light, plain style.
        roof_pixels = (20 * 192 / numpy.tan(numpy.pi / 8) / 389)**2
        areas = {}
        for transition in "fragment", "object", "group":
            scenario = {"saliency": {"region": {"reach": 33, "fade": 0}}, "transition": transition, "group_size": 60,
                        "styles": {"building": levels}}
            image = self.shoot(scenario, *view)[0]
            areas[transition] = (image.min(2) > 215).sum() / roof_pixels
        self.assertAlmostEqual(areas["object"], 5, delta=0.5)
        self.assertAlmostEqual(areas["group"], 4, delta=0.5)
        self.assertLess(areas["fragment"], 4.2)

    def test_the_region_has_more_contrast_and_the_rest_takes_fewer_bytes(self):
        info = programs.result("generate", "--style", "textured", "--buildings", 60, "-o", self.city)
        low, high = numpy.split(numpy.array(info["bounds"]), 2)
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
            scenario = {"landmarks": {"ids": [name], "near": 0, "far": 10, "scale": 2}}
            masks.append(pictures.is_orange(self.shoot(scenario, *view)[0]))
            self.assertGreater(masks[-1].sum(), 2.5 * plain.sum())
        self.assertGreater((masks[0] & masks[1]).sum(), 0.7 * (masks[0] | masks[1]).sum())

    def test_a_street_gets_its_name_and_a_route_from_a_file(self):
        low = self.build(self.write("street.osm", STREET))["bounds"]
        view = programs.camera((low[0] + 140, low[1], 500), (low[0] + 140, low[1], 0))
        styles = {"street": "cased", "terrain": "plain"}
        bare, named = (self.shoot({"styles": styles, "labels": on}, *view)[0][170:210] for on in (False, True))
        # Only lettering is this dark.
        self.assertFalse((bare.max(2) < 110).any())
        self.assertGreater((named.max(2) < 110).sum(), 40)

        gpx = self.write("walk.gpx",
                         '<gpx><trkpt lat="50" lon="6.001"/><trkpt lat="50" lon="6.003"/></gpx>'.encode("utf-16"))
        image = pictures.shoot(self.city, *view, "--route", gpx, size=SIZE)[0]
        columns = numpy.nonzero((image[..., 0] > 2 * image[..., 1])[170:210].any(0))[0]
        self.assert_close([columns.min(), columns.max()], [192 - 65, 192 + 72], 5)
        self.assert_refused(["view", self.city, "--headless", "--scenario",
                             self.write("bad.json", '{\n"labels": 1}')], "bad.json, line 2")
        self.assert_refused(["view", self.city, "--scenario", "mop"], "--scenario takes", 2)
