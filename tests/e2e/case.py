"""The base class of the end-to-end tests, which run the real programs in temporary folders."""
import contextlib
import json
import pathlib
import sqlite3
import tempfile
import unittest

from support import programs

needs_data = unittest.skipUnless(programs.DATA.is_dir(), "the real cities are not there; set VEDUTA_DATA")


class Case(unittest.TestCase):
    """`shared` is a folder for the whole class, `folder` is one for each test, and `city` is a path in `folder`."""

    @classmethod
    def setUpClass(cls):
        cls.shared = pathlib.Path(cls.enterClassContext(tempfile.TemporaryDirectory()))

    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.city = self.folder / "city.veduta"

    def write(self, name, content):
        """Writes text or bytes to a file in the test's folder, and returns its path."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def build(self, *arguments):
        """Runs `veduta build` into self.city, and returns the summary that it prints."""
        return programs.result("build", *arguments, "-o", self.city)

    def features(self):
        """Returns the attributes of each feature of self.city, by id."""
        with contextlib.closing(sqlite3.connect(self.city)) as db:
            return {key: text and json.loads(text) for key, text in db.execute("SELECT id, attributes FROM features")}

    def assert_refused(self, arguments, cause, status=1, **options):
        """Asserts that the command exits with `status`, and prints nothing but one error line that contains `cause`."""
        done = programs.run(*arguments, **options)
        self.assertEqual((done.returncode, done.stdout, done.stderr.count("\n")), (status, "", 1), done.stderr)
        self.assertIn(cause, done.stderr)

    def assert_close(self, actual, expected, within=0.03):
        """Asserts that two sequences agree element by element. The default suits metres: three steps of 1 cm."""
        self.assertEqual(len(actual), len(expected))
        for a, b in zip(actual, expected):
            self.assertAlmostEqual(a, b, delta=within, msg=f"{actual} is not {expected}")


def size_of(info):
    """Returns the extent of a city's bounds in x, y and z."""
    return [high - low for low, high in zip(info["bounds"], info["bounds"][3:])]
