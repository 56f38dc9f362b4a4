"""Measures how well the throttle holds the real viewer to half of its unthrottled frame time, and how many frames it
takes to return to full detail once the target rises to three times that time."""
import statistics

from support import programs, servers


def main(folder, report):
    buildings, frames, stretch = (64, 40, 20) if report.quick else (225, 200, 40)
    programs.result("generate", "-o", folder / "city", "--buildings", buildings)
    times = ["Unthrottled, ms", "Target, ms", "Held, ms"]
    table = report.table(f"Holding a frame time in {buildings} buildings",
                         ["Path", *times, "Control rate, %", "State", "Frames until full detail"], plot=times)
    with servers.serve(folder / "city") as url:
        for path in programs.PATHS:
            view = ["view", url, "--headless", "--path", path]
            free = programs.result(*view, "--frames", stretch, "--frame-time", "off")["frame_ms"]["median"]
            throttled = programs.result(*view, "--frames", frames, "--frame-time", free / 2)
            rows = programs.trace(url, folder, *view[2:], "--frames", 2 * stretch, "--frame-time",
                                  f"{free / 2},{free * 3}")
            # State 0 is full detail. The first half of these frames had the low target, and the second half the high
            # one.
            states = [int(row["state"]) for row in rows]
            low, high = states[:stretch], states[stretch:]
            frames_to_recover = high.index(0) if 0 in high else None
            table.add(path, free, free / 2, throttled["frame_ms"]["median"],
                      100 * throttled["throttle"]["control_rate"], statistics.mode(low), frames_to_recover)
