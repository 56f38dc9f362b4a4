"""The base of every end-to-end test."""
import contextlib
import json
import pathlib
import sqlite3
import tempfile
import unittest

from support import programs

needs_data = unittest.skipUnless(programs.DATA.is_dir(), "the real cities are not there; set VEDUTA_DATA")


class Case(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.shared = pathlib.Path(cls.enterClassContext(tempfile.TemporaryDirectory()))

    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.city = self.folder / "city.veduta"

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def build(self, *arguments):
        return programs.result("build", *arguments, "-o", self.city)

    def features(self):
        """The attributes of each, by id."""
        with contextlib.closing(sqlite3.connect(self.city)) as db:
            return {key: text and json.loads(text) for key, text in db.execute("SELECT id, attributes FROM features")}

    def assert_refused(self, arguments, cause, status=1, **options):
        """The command says one line that holds the cause, and nothing else."""
        done = programs.run(*arguments, **options)
        self.assertEqual((done.returncode, done.stdout, done.stderr.count("\n")), (status, "", 1), done.stderr)
        self.assertIn(cause, done.stderr)

    def assert_close(self, got, wanted, within=0.03):
        self.assertEqual(len(got), len(wanted))
        for a, b in zip(got, wanted):
            self.assertAlmostEqual(a, b, delta=within, msg=f"{got} is not {wanted}")


def size_of(info):
    return [high - low for low, high in zip(info["bounds"], info["bounds"][3:])]
