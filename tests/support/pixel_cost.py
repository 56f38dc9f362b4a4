"""Measures what a view costs in primitives and bytes, and how faithful its image is to the one at full detail. The
four standard views and their limits are those of the section "far" in docs/performance.md."""
import collections
import math

import numpy
from numpy.lib.stride_tricks import sliding_window_view

from . import pictures, programs

# The maximum primitives and bytes of each view at 1280 by 720. The view "whole" shows the entire city.
LIMITS = {"far": (50_000, 400_000), "whole": (150_000, 800_000), "district": (500_000, 2_500_000),
          "horizon": (500_000, 2_500_000)}
# How much worse than full detail an image may be: in SSIM, and in levels of luma out of 255.
MAX_SSIM_LOSS, MAX_TONE_ERROR = 0.01, 2
WHITE = ["--background", "ffffff"]
# The cache, in MB, is large enough that the reference never lacks detail.
FULL = ["--detail", "full", "--cache", 12000]


class Cost(collections.namedtuple("Cost", "primitives bytes ssim full_ssim tone full_tone")):
    """The cost of a view, with the SSIM and tone error of its image and those of full detail at the same size."""

    def is_faithful(self):
        return self.ssim >= self.full_ssim - MAX_SSIM_LOSS and self.tone <= self.full_tone + MAX_TONE_ERROR


def cameras(info, azimuth=200):
    """Returns the viewer's options for each standard view, by name. All look at the middle of the ground, from an
    azimuth in degrees clockwise from north."""
    west, south, ground, east, north, _ = info["bounds"]
    span, x, y = max(east - west, north - south), (west + east) / 2, (south + north) / 2
    # The eye's horizontal distance and its height, in metres.
    offsets = {"far": (1.6 * span, 1.2 * span), "whole": (0.8 * span, 0.6 * span),
               "district": (min(0.3 * span, 2000), min(0.2 * span, 1200)), "horizon": (min(0.4 * span, 3000), 300)}
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    return {name: programs.camera((x + away * sine, y + away * cosine, ground + up), (x, y, ground))
            for name, (away, up) in offsets.items()}


def primitives(stats):
    """Returns how many primitives the viewer's statistics say were drawn."""
    return sum(stats["drawn"][kind] for kind in ("hni", "points", "lines", "triangles"))


def luma(image):
    return image.astype(float) @ pictures.LUMA


def windows(values):
    """Returns the means of overlapping windows of 8 by 8 pixels, 2 pixels apart."""
    return sliding_window_view(values, (8, 8))[::2, ::2].mean((2, 3))


def ssim(image, reference, weights):
    """Returns the weighted mean SSIM of two luma images. 6.5 and 58.5 are its usual constants, rounded."""
    a, b = windows(image), windows(reference)
    covariance = windows(image * reference) - a * b
    variances = windows(image ** 2 + reference ** 2) - a * a - b * b
    each = (2 * a * b + 6.5) * (2 * covariance + 58.5) / ((a * a + b * b + 6.5) * (variances + 58.5))
    return numpy.average(each, weights=windows(weights))


def tone_error(image, reference, weights):
    """Returns the weighted mean difference in luma between squares of 16 pixels."""
    return numpy.average(abs(pictures.downsample(image - reference, 16)), weights=pictures.downsample(weights, 16))


def measure(city, view, size=(1280, 720)):
    """Draws a view three times (supersampled, at full detail, and by default) and returns its Cost."""
    reference = pictures.shoot(city, *view, *WHITE, *FULL, size=(4 * size[0], 4 * size[1]))[0]
    reference = luma(pictures.downsample(reference, 4))
    full = luma(pictures.shoot(city, *view, *WHITE, *FULL, size=size)[0])
    image, stats = pictures.shoot(city, *view, *WHITE, size=size)
    default = luma(image)
    # Only the pixels that are darker than the white background count.
    weights = (reference < 252).astype(float)
    return Cost(primitives(stats), stats["bytes"],
                ssim=ssim(default, reference, weights), full_ssim=ssim(full, reference, weights),
                tone=tone_error(default, reference, weights), full_tone=tone_error(full, reference, weights))
