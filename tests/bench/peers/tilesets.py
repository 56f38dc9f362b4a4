"""Converts a city to 3D Tiles, serves it with nginx, and makes the links that show it in each peer (a 3D Tiles
viewer). It also finds the screen-space error at which the peers match Veduta's image quality."""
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
    """Installs the peers' npm packages, and returns their versions."""
    for folder in programs.ROOT, HERE:
        subprocess.run(["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--silent"], cwd=folder, check=True)
    return json.loads((HERE / "package.json").read_text())["dependencies"]


def zip_beside(folder):
    """Writes a .gz beside each file that nginx should serve compressed (gzip_static)."""
    for path in [path for path in folder.rglob("*") if path.suffix in (".html", ".js", ".json", ".wasm", ".glb")]:
        path.with_name(path.name + ".gz").write_bytes(gzip.compress(path.read_bytes(), 9))


def tileset_folder(exported, origin):
    """Returns the cache folder of a tileset, named by a hash of the city and of the tiler's sources."""
    digest = hashlib.sha256(origin.encode())
    for path in exported, *(HERE / name for name in ("atlas.js", "content.js", "mesh.js", "source.js", "tile.js",
                                                     "package-lock.json")):
        digest.update(path.read_bytes())
    return TILESETS / digest.hexdigest()[:16]


def tiled(exported, origin):
    """Returns the folder of a GLB's tilesets. Tiling takes minutes, so they are kept until the city or the tiler
    changes."""
    folder = tileset_folder(exported, origin)
    if not (folder / "counts").exists():
        counts = subprocess.check_output(["node", "--max-old-space-size=8000", HERE / "tile.js", exported, folder,
                                          origin])
        zip_beside(folder)
        (folder / "counts").write_bytes(counts)
    return folder


def link(url, camera, **more):
    """Returns the URL with a camera, the magenta background and more settings in its fragment."""
    points = {name: ",".join(map(str, camera[name])) for name in ("eye", "target")}
    return url + "#" + urllib.parse.urlencode({**points, "background": pictures.FLAT[1], **more}, safe=",/")


class Site:
    """The folder that nginx serves: the peers' pages, and the tilesets of the city that was published last."""

    def __init__(self, folder, url):
        self.folder, self.url = folder, url
        self.city = self.origin = None

    def publish(self, name, mesh_city):
        """Tiles the leaves of a city that was built with --only mesh. Returns the counts that tile.js prints."""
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
        """Returns the bytes of the city, and of the viewer's code, that nginx has sent since the time `start`."""
        city_bytes = code_bytes = 0
        for line in (self.folder / "access.log").read_text().splitlines():
            done, size, path = line.split()
            if float(done) < start:
                continue
            if path.startswith("/cities/"):
                city_bytes += int(size)
            else:
                code_bytes += int(size)
        return city_bytes, code_bytes

    def calibrate(self, cameras, ours):
        """Returns, for each camera, the largest error that has equal quality, or misses it by no more than Veduta's
        Quality in `ours`. The reference is the peer's own image of the leaves. Both peers choose tiles by the same
        formula, so only one is measured."""
        def opened(size):
            browser = Browser(size)
            browser.open(self.link("three", "meshopt", cameras[0], 0))
            return browser

        with opened([4 * side for side in SIZE]) as large:
            references = [pictures.downsample(large.image_from(camera), 4) for camera in cameras]
        with opened(SIZE) as browser:
            return [largest_error(browser, *each) for each in zip(cameras, references, ours)]


def largest_error(browser, camera, reference, ours):
    """Finds that error for one camera, by binary search in ERRORS."""
    full = browser.image_from(camera)
    # Where buildings are about a pixel wide, even the full mesh misses the measure of coverage.
    own = pictures.compare(full, full, reference)
    like = ours._replace(precision=min(ours.precision, own.precision - pictures.MAX_LOSSES[2]),
                         recall=min(ours.recall, own.recall - pictures.MAX_LOSSES[3]))
    low, high = 0, len(ERRORS) - 1
    while low < high:
        middle = (low + high) // 2
        quality = pictures.compare(browser.image_from({**camera, "error": ERRORS[middle]}), full, reference)
        low, high = (low, middle) if quality.is_equal(or_like=like) else (middle + 1, high)
    return ERRORS[low]


@contextlib.contextmanager
def serving(folder):
    """Bundles the peers' pages into a folder, serves it with nginx, and yields the Site."""
    subprocess.run(["node", HERE / "site.js", folder], check=True)
    zip_beside(folder)
    port = servers.free_port()
    site = ("types { text/html html; text/javascript js; application/json json; application/wasm wasm; } sendfile on; "
            "gzip_static on; log_format sizes '$msec $body_bytes_sent $request_uri'; "
            f"server {{ listen 127.0.0.1:{port}; root {folder}; access_log {folder}/access.log sizes; }}")
    with servers.nginx(folder, port, site) as nginx:
        yield Site(folder, nginx.url)
