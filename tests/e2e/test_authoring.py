"""Tests buildings that are written by hand in the .nut text format, and their export to and import from PNG.

A NUT is a building made of nested grids of solid cells, and an HNI is NUTs packed into an image for ray casting. The
tests check surface areas against geometry, and screenshots against the same building as a mesh.
"""
import shutil

import numpy
from PIL import Image

from support import pictures, programs
from .case import Case, size_of

BLOCK = "material grey #888\npart block 4 2 3\n  box grey\n"
PLACED = "building one\n  place block\n"
SQUARE = programs.ROOT / "docs/examples/square.nut"


class Authoring(Case):
    def area_of(self, *lines):
        """Returns the surface area of a part of 4 by 2 by 2 m that these lines fill."""
        text = "material grey #888\npart half 1 2 2\n box grey\npart block 4 2 2\n" + "\n".join(lines) + "\n" + PLACED
        return self.build(self.write("a.nut", text))["area"]

    def test_each_shape_has_its_area(self):
        # Both have a radius of 1 m, and the cylinder is 2 m long.
        sphere, cylinder = 4 * numpy.pi, 6 * numpy.pi
        for lines, area in [(["box grey"], 40), (["box grey -1.. * ..1"], 10), (["box grey", "box air 1..3 * 1.."], 40),
                            (["slope grey y+z"], 12 + 8 * 5**0.5), (["round grey xyz ..2 * *"], sphere),
                            (["round grey xy ..2 * *"], cylinder),
                            (["round grey xy ..2 * * hollow"], 24 + 2 * numpy.pi), (["tile half"], 40),
                            (["tile half once"], 16), (["tile half turn 90 once centred"], 16),
                            (["tile half once shift 3.5 0 0"], 12), (["tile half turn 30 tilt 10 20"], 40),
                            (["round grey xyz ..2 * *", "box air ..1 * *"], 3 * numpy.pi),
                            ([f"box grey {i / 10}..{i / 10 + 0.1:.1f} * *" for i in range(0, 40, 2)], 176)]:
            with self.subTest(lines):
                self.assertAlmostEqual(self.area_of(*lines) / area, 1, delta=0.02)

    def test_a_building_has_its_position_and_attributes(self):
        text = ("crs EPSG:25832\n" + BLOCK +
                'building "Müller <b>"  # a comment\n place block at 500000 5800000 10 turn 90\n'
                ' set year 1921\n set code 007\n set name “Town hall”\n')
        for encoding, newline in ("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r"), ("cp1252", "\r\n"):
            info = self.build(self.write("no suffix", text.replace("\n", newline).encode(encoding)))
            self.assertEqual(info["crs"], "EPSG:25832")
            self.assert_close(info["bounds"], [499998, 5800000, 10, 500000, 5800004, 13])
            self.assertEqual(self.features(), {"Müller <b>": {"year": 1921, "code": "007", "name": "Town hall"}})

    def test_errors_name_their_line(self):
        self.write("loop.nut", "include a.nut\n")
        self.write("broken.nut", "\n\nmaterial red crimson\n")
        nested = "".join(f"part p{i + 1} 4 2 3\n tile p{i}\n" for i in range(20)).replace("tile p0", "tile block")
        for text, cause in [
            ("  box stone", "line 4: no material named 'stone'"),
            ("  box grey 1..5 * *", "line 4: 1..5 is outside the part, which is 4 m in x"),
            ("  box grey 1,5..2 * *", "write 1.5"), ("  round grey xx", "line 4: expected two or three"),
            ("  tile block", "line 4: no finished part named 'block'"), ("wall", "line 4: expected material,"),
            ("part block 1 1 1", "line 4: there is a part named 'block' already"),
            ("part big 1 1 700", "line 4: the height must be from 0.01 to 655.35"),
            ("  place block", "line 4: place belongs under a building"), ('building "x', "line 4: a quote"),
            ("material m #fff texture none.png 1 1", "line 4: cannot use the picture 'none.png'"),
            ("include ../outside.nut", "line 4: cannot include"), ("include loop.nut", "includes itself"),
            ("include broken.nut", "broken.nut, line 3: expected a colour"),
            ("building one", "line 5: the building on line 4 has the id"),
            ("building two", "line 4: cannot build two: it has no `place`"),
            (nested + "building deep\n place p20", "more than 16 deep"),
            ("part speck .01 .01 .01\n round grey +x+y\npart all 600 600 600\n tile speck\nbuilding b\n place all",
             "line 8: cannot build b: its tiles come to")
        ]:
            with self.subTest(text):
                self.assert_refused(
                    ["build", self.write("a.nut", BLOCK + text + "\n" + PLACED), "-o", self.city], cause)

    def test_textures_and_decals_lie_as_on_the_mesh(self):
        programs.result("build", SQUARE, "-o", self.folder / "mesh", "--only", "mesh")
        for view in programs.camera((-12, -4, 4), (-14, 6, 4)), programs.camera((10, 2, 16), (17, 14, 11)):
            cast, mesh = (pictures.shoot(city, *view, "--tint", "colour", "--detail", "full", size=(400, 300))[0]
                          for city in (SQUARE, self.folder / "mesh"))
            self.assertLess(numpy.abs(pictures.downsample(cast - mesh, 2)).mean(), 2.5)
        sign = pictures.shoot(SQUARE, *programs.camera((-14.4, 3, 3.7), (-14.4, 6, 3.7)), "--fov", 10, "--tint",
                              "colour")[0]
        self.assertTrue(0.1 < (numpy.abs(sign - (240, 214, 150)).max(2) < 10).mean() < 0.5)

    def test_blocks_that_overlap_are_drawn_in_the_right_order(self):
        text = ("material red #f00\nmaterial blue #00f\npart far 4 10 4\n box red * 9.. *\npart near 4 1 4\n box blue\n"
                "building a\n place far\nbuilding b\n place near at 0 4 0\n")
        image = pictures.shoot(self.write("a.nut", text), *programs.camera((2, -9, 2), (2, 0, 2)), "--tint", "colour",
                               size=(64, 64))[0]
        self.assertEqual(list(image[32, 32]), [0, 0, 255])

    def test_parts_that_buildings_share_are_sent_once(self):
        shutil.copytree(SQUARE.parent, self.folder / "e")
        houses = "".join(f"building h{i}\n place townhouse at {i % 20 * 12} {i // 20 * 16} 0\n" for i in range(300))
        one = self.build(self.folder / "e/townhouse.nut")["bytes"]["hni"]
        info = self.build(self.write("e/many.nut", "include townhouse.nut\n" + houses))
        stats = pictures.shoot(self.city, "--detail", "full", size=(64, 36))[1]
        self.assertTrue(info["nodes"] > 8 and stats["drawn"]["hni"] == 300, (info, stats))
        self.assertLess(stats["bytes"] - info["bytes"]["points"] - info["bytes"]["lines"], 2.5 * one)

    def test_a_png_holds_the_buildings(self):
        for make in ["build", SQUARE], ["generate", "--buildings", 3, "--only", "hni"]:
            info, png = programs.result(*make, "-o", self.city), self.folder / "hni.png"
            features = {key: value for key, value in self.features().items() if make[0] == "build" or "building" in key}
            view = [*programs.from_afar(info, 1), *pictures.FLAT, "--detail", "full"]
            before = pictures.shoot(self.city, *view, size=(320, 180))[0]
            self.assertEqual(programs.run("export", self.city, "-o", png).returncode, 0)
            with Image.open(png) as file:
                texels = numpy.asarray(file).view("<u4").ravel()
            # At most 2% of the image is padding.
            self.assertLess(1 - len(numpy.trim_zeros(texels, "b")) / len(texels), 0.02)
            self.assertLess(size_of(self.build(png))[2], size_of(info)[2] + 0.01)
            self.assertEqual(self.features(), features)
            self.assertLess(numpy.abs(pictures.shoot(self.city, *view, size=(320, 180))[0] - before).mean(), 0.1)
        self.assert_refused(["build", self.write("cut.png", png.read_bytes()[:-200]), "-o", self.city], "cut.png")
