"""Measures how well the throttle holds a frame time with a crowd in view. The real viewer runs unthrottled, and then
with a target of 60% of that time, on loopback and across a round trip of 100 ms."""
import statistics

from support import pictures, programs, relay, servers

# The target frame time, as a fraction of the unthrottled one.
TARGET_FRACTION = 0.6


def trace(url, folder, view, frames, target, *options):
    return programs.trace(url, folder, *view, "--frames", frames, "--frame-time", target, *options)


def summarise(rows, target):
    """Returns the table's numeric columns for the frames of one run."""
    times = [row["frame_ms"] for row in rows]
    median = statistics.median(times)
    rate = (rows[-1]["agent_bytes"] - rows[0]["agent_bytes"]) / (rows[-1]["time_ms"] - rows[0]["time_ms"])
    control_rate = 100 * statistics.mean(t <= 1.1 * target for t in times)
    spikes = 100 * statistics.mean(t > 1.3 * median for t in times)
    state = int(statistics.mode(row["state"] for row in rows))
    return target, median, control_rate, spikes, state, rate


def quality(city, folder, view, size):
    """Returns the SSIM of the city when throttled and when not. It has no crowd, since agents are elsewhere in each
    run, so its target is the same fraction of its own frame time."""
    run = ["view", city, *view, "--size", "%dx%d" % size]
    free = programs.result(*run, "--frames", 20, "--frame-time", "off")["frame_ms"]["median"]
    programs.result(*run, "--frames", 40, "--frame-time", TARGET_FRACTION * free, "--record", folder / "held")
    reference = pictures.shoot(city, *view, "--frames", 1, "--detail", "full", size=(4 * size[0], 4 * size[1]))[0]
    frames = pictures.load(folder / "held/00039.png"), pictures.shoot(city, *view, "--frames", 1, size=size)[0]
    return [pictures.ssim_windows(frame, pictures.downsample(reference, 4)).mean() for frame in frames]


def main(folder, report):
    buildings, agents, free_frames, frames = (64, 5000, 20, 60) if report.quick else (225, 36200, 200, 1500)
    city = folder / "city"
    programs.result("generate", "-o", city, "--buildings", buildings)
    standing = ["--headless", *programs.camera((-40, -40, 60), (200, 200, 0))]
    table = report.table(f"{agents:,} agents among {buildings} buildings",
                         ["Camera", "Run", "Target, ms", "Median, ms", "Control rate, %", "Spikes of 30%, %", "State",
                          "Agents, kB per second"], plot=["Target, ms", "Median, ms"])
    with servers.serve(city, "--agents", agents) as near, relay.delayed(near, 100) as far:
        for name, view in ("standing", standing), ("moving", ["--headless", "--path", "street"]):
            free = trace(near, folder, view, free_frames, "off")
            target = TARGET_FRACTION * statistics.median(row["frame_ms"] for row in free)
            table.add(name, "unthrottled", *summarise(free, target))
            for network, url in ("loopback", near), ("100 ms away", far):
                plot = report.out / f"crowds-{name}-{network.replace(' ', '-')}.svg"
                table.add(name, network, *summarise(trace(url, folder, view, frames, target, "--plot", plot), target))
    throttled, free = quality(city, folder, standing, (480, 270) if report.quick else (1280, 720))
    report.note("SSIM when held", throttled)
    report.note("SSIM when unthrottled", free)
