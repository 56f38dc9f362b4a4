"""The measure of pixel cost that docs/performance.md defines: what four views cost, and how true they are."""
import collections
import math

import numpy
from numpy.lib.stride_tricks import sliding_window_view

from . import pictures, programs

# The most primitives and bytes at 1280 by 720.
LIMITS = {"far": (50_000, 400_000), "whole": (150_000, 800_000), "district": (500_000, 2_500_000),
          "horizon": (500_000, 2_500_000)}
MOST_SSIM_LOSS, MOST_TONE_ERROR = 0.01, 2
WHITE = ["--background", "ffffff"]
FULL = ["--detail", "full", "--cache", 12000]


class Cost(collections.namedtuple("Cost", "primitives bytes ssim full_ssim tone full_tone")):
    def is_true(self):
        return self.ssim >= self.full_ssim - MOST_SSIM_LOSS and self.tone <= self.full_tone + MOST_TONE_ERROR


def cameras(info, azimuth=200):
    """Each looks at the middle of the ground."""
    west, south, ground, east, north, _ = info["bounds"]
    span, x, y = max(east - west, north - south), (west + east) / 2, (south + north) / 2
    places = {"far": (1.6 * span, 1.2 * span), "whole": (0.8 * span, 0.6 * span),
              "district": (min(0.3 * span, 2000), min(0.2 * span, 1200)), "horizon": (min(0.4 * span, 3000), 300)}
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    return {name: programs.camera((x + away * sine, y + away * cosine, ground + up), (x, y, ground))
            for name, (away, up) in places.items()}


def primitives(figures):
    return sum(figures["drawn"][kind] for kind in ("hni", "points", "lines", "triangles"))


def luma(picture):
    return picture.astype(float) @ [0.299, 0.587, 0.114]


def windows(values):
    return sliding_window_view(values, (8, 8))[::2, ::2].mean((2, 3))


def ssim(picture, reference, weights):
    a, b = windows(picture), windows(reference)
    together, spread = windows(picture * reference) - a * b, windows(picture ** 2 + reference ** 2) - a * a - b * b
    each = (2 * a * b + 6.5) * (2 * together + 58.5) / ((a * a + b * b + 6.5) * (spread + 58.5))
    return numpy.average(each, weights=windows(weights))


def tone_error(picture, reference, weights):
    return numpy.average(abs(pictures.blocks(picture - reference, 16)), weights=pictures.blocks(weights, 16))


def measure(city, view, size=(1280, 720)):
    reference = pictures.shoot(city, *view, *WHITE, *FULL, size=(4 * size[0], 4 * size[1]))[0]
    reference = luma(pictures.blocks(reference, 4))
    full = luma(pictures.shoot(city, *view, *WHITE, *FULL, size=size)[0])
    picture, figures = pictures.shoot(city, *view, *WHITE, size=size)
    weights = (reference < 252).astype(float)
    return Cost(primitives(figures), figures["bytes"],
                *(each(x, reference, weights) for each in (ssim, tone_error) for x in (luma(picture), full)))
