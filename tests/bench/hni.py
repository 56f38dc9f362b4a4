"""what ray-cast buildings take in bytes, how frame time grows with their number, and meshes converted to them."""
import statistics

from support import pictures, programs
from .build import AACHEN

MODELS = {
    "Ingolstadt": "citygml/ingolstadt-lod3/*/*.xml",
    "KayKit": "gltf/kaykit/*.gltf",
    "Kenney": "gltf/kenney*/*.glb"
}


def alone(city, folder, count):
    """The mean bytes of a building that shares nothing, as a PNG of its own, from every 50th."""
    sizes = []
    for number in range(1, count + 1, 50):
        programs.run("export", city, "--feature", f"building-{number}", "-o", folder / "one.png", check=True)
        sizes.append((folder / "one.png").stat().st_size)
    return statistics.mean(sizes)


def convert(folder):
    city, mesh, exported = folder / "city", folder / "mesh", folder / "towers.glb"
    programs.result("generate", "-o", city, "--buildings", 12, "--only", "hni")
    programs.run("export", city, "-o", exported, check=True)
    info = programs.result("build", exported, "-o", city)
    packed = programs.result("build", exported, "-o", mesh, "--only", "mesh")["bytes"]["finest"]
    size, indexed = info["bytes"]["finest"], exported.stat().st_size
    print(f"12 exported towers: {indexed} bytes as an indexed mesh, {packed} as our mesh, {size} converted: "
          f"{100 - 100 * size / indexed:.1f}% fewer; {pictures.quality(city, mesh)[0]}")
    for name, pattern in MODELS.items():
        files = sorted(programs.DATA.glob(pattern))
        sizes = [[programs.result("build", f, "-o", city, "--allow", programs.DATA, *only)["bytes"] for f in files]
                 for only in ([], ["--only", "mesh"])]
        print(f"{name}, {len(files)} files: {sum(b['finest'] for b in sizes[1])} bytes as our mesh, "
              f"{sum(b['finest'] for b in sizes[0])} by default, {sum(b['hni'] for b in sizes[0])} of them HNI")


def main(folder):
    city = folder / "city"
    for style, count in ("modern", 5061), ("european", 40400):
        info = programs.result("generate", "-o", city, "--style", style, "--buildings", count)
        print(
            f"{count} {style}: {info['triangles'] / 1e6:.0f} M triangles, {info['bytes']['hni'] / count:.0f} bytes of "
            f"HNI each, {alone(city, folder, count):.0f} alone, {programs.frame_time(city, 'street', 5):.0f} ms a frame"
        )
    for count in 225, 8464:
        programs.result("generate", "-o", folder / str(count), "--buildings", count)
    for path in programs.PATHS:
        few, many = (programs.frame_time(folder / count, path, 15) for count in ("225", "8464"))
        print(f"{path:8} 225 buildings {few:.1f} ms, 8464 buildings {many:.1f} ms: {many / few:.2f} times", flush=True)
    convert(folder)
    if programs.DATA.is_dir():
        plain, dressed = (programs.result("build", AACHEN, "-o", city, "--facades", f) for f in ("none", "generated"))
        added = [(measure(dressed) - measure(plain)) / plain["buildings"]
                 for measure in (programs.chunk_bytes, lambda info: info["bytes"]["file"])]
        print("Aachen's generated facades add %.0f bytes of chunks a building, and %.0f of file" % tuple(added))
