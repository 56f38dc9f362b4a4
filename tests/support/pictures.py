"""Screenshots, and the measure of equal quality that docs/performance.md defines."""
import collections
import pathlib
import tempfile

import numpy
from PIL import Image

from . import programs

BACKGROUND = (255, 0, 255)
FLAT = ["--background", "%02x%02x%02x" % BACKGROUND]
WINDOW, TILE = 8, 64
MOST_LOSSES = 0.02, 0.10, 0.03, 0.03


def load(path):
    with Image.open(path) as image:
        return numpy.asarray(image.convert("RGB"), dtype=numpy.float32)


def shoot(source, *options, size=(1280, 720)):
    """Gives the picture and the viewer's figures."""
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder) / "shot.png"
        figures = programs.result("view", source, "--screenshot", path, "--size", "%dx%d" % size, *options)
        return load(path), figures


def covered(picture):
    """Pixels that are more city than BACKGROUND. No city has a colour near it."""
    return numpy.minimum(picture[..., 0], picture[..., 2]) - picture[..., 1] < 120


def is_orange(picture):
    """As what is selected is."""
    return (picture[..., 0] > 1.25 * picture[..., 1]) & (picture[..., 1] > 1.25 * picture[..., 2])


def blocks(values, side):
    """The mean of each square."""
    rows, columns = values.shape[0] // side, values.shape[1] // side
    return values[:rows * side, :columns * side].reshape(rows, side, columns, side, *values.shape[2:]).mean((1, 3))


def ssim_windows(a, b):
    x, y = (p.astype(numpy.float64) @ [0.299, 0.587, 0.114] for p in (a, b))
    mx, my = blocks(x, WINDOW), blocks(y, WINDOW)
    spread = blocks(x * x + y * y, WINDOW) - mx * mx - my * my
    together = blocks(x * y, WINDOW) - mx * my
    c1, c2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
    return (2 * mx * my + c1) * (2 * together + c2) / ((mx * mx + my * my + c1) * (spread + c2))


class Quality(collections.namedtuple("Quality", "ssim mesh_ssim worst_tile precision recall")):
    def losses(self):
        return self.mesh_ssim - self.ssim, self.worst_tile, 1 - self.precision, 1 - self.recall

    def is_equal(self, or_like=None):
        """Where `or_like` loses more than the measure allows, so may this."""
        others = or_like.losses() if or_like else MOST_LOSSES
        return all(loss <= max(limits) for loss, *limits in zip(self.losses(), MOST_LOSSES, others))

    def __str__(self):
        return "SSIM %.3f (mesh %.3f), worst tile %+.3f, precision %.3f, recall %.3f" % self


def compare(picture, mesh, reference):
    wanted, got = covered(reference), covered(picture)
    weight = blocks(wanted, WINDOW)
    ours, theirs = ssim_windows(picture, reference), ssim_windows(mesh, reference)
    tile_weight = blocks(weight, TILE // WINDOW)
    tile_loss = blocks((theirs - ours) * weight, TILE // WINDOW) / numpy.maximum(tile_weight, 1e-9)
    both = (wanted & got).sum()
    return Quality(numpy.average(ours, weights=weight), numpy.average(theirs, weights=weight), tile_loss.max(),
                   both / got.sum(), both / wanted.sum())


def mesh_and_reference(mesh_city, *view, size):
    """Its own triangles at that size, and at four times the size averaged down."""
    full = [*view, *FLAT, "--detail", "full"]
    return shoot(mesh_city, *full, size=size)[0], blocks(shoot(mesh_city, *full, size=(4 * size[0], 4 * size[1]))[0], 4)


def quality(city, mesh_city, *view, size=(1280, 720)):
    """Gives the Quality of one view of `city`, and the viewer's figures."""
    picture, figures = shoot(city, *view, *FLAT, size=size)
    return compare(picture, *mesh_and_reference(mesh_city, *view, size=size)), figures
