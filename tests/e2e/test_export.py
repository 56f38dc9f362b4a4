"""Tests `veduta export` by round trips: a city exported as GLB or OBJ must build into the same city again. Each GLB
also has to pass the Khronos glTF validator."""
import json
import subprocess

import numpy

from support import pictures, programs
from . import samples
from .case import Case

VALIDATE = """require("gltf-validator").validateBytes(new Uint8Array(require("fs").readFileSync(process.argv[1])))
    .then((report) => console.log(JSON.stringify(report.issues)))"""


class Export(Case):
    def export(self, name, *options):
        """Exports self.city to a file, builds that into `again`, and returns the summary of that build."""
        done = programs.run("export", self.city, "-o", self.folder / name, *options)
        self.assertEqual(done.returncode, 0, done.stderr)
        if name.endswith(".glb"):
            report = subprocess.check_output(["node", "--input-type=commonjs", "-e", VALIDATE, self.folder / name],
                                             cwd=programs.ROOT / "tests")
            # Severity 0 is an error, and 1 a warning.
            self.assertEqual([m for m in json.loads(report)["messages"] if m["severity"] < 2], [])
        return programs.result("build", self.folder / name, "-o", self.folder / "again")

    def assert_round_trip(self, info, within):
        """Asserts that both formats keep the bounds, the area, and the image to a mean difference of `within` out of
        255."""
        before = pictures.shoot(self.city, "--detail", "full", size=(480, 360))[0]
        for name in "out.glb", "o ut.obj":
            again = self.export(name)
            self.assert_close(again["bounds"], info["bounds"])
            self.assertAlmostEqual(again["area"] / info["area"], 1, delta=0.002)
            after = pictures.shoot(self.folder / "again", "--detail", "full", size=(480, 360))[0]
            self.assertLess(numpy.abs(before - after).mean(), within)

    def test_ray_cast_houses_come_back_as_meshes(self):
        info = programs.result("generate", "-o", self.city, "--style", "european", "--buildings", 30)
        self.assertTrue(info["buildings"] == 30 and info["bytes"]["hni"] > 0, info)
        self.assert_round_trip(info, within=1)

    def test_textures_and_map_coordinates_come_back(self):
        self.assert_round_trip(self.build(self.write("wall", samples.gltf())), within=0.5)
        self.assert_round_trip(self.build(programs.CASES / "box.city.json"), within=0.1)

    def test_one_feature(self):
        programs.result("generate", "-o", self.city, "--buildings", 3)
        info = self.export("tower.glb", "--feature", "building-2")
        self.assertTrue(info["features"] == {"building": 1} and 50000 <= info["triangles"] <= 200000, info)
        self.assert_refused(["export", self.city, "-o", self.folder / "none.obj", "--feature", "' OR ''='"],
                            "no feature")
        self.assertFalse(list(self.folder.glob("*none*")))

    def test_shapes_textures_and_glass_are_exported(self):
        info = self.build(programs.ROOT / "docs/examples/square.nut")
        for name in "out.glb", "out.obj":
            self.assertAlmostEqual(self.export(name)["area"] / info["area"], 1, delta=0.002)
        self.assertEqual(len(list(self.folder.glob("out-*.png"))), 3)
        self.assertIn("\nd 0.2", (self.folder / "out.mtl").read_text())
        self.assertIn(b'"BLEND"', (self.folder / "out.glb").read_bytes())

    def test_an_exported_tower_converts_back_to_a_fiftieth(self):
        programs.result("generate", "-o", self.city, "--buildings", 1)
        info = self.export("tower.glb", "--feature", "building-1")
        self.assertLess(info["bytes"]["finest"], (self.folder / "tower.glb").stat().st_size / 50)
        programs.result("build", self.folder / "tower.glb", "-o", self.folder / "mesh", "--only", "mesh")
        for diagonals in 0.4, 1.5:
            view = programs.from_afar(info, diagonals)
            quality, stats = pictures.quality(self.folder / "again", self.folder / "mesh", *view, size=(480, 360))
            self.assertTrue(quality.is_equal() and stats["drawn"]["triangles"] == 0, (quality, stats))
