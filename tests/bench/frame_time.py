"""225 generated buildings beside their full mesh; median milliseconds a frame."""
from support import pictures, programs

PATHS = "orbit", "flyover", "street"


def main(folder):
    city, mesh = folder / "city", folder / "mesh"
    info = programs.result("generate", "-o", city)
    programs.result("generate", "-o", mesh, "--only", "mesh")
    print(f"{info['triangles']:,} triangles\n{'path':8} {'Veduta':>8} {'mesh':>8} {'ratio':>6}  quality at the start")
    totals = [0, 0]
    for path in PATHS:
        run = ["--headless", "--path", path, "--frames", 31, "--settle", "--frame-time", "off"]
        runs = programs.result("view", city, *run), programs.result("view", mesh, *run, "--detail", "full")
        ours, theirs = (r["frame_ms"]["median"] for r in runs)
        totals = [totals[0] + ours, totals[1] + theirs]
        quality, _ = pictures.quality(city, mesh, "--path", path, "--frames", 1)
        print(f"{path:8} {ours:8.1f} {theirs:8.1f} {theirs / ours:6.1f}  {quality}", flush=True)
    print(f"{'all':8} {totals[0]:8.1f} {totals[1]:8.1f} {totals[1] / totals[0]:6.1f}  on {runs[0]['renderer']}")
