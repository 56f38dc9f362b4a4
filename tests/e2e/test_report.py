"""Tests the benchmarks' harness (support/report.py) with two dummy benchmarks, and the usage errors of
tests/bench/run."""
import contextlib
import io
import json
import subprocess
import sys
import unittest.mock

import numpy

from support import programs, report
from .case import Case

FAILING = '''"""Fails half way."""
def main(folder, report):
    report.table("Before", ["City", "ms"]).add("Delft", 1)
    raise OSError("no room")
'''
WORKING = '''"""Works."""
import json
def main(folder, report):
    report.note("Written before", list(json.loads((report.out / "results.json").read_text())["benchmarks"]))
    report.note("Quick", report.quick)
    report.skip("no data")
    table = report.table("Times", ["City", "Ours, ms", "Theirs, ms"])
    table.add("Delft", 12.345, 2200)
    table.add("Rodez", float("nan"), None)
'''


class Reports(Case):
    def setUp(self):
        super().setUp()
        self.printed = self.enterContext(contextlib.redirect_stdout(io.StringIO()))
        self.enterContext(contextlib.redirect_stderr(io.StringIO()))

    def test_a_failure_loses_nothing_and_stops_no_other(self):
        self.write("failing.py", FAILING)
        self.write("working.py", WORKING)
        with unittest.mock.patch.object(sys, "path", [str(self.folder), *sys.path]):
            self.assertEqual(report.run_all(["failing", "working"], True, self.folder / "out"), ["failing"])
        results = json.loads((self.folder / "out/results.json").read_text())
        self.assertEqual(list(results), ["date", "commit", "quick", "hardware", "benchmarks"])
        self.assertEqual(list(results["hardware"]),
                         ["processor", "cores", "memory_bytes", "system", "renderer", "software_rendering"])
        self.assertNotIn(None, results["hardware"].values())
        failing, working = results["benchmarks"].values()
        self.assertEqual((failing["error"], failing["tables"][0]["rows"]), ("OSError: no room", [["Delft", 1]]))
        self.assertGreaterEqual(working.pop("seconds"), 0)
        self.assertEqual(working, {
            "description": "Works.", "error": None, "skipped": ["no data"],
            "notes": {"Written before": ["failing"], "Quick": True},
            "tables": [{"title": "Times", "columns": ["City", "Ours, ms", "Theirs, ms"], "plot": [], "picture": None,
                        "rows": [["Delft", 12.345, 2200], ["Rodez", None, None]]}]})
        self.assertIn("| City | Ours, ms | Theirs, ms |\n|---|---:|---:|\n| Delft | 12.3 | 2,200 |\n| Rodez |  |  |\n",
                      self.printed.getvalue())

    def test_tables_check_their_columns(self):
        made = report.Report(False, self.folder)
        self.assertRaises(ValueError, made.table, "Times", ["City"], plot=["ms"])
        table = made.table("Quality", ["SSIM", "Equal"])
        self.assertRaises(ValueError, table.add, 0.5)
        table.add(numpy.float32(0.5), numpy.bool_(True))
        self.assertEqual(json.dumps(table.rows), "[[0.5, true]]")

    def test_usage(self):
        cases = [(["--help"], 0, "--quick"), (["--fast"], 2, "--fast"), (["--out"], 2, "--out"),
                 (["nothing"], 2, "no benchmark is called nothing")]
        for arguments, status, message in cases:
            done = subprocess.run([programs.ROOT / "tests/bench/run", *arguments], capture_output=True, text=True)
            self.assertEqual(done.returncode, status)
            self.assertIn(message, done.stdout + done.stderr)
