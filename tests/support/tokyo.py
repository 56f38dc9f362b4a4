"""Makes a large city out of a small one, by laying copies of a Z/X/Y folder of vector tiles side by side.

    python3 tests/support/tokyo.py SOURCE FOLDER 4
"""
import os
import shutil
import sys
from pathlib import Path


def repeat(source, folder, times):
    """Fills `folder` with `times` by `times` copies of the deepest zoom of `source`, and returns it.

    The copies lie to the east and south of the original. Only the tiles' numbers change, so each id occurs once
    in each copy. A building that the source holds only in the buffer beyond its rim is lost where another copy's
    tile now lies there.
    """
    source, folder = Path(source), Path(folder)
    zoom = max((path for path in source.iterdir() if path.name.isdigit()), key=lambda path: int(path.name))
    tiles = {(int(path.parent.name), int(path.name.split(".")[0])): path for path in zoom.glob("*/*.*")}
    columns, rows = zip(*tiles)
    width, height = max(columns) - min(columns) + 1, max(rows) - min(rows) + 1
    for (x, y), path in tiles.items():
        for east in range(times):
            column = folder / zoom.name / str(x + east * width)
            column.mkdir(parents=True, exist_ok=True)
            for south in range(times):
                copy = column / f"{y + south * height}{''.join(path.suffixes)}"
                copy.unlink(missing_ok=True)
                try:
                    os.link(path, copy)
                except OSError:
                    shutil.copyfile(path, copy)
    return folder


if __name__ == "__main__":
    repeat(sys.argv[1], sys.argv[2], int(sys.argv[3]))
