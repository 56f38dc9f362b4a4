"""Runs the benchmarks that are named, or all of them."""
import importlib
import pathlib
import sys
import tempfile

known = sorted(path.stem for path in pathlib.Path(__file__).parent.glob("[a-z]*.py"))
if set(sys.argv[1:]) - set(known):
    sys.exit("Usage: tests/bench/run [%s]..." % "|".join(known))
for name in sys.argv[1:] or known:
    module = importlib.import_module("bench." + name)
    print(f"\n{name}: {module.__doc__}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        module.main(pathlib.Path(folder))
