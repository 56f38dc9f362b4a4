"""Tests levels of detail and occlusion culling by screenshots of generated cities and small models, and tests
`veduta analyze`."""
import xml.etree.ElementTree

import numpy

from support import pictures, programs
from .case import Case

SMALL = 480, 270


def box_obj(name, low, high):
    """Returns an axis-aligned box as an OBJ object."""
    corners = [f"v {(low, high)[i & 1][0]} {(low, high)[i >> 1 & 1][1]} {(low, high)[i >> 2][2]}\n" for i in range(8)]
    faces = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
    return f"o {name}\n" + "".join(corners) + "".join("f " + " ".join(str(i - 8) for i in f) + "\n" for f in faces)


class Detail(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        for name, only in ("city", []), ("mesh", ["--only", "mesh"]):
            cls.info = programs.result("generate", "-o", cls.shared / name, "--style", "textured", "--buildings", 16,
                                       *only)

    def test_the_textured_city_keeps_its_quality_with_far_fewer_triangles(self):
        self.assertTrue(self.info["buildings"] == 16 and 16 * 1700 < self.info["triangles"] < 16 * 2400, self.info)
        drawn = []
        for diagonals in 0.7, 1.5, 8:
            view = programs.from_afar(self.info, diagonals)
            quality, stats = pictures.quality(self.shared / "city", self.shared / "mesh", *view, size=SMALL)
            # These are two of the limits of equal quality (pictures.MAX_LOSSES).
            self.assertTrue(quality.mesh_ssim - quality.ssim < 0.02 and quality.recall > 0.97, quality)
            drawn.append(stats["drawn"]["triangles"])
        self.assertTrue(drawn[0] > drawn[1] > drawn[2] and drawn[2] < self.info["triangles"] / 5, drawn)

    def test_masts_stay_as_lines(self):
        view = [*programs.camera((75, -700, 20), (75, 75, 20)), *pictures.FLAT]
        (city, stats), (mesh, _) = (pictures.shoot(self.shared / name, *view) for name in ("city", "mesh"))
        self.assertGreater(stats["drawn"]["lines"], 8)
        touched = [(image != pictures.BACKGROUND).any(2) for image in (city, mesh)]
        self.assertGreater((touched[0] & ~touched[1]).sum(), 10)

    def test_lines_keep_nothing_of_the_frame_before(self):
        info = programs.result("generate", "-o", self.city, "--style", "textured", "--buildings", 4, "--only",
                               "points,lines")
        (once, result), (again, _) = (pictures.shoot(self.city, *programs.from_afar(info, 1), "--frames", frames,
                                                     "--frame-time", "off", size=SMALL) for frames in (1, 4))
        self.assertGreater(result["drawn"]["lines"], 100)
        self.assertTrue((once == again).all())

    def test_tints_tell_representations_and_nodes_apart(self):
        def fraction(tint, colour):
            """Returns the fraction of the city's pixels that have the hue of `colour`, or the median hue if it is
            None."""
            image = pictures.shoot(self.shared / "city", "--tint", tint, *pictures.FLAT, size=SMALL)[0]
            seen = image[pictures.covered(image)]
            hues = seen / (seen.max(1, keepdims=True) + 1)
            return (numpy.abs(hues - (numpy.median(hues, 0) if colour is None else colour)).max(1) < 0.15).mean()

        self.assertGreater(fraction("representation", (1, 0.69, 0)), 0.9)
        self.assertLess(fraction("node", None), 0.8)

    def test_map_coordinates_give_the_same_pixels(self):
        images = []
        for x, y in (0, 0), (500000, 5800000):
            boxes = [
                box_obj(i, (x + 3.07 * i, y + 1.13 * (i % 4), 0), (x + 3.07 * i + 2, y + 9, 3 + i % 5))
                for i in range(40)
            ]
            self.build(self.write("a.obj", "".join(boxes)), "--up", "z")
            images.append(
                pictures.shoot(self.city, *programs.camera((x + 4.321, y - 2.5, 1.7), (x + 30, y + 5, 2)),
                               size=SMALL)[0])
        self.assertTrue((images[0] == images[1]).all() and images[0].std() > 10)

    def test_occlusion_culling_saves_triangles_and_changes_no_pixel(self):
        programs.result("generate", "-o", self.city, "--buildings", 900)
        view = [*programs.camera((40, 7, 2), (900, 900, 30)), "--detail", "full", "--tint", "colour"]
        image, stats = pictures.shoot(self.city, *view, size=SMALL)
        above = pictures.shoot(self.city, *programs.camera((40, 7, 900), (900, 900, 500)), "--fov", 100, *view[4:],
                               size=SMALL)[1]
        self.assertLess(stats["drawn"]["triangles"], above["drawn"]["triangles"] / 3)
        self.assertTrue((image == pictures.shoot(self.city, *view, "--no-occlusion", size=SMALL)[0]).all())

    def test_analyze_draws_and_compares_its_levels(self):
        model, svg = self.folder / "<a&b>.glb", self.folder / "levels.svg"
        programs.run("export", self.shared / "city", "--feature", "building-1", "-o", model, check=True)
        report = programs.result("analyze", model, "-o", svg, "--height", 200, "--dpi", 86.27, "--distance", 0.5)
        ours, *others = report["plans"]
        self.assertTrue(len(others) == 5 and all(ours["redundancy"] < plan["redundancy"] for plan in others), report)
        self.assertTrue(report["r_squared"] > 0.98 and ours["triangles"][-1] < report["triangles"] / 2, report)
        texts = [node.text for node in xml.etree.ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}text")]
        self.assertTrue("<a&b>.glb" in texts and "exponential, times 3" in texts, texts)
        self.assert_refused(["analyze", model, "--feature", "none"], "no feature 'none'")
