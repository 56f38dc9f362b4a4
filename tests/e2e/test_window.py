"""Tests the desktop viewer's window on a virtual X display (Xvfb). xdotool sends the mouse and the keys, and the
tests wait for the screen to show the result."""
import json
import os
import subprocess
import time

import numpy
from PIL import ImageGrab

from support import pictures, programs, servers, town
from .case import Case

WIDTH, HEIGHT = 800, 600
# The rows and columns of the status text, at the top left.
HUD = numpy.s_[12:44, 12:300]


class Window(Case):
    def start(self, arguments, **options):
        """Starts a process that is terminated when the test ends."""
        process = self.enterContext(subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, **options))
        self.addCleanup(process.terminate)
        return process

    def xdotool(self, argv):
        subprocess.run(["xdotool", *argv.split()], env=self.environment, check=True)

    def wait_for(self, what, condition):
        """Returns the first screen that has stopped changing and satisfies `condition`. Fails after a minute."""
        before, deadline = None, time.monotonic() + 60
        while time.monotonic() < deadline:
            screen = numpy.asarray(ImageGrab.grab(xdisplay=self.environment["DISPLAY"]), dtype=numpy.float32)
            if before is not None and (screen == before).all() and condition(screen):
                return screen
            before = screen
            time.sleep(0.3)
        self.fail(f"the window never showed {what}")

    @staticmethod
    def blob(screen):
        """Returns the x and y of the centroid of what is drawn, and its area, in pixels."""
        rows, columns = numpy.nonzero(pictures.covered(screen))
        return (columns.mean(), rows.mean(), len(rows)) if len(rows) else (0, 0, 0)

    def setUp(self):
        super().setUp()
        # Without -noreset, Xvfb restarts whenever its last client leaves, and refuses a viewer that connects meanwhile.
        xvfb = self.start(["Xvfb", "-displayfd", "1", "-screen", "0", f"{WIDTH}x{HEIGHT}x24", "-nolisten", "tcp",
                           "-noreset"], stderr=subprocess.DEVNULL)
        self.environment = {**os.environ, "DISPLAY": ":" + xvfb.stdout.readline().strip()}

    def test_a_nut_file_is_shown_again_when_it_is_saved(self):
        self.write("paint.nut", "material paint #ff0000\n")
        house = self.write("house.nut", "include paint.nut\npart a 4 4 4\n box paint\nbuilding b\n place a\n")
        viewer = self.start(programs.command("view", house, "--size", f"{WIDTH}x{HEIGHT}", "--tint", "colour"),
                            env=self.environment, stderr=subprocess.PIPE)
        self.wait_for("red", lambda s: list(s[300, 400]) == [255, 0, 0])
        self.write("paint.nut", "material paint blue\n")
        self.assertIn("paint.nut, line 1: expected a colour", viewer.stderr.readline())
        self.wait_for("red still", lambda s: list(s[300, 400]) == [255, 0, 0])
        self.write("saved", "material paint #0000ff\n").rename(self.folder / "paint.nut")
        self.wait_for("blue", lambda s: list(s[300, 400]) == [0, 0, 255])
        self.xdotool("mousemove 400 300 key Escape")
        self.assertEqual(viewer.wait(timeout=60), 0)

    def test_scenarios_and_shaders_are_reloaded_when_they_are_saved(self):
        self.build(programs.CASES / "box.city.json")
        scenario = self.write("style.json", '{"styles": {"building": "blueprint"}}')
        shader = self.write("shaders/fxaa.frag", (programs.ROOT / "shaders/fxaa.frag").read_text())
        viewer = self.start(
            programs.command("view", self.city, "--size", f"{WIDTH}x{HEIGHT}", "--scenario", scenario, "--shaders",
                             shader.parent), env=self.environment, stderr=subprocess.PIPE)
        self.wait_for("blue", lambda s: s[300, 400, 2] > 2 * s[300, 400, 0])
        self.write("saved", '{"styles":\n{"building": "block"}}').rename(scenario)
        self.assertIn("style.json, line 2: building must be one of", viewer.stderr.readline())
        self.write("saved", '{"styles": {"building": "blocks"}}').rename(scenario)
        self.wait_for("blocks", lambda s: s[300, 400, 0] > s[300, 400, 2])
        self.write("saved", "no shader").rename(shader)
        self.assertIn("cannot compile shaders/fxaa.frag", viewer.stderr.readline())
        # Without a `// Requires` line the shader gets nothing from upscale.glsl, so it declares its own output.
        self.write("saved", "out vec4 pixel; void main() { pixel = vec4(0, 1, 0, 1); }").rename(shader)
        self.wait_for("green", lambda s: list(s[300, 400]) == [0, 255, 0])

    def test_a_still_view_goes_on_until_its_textures_are_abstracted_as_in_a_screenshot(self):
        info = programs.result("generate", "--style", "textured", "--buildings", 16, "-o", self.city)
        scenario = self.write("style.json", '{"styles": {"building": "abstract"}}')
        view = [*programs.from_afar(info, 0.4), *pictures.FLAT, "--scenario", scenario, "--shadows", "off"]
        expected = pictures.shoot(self.city, *view, size=(WIDTH, HEIGHT))[0]
        for target in "off", 1:
            viewer = self.start(
                programs.command("view", self.city, "--size", f"{WIDTH}x{HEIGHT}", "--frame-time", target, *view),
                env=self.environment)
            self.wait_for("abstracted textures", lambda s: numpy.abs(s - expected)[60:-60, 300:].max() < 3)
            viewer.terminate()
            self.wait_for("nothing", lambda s: not s.any())

    def test_clicks_search_a_screenshot_and_a_restart(self):
        self.build(self.write("town.geojson", town.town()))
        with servers.Server(self.city) as server:
            link = server.url + "/#eye=85085,446085,260&target=85085,446085,0&shadows=off"
            viewer = self.start(programs.command("view", link, "--size", f"{WIDTH}x{HEIGHT}"),
                                env={**self.environment, "XDG_CACHE_HOME": str(self.folder)},
                                stderr=subprocess.PIPE, cwd=self.folder)
            self.wait_for("the town", lambda s: s[HUD].mean() < 100 and s[230:290, 410:470].std((0, 1)).max() > 8)
            self.xdotool("mousemove 442 258 sleep 0.3 click 1")
            self.wait_for("a selection", lambda s: pictures.is_orange(s[258, 442]) and s[60:100, 700:780].mean() < 100)
            self.xdotool("key l")
            self.assertIn("select=house%2F21", viewer.stderr.readline())
        self.assertIn("lost the stream", viewer.stderr.readline())
        with servers.Server(self.city, listen=server.url[7:]):
            self.xdotool("key slash type eglise")
            self.xdotool("key Return")
            self.wait_for("the church", lambda s: pictures.is_orange(s[300, 400]))
            self.xdotool("key p key l")
            self.assertIn("select=house%2F0", viewer.stderr.readline())
        self.assertTrue(pictures.is_orange(pictures.load(self.folder / "veduta-001.png")[300, 400]))

    def test_mouse_keys_and_hud(self):
        self.build(programs.CASES / "box.city.json")
        view = [*programs.camera((86035, 445950, 70), (86035, 446010, 5)), *pictures.FLAT]
        viewer = self.start(programs.command("view", self.city, "--size", f"{WIDTH}x{HEIGHT}", "--json", *view),
                            env=self.environment)
        self.wait_for("a HUD", lambda s: pictures.covered(s[HUD]).mean() > 0.9 and (s[HUD].min(2) > 200).any())
        self.xdotool("mousemove 400 300 key h")
        screen = self.wait_for("no HUD", lambda s: not pictures.covered(s[HUD]).any())
        self.assertLess(numpy.abs(screen - pictures.shoot(self.city, *view, size=(WIDTH, HEIGHT))[0]).mean(), 0.1)

        x, y, area = self.blob(screen)
        self.xdotool("mousedown 1 sleep 0.3 mousemove 450 300 mousemove 520 300 sleep 0.3 mouseup 1")
        screen = self.wait_for("a pan", lambda s: abs(self.blob(s)[0] - x - 120) < 6 and abs(self.blob(s)[1] - y) < 6)
        area = self.blob(screen)[2]
        self.xdotool("click 4 click 4")
        screen = self.wait_for("a zoom", lambda s: self.blob(s)[2] > 2 * area and abs(self.blob(s)[0] - 520) < 15)
        self.xdotool("mousedown 3 sleep 0.3 mousemove 750 300 sleep 0.3 mouseup 3")

        def is_wide(s):
            return pictures.covered(s).any(0).sum() > 1.3 * pictures.covered(screen).any(0).sum()

        area = self.blob(self.wait_for("an orbit", is_wide))[2]
        self.xdotool("keydown s sleep 0.6 keyup s")
        self.wait_for("a flight backward", lambda s: 0 < self.blob(s)[2] < 0.95 * area)
        self.xdotool("key Escape")
        self.assertGreater(json.loads(viewer.communicate(timeout=60)[0])["frames"], 3)
        self.assertEqual(viewer.returncode, 0)
