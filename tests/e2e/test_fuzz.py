"""Fuzzes the importers: tests/fuzz/mutate.c builds seeded mutations of a file in each format, and must not crash.
VEDUTA_FUZZ_ROUNDS sets the number of mutations of each file."""
import os
import subprocess

from support import programs, vector_tiles
from . import samples
from .case import Case

NUT = """material a #b0634a texture wall.png 1 1
material b #fff opacity 0.5 decal wall.png 1 2 at 0 0 1
part bay 2 1 3
 box a
 round b x+z 0.5..-0.5 * 1.. hollow
part all 8 4 6
 tile bay * ..1 *
 tile bay * 2.. * turn 30 tilt 5 0 shift 1 0 0 repeat x
 slope a y+z 1..3 * 5..
building one
 place all at 1 2 3 turn 10
 set year 1900
"""


class Fuzz(Case):
    def test_mutations_build_or_are_refused(self):
        self.write("wall.png", samples.picture("PNG", 8))
        self.write("m.mtl", "newmtl m\nmap_Kd wall.png\n")
        made = [samples.cityjson("wall.png"), samples.citygml("wall.png"), samples.obj("m.mtl"), samples.gltf(),
                samples.gltf(binary=True), samples.pbf(compressed=False), NUT]
        seeds = [self.write(f"seed{i}", content) for i, content in enumerate(made)]
        seeds += [programs.CASES / name for name in ("template.city.json", "parts.city.json", "xlinks.gml",
                                                     "courtyard.osm", "small-part.osm")]
        house = vector_tiles.Feature([vector_tiles.rectangle(4000, 4000, 4300, 4200)], {"height": 8.5, "id": "a"}, 1)
        seeds.append(vector_tiles.write_mbtiles(self.folder / "tiles", vector_tiles.cut([house]), compress=bytes))
        rounds = os.environ.get("VEDUTA_FUZZ_ROUNDS", "40")
        for seed in seeds:
            with self.subTest(seed.name):
                done = subprocess.run([programs.VEDUTA.parents[1] / "tests/mutate", rounds, self.folder, seed],
                                      capture_output=True, errors="replace", text=True)
                self.assertEqual(done.returncode, 0, done.stderr[-3000:])
                # Some mutations must build and some must be refused, or the test has exercised too little.
                self.assertTrue(all(int(count) > 0 for count in done.stdout.split()), done.stdout)
