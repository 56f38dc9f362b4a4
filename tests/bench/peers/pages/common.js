// This module is what both peers' pages share: the settings from the link, the frame loop, and as much of Veduta's
// JavaScript API as drive.js uses. The peers are the two 3D Tiles viewers of the benchmark `tiles`.
import fxaa from "../../../../shaders/fxaa.frag";
import upscale from "../../../../shaders/upscale.glsl";

const parameters = new URLSearchParams(location.hash.slice(1));
const point = name => parameters.get(name).split(",").map(Number);

export const settings = {
    tileset: parameters.get("tileset"), error: Number(parameters.get("error")), background: `#${parameters.get("background")}`,
    origin: point("origin"),
};

/** Veduta's own FXAA shader, after the file that it requires. Its uniforms are `image`, `rendered` and `texel`.
 * In software rendering, the peers' usual multisampling would double their frame times. */
export const FXAA_SHADER = `${upscale}\n${fxaa}`;

/** A view has settled after this many frames in which nothing was drawn and nothing was loading. */
const SETTLED_FRAMES = 6;

/** Waits until the GPU has passed a fence, which is also how Veduta times a frame. */
async function finish(gl) {
    const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
    gl.flush();
    while (gl.clientWaitSync(fence, 0, 0) === gl.TIMEOUT_EXPIRED) await new Promise(resolve => setTimeout(resolve));
    gl.deleteSync(fence);
}

/** Runs the frame loop for ever. `aim` moves the camera, and `setError` sets the screen-space error in pixels.
 * `step` updates the tiles, draws if anything has changed, and returns whether it drew. */
export async function run({ gl, aim, step, isLoaded, setError }) {
    const events = new EventTarget(), local = position => position.map((value, axis) => value - settings.origin[axis]);
    let idle = 0;
    const viewer = window.viewer = {
        jumpTo({ eye, target, error = settings.error }) {
            idle = 0;
            setError(error);
            aim(local(eye), local(target));
        },
        on(name, listener) {
            const forward = event => listener(event.detail);
            events.addEventListener(name, forward);
            return () => events.removeEventListener(name, forward);
        },
        async settled() {
            while (idle < SETTLED_FRAMES) await new Promise(resolve => setTimeout(resolve, 20));
        },
    };
    viewer.jumpTo({ eye: point("eye"), target: point("target") });
    for (;;) {
        const start = performance.now(), drew = step();
        idle = drew || !isLoaded() ? 0 : idle + 1;
        if (drew) {
            await finish(gl);
            events.dispatchEvent(new CustomEvent("frame", { detail: { frameMs: performance.now() - start } }));
        }
        // A frame that took longer than a refresh at 60 Hz does not wait for the next one.
        await new Promise(resolve => performance.now() - start < 16 ? requestAnimationFrame(resolve) : setTimeout(resolve));
    }
}
