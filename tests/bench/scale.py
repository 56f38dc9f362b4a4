"""a million generated buildings beside ten thousand, and a ten-minute flight over them."""
import pathlib
import subprocess
import time

from support import programs

CAMERAS = {
    "street": ((700, 100, 1.7), (700, 600, 60)),
    "above the roofs": ((300, 300, 260), (800, 800, 0)),
    "from 2 km up": ((3500, 1500, 2000), (3500, 3500, 0))
}


def resident_mb(process):
    return int(pathlib.Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def fly(city, folder, bounds):
    path = folder / "flight.csv"
    ends = [(share * bounds[3], share * bounds[4]) for share in (0.05, 0.95)]
    path.write_text("".join(f"{x} {y} 300 {x + 400} {y + 400} 0\n" for x, y in ends))
    arguments = programs.command("view", city, "--headless", "--path", path, "--frames", 20000, "--cache", 128)
    with subprocess.Popen(arguments) as viewer:
        minutes = []
        while len(minutes) < 10 and (time.sleep(60), viewer.poll())[1] is None:
            minutes.append(f"{resident_mb(viewer):.0f}")
        viewer.terminate()
    print("the viewer's memory after each minute, MB:", " ".join(minutes))


def main(folder):
    few, many = folder / "few", folder / "many"
    programs.result("generate", "-o", few, "--buildings", 10000)
    done = subprocess.run(
        ["/usr/bin/time", "-f", "%e %M", *programs.command("generate", "-o", many, "--buildings", 1000000)],
        capture_output=True, text=True, check=True)
    seconds, kilobytes = map(float, done.stderr.split()[-2:])
    info = programs.result("info", many)
    print(
        f"built in {seconds / 60:.1f} minutes and {kilobytes / 1e6:.2f} GB; "
        f"{info['bytes']['file'] / 1e9:.2f} GB of file"
    )
    for name, camera in CAMERAS.items():
        a, b = (programs.result("view", city, "--headless", "--frames", 15, "--frame-time", "off",
                                *programs.camera(*camera))["frame_ms"]["median"] for city in (few, many))
        print(f"{name:16} {a:.1f} ms and {b:.1f} ms: {b / a:.2f} times", flush=True)
    figures = programs.result("view", many, "--headless")
    print(f"its whole view is covered after {figures['first_frame']['bytes']} bytes", flush=True)
    fly(many, folder, info["bounds"])
