"""The checks that tests/lint runs on the layers and on the docs find what they are there to find."""
import subprocess

from support import programs
from .case import Case

LAYERS = """
veduta_folder(common)
veduta_folder(protocol USES common PACKAGES libzstd)
veduta_folder(client/stream
              USES protocol)
veduta_folder(server/store USES client/stream)
veduta_program(veduta common/main.c server USES protocol)
"""


class Checks(Case):
    def faults(self, check):
        done = subprocess.run([programs.ROOT / "tests" / check, self.folder], capture_output=True, text=True)
        self.assertEqual(done.returncode, 1 if done.stderr else 0)
        return done.stderr

    def test_an_include_may_only_go_down_the_layers(self):
        self.write("CMakeLists.txt", LAYERS)
        for source, include, fault in [
            ("client/stream/a.c", '"common/array.h"', ""),
            ("common/main.c", '"protocol/tree.h"', ""),
            ("common/a.h", "<sys/stat.h>", ""),
            ("common/a.h", '"protocol/tree.h"', "common/a.h:2: common may not include protocol/tree.h"),
            ("common/a.h", "<protocol/tree.h>", "common may not include"),
            ("common/a.c", '"../protocol/tree.h"', "by its path from the top"),
            ("server/store/a.c", '"client/stream/a.h"', "server/store may not include"),
            ("client/new/a.c", '"common/array.h"', "does not declare the folder client/new"),
        ]:
            with self.subTest(f"{source} includes {include}"):
                path = self.write(source, f"\n#include {include}\n")
                faults = self.faults("check-layers")
                path.unlink()
                self.assertIn(fault, faults)
                self.assertEqual(bool(faults), bool(fault))

    def test_a_cycle_cannot_be_declared(self):
        self.write("CMakeLists.txt", "veduta_folder(common USES protocol)\nveduta_folder(protocol USES common)\n")
        self.assertIn("common uses protocol, which must be declared before it", self.faults("check-layers"))

    def test_links_and_paths_in_the_docs_must_lead_somewhere(self):
        self.write("docs/page.md", "# Page\n\n## What `info` prints\n")
        self.write("server/a.c", "/* See docs/page.md and server/a.c. */\n")
        self.write("README.md", "[a](docs/page.md#what-info-prints), [b](https://example.org/x), `server/`\n")
        self.assertEqual(self.faults("check-docs"), "")
        self.write("server/a.c", "/* See docs/old.md. */\n")
        self.write("README.md", "[a](docs/page.md#other)\n[b](docs/none.md) `server/gone/`\n")
        self.assertEqual(self.faults("check-docs").splitlines(), [
            "README.md:1: docs/page.md has no heading #other", "README.md:2: there is no docs/none.md",
            "README.md:2: there is no server/gone/", "server/a.c:1: there is no docs/old.md"
        ])
