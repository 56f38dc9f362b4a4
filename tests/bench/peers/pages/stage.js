// What both peers' pages share: the link, the frame loop, and as much of Veduta's API as drive.js uses.
import fxaa from "../../../../shaders/fxaa.frag";

const given = new URLSearchParams(location.hash.slice(1));
const point = name => given.get(name).split(",").map(Number);

export const settings = {
    tileset: given.get("tileset"), error: Number(given.get("error")), background: `#${given.get("background")}`,
    origin: point("origin"),
};

/** Edges are smoothed by Veduta's own shader. In software, the peers' usual multisampling would double their frame times. */
export const SMOOTHING = `const int TINT = 0, TINT_COLOUR = 1, TINT_NORMAL = 2;\n${fxaa}`;

/** As Veduta times a frame: until its fence has passed. */
async function finish(gl) {
    const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
    gl.flush();
    while (gl.clientWaitSync(fence, 0, 0) === gl.TIMEOUT_EXPIRED) await new Promise(resolve => setTimeout(resolve));
    gl.deleteSync(fence);
}

/** `step` follows the tiles, draws if anything has changed, and says whether it drew. */
export async function run({ gl, aim, step, isLoaded, setError }) {
    const events = new EventTarget(), local = place => place.map((value, axis) => value - settings.origin[axis]);
    let idle = 0;
    const viewer = window.viewer = {
        jumpTo({ eye, target, error = settings.error }) {
            idle = 0;
            setError(error);
            aim(local(eye), local(target));
        },
        on(name, listener) {
            const hear = event => listener(event.detail);
            events.addEventListener(name, hear);
            return () => events.removeEventListener(name, hear);
        },
        async settled() {
            while (idle < 6) await new Promise(resolve => setTimeout(resolve, 20));
        },
    };
    viewer.jumpTo({ eye: point("eye"), target: point("target") });
    for (;;) {
        const start = performance.now(), drew = step();
        idle = drew || !isLoaded() ? 0 : idle + 1;
        if (drew) await finish(gl);
        if (drew) events.dispatchEvent(new CustomEvent("frame", { detail: { frameMs: performance.now() - start } }));
        await new Promise(resolve => performance.now() - start < 16 ? requestAnimationFrame(resolve) : setTimeout(resolve));
    }
}
