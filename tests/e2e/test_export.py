"""What is exported builds into the same city again."""
import numpy

from support import pictures, programs
from . import samples
from .case import Case


class Export(Case):
    def export(self, name, *options):
        done = programs.run("export", self.city, "-o", self.folder / name, *options)
        self.assertEqual(done.returncode, 0, done.stderr)
        return programs.result("build", self.folder / name, "-o", self.folder / "again")

    def assert_comes_back(self, info, within):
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
        self.assert_comes_back(info, within=1)

    def test_textures_and_map_coordinates_come_back(self):
        self.assert_comes_back(self.build(self.write("wall", samples.gltf())), within=0.5)
        self.assert_comes_back(self.build(programs.CASES / "box.city.json"), within=0.1)

    def test_one_feature(self):
        programs.result("generate", "-o", self.city, "--buildings", 3)
        info = self.export("tower.glb", "--feature", "building-2")
        self.assertTrue(info["features"] == {"building": 1} and 50000 <= info["triangles"] <= 200000, info)
        self.assert_refused(["export", self.city, "-o", self.folder / "none.obj", "--feature", "' OR ''='"],
                            "no feature")
        self.assertFalse(list(self.folder.glob("*none*")))
