// veduta.js: the entry point of the browser viewer, and the module that other pages import. createViewer builds the
// viewer's elements in a shadow root, where the page's styles cannot reach them, and connects the WebSocket, the cache
// of city data, the controls and the core, which is the viewer's C code compiled to WebAssembly. On the server's own
// page, index.html, it also starts itself.
import { ChunkCache } from "./chunk_cache.js";
import { Controls } from "./controls.js";
import { html, showText } from "./dom.js";
import { handleKeys, handlePointers } from "./input.js";
import styleText from "./style.css";
import { CityViewer } from "./viewer.js";
import { WasmApp } from "./wasm_app.js";
import { WsClient } from "./ws_client.js";

/** @import { Options, Viewer } from "./api.js" */

// The defaults of Options, which api.d.ts states too.
const DEFAULT_MEMORY_MB = 256;
const DEFAULT_CACHE_MB = 256;
const DEFAULT_FRAME_TIME_MS = 33.3;
const BYTES_PER_MB = 2 ** 20;

/** The time between updates of the address bar. Browsers limit how often a page may change its history. */
const ADDRESS_PERIOD_MS = 500;
/** The longest that the controls and the status stay hidden while the first frame is awaited. */
const MAX_OVERLAY_DELAY_MS = 1500;

// These settings may follow the # of a link. Only the browser viewer reads them.
const CONTROLS_OFF = "controls=off";
const TOKEN_PREFIX = "token=";

const NO_WEBGL = "This browser cannot draw the city: it has no WebGL 2, or that is turned off.";
/** @type {Record<string, string>} */
const STATUS_TEXTS = { connecting: "Connecting…", loading: "Loading…", reconnecting: "Reconnecting…" };

/**
 * The elements that a viewer has even without its controls.
 * @typedef {object} Elements
 * @property {HTMLElement} host Holds the shadow root.
 * @property {HTMLCanvasElement} canvas
 * @property {HTMLElement} overlay Holds the status, the attribution and any controls.
 * @property {HTMLElement} status
 * @property {HTMLElement} attribution
 * @property {HTMLElement} errorMessage
 * @property {HTMLFormElement} tokenForm
 */

/**
 * Creates the form that asks for the access token of a private city.
 * @param {WsClient} client
 * @returns {HTMLFormElement}
 */
function createTokenForm(client) {
    const input = html("input", { type: "password", autocomplete: "current-password", required: true });
    const warning = html("p", { className: "warning" });
    const form = html("form", { className: "card message", hidden: true },
        html("label", {}, "This city needs an access token", input),
        warning,
        html("button", {}, "Open"));
    form.onsubmit = event => {
        event.preventDefault();
        client.state = "connecting";
        client.open(input.value.trim());
        input.value = "";
        // The form now hides, and comes back with this text only if the token is refused.
        warning.textContent = "That token was not accepted.";
    };
    return form;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {WsClient} client
 * @returns {Elements}
 */
function createElements(canvas, client) {
    canvas.tabIndex = 0; // so that it can take the keyboard's focus
    canvas.ariaLabel = "The city";
    const status = html("p", { className: "pill status", role: "status" }, STATUS_TEXTS.connecting);
    const attribution = html("p", { className: "pill credit", hidden: true });
    const errorMessage = html("p", { className: "card message", role: "alert", hidden: true });
    const tokenForm = createTokenForm(client);

    // Painting the overlay would delay the first frame, so it stays hidden until that frame is drawn or is late.
    const overlay = html("div", { hidden: true }, status, attribution);
    setTimeout(() => { overlay.hidden = false; }, MAX_OVERLAY_DELAY_MS);

    const host = html("div");
    const root = host.attachShadow({ mode: "open" });
    const styleSheet = new CSSStyleSheet();
    styleSheet.replaceSync(styleText);
    root.adoptedStyleSheets = [styleSheet];
    root.append(canvas, overlay, errorMessage, tokenForm);
    return { host, canvas, overlay, status, attribution, errorMessage, tokenForm };
}

/**
 * Brings the status, the attribution and the messages up to date.
 * @param {Elements} elements
 * @param {import("./api.js").Status} status
 * @param {WasmApp} app
 * @param {WsClient} client
 */
function updateElements(elements, status, app, client) {
    if (elements.overlay.hidden && app.state.stats.covered) elements.overlay.hidden = false;
    const cause = status === "reconnecting" ? client.cause : "";
    showText(elements.status, `${STATUS_TEXTS[status] ?? ""} ${cause}`.trim());
    showText(elements.attribution, app.state.credit);
    const failure = app.failure || client.cause;
    showText(elements.errorMessage, status === "failed" ? `The city cannot be shown: ${failure}.` : "");
    elements.tokenForm.hidden = status !== "locked";
}

/**
 * Returns the server's URL, with a final slash and no fragment. The default is the folder that this module came from.
 * @param {string} [given]
 * @returns {URL}
 */
function resolveServerUrl(given) {
    const normalised = given?.replace(/\/*(#.*)?$/, "/") ?? ".";
    return new URL(normalised, given ? location.href : import.meta.url);
}

/** @returns {Promise<WebAssembly.Module>} */
async function compileCore() {
    const url = new URL("veduta.wasm", import.meta.url);
    const response = await fetch(url);
    if (!response.ok) throw new Error(`The viewer cannot be loaded: ${url} answers ${response.status}.`);
    // A browser compiles during the download only if the file is served with this type.
    if (response.headers.get("content-type") === "application/wasm") return WebAssembly.compileStreaming(response);
    return WebAssembly.compile(await response.arrayBuffer());
}

/**
 * Connects, compiles the core, opens the cache and creates the WebGL context, all at the same time. Then it starts the
 * main loop.
 * @param {HTMLCanvasElement} canvas
 * @param {WsClient} client
 * @param {ChunkCache} cache
 * @param {Options} options
 * @returns {Promise<WasmApp>}
 */
async function startApp(canvas, client, cache, options) {
    client.open(options.token);
    const loading = Promise.all([compileCore(), cache.open()]);
    // index.html may create the context first, so its script has the same attributes.
    const context = canvas.getContext("webgl2", { alpha: false, depth: false, antialias: false });
    const [wasm] = await loading;
    if (!context) throw new Error(NO_WEBGL);

    const memoryBytes = (options.memory ?? DEFAULT_MEMORY_MB) * BYTES_PER_MB;
    const targetMs = options.frameTime ?? DEFAULT_FRAME_TIME_MS;
    const app = new WasmApp({ canvas, context, wasm, cache, client, memoryBytes, targetMs });
    await app.start(options.link ?? "");
    return app;
}

/**
 * Keeps the page's title and address in step with the view, and applies an address that the user edits.
 * @param {WasmApp} app
 * @param {string} suffix Settings to keep at the end of the address.
 */
function syncAddressBar(app, suffix) {
    addEventListener("hashchange", () => app.command("link", location.hash));
    let shownLink = "";
    setInterval(() => {
        const { name, link } = app.state;
        if (name === null || link === shownLink) return;
        shownLink = link;
        document.title = `${name} · Veduta`;
        history.replaceState(null, "", `#${link}${suffix}`);
    }, ADDRESS_PERIOD_MS);
}

/**
 * Shows a city in an element. See api.d.ts.
 * @param {HTMLElement} element
 * @param {Options} options
 * @returns {Promise<Viewer>}
 */
export async function createViewer(element, options = {}) {
    const serverUrl = resolveServerUrl(options.url);
    const isServerPage = element.dataset.veduta === "page";
    /** @type {{canvas?: HTMLCanvasElement, socket?: WebSocket}} What index.html made while this code was loading. */
    const early = (isServerPage && Reflect.get(window, "vedutaEarly")) || {};
    const canvas = early.canvas ?? html("canvas");
    const client = new WsClient(serverUrl, early.socket);
    const elements = createElements(canvas, client);
    element.append(elements.host);
    const cache = new ChunkCache(serverUrl, (options.cache ?? DEFAULT_CACHE_MB) * BYTES_PER_MB);

    /** @type {WasmApp} */
    let app;
    try {
        app = await startApp(canvas, client, cache, options);
    } catch (error) {
        client.close();
        showText(elements.status, "");
        showText(elements.errorMessage, error instanceof Error ? error.message : String(error));
        throw error;
    }

    const flushCache = () => cache.flush();
    addEventListener("pagehide", flushCache);
    const destroy = () => {
        removeEventListener("pagehide", flushCache);
        app.stop();
        client.close();
        cache.close();
        elements.host.remove();
    };
    const viewer = new CityViewer(app, client, serverUrl, destroy);

    const controls = options.controls === false ? null : new Controls(app, canvas, () => viewer.link);
    handlePointers(canvas, app);
    if (controls) {
        elements.status.before(controls.element);
        controls.update();
    } else {
        handleKeys(canvas, app, () => false); // the keys still move the camera, but there are no shortcuts
    }
    app.addEventListener("change", () => {
        controls?.update();
        updateElements(elements, viewer.status, app, client);
    });

    if (isServerPage) {
        canvas.focus();
        syncAddressBar(app, controls ? "" : `&${CONTROLS_OFF}`);
    }
    return viewer;
}

/**
 * Fills the server's own page with a viewer of the view that the address names, and exposes it as window.veduta.
 * @param {HTMLElement} element
 */
function startServerPage(element) {
    const settings = location.hash.slice(1).split("&");
    const tokenSetting = settings.find(setting => setting.startsWith(TOKEN_PREFIX));
    const link = settings.filter(setting => setting !== tokenSetting).join("&");
    // Take the token out of the address, so that it is not bookmarked or passed on.
    if (tokenSetting) history.replaceState(null, "", `#${link}`);

    element.style.position = "fixed";
    element.style.inset = "0";
    const token = tokenSetting && decodeURIComponent(tokenSetting.slice(TOKEN_PREFIX.length));
    createViewer(element, { link, token, controls: !settings.includes(CONTROLS_OFF) }).then(
        viewer => Object.assign(window, { veduta: viewer }),
        () => {}, // createViewer has shown the cause on the page
    );
}

const serverPage = document.querySelector("[data-veduta=page]");
if (serverPage instanceof HTMLElement) startServerPage(serverPage);
