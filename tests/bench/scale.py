"""Checks that a city's size costs build time and not frame time, by comparing a large generated city with one a
hundredth of its size. It then records the viewer's memory on a long flight."""
import pathlib
import subprocess
import time

from support import programs

CAMERAS = {
    "street": ((700, 100, 1.7), (700, 600, 60)),
    "above the roofs": ((300, 300, 260), (800, 800, 0)),
    "from 2 km up": ((3500, 1500, 2000), (3500, 3500, 0))
}
# The cities of a quick run are too small for those cameras to see them.
QUICK_CAMERAS = {
    "street": ((-20, -20, 1.7), (200, 200, 60)),
    "above the roofs": ((-100, -100, 260), (200, 200, 0)),
    "from 2 km up": ((200, -1800, 2000), (200, 200, 0))
}


def resident_mb(process):
    return int(pathlib.Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def fly(report, city, folder, bounds):
    """Flies diagonally across the city, and samples the viewer's resident memory ten times."""
    path, step = folder / "flight.csv", 1 if report.quick else 60
    ends = [(fraction * bounds[3], fraction * bounds[4]) for fraction in (0.05, 0.95)]
    path.write_text("".join(f"{x} {y} 300 {x + 400} {y + 400} 0\n" for x, y in ends))
    arguments = programs.command("view", city, "--headless", "--path", path, "--frames", 20000, "--cache", 128)
    table = report.table("The viewer on a flight with 128 MB of cache", ["Seconds", "Memory, MB"], plot=["Memory, MB"])
    with subprocess.Popen(arguments) as viewer:
        for number in range(1, 11):
            time.sleep(step)
            if viewer.poll() is not None:
                break
            table.add(number * step, resident_mb(viewer))
        viewer.terminate()


def main(folder, report):
    count, frames, cameras = (4900, 5, QUICK_CAMERAS) if report.quick else (1000000, 15, CAMERAS)
    few, many = folder / "few", folder / "many"
    programs.result("generate", "-o", few, "--buildings", count // 100)
    done = subprocess.run(
        ["/usr/bin/time", "-f", "%e %M", *programs.command("generate", "-o", many, "--buildings", count)],
        capture_output=True, text=True, check=True)
    seconds, kilobytes = map(float, done.stderr.split()[-2:])
    info = programs.result("info", many)
    report.table("Generating", ["Buildings", "Seconds", "Peak memory, MB", "File, MB"]).add(
        count, seconds, kilobytes / 1e3, info["bytes"]["file"] / 1e6)
    times = [f"{buildings:,} buildings, ms" for buildings in (count // 100, count)]
    table = report.table("Frame time from the same camera", ["Camera", *times, "Times"], plot=times)
    for name, camera in cameras.items():
        small, large = (programs.frame_time(city, programs.camera(*camera), frames) for city in (few, many))
        table.add(name, small, large, large / small)
    report.note("Bytes until the whole view is covered",
                programs.result("view", many, "--headless")["first_frame"]["bytes"])
    fly(report, many, folder, info["bounds"])
