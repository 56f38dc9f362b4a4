"""A crowd in the real viewer: unthrottled, then held at 60% of that time, near and across a 100 ms link."""
import statistics

from support import pictures, programs, relay, servers

SHARE = 0.6


def trace(url, folder, view, frames, target, *options):
    return programs.trace(url, folder, *view, "--frames", frames, "--frame-time", target, *options)


def digest(rows, target):
    times = [row["frame_ms"] for row in rows]
    median = statistics.median(times)
    rate = (rows[-1]["agent_bytes"] - rows[0]["agent_bytes"]) / (rows[-1]["time_ms"] - rows[0]["time_ms"])
    return (target, median, 100 * statistics.mean(t <= 1.1 * target for t in times),
            100 * statistics.mean(t > 1.3 * median for t in times), int(statistics.mode(row["state"] for row in rows)),
            rate)


def quality(city, folder, view, size):
    """Of the city alone, since agents are elsewhere in each run, at the same share of its own frame time."""
    run = ["view", city, *view, "--size", "%dx%d" % size]
    free = programs.result(*run, "--frames", 20, "--frame-time", "off")["frame_ms"]["median"]
    programs.result(*run, "--frames", 40, "--frame-time", SHARE * free, "--record", folder / "held")
    reference = pictures.shoot(city, *view, "--frames", 1, "--detail", "full", size=(4 * size[0], 4 * size[1]))[0]
    frames = pictures.load(folder / "held/00039.png"), pictures.shoot(city, *view, "--frames", 1, size=size)[0]
    return [pictures.ssim_windows(frame, pictures.blocks(reference, 4)).mean() for frame in frames]


def main(folder, report):
    buildings, agents, free_frames, frames = (64, 5000, 20, 60) if report.quick else (225, 36200, 200, 1500)
    city = folder / "city"
    programs.result("generate", "-o", city, "--buildings", buildings)
    standing = ["--headless", *programs.camera((-40, -40, 60), (200, 200, 0))]
    table = report.table(f"{agents:,} agents among {buildings} buildings",
                         ["Camera", "Run", "Target, ms", "Median, ms", "Control rate, %", "Spikes of 30%, %", "State",
                          "Agents, kB a second"], plot=["Target, ms", "Median, ms"])
    with servers.serve(city, "--agents", agents) as near, relay.delayed(near, 100) as far:
        for name, view in ("standing", standing), ("moving", ["--headless", "--path", "street"]):
            free = trace(near, folder, view, free_frames, "off")
            target = SHARE * statistics.median(row["frame_ms"] for row in free)
            table.add(name, "unthrottled", *digest(free, target))
            for link, url in ("loopback", near), ("100 ms away", far):
                plot = report.out / f"crowds-{name}-{link.replace(' ', '-')}.svg"
                table.add(name, link, *digest(trace(url, folder, view, frames, target, "--plot", plot), target))
    held, free = quality(city, folder, standing, (480, 270) if report.quick else (1280, 720))
    report.note("SSIM when held", held)
    report.note("SSIM when unthrottled", free)
