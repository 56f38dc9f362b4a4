// viewer.js: implements the public Viewer interface, which api.d.ts documents. Most methods run a named command in the
// WebAssembly core (see client/app/commands.h). Those that need the server then wait for its result.

/** @import { QueryResults } from "veduta-core" */
/** @import { Camera, Events, Feature, Status, Viewer } from "./api.js" */
/** @import { WasmApp } from "./wasm_app.js" */
/** @import { WsClient } from "./ws_client.js" */

/**
 * Formats a camera as in a URL's fragment, which is the form that the commands "fly" and "jump" take.
 * @param {Camera} camera
 * @returns {string}
 */
function cameraArgument({ eye, target, fov }) {
    const points = `eye=${eye}&target=${target}`;
    return fov ? `${points}&fov=${fov}` : points;
}

/** @implements {Viewer} */
export class CityViewer {
    #app;
    #client;
    #serverUrl;
    #events = new EventTarget();
    /** @type {Record<string, string>} The last value of each event, as JSON. At first nothing is selected. */
    #lastValues = { select: "null" };

    /**
     * @param {WasmApp} app
     * @param {WsClient} client
     * @param {URL} serverUrl
     * @param {() => void} destroy Releases everything that createViewer made.
     */
    constructor(app, client, serverUrl, destroy) {
        this.#app = app;
        this.#client = client;
        this.#serverUrl = serverUrl;
        this.destroy = destroy;
        app.addEventListener("frame", () => this.#emit("frame", this.stats));
        app.addEventListener("change", () => {
            this.#emitIfChanged("status", this.status);
            if (this.#hasCity()) this.#emitIfChanged("camera", this.camera);
            if (!app.state.asking) this.#emitIfChanged("select", this.selection);
        });
    }

    /** @returns {Status} */
    get status() {
        if (this.#app.failure) return "failed";
        if (this.#client.state !== "open") return this.#client.state;
        return this.#app.state.loading ? "loading" : "ready";
    }

    get camera() {
        return this.#app.state.camera;
    }

    get stats() {
        return this.#app.state.stats;
    }

    get link() {
        return `${this.#serverUrl}#${this.#app.state.link}`;
    }

    /** @returns {Feature | null} */
    get selection() {
        const { feature, attributes } = this.#app.queryResults;
        return feature ? { ...feature, attributes: JSON.parse(attributes ?? "{}") } : null;
    }

    /** @param {Camera | string} to */
    async flyTo(to) {
        if (typeof to === "string") {
            const { feature } = await this.#query("visit", to);
            if (!feature) throw new Error(`no feature has the id ${to}`);
        } else {
            await this.#query("fly", cameraArgument(to));
        }
        await this.#waitUntil(() => !this.#app.state.flying);
    }

    /** @param {Camera} to */
    jumpTo(to) {
        this.#command("jump", cameraArgument(to));
    }

    /** @param {string | null} id */
    async select(id) {
        await this.#query("select", id);
        return this.selection;
    }

    /** @param {string} text */
    async search(text) {
        const { results } = await this.#query("search", text, "searchError");
        return results;
    }

    async fields() {
        const { fields } = await this.#query("fields", "");
        return fields.map(row => row.name);
    }

    /** @param {string | null} field */
    async colourBy(field) {
        const { legend } = await this.#query("colour", field, "legendError");
        return legend.map(row => ({ label: row.name, colour: row.colour, filter: row.value }));
    }

    /** @param {string | null} terms */
    async filter(terms) {
        await this.#query("filter", terms, "legendError");
    }

    /** @param {string | null} time */
    setTime(time) {
        this.#command("time", time ?? "");
    }

    /** @param {boolean} on */
    setShadows(on) {
        this.#command("shadows", on ? "on" : "off");
    }

    /** @param {string | object} scenario */
    setScenario(scenario) {
        this.#command("scenario", typeof scenario === "string" ? scenario : JSON.stringify(scenario));
    }

    /** @param {[number, number][]} points */
    setRegion(points) {
        this.#command("region", String(points)); // nested arrays print as X,Y,X,Y,...
    }

    /**
     * @param {[number, number]} from
     * @param {[number, number]} to
     */
    findRoute(from, to) {
        this.#command("route", String([from, to]));
    }

    /** @param {string} text */
    loadRoute(text) {
        this.#command("track", text);
    }

    settled() {
        return this.#waitUntil(() => this.status === "ready" && this.#app.state.settled);
    }

    screenshot() {
        return this.#app.screenshot();
    }

    /**
     * @template {keyof Events} Name
     * @param {Name} name
     * @param {(value: Events[Name]) => void} listener
     */
    on(name, listener) {
        /** @param {Event} event */
        const handler = event => listener(/** @type {CustomEvent} */ (event).detail);
        this.#events.addEventListener(name, handler);
        return () => this.#events.removeEventListener(name, handler);
    }

    /** @returns {boolean} Whether the city's header has arrived. */
    #hasCity() {
        return this.#app.state.name !== null;
    }

    /**
     * @param {keyof Events} name
     * @param {unknown} value
     */
    #emit(name, value) {
        this.#events.dispatchEvent(new CustomEvent(name, { detail: value }));
    }

    /**
     * @param {keyof Events} name
     * @param {unknown} value
     */
    #emitIfChanged(name, value) {
        const json = JSON.stringify(value);
        if (json !== this.#lastValues[name]) this.#emit(name, value);
        this.#lastValues[name] = json;
    }

    /**
     * Waits for at least one turn of the main loop, and then until `condition` holds. Rejects if the viewer fails.
     * @param {() => boolean} condition
     */
    async #waitUntil(condition) {
        do {
            if (this.status === "failed") throw new Error(this.#app.failure || this.#client.cause);
            await new Promise(resolve => this.#app.addEventListener("change", resolve, { once: true }));
        } while (!this.#app.core || !condition());
    }

    /**
     * Runs a command, and throws if it fails.
     * @param {string} name
     * @param {string} [argument]
     */
    #command(name, argument = "") {
        const error = this.#app.command(name, argument);
        if (error) throw new Error(error);
    }

    /**
     * Runs a command once the city is known, and waits until every query has its result.
     * @param {string} name
     * @param {string | null} argument
     * @param {"searchError" | "legendError"} [errorKey] The member of the results that holds the server's refusal.
     * @returns {Promise<QueryResults>}
     */
    async #query(name, argument, errorKey) {
        await this.#waitUntil(() => this.#hasCity());
        this.#command(name, argument ?? "");
        await this.#waitUntil(() => !this.#app.state.asking);
        const error = errorKey && this.#app.queryResults[errorKey];
        if (error) throw new Error(error);
        return this.#app.queryResults;
    }
}
