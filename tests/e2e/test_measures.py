"""Tests the instruments of the comparison with 3D Tiles (tests/bench/tiles.py): the simulated slow network, and the
rules that decide from a frame whether a view is covered or complete."""
import numpy

from bench.peers import browser
from support import pictures, relay
from .case import Case


def screen(city_columns, colour=100):
    """Returns a frame whose lower half shows a grey city in its first `city_columns` columns."""
    frame = numpy.full((180, 320, 3), pictures.BACKGROUND, dtype=numpy.float32)
    frame[90:, :city_columns] = colour
    return frame


class Measures(Case):
    def test_bytes_queue_for_a_slow_network(self):
        # 125,000 bytes take 0.1 s at this rate.
        channel = relay.Channel(delay=0.05, bits_per_second=10e6)
        self.assertAlmostEqual(channel.due(125000, now=7), 7.15)
        self.assertAlmostEqual(channel.due(125000, now=7.02), 7.25)
        self.assertAlmostEqual(channel.due(1250, now=8), 8.051)
        self.assertAlmostEqual(channel.due(1250, now=9, not_before=9.1), 9.15)

    def test_a_coarse_frame_covers_and_a_missing_tile_does_not(self):
        last = screen(320)
        self.assertTrue(browser.covers(screen(320, colour=160), last))
        for frame in screen(280), screen(0), numpy.full_like(last, 255), numpy.zeros_like(last):
            self.assertFalse(browser.covers(frame, last))

    def test_only_the_last_colours_complete_a_view(self):
        self.assertTrue(browser.completes(screen(320, colour=105), screen(320)))
        self.assertFalse(browser.completes(screen(320, colour=160), screen(320)))
        self.assertFalse(browser.completes(screen(318), screen(320)))
