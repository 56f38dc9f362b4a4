// The API of api.d.ts, over an engine.

/** @import { Camera, Events, Feature, Status, Viewer } from "./api.js" */

/** @param {Camera} camera */
function linkOf({ eye, target, fov }) {
    return `eye=${eye}&target=${target}${fov ? `&fov=${fov}` : ""}`;
}

/** @implements {Viewer} */
export class CityViewer {
    #events = new EventTarget();
    /** @type {Record<string, string>} What each event last told. */
    #told = { select: "null" };
    #engine;
    #link;
    #url;

    /**
     * @param {import("./engine.js").Engine} engine
     * @param {import("./ws_client.js").Link} link
     * @param {URL} url
     * @param {() => void} destroy
     */
    constructor(engine, link, url, destroy) {
        this.#engine = engine;
        this.#link = link;
        this.#url = url;
        this.destroy = destroy;
        engine.addEventListener("frame", () => this.#events.dispatchEvent(new CustomEvent("frame", { detail: this.stats })));
        engine.addEventListener("change", () => {
            this.#tellChange("status", this.status);
            if (engine.state.name !== null) this.#tellChange("camera", this.camera);
            if (!engine.state.asking) this.#tellChange("select", this.selection);
        });
    }

    /**
     * @param {string} name
     * @param {unknown} detail
     */
    #tellChange(name, detail) {
        const text = JSON.stringify(detail);
        if (text !== this.#told[name]) this.#events.dispatchEvent(new CustomEvent(name, { detail }));
        this.#told[name] = text;
    }

    /** @returns {Status} */
    get status() {
        const { state } = this.#link;
        return this.#engine.failure ? "failed" : state !== "open" ? state : this.#engine.state.loading ? "loading" : "ready";
    }

    get camera() {
        return this.#engine.state.camera;
    }

    get stats() {
        return this.#engine.state.stats;
    }

    get link() {
        return `${this.#url}#${this.#engine.state.link}`;
    }

    /** @returns {Feature | null} */
    get selection() {
        const { feature, attributes } = this.#engine.answers;
        return feature ? { ...feature, attributes: JSON.parse(attributes ?? "{}") } : null;
    }

    /** @param {() => boolean} isSo */
    async #until(isSo) {
        do {
            if (this.status === "failed") throw new Error(this.#engine.failure || this.#link.cause);
            await new Promise(resolve => this.#engine.addEventListener("change", resolve, { once: true }));
        } while (!this.#engine.core || !isSo());
    }

    /** @param {string} name */
    #run(name, text = "") {
        const error = this.#engine.command(name, text);
        if (error) throw new Error(error);
    }

    /**
     * @param {string} name
     * @param {string | null} text
     * @param {"searchError" | "legendError"} [refusal]
     */
    async #ask(name, text, refusal) {
        await this.#until(() => this.#engine.state.name !== null);
        this.#run(name, text ?? "");
        await this.#until(() => !this.#engine.state.asking);
        const error = refusal && this.#engine.answers[refusal];
        if (error) throw new Error(error);
        return this.#engine.answers;
    }

    /** @param {Camera | string} to */
    async flyTo(to) {
        const { feature } = await (typeof to === "string" ? this.#ask("visit", to) : this.#ask("fly", linkOf(to)));
        if (typeof to === "string" && !feature) throw new Error(`no feature has the id ${to}`);
        await this.#until(() => !this.#engine.state.flying);
    }

    /** @param {Camera} to */
    jumpTo(to) {
        this.#run("jump", linkOf(to));
    }

    /** @param {string | null} id */
    async select(id) {
        await this.#ask("select", id);
        return this.selection;
    }

    /** @param {string} text */
    async search(text) {
        return (await this.#ask("search", text, "searchError")).results;
    }

    async fields() {
        return (await this.#ask("fields", "")).fields.map(row => row.name);
    }

    /** @param {string | null} field */
    async colourBy(field) {
        return (await this.#ask("colour", field, "legendError")).legend.map(row => ({ label: row.name, colour: row.colour, filter: row.value }));
    }

    /** @param {string | null} terms */
    async filter(terms) {
        await this.#ask("filter", terms, "legendError");
    }

    /** @param {string | null} time */
    setTime(time) {
        this.#run("time", time ?? "");
    }

    /** @param {boolean} on */
    setShadows(on) {
        this.#run("shadows", on ? "on" : "off");
    }

    /** @param {string | object} scenario */
    setScenario(scenario) {
        this.#run("scenario", typeof scenario === "string" ? scenario : JSON.stringify(scenario));
    }

    /** @param {[number, number][]} places */
    setRegion(places) {
        this.#run("region", String(places));
    }

    /**
     * @param {[number, number]} from
     * @param {[number, number]} to
     */
    findRoute(from, to) {
        this.#run("route", String([from, to]));
    }

    /** @param {string} text */
    loadRoute(text) {
        this.#run("track", text);
    }

    settled() {
        return this.#until(() => this.status === "ready" && this.#engine.state.settled);
    }

    screenshot() {
        return this.#engine.screenshot();
    }

    /**
     * @template {keyof Events} Name
     * @param {Name} name
     * @param {(value: Events[Name]) => void} listener
     */
    on(name, listener) {
        const listening = new AbortController();
        this.#events.addEventListener(name, event => listener(/** @type {CustomEvent} */ (event).detail), { signal: listening.signal });
        return () => listening.abort();
    }
}
