// wasm_app.js: the browser viewer's main loop. It runs the core, which is the viewer's C code compiled to WebAssembly
// (see ../exports.h): it passes WebSocket messages in and out, draws and times frames, and keeps a copy of the core's
// state for the controls and the API to read. If the WebGL context is lost, the core is dropped. A new one is started
// on the same view when the context is restored.
import instantiate from "veduta-core";
import { decompressZstd } from "./decompress.js";
import { rasteriseText } from "./label_text.js";

/** @import { Core, Pointer, QueryResults, State } from "veduta-core" */

/** How long the loop sleeps when there is nothing to draw, unless input or a message wakes it. */
const IDLE_SLEEP_MS = 50;
/** The shorter sleep while city data is expected, since data from the cache or a download does not wake the loop. */
const LOADING_SLEEP_MS = 8;
/** About one refresh of a 60 Hz display. A quicker frame waits for the display before the next is drawn. */
const REFRESH_MS = 16;
/** Held keys move the camera for at most this long in one step, so that a stall does not fling it away. */
const MAX_STEP_MS = 200;
/** The limit on canvas pixels for each CSS pixel. A higher ratio is sharper, but the cost grows with its square. */
const MAX_PIXEL_RATIO = 2;

/**
 * @typedef {object} AppSetup
 * @property {HTMLCanvasElement} canvas
 * @property {WebGL2RenderingContext} context The canvas's context.
 * @property {WebAssembly.Module} wasm The core, compiled.
 * @property {import("./chunk_cache.js").ChunkCache} cache
 * @property {import("./ws_client.js").WsClient} client
 * @property {number} memoryBytes The memory budget for decoded chunks, the units in which a city is streamed.
 * @property {number} targetMs The frame time for the server to aim for, or 0 for none.
 */

/**
 * Copies bytes into the core's input buffer.
 * @param {Core} core
 * @param {Uint8Array} bytes
 */
function writeInput(core, bytes) {
    const address = core._web_input(bytes.length); // first, since it may grow the memory and replace HEAPU8
    core.HEAPU8.set(bytes, address);
}

/** Dispatches the event "frame" after each new image, and "change" after every turn of its loop. */
export class WasmApp extends EventTarget {
    /** @type {Core | undefined} Undefined while the context is lost, and after a failure or `stop`. */
    core;
    state = /** @type {State} */ ({});
    /** Replaced by a new object whenever the results change. */
    queryResults = /** @type {QueryResults} */ ({});
    /** Why the core has stopped for good, or empty. */
    failure = "";
    /** @type {((seconds: number) => void) | undefined} Called on every turn, to move the camera by the held keys. */
    steer;

    #setup;
    #stopping = new AbortController();
    /** Ends the loop's sleep early. */
    #wake = () => {};

    /** @param {AppSetup} setup */
    constructor(setup) {
        super();
        this.#setup = setup;
    }

    /**
     * Creates the core, joins it to the WebSocket, and starts the main loop.
     * @param {string} permalink The first view, as the part after the # of a link.
     */
    async start(permalink) {
        const { canvas, client } = this.#setup;
        await this.#createCore(permalink);
        client.setListener({
            opened: () => this.withCore(core => core._web_set_connected(true)),
            closed: () => this.core?._web_set_connected(false),
            received: message => this.withCore(core => {
                writeInput(core, message);
                const error = core._web_receive();
                if (error) client.reconnect(core.UTF8ToString(error));
            }),
        });

        const untilStopped = { signal: this.#stopping.signal };
        canvas.addEventListener("webglcontextlost", event => {
            event.preventDefault(); // or the browser would never restore the context
            this.core = undefined;
            client.close();
        }, untilStopped);
        canvas.addEventListener("webglcontextrestored", async () => {
            await this.#createCore(this.state.link);
            client.open();
        }, untilStopped);
        this.#runLoop();
    }

    /** Ends the main loop, and releases the GPU's memory. */
    stop() {
        this.#stopping.abort();
        this.core = undefined;
        this.#setup.context.getExtension("WEBGL_lose_context")?.loseContext();
    }

    /**
     * Calls `action` if there is a core, sends any messages that this produces, and wakes the main loop.
     * @param {(core: Core) => void} action
     */
    withCore(action) {
        if (!this.core) return;
        action(this.core);
        this.#sendMessages();
        this.#wake();
    }

    /**
     * Runs a command of client/app/commands.h, and refreshes `state`.
     * @param {string} name
     * @param {string} [argument]
     * @returns {string} Why the command failed, or empty.
     */
    command(name, argument = "") {
        let error = "";
        this.withCore(core => {
            writeInput(core, new TextEncoder().encode(`${name}\0${argument}\0`));
            error = core.UTF8ToString(core._web_command());
            this.#readState(core);
        });
        return error;
    }

    /** @returns {Promise<Blob>} The last frame, as a PNG. */
    screenshot() {
        this.core?._web_present(); // a browser clears the drawing buffer once it has shown it
        return new Promise((resolve, reject) => this.#setup.canvas.toBlob(blob => {
            if (blob) resolve(blob);
            else reject(new Error("there is no picture"));
        }));
    }

    /** @param {string} permalink */
    async #createCore(permalink) {
        const { context, cache, wasm, memoryBytes, targetMs } = this.#setup;
        // Emscripten's own promise would never settle if instantiateWasm failed, so this one wraps it.
        /** @type {Core} */
        const core = await new Promise((resolve, reject) => instantiate({
            host: { context, cache, decompressZstd, rasteriseText },
            instantiateWasm: (imports, done) => WebAssembly.instantiate(wasm, imports).then(done, reject),
        }).then(resolve, reject));

        this.core = core;
        core._web_open(memoryBytes, targetMs);
        const { width, height, pixelRatio } = this.#displaySize();
        core._web_resize(width, height, pixelRatio);
        this.command("link", permalink);
        this.state.revision = -1; // so that the results of an earlier core are not kept
        this.#readState(core);
    }

    #sendMessages() {
        const { core } = this;
        const { client } = this.#setup;
        while (core && client.state === "open") {
            const size = core._web_send();
            if (!size) break;
            const address = core._web_output();
            client.send(core.HEAPU8.slice(address, address + size));
        }
    }

    /** @param {Core} core */
    #readState(core) {
        const previousRevision = this.state.revision;
        this.state = JSON.parse(core.UTF8ToString(core._web_state()));
        if (this.state.revision !== previousRevision) {
            this.queryResults = JSON.parse(core.UTF8ToString(core._web_query_results()));
        }
    }

    /**
     * Returns the size in pixels that the canvas should have, to match its size on the page.
     * @returns {{width: number, height: number, pixelRatio: number}}
     */
    #displaySize() {
        const { canvas } = this.#setup;
        const pixelRatio = Math.min(devicePixelRatio, MAX_PIXEL_RATIO);
        const width = Math.max(Math.round(canvas.clientWidth * pixelRatio), 1);
        const height = Math.max(Math.round(canvas.clientHeight * pixelRatio), 1);
        return { width, height, pixelRatio };
    }

    /**
     * Sends what a call to the core has produced, and throws if the call failed. A failure is ignored if the context
     * has been lost, since a new core will take over.
     * @param {Core} core
     * @param {Pointer} error What the call returned.
     */
    #sendAndCheck(core, error) {
        this.#sendMessages();
        if (error && !this.#setup.context.isContextLost()) throw new Error(core.UTF8ToString(error));
    }

    /**
     * Waits for the GPU to finish the frame, by polling a fence. That is how frames are timed, since browsers' timer
     * queries cannot be relied on. Chunks may be loaded meanwhile.
     * @param {Core} core
     */
    async #waitForGpu(core) {
        const gl = this.#setup.context;
        const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
        gl.flush();
        // With no flags and a timeout of 0, this returns at once.
        while (fence && gl.clientWaitSync(fence, 0, 0) === gl.TIMEOUT_EXPIRED) {
            await new Promise(resolve => setTimeout(resolve));
            if (core === this.core) this.#sendAndCheck(core, core._web_load_during_frame());
        }
        gl.deleteSync(fence);
    }

    /**
     * Does one turn of the main loop: moves the camera, and draws a frame if one is needed.
     * @param {Core} core
     * @param {number} seconds The time since the last turn.
     * @returns {Promise<boolean>} Whether it drew.
     */
    async #step(core, seconds) {
        const { canvas } = this.#setup;
        const { width, height, pixelRatio } = this.#displaySize();
        if (width !== canvas.width || height !== canvas.height) {
            canvas.width = width;
            canvas.height = height;
            core._web_resize(width, height, pixelRatio);
        }
        this.steer?.(seconds);

        const draws = Boolean(core._web_advance()) && !document.hidden;
        this.#sendMessages(); // so that the server has the new view while this frame is drawn
        this.#sendAndCheck(core, core._web_draw_or_idle(draws));
        if (draws) await this.#waitForGpu(core);
        if (core !== this.core) return false; // the core was dropped during the wait

        // A browser slows the timers of a hidden tab, so the time of a frame that ends in one means nothing.
        const hasNewImage = draws && core._web_end_frame(!document.hidden);
        this.#sendMessages();
        this.#readState(core);
        if (hasNewImage) this.dispatchEvent(new Event("frame"));
        return draws;
    }

    /**
     * Waits until the next turn of the loop is due.
     * @param {boolean} drew Whether this turn drew.
     * @param {number} startMs When this turn began.
     * @returns {Promise<unknown>}
     */
    #sleep(drew, startMs) {
        const isLoading = this.state.loading && this.#setup.client.state === "open";
        const sleepMs = isLoading ? LOADING_SLEEP_MS : IDLE_SLEEP_MS;
        return new Promise(resolve => {
            this.#wake = drew ? () => {} : () => resolve(null);
            if (!drew) {
                setTimeout(resolve, sleepMs);
            } else if (performance.now() - startMs < REFRESH_MS) {
                requestAnimationFrame(resolve);
                setTimeout(resolve, sleepMs); // a tab that is hidden meanwhile gets no animation frames
            } else {
                setTimeout(resolve, 0);
            }
        });
    }

    async #runLoop() {
        let previousStartMs = performance.now();
        while (!this.#stopping.signal.aborted) {
            const startMs = performance.now();
            const seconds = Math.min(startMs - previousStartMs, MAX_STEP_MS) / 1000;
            previousStartMs = startMs;

            let drew = false;
            try {
                if (this.core) drew = await this.#step(this.core, seconds);
            } catch (error) {
                this.failure = error instanceof Error ? error.message : String(error);
                this.core = undefined;
                this.#setup.client.close();
            }
            this.dispatchEvent(new Event("change"));
            await this.#sleep(drew, startMs);
        }
    }
}
