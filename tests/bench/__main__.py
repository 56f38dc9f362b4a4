"""Builds the programs, and runs the benchmarks that are named, or all of them. Keep the machine idle meanwhile.
docs/performance.md has each benchmark's method and results."""
import argparse
import os
import pathlib
import subprocess
import sys

from support import programs, report

KNOWN = sorted(path.stem for path in pathlib.Path(__file__).parent.glob("[a-z]*.py"))


def parse():
    parser = argparse.ArgumentParser(
        prog="tests/bench/run", description=__doc__,
        epilog="VEDUTA_DATA names the folder of the real cities, and VEDUTA_BIN that of programs to measure in place "
        "of building. VEDUTA_RELEASED names the folder of a release's programs, to compare builds with. "
        "The exit status is 1 if a benchmark fails, and 2 for wrong usage.")
    parser.add_argument("--quick", action="store_true", help="smaller cities and fewer frames: minutes, not hours")
    parser.add_argument("--out", type=pathlib.Path, default=programs.ROOT / "build/bench", metavar="FOLDER",
                        help="for results.json and the plots (default build/bench)")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(KNOWN))
    options = parser.parse_intermixed_args()
    for name in options.names:
        if name not in KNOWN:
            parser.error(f"no benchmark is called {name}; there are {', '.join(KNOWN)}")
    try:
        options.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {options.out}: {error.strerror}")
    return options


def prepare():
    """Installs the missing packages, and makes the release build unless VEDUTA_BIN names other programs."""
    steps = [["deploy/install-packages", "build", "test", "bench"]]
    if "VEDUTA_BIN" not in os.environ:
        steps += [["cmake", "--preset", "release"], ["cmake", "--build", "--preset", "release"]]
    for step in steps:
        done = subprocess.run(step, cwd=programs.ROOT, stdout=subprocess.PIPE, text=True)
        if done.returncode:
            sys.exit(f"{done.stdout}{' '.join(step)} failed")


options = parse()
prepare()
failed = report.run_all(["bench." + name for name in dict.fromkeys(options.names or KNOWN)], options.quick,
                        options.out.resolve())
print(f"\nThe results are in {options.out}.")
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
