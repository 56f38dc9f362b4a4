"""36,200 agents in the real viewer: unthrottled, then held at 60% of that time, near and across a 100 ms link."""
import csv
import statistics

from support import pictures, programs, relay, servers

FRAMES = 1500
SIZE = 1280, 720


def hold(url, folder, view, target):
    programs.result("view", url, *view, "--frames", 200 if target == "off" else FRAMES,
                    "--frame-time", target, "--trace", folder / "trace",
                    "--plot", programs.ROOT / "build/throttle.svg")
    with open(folder / "trace") as file:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    return rows


def describe(rows, target):
    times = [row["frame_ms"] for row in rows]
    rate = (rows[-1]["agent_bytes"] - rows[0]["agent_bytes"]) / (rows[-1]["time_ms"] - rows[0]["time_ms"])
    return (f"median {statistics.median(times):5.1f} ms, control rate "
            f"{sum(t <= 1.1 * target for t in times) / len(times):.3f}, "
            f"state {statistics.mode(row['state'] for row in rows):.0f}, agents {rate:.0f} kB/s")


def quality(city, folder, view, target):
    """Of the city alone, since agents are elsewhere in each run, at the same share of its own frame time."""
    free = programs.result("view", city, *view, "--frames", 20, "--frame-time", "off")["frame_ms"]["median"]
    programs.result("view", city, *view, "--frames", 40, "--frame-time", target * free, "--record", folder / "held")
    reference = pictures.shoot(city, *view, "--frames", 1, "--detail", "full", size=(4 * SIZE[0], 4 * SIZE[1]))[0]
    frames = pictures.load(folder / "held/00039.png"), pictures.shoot(city, *view, "--frames", 1, size=SIZE)[0]
    return [pictures.ssim_windows(frame, pictures.blocks(reference, 4)).mean() for frame in frames]


def main(folder):
    city = folder / "city"
    programs.result("generate", "-o", city)
    common = ["--headless"]
    standing = [*common, *programs.camera((-40, -40, 60), (200, 200, 0))]
    with servers.serve(city, "--agents", 36200) as near, relay.delayed(near, 100) as far:
        for name, view in ("standing", standing), ("moving", [*common, "--path", "street"]):
            free = hold(near, folder, view, "off")
            target = 0.6 * statistics.median(row["frame_ms"] for row in free)
            print(f"{name}, target {target:.1f} ms\n  {'off':16} {describe(free, target)}")
            usual = statistics.median(row["frame_ms"] for row in free)
            print(f"  {sum(row['frame_ms'] > 1.3 * usual for row in free) / len(free):.1%} of those are spikes of 30%")
            for link, url in ("loopback", near), ("100 ms away", far):
                print(f"  {link:16} {describe(hold(url, folder, view, target), target)}", flush=True)
    print("SSIM %.3f when held, and %.3f when not" % tuple(quality(city, folder, standing, 0.6)))
