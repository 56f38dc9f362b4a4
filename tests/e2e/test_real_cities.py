"""The real cities, where they are there."""
import json

from support import pictures, programs
from .case import Case, needs_data


@needs_data
class RealCities(Case):
    def test_counts_agree_with_the_facts(self):
        facts = json.loads((programs.DATA / "facts.json").read_text())["files"]
        for name, fact in facts.items():
            if name.startswith("cityjson"):
                with self.subTest(name):
                    self.assertEqual(self.build(programs.DATA / name)["buildings"], fact["buildings"])

    def test_delft_has_equal_quality(self):
        info = self.build(programs.DELFT)
        mesh = self.folder / "mesh"
        programs.result("build", programs.DELFT, "-o", mesh, "--only", "mesh")
        views = [["--path", "street", "--frames", 1], programs.from_afar(info, 1, (0, -0.1, 1)),
                 programs.from_afar(info, 4)]
        with programs.serve(self.city) as url:
            for view in views:
                quality, figures = pictures.quality(url, mesh, *view)
                self.assertTrue(quality.is_equal(), quality)
        self.assertLess(figures["bytes"], info["bytes"]["file"] / 5)
