"""A city as 3D Tiles behind nginx, and the links that show it in each peer."""
import contextlib
import gzip
import hashlib
import json
import shutil
import subprocess
import urllib.parse

from support import pictures, programs, servers
from .browser import HERE, SIZE, Browser

PEERS = {"three": "3DTilesRendererJS", "cesium": "CesiumJS"}
TILESETS = programs.ROOT / "build/tilesets"
CODECS = "meshopt", "draco"
# Screen-space errors in pixels, from the peers' default down.
ERRORS = [round(16 / 2**(step / 2), 2) for step in range(13)]


def install():
    """Gives the versions."""
    for folder in programs.ROOT, HERE:
        subprocess.run(["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--silent"], cwd=folder, check=True)
    return json.loads((HERE / "package.json").read_text())["dependencies"]


def zip_beside(folder):
    for path in [path for path in folder.rglob("*") if path.suffix in (".html", ".js", ".json", ".wasm", ".glb")]:
        path.with_name(path.name + ".gz").write_bytes(gzip.compress(path.read_bytes(), 9))


def tileset_folder(exported, origin):
    digest = hashlib.sha256(origin.encode())
    for path in exported, *(HERE / name for name in ("atlas.js", "content.js", "mesh.js", "source.js", "tile.js",
                                                     "package-lock.json")):
        digest.update(path.read_bytes())
    return TILESETS / digest.hexdigest()[:16]


def tiled(exported, origin):
    """Tiling takes minutes, so it is kept for as long as the city and the tiler stay the same."""
    folder = tileset_folder(exported, origin)
    if not (folder / "counts").exists():
        counts = subprocess.check_output(["node", "--max-old-space-size=8000", HERE / "tile.js", exported, folder,
                                          origin])
        zip_beside(folder)
        (folder / "counts").write_bytes(counts)
    return folder


def link(url, camera, **more):
    places = {name: ",".join(map(str, camera[name])) for name in ("eye", "target")}
    return url + "#" + urllib.parse.urlencode({**places, "background": pictures.FLAT[1], **more}, safe=",/")


class Site:
    def __init__(self, folder, url):
        self.folder, self.url = folder, url
        self.city = self.origin = None

    def publish(self, name, mesh_city):
        """Tiles the leaves of a city that was built with --only mesh. Gives what tile.js counted."""
        bounds = programs.result("info", mesh_city)["bounds"]
        self.city = f"cities/{urllib.parse.quote(name)}"
        self.origin = f"{(bounds[0] + bounds[3]) / 2:.0f},{(bounds[1] + bounds[4]) / 2:.0f},{bounds[2]:.0f}"
        exported = self.folder / "city.glb"
        programs.run("export", mesh_city, "-o", exported, check=True)
        tiles = tiled(exported, self.origin)
        shutil.copytree(tiles, self.folder / "cities" / name)
        return json.loads((tiles / "counts").read_text())

    def link(self, peer, codec, camera, error, url=None):
        return link(f"{url or self.url}/{peer}.html", camera, tileset=f"{self.city}/{codec}/tileset.json",
                    origin=self.origin, error=error)

    def sent(self, start):
        """The bodies of the requests since a time: of the city, and of the viewer's code."""
        sizes = [0, 0]
        for line in (self.folder / "access.log").read_text().splitlines():
            done, size, path = line.split()
            if float(done) >= start:
                sizes[not path.startswith("/cities/")] += int(size)
        return sizes

    def calibrate(self, cameras, ours):
        """For each camera, the largest error that gives equal quality, or that falls no farther short than `ours`.
        A peer's reference is its own picture of the leaves. Both choose their tiles by the same formula."""
        def opened(size):
            browser = Browser(size)
            browser.open(self.link("three", "meshopt", cameras[0], 0))
            return browser

        with opened([4 * side for side in SIZE]) as large:
            references = [pictures.blocks(large.picture(camera), 4) for camera in cameras]
        with opened(SIZE) as browser:
            return [largest_error(browser, *each) for each in zip(cameras, references, ours)]


def largest_error(browser, camera, reference, ours):
    full = browser.picture(camera)
    # Where buildings are about a pixel wide, even the full mesh misses the measure of coverage.
    own = pictures.compare(full, full, reference)
    like = ours._replace(precision=min(ours.precision, own.precision - pictures.MOST_LOSSES[2]),
                         recall=min(ours.recall, own.recall - pictures.MOST_LOSSES[3]))
    low, high = 0, len(ERRORS) - 1
    while low < high:
        middle = (low + high) // 2
        quality = pictures.compare(browser.picture({**camera, "error": ERRORS[middle]}), full, reference)
        low, high = (low, middle) if quality.is_equal(or_like=like) else (middle + 1, high)
    return ERRORS[low]


@contextlib.contextmanager
def serving(folder):
    subprocess.run(["node", HERE / "site.js", folder], check=True)
    zip_beside(folder)
    port = servers.free_port()
    site = ("types { text/html html; text/javascript js; application/json json; application/wasm wasm; } sendfile on; "
            "gzip_static on; log_format sizes '$msec $body_bytes_sent $request_uri'; "
            f"server {{ listen 127.0.0.1:{port}; root {folder}; access_log {folder}/access.log sizes; }}")
    with servers.nginx(folder, port, site) as nginx:
        yield Site(folder, nginx.url)
