"""225 generated buildings beside their full mesh; median milliseconds a frame."""
from support import pictures, programs


def main(folder):
    city, mesh = folder / "city", folder / "mesh"
    info = programs.result("generate", "-o", city)
    programs.result("generate", "-o", mesh, "--only", "mesh")
    print(f"{info['triangles']:,} triangles\n{'path':8} {'Veduta':>8} {'mesh':>8} {'ratio':>6}  quality at the start")
    totals = [0, 0]
    for path in programs.PATHS:
        ours, theirs = programs.frame_time(city, path, 31), programs.frame_time(mesh, path, 31, "--detail", "full")
        totals = [totals[0] + ours, totals[1] + theirs]
        quality, _ = pictures.quality(city, mesh, "--path", path, "--frames", 1)
        print(f"{path:8} {ours:8.1f} {theirs:8.1f} {theirs / ours:6.1f}  {quality}", flush=True)
    print(f"{'all':8} {totals[0]:8.1f} {totals[1]:8.1f} {totals[1] / totals[0]:6.1f}")
