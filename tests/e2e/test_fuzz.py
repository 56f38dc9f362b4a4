"""Seeded mutations of a file in each format that we parse. VEDUTA_FUZZ_ROUNDS asks for more of them."""
import os
import subprocess

from support import programs
from . import samples
from .case import Case


class Fuzz(Case):
    def test_mutations_build_or_are_refused(self):
        self.write("wall.png", samples.picture("PNG", 8))
        self.write("m.mtl", "newmtl m\nmap_Kd wall.png\n")
        made = [samples.cityjson("wall.png"), samples.citygml("wall.png"), samples.obj("m.mtl"), samples.gltf(),
                samples.gltf(binary=True), samples.pbf(packed=False)]
        seeds = [self.write(f"seed{i}", content) for i, content in enumerate(made)]
        seeds += [programs.CASES / name for name in ("template.city.json", "parts.city.json", "xlinks.gml",
                                                     "courtyard.osm", "small-part.osm")]
        rounds = os.environ.get("VEDUTA_FUZZ_ROUNDS", "40")
        for seed in seeds:
            with self.subTest(seed.name):
                done = subprocess.run([programs.VEDUTA.parents[1] / "tests/mutate", rounds, self.folder, seed],
                                      capture_output=True, errors="replace", text=True)
                self.assertEqual(done.returncode, 0, done.stderr[-3000:])
                self.assertTrue(all(int(count) > 0 for count in done.stdout.split()), done.stdout)
