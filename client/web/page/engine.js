// Runs the C code on a canvas: frames, their times, and a new start when the GL context is lost.
import instantiate from "veduta-core";
import { letter } from "./label_text.js";
import { unpack } from "./decompress.js";

/** @import { Answers, Core, State } from "veduta-core" */

const IDLE_MS = 50, MOST_PIXEL_RATIO = 2;

export class Engine extends EventTarget {
    /** @type {Core | undefined} Absent while the context is lost. */
    core;
    /** @type {State} */
    state = /** @type {State} */ ({});
    /** @type {Answers} */
    answers = /** @type {Answers} */ ({});
    /** Why it has stopped for good. */
    failure = "";
    /** @type {((seconds: number) => void) | undefined} Moves the camera before each frame. */
    steer;
    #parts;
    #ending = new AbortController();
    #wake = () => {};

    /**
     * @param {{canvas: HTMLCanvasElement, context: WebGL2RenderingContext, program: WebAssembly.Module, memory: number,
     *     frameTime: number, shelf: import("./chunk_cache.js").Shelf, link: import("./ws_client.js").Link}} parts
     */
    constructor(parts) {
        super();
        this.#parts = parts;
    }

    /** @param {string} view What follows the # of a link. */
    async start(view) {
        const { canvas, link } = this.#parts, options = { signal: this.#ending.signal };
        await this.#instantiate(view);
        link.serve({
            opened: () => this.act(core => core._web_link(true)),
            closed: () => this.core?._web_link(false),
            received: bytes => this.act(core => {
                this.#give(core, bytes);
                const error = core._web_receive();
                if (error) link.lose(core.UTF8ToString(error));
            }),
        });
        canvas.addEventListener("webglcontextlost", event => {
            event.preventDefault();
            this.core = undefined;
            link.close();
        }, options);
        canvas.addEventListener("webglcontextrestored", () => this.#instantiate(this.state.link).then(() => link.open()), options);
        this.#run();
    }

    /** @param {string} view */
    async #instantiate(view) {
        const { context, shelf, program, memory, frameTime } = this.#parts;
        /** @type {Core} */
        const core = await new Promise((resolve, reject) => instantiate({
            host: { context, shelf, unpack, letter },
            instantiateWasm: (imports, done) => WebAssembly.instantiate(program, imports).then(done, reject),
        }).then(resolve, reject));
        this.core = core;
        core._web_open(memory, frameTime);
        core._web_resize(...this.#size());
        this.command("link", view);
        this.state.revision = -1;
        this.#read(core);
    }

    stop() {
        this.#ending.abort();
        this.core = undefined;
        this.#parts.context.getExtension("WEBGL_lose_context")?.loseContext();
    }

    /**
     * Does something to the C code, and sends what that gives it to say.
     * @param {(core: Core) => void} action
     */
    act(action) {
        if (!this.core) return;
        action(this.core);
        this.#flush();
        this.#wake();
    }

    /**
     * Gives why it failed, or "".
     * @param {string} name
     */
    command(name, text = "") {
        let error = "";
        this.act(core => {
            this.#give(core, new TextEncoder().encode(`${name}\0${text}\0`));
            error = core.UTF8ToString(core._web_command());
            this.#read(core);
        });
        return error;
    }

    /**
     * @param {Core} core
     * @param {Uint8Array} bytes
     */
    #give(core, bytes) {
        const at = core._web_input(bytes.length);
        core.HEAPU8.set(bytes, at);
    }

    #flush() {
        const { core } = this, { link } = this.#parts;
        for (let size; core && link.state === "open" && (size = core._web_send());)
            link.send(core.HEAPU8.slice(core._web_output(), core._web_output() + size));
    }

    /** @param {Core} core */
    #read(core) {
        const before = this.state.revision;
        this.state = JSON.parse(core.UTF8ToString(core._web_state()));
        if (this.state.revision !== before) this.answers = JSON.parse(core.UTF8ToString(core._web_answers()));
    }

    /** @returns {[number, number, number]} */
    #size() {
        const { canvas } = this.#parts, ratio = Math.min(devicePixelRatio, MOST_PIXEL_RATIO);
        return [Math.max(Math.round(canvas.clientWidth * ratio), 1), Math.max(Math.round(canvas.clientHeight * ratio), 1), ratio];
    }

    /**
     * @param {Core} core
     * @param {number} error What a call gave.
     */
    #follow(core, error) {
        this.#flush();
        if (error && !this.#parts.context.isContextLost()) throw new Error(core.UTF8ToString(error));
    }

    /**
     * No browser's timer queries can be trusted, so a frame lasts until its fence has passed.
     * @param {Core} core
     */
    async #finish(core) {
        const gl = this.#parts.context, fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
        gl.flush();
        while (fence && gl.clientWaitSync(fence, 0, 0) === gl.TIMEOUT_EXPIRED) {
            await new Promise(resolve => setTimeout(resolve));
            if (core === this.core) this.#follow(core, core._web_meanwhile());
        }
        gl.deleteSync(fence);
    }

    /**
     * Says whether it drew.
     * @param {Core} core
     * @param {number} seconds
     */
    async #step(core, seconds) {
        const { canvas } = this.#parts, [width, height, ratio] = this.#size();
        if (width !== canvas.width || height !== canvas.height) {
            Object.assign(canvas, { width, height });
            core._web_resize(width, height, ratio);
        }
        this.steer?.(seconds);
        const draws = Boolean(core._web_advance()) && !document.hidden;
        this.#flush();
        this.#follow(core, core._web_draw(draws));
        if (draws) await this.#finish(core);
        if (core !== this.core) return false;
        const isNew = draws && core._web_drawn(!document.hidden);
        this.#flush();
        this.#read(core);
        if (isNew) this.dispatchEvent(new Event("frame"));
        return draws;
    }

    async #run() {
        for (let beforeMs = performance.now(); !this.#ending.signal.aborted;) {
            const nowMs = performance.now();
            let drew = false;
            try {
                drew = this.core ? await this.#step(this.core, Math.min(nowMs - beforeMs, 200) / 1000) : false;
            } catch (error) {
                this.failure = error instanceof Error ? error.message : String(error);
                this.core = undefined;
                this.#parts.link.close();
            }
            beforeMs = nowMs;
            this.dispatchEvent(new Event("change"));
            // A frame that was quick waits for the screen, and a still picture for something to happen.
            await new Promise(resolve => {
                this.#wake = drew ? () => {} : () => resolve(null);
                if (drew && performance.now() - nowMs < 16) requestAnimationFrame(resolve);
                setTimeout(resolve, drew && performance.now() - nowMs >= 16 ? 0 : this.state.loading && this.#parts.link.state === "open" ? 8 : IDLE_MS);
            });
        }
    }

    /** @returns {Promise<Blob>} */
    screenshot() {
        this.core?._web_show();
        return new Promise((resolve, reject) => this.#parts.canvas.toBlob(blob => blob ? resolve(blob) : reject(new Error("there is no picture"))));
    }
}
