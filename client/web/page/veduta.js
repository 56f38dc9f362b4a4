// The module that a page imports. It also fills the server's own page.
import { Controls } from "./controls.js";
import { make, say } from "./dom.js";
import { Engine } from "./engine.js";
import { followKeys, followPointers } from "./input.js";
import { Link } from "./ws_client.js";
import { Shelf } from "./chunk_cache.js";
import style from "./style.css";
import { CityViewer } from "./viewer.js";

const NO_WEBGL = "This browser cannot draw the city: it has no WebGL 2, or that is turned off.";
const NO_CONTROLS = "controls=off";
const ADDRESS_EVERY_MS = 500, OVERLAY_PATIENCE_MS = 1500;
/** @type {Record<string, string>} */
const STATUS_TEXTS = { connecting: "Connecting…", loading: "Loading…", reconnecting: "Reconnecting…" };

/** @param {Link} link */
function tokenForm(link) {
    const input = make("input", { type: "password", autocomplete: "current-password", required: true }), refusal = make("p", { className: "warning" });
    const form = make("form", { className: "card message", hidden: true }, make("label", {}, "This city needs an access token", input), refusal, make("button", {}, "Open"));
    form.onsubmit = event => {
        event.preventDefault();
        link.state = "connecting";
        link.open(input.value.trim());
        input.value = "";
        refusal.textContent = "That token was not accepted.";
    };
    return form;
}

/** @param {URL} url */
async function fetchProgram(url) {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`The viewer cannot be loaded: ${url} answers ${response.status}.`);
    return response.headers.get("content-type") === "application/wasm" ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer());
}

/**
 * @param {HTMLElement} element
 * @param {import("./api.js").Options} options
 * @returns {Promise<import("./api.js").Viewer>}
 */
export async function createViewer(element, options = {}) {
    const url = new URL(options.url?.replace(/\/*(#.*)?$/, "/") ?? ".", options.url ? location.href : import.meta.url);
    const host = make("div"), root = host.attachShadow({ mode: "open" }), sheet = new CSSStyleSheet();
    const isPage = element.dataset.veduta === "page";
    /** @type {{canvas?: HTMLCanvasElement, socket?: WebSocket}} What index.html has begun. */
    const early = (isPage && Reflect.get(window, "vedutaEarly")) || {};
    const canvas = Object.assign(early.canvas ?? make("canvas"), { tabIndex: 0, ariaLabel: "The city" });
    const link = new Link(url, early.socket), form = tokenForm(link);
    const status = make("p", { className: "pill status", role: "status" }, STATUS_TEXTS.connecting);
    const credit = make("p", { className: "pill credit", hidden: true }), message = make("p", { className: "card message", role: "alert", hidden: true });
    sheet.replaceSync(style);
    root.adoptedStyleSheets = [sheet];
    // Painting the captions and controls would hold up the first picture, so they wait for it.
    const overlay = make("div", { hidden: true }, status, credit), reveal = () => overlay.hidden = false;
    setTimeout(reveal, OVERLAY_PATIENCE_MS);
    root.append(canvas, overlay, message, form);
    element.append(host);
    const shelf = new Shelf(url, (options.cache ?? 256) * 2 ** 20);
    /** @type {Engine} */
    let engine;
    try {
        link.open(options.token);
        const loading = Promise.all([fetchProgram(new URL("veduta.wasm", import.meta.url)), shelf.open()]);
        const context = canvas.getContext("webgl2", { alpha: false, depth: false, antialias: false });
        const [program] = await loading;
        if (!context) throw new Error(NO_WEBGL);
        engine = new Engine({ canvas, context, program, shelf, link, memory: (options.memory ?? 256) * 2 ** 20, frameTime: options.frameTime ?? 33.3 });
        await engine.start(options.link ?? "");
    } catch (error) {
        link.close();
        say(status, "");
        say(message, error instanceof Error ? error.message : String(error));
        throw error;
    }
    const leave = () => shelf.save();
    addEventListener("pagehide", leave);
    const viewer = new CityViewer(engine, link, url, () => {
        removeEventListener("pagehide", leave);
        engine.stop();
        link.close();
        shelf.close();
        host.remove();
    });
    const controls = options.controls === false ? null : new Controls(engine, canvas, () => viewer.link);
    followPointers(canvas, engine);
    if (controls) status.before(controls.element);
    else followKeys(canvas, engine, () => false);
    controls?.update();
    engine.addEventListener("change", () => {
        if (overlay.hidden && engine.state.stats.covered) reveal();
        controls?.update();
        say(status, `${STATUS_TEXTS[viewer.status] ?? ""} ${viewer.status === "reconnecting" ? link.cause : ""}`.trim());
        say(credit, engine.state.credit);
        say(message, viewer.status === "failed" ? `The city cannot be shown: ${engine.failure || link.cause}.` : "");
        form.hidden = viewer.status !== "locked";
    });
    if (isPage) ownPage(engine, canvas, controls ? "" : `&${NO_CONTROLS}`);
    return viewer;
}

/**
 * Keeps the title and the address in step with the view.
 * @param {Engine} engine
 * @param {HTMLCanvasElement} canvas
 * @param {string} ending Of the address.
 */
function ownPage(engine, canvas, ending) {
    let written = "";
    canvas.focus();
    addEventListener("hashchange", () => engine.command("link", location.hash));
    setInterval(() => {
        const { name, link } = engine.state;
        if (name === null || link === written) return;
        document.title = `${name} · Veduta`;
        history.replaceState(null, "", `#${written = link}${ending}`);
    }, ADDRESS_EVERY_MS);
}

const page = document.querySelector("[data-veduta=page]");
if (page instanceof HTMLElement) {
    const parts = location.hash.slice(1).split("&"), given = parts.find(part => part.startsWith("token="));
    const link = parts.filter(part => part !== given).join("&");
    if (given) history.replaceState(null, "", `#${link}`);
    Object.assign(page.style, { position: "fixed", inset: "0" });
    createViewer(page, { link, controls: !parts.includes(NO_CONTROLS), token: given && decodeURIComponent(given.slice(6)) }).then(veduta => Object.assign(window, { veduta }), () => {});
}
