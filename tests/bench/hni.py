"""what ray-cast buildings take in bytes, and how frame time grows with their number."""
from support import programs
from .build import AACHEN


def main(folder):
    city = folder / "city"
    for style, count in ("modern", 5061), ("european", 40400):
        info = programs.result("generate", "-o", city, "--style", style, "--buildings", count)
        drawn = programs.result("view", city, "--headless", "--path", "street", "--frames", 5, "--frame-time", "off")
        print(f"{count} {style}: {info['triangles'] / 1e6:.0f} M triangles, "
              f"{info['bytes']['hni'] / count:.0f} bytes of HNI each, {drawn['frame_ms']['median']:.0f} ms a frame")
    times = {}
    for count in 225, 8464:
        programs.result("generate", "-o", city, "--buildings", count)
        for path in "orbit", "flyover", "street":
            run = ["--headless", "--path", path, "--frames", 15, "--settle", "--frame-time", "off"]
            times.setdefault(path, []).append(programs.result("view", city, *run)["frame_ms"]["median"])
    for path, (few, many) in times.items():
        print(f"{path:8} 225 buildings {few:.1f} ms, 8464 buildings {many:.1f} ms: {many / few:.2f} times")
    if programs.DATA.is_dir():
        plain, dressed = (programs.result("build", AACHEN, "-o", city, "--facades", f) for f in ("none", "generated"))
        added = [(measure(dressed) - measure(plain)) / plain["buildings"]
                 for measure in (programs.chunk_bytes, lambda info: info["bytes"]["file"])]
        print("Aachen's generated facades add %.0f bytes of chunks a building, and %.0f of file" % tuple(added))
