"""Takes screenshots with the real viewer, and compares them by the "equal quality" of docs/performance.md.

An image is a float32 array of rows by columns by RGB, with values from 0 to 255.
"""
import collections
import pathlib
import tempfile

import numpy
from PIL import Image

from . import programs

# Magenta, which no city has, so that a pixel tells whether it shows the city. FLAT is the viewer's option for it.
BACKGROUND = (255, 0, 255)
FLAT = ["--background", "%02x%02x%02x" % BACKGROUND]
# The side in pixels of an SSIM window, and of the tiles in which a local loss of SSIM is looked for.
WINDOW, TILE = 8, 64
# The limits of equal quality, in the order of Quality.losses().
MAX_LOSSES = 0.02, 0.10, 0.03, 0.03
# The weights of red, green and blue in luma (ITU-R BT.601).
LUMA = [0.299, 0.587, 0.114]


def load(path):
    """Reads an image file."""
    with Image.open(path) as image:
        return numpy.asarray(image.convert("RGB"), dtype=numpy.float32)


def shoot(source, *options, size=(1280, 720)):
    """Takes a screenshot of a city file or URL with `veduta view`. Returns the image and the statistics of --json."""
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder) / "shot.png"
        stats = programs.result("view", source, "--screenshot", path, "--size", "%dx%d" % size, *options)
        return load(path), stats


def covered(image):
    """Returns the mask of the pixels that are closer to the city than to BACKGROUND. Magenta scores 255 here and
    grey scores 0, so the threshold is about half way."""
    return numpy.minimum(image[..., 0], image[..., 2]) - image[..., 1] < 120


def is_orange(image):
    """Returns the mask of the pixels that are orange, the highlight of a selected feature."""
    return (image[..., 0] > 1.25 * image[..., 1]) & (image[..., 1] > 1.25 * image[..., 2])


def downsample(values, side):
    """Returns the mean of each square of `side` pixels (a box filter). Leftover rows and columns are dropped."""
    rows, columns = values.shape[0] // side, values.shape[1] // side
    return values[:rows * side, :columns * side].reshape(rows, side, columns, side, *values.shape[2:]).mean((1, 3))


def ssim_windows(a, b):
    """Returns the structural similarity (SSIM) of two images' luma, for each square of WINDOW pixels."""
    x, y = (image.astype(numpy.float64) @ LUMA for image in (a, b))
    mx, my = downsample(x, WINDOW), downsample(y, WINDOW)
    variances = downsample(x * x + y * y, WINDOW) - mx * mx - my * my
    covariance = downsample(x * y, WINDOW) - mx * my
    # SSIM's usual stabilising constants, for a range of 255.
    c1, c2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
    return (2 * mx * my + c1) * (2 * covariance + c2) / ((mx * mx + my * my + c1) * (variances + c2))


class Quality(collections.namedtuple("Quality", "ssim mesh_ssim worst_tile precision recall")):
    """How close an image is to the reference. `ssim` is the image's and `mesh_ssim` that of the full mesh at the
    same size. `worst_tile` is the largest loss of SSIM against that mesh in any tile. `precision` and `recall`
    compare the pixels that the city covers."""

    def losses(self):
        return self.mesh_ssim - self.ssim, self.worst_tile, 1 - self.precision, 1 - self.recall

    def is_equal(self, or_like=None):
        """Returns whether this is equal quality. Where the Quality `or_like` exceeds a limit, its loss is the limit."""
        others = or_like.losses() if or_like else MAX_LOSSES
        return all(loss <= max(limits) for loss, *limits in zip(self.losses(), MAX_LOSSES, others))

    def __str__(self):
        return "SSIM %.3f (mesh %.3f), worst tile %+.3f, precision %.3f, recall %.3f" % self


def compare(image, mesh, reference):
    """Returns the Quality of an image, given the two results of mesh_and_reference(). SSIM is weighted by the
    reference's coverage, so that the background does not count."""
    expected, actual = covered(reference), covered(image)
    weight = downsample(expected, WINDOW)
    ours, theirs = ssim_windows(image, reference), ssim_windows(mesh, reference)
    tile_weight = downsample(weight, TILE // WINDOW)
    tile_loss = downsample((theirs - ours) * weight, TILE // WINDOW) / numpy.maximum(tile_weight, 1e-9)
    both = (expected & actual).sum()
    return Quality(numpy.average(ours, weights=weight), numpy.average(theirs, weights=weight), tile_loss.max(),
                   both / actual.sum(), both / expected.sum())


def mesh_and_reference(mesh_city, *view, size):
    """Returns two images of the full mesh: one drawn at `size`, and one supersampled 4 by 4."""
    full = [*view, *FLAT, "--detail", "full"]
    mesh = shoot(mesh_city, *full, size=size)[0]
    large = shoot(mesh_city, *full, size=(4 * size[0], 4 * size[1]))[0]
    return mesh, downsample(large, 4)


def quality(city, mesh_city, *view, size=(1280, 720)):
    """Returns the Quality of one view of `city` against `mesh_city`, and the viewer's statistics."""
    image, stats = shoot(city, *view, *FLAT, size=size)
    return compare(image, *mesh_and_reference(mesh_city, *view, size=size)), stats
