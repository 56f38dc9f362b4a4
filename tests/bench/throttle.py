"""the real viewer at half its unthrottled frame time, and then at three times it."""
import csv
import statistics

from support import programs, servers

FRAMES = 200


def main(folder):
    programs.result("generate", "-o", folder / "city")
    with servers.serve(folder / "city") as url:
        for path in "orbit", "flyover", "street":
            view = ["view", url, "--headless", "--path", path]
            free = programs.result(*view, "--frames", 40, "--frame-time", "off")["frame_ms"]["median"]
            held = programs.result(*view, "--frames", FRAMES, "--frame-time", free / 2)
            programs.result(*view, "--frames", 80, "--frame-time", f"{free / 2},{free * 3}", "--trace", folder / "t")
            with open(folder / "t") as file:
                states = [int(row["state"]) for row in csv.DictReader(file)]
            back = states[40:].index(0) if 0 in states[40:] else None
            print(f"{path:8} free {free:.1f} ms, target {free / 2:.1f}, held {held['frame_ms']['median']:.1f}, "
                  f"control rate {held['throttle']['control_rate']:.3f}, state {statistics.mode(states[:40])}; "
                  f"full detail {back} frames after the target rises", flush=True)
