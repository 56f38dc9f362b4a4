// controls.js: the browser viewer's interface over the city. It arranges the toolbar, the panels of panels.js, the
// compass and the status texts, and runs the named commands behind their buttons and the keyboard shortcuts. The
// desktop's counterpart is client/desktop/ui/ui.c.
import { definitionList, download, html, iconButton, showText, svg } from "./dom.js";
import { handleKeys } from "./input.js";
import {
    colourPanel, featurePanel, helpPanel, legendPanel, searchPanel, sharePanel, stylePanel, sunPanel,
} from "./panels.js";

/** @import { Panel } from "./panels.js" */
/** @import { WasmApp } from "./wasm_app.js" */

/** How long a notice, such as "Link copied", replaces the hint. */
const NOTICE_MS = 4000;
/** How many notches of the wheel a zoom button is worth. */
const ZOOM_BUTTON_NOTCHES = 3;

/**
 * The keyboard shortcuts. Those with an empty `help` are left out of the help panel. "later" moves the time of day by
 * some minutes, "slower" steps the target frame time, and "figures" toggles the statistics. A scenario is a set of
 * drawing styles, and a tint is a debugging colour scheme.
 * @type {{key: string, help: string, command: string, argument?: string}[]}
 */
const SHORTCUTS = [
    { key: "/", help: "search", command: "find" },
    { key: "C", help: "colour and filter", command: "open", argument: "colour" },
    { key: "F", help: "", command: "open", argument: "colour" },
    { key: "U", help: "date and time", command: "open", argument: "sun" },
    { key: ",", help: "half an hour earlier", command: "later", argument: "-30" },
    { key: ".", help: "half an hour later", command: "later", argument: "30" },
    { key: "O", help: "shadows on or off", command: "shadows" },
    { key: "V", help: "next scenario", command: "next" },
    { key: "X", help: "draw a region", command: "draw", argument: "region" },
    { key: "Y", help: "find a route", command: "draw", argument: "route" },
    { key: "M", help: "measure", command: "measure" },
    { key: "G", help: "walk at street level", command: "walk" },
    { key: "N", help: "face north", command: "north" },
    { key: "Home", help: "the whole city", command: "home" },
    { key: "L", help: "copy a link to this view", command: "copy" },
    { key: "P", help: "save a screenshot", command: "screenshot" },
    { key: "R", help: "record a camera path", command: "record" },
    { key: "[", help: "shorter frames", command: "slower", argument: "-1" },
    { key: "]", help: "longer frames, more detail", command: "slower", argument: "1" },
    { key: "T", help: "tint by node or representation", command: "tint" },
    { key: "I", help: "figures on or off", command: "figures" },
    { key: "H", help: "hide all this", command: "hide" },
    { key: "Escape", help: "cancel", command: "cancel" },
    { key: "?", help: "help", command: "open", argument: "help" },
];

/**
 * Draws a measurement: the horizontal and vertical legs, the direct line, and a dot at each end.
 * @param {number[][]} marks See State.marks in core.d.ts.
 * @returns {SVGElement[]}
 */
function measurementPaths(marks) {
    if (!marks.length) return [];
    const points = marks.map(([x, y]) => `${x} ${y}`);
    const ends = points.filter((_, i) => i !== 1); // the middle point is the corner between the legs
    return [
        svg("path", { d: `M${points.join("L")}`, class: "legs" }),
        svg("path", { d: `M${ends.join("L")}`, class: "line" }),
        // A line of no length with round caps is a dot.
        svg("path", { d: ends.map(end => `M${end}h0`).join(""), class: "ends" }),
    ];
}

export class Controls {
    /** Holds all the controls. The caller adds it to the document. */
    element = html("div", { className: "controls" });

    #app;
    #canvas;
    #currentLink;

    #hint = html("p", { className: "pill hint", role: "status" });
    #coordinates = html("p", { className: "pill place" });
    #statistics = html("section", { className: "card figures", hidden: true });
    #measurement = svg("svg", { class: "marks", viewBox: "0 0 100 100", preserveAspectRatio: "none" });
    #compassNeedle = svg("svg", { viewBox: "-12 -12 24 24" },
        svg("path", { d: "M-4 0 0-11 4 0z", class: "red" }),
        svg("path", { d: "M-4 0 0 11 4 0z" }));
    #notice = { text: "", untilMs: 0 };

    #search;
    #legend;
    #feature;
    /** @type {Record<string, Panel>} The panels that the toolbar opens, one at a time. */
    #toolPanels;
    /** The name of the open tool panel, or empty. */
    #openPanel = "";
    /** @type {Record<string, HTMLButtonElement>} The toolbar's buttons, by the name of their panel or tool. */
    #toolButtons;

    /**
     * @param {WasmApp} app
     * @param {HTMLCanvasElement} canvas
     * @param {() => string} currentLink Returns the URL of the current view.
     */
    constructor(app, canvas, currentLink) {
        this.#app = app;
        this.#canvas = canvas;
        this.#currentLink = currentLink;

        const run = this.#run.bind(this);
        this.#search = searchPanel(app, run);
        this.#legend = legendPanel(app, run);
        this.#feature = featurePanel(app, run);
        this.#toolPanels = {
            colour: colourPanel(app, run),
            style: stylePanel(app, run),
            sun: sunPanel(app, run),
            share: sharePanel(app, run, currentLink),
            help: helpPanel(SHORTCUTS.filter(({ help }) => help).map(({ key, help }) => [key, help])),
        };
        this.#toolButtons = {
            colour: iconButton("colour", "Colour and filter", () => run("open", "colour")),
            style: iconButton("style", "Map styles and routes", () => run("open", "style")),
            sun: iconButton("sun", "Sun and shadows", () => run("open", "sun")),
            measure: iconButton("measure", "Measure", () => run("measure")),
            walk: iconButton("walk", "Walk", () => run("walk")),
            share: iconButton("share", "Share", () => run("open", "share")),
            help: iconButton("help", "Help", () => run("open", "help")),
        };

        const sideColumn = html("div", { className: "side" },
            this.#search.element,
            html("nav", { className: "card tools" }, ...Object.values(this.#toolButtons)),
            ...Object.values(this.#toolPanels).map(panel => panel.element),
            this.#legend.element,
            this.#statistics);
        this.element.append(
            this.#measurement, sideColumn, this.#feature.element, this.#hint, this.#coordinates,
            this.#createCameraButtons());
        this.#listenForKeys();
    }

    /** Brings every control up to date with the viewer's state. Call it on every turn of the main loop. */
    update() {
        const { state } = this.#app;
        for (const [name, panel] of Object.entries(this.#toolPanels)) {
            panel.element.hidden = name !== this.#openPanel;
            if (name === this.#openPanel) panel.update();
        }
        for (const panel of [this.#search, this.#legend, this.#feature]) panel.update();
        for (const [name, button] of Object.entries(this.#toolButtons)) {
            const isActive = name === this.#openPanel || name === state.tool || (name === "walk" && state.walking);
            button.ariaPressed = String(isActive);
        }

        const placeholder = `Search ${state.name ?? ""}`;
        if (this.#search.input.placeholder !== placeholder) this.#search.input.placeholder = placeholder;
        this.#canvas.style.cursor = state.tool === "select" ? "" : "crosshair";
        this.#compassNeedle.style.rotate = `${state.north}rad`;

        const notice = performance.now() < this.#notice.untilMs ? this.#notice.text : "";
        showText(this.#hint, notice || state.hint);
        showText(this.#coordinates, state.place);
        if (!this.#statistics.hidden) {
            const pairs = state.figures.split("\n").map(line => line.split("\t"));
            this.#statistics.replaceChildren(definitionList(pairs));
        }
        this.#measurement.replaceChildren(...measurementPaths(state.marks));
    }

    /** @returns {HTMLElement} */
    #createCameraButtons() {
        const title = "Face north";
        const compass = html("button",
            { className: "icon compass", title, ariaLabel: title, onclick: () => this.#run("north") },
            this.#compassNeedle);
        return html("nav", { className: "card moves" },
            compass,
            iconButton("closer", "Zoom in", () => this.#run("zoom", String(ZOOM_BUTTON_NOTCHES))),
            iconButton("farther", "Zoom out", () => this.#run("zoom", String(-ZOOM_BUTTON_NOTCHES))),
            iconButton("home", "The whole city", () => this.#run("home")));
    }

    #listenForKeys() {
        handleKeys(this.#canvas, this.#app, pressed => {
            const shortcut = SHORTCUTS.find(({ key }) => key.toUpperCase() === pressed.toUpperCase());
            if (shortcut) this.#run(shortcut.command, shortcut.argument);
            return Boolean(shortcut);
        });
        this.element.addEventListener("keydown", event => {
            if (event.key === "Escape") this.#run("cancel");
        });
        // After a button is clicked with a pointer, the canvas gets the focus back, so that the keys go on working.
        this.element.addEventListener("click", event => {
            const isByPointer = event.detail > 0; // the count of clicks, which is 0 for the keyboard
            if (isByPointer && event.target instanceof Element && event.target.closest("button")) this.#canvas.focus();
        });
    }

    /**
     * Runs a command. Those that concern the page are carried out here, and the rest by the WebAssembly core.
     * @param {string} name
     * @param {string} [argument]
     */
    #run(name, argument = "") {
        switch (name) {
            case "find": this.#search.input.focus(); break;
            case "focus": this.#canvas.focus(); break;
            case "hide": this.element.hidden = !this.element.hidden; break;
            case "figures": this.#statistics.hidden = !this.#statistics.hidden; break;
            case "copy": this.#copyLink(); break;
            case "screenshot": this.#app.screenshot().then(png => download(png, "veduta.png")); break;
            case "open": this.#togglePanel(argument); break;
            case "cancel": this.#cancel(); break;
            default:
                if (name === "record") this.#saveRecording(); // the command itself then starts or stops recording
                this.#showNotice(this.#app.command(name, argument));
        }
        this.update();
    }

    /** @param {string} text Empty to remove the notice. */
    #showNotice(text) {
        this.#notice = { text, untilMs: performance.now() + NOTICE_MS };
    }

    /** @param {string} name */
    #togglePanel(name) {
        this.#openPanel = this.#openPanel === name ? "" : name;
        if (this.#openPanel === "colour") this.#app.command("fields"); // asks the server for the attributes
    }

    /** Closes any open panel and focuses the canvas. If neither was needed, it passes "cancel" on to the core. */
    #cancel() {
        if (!this.#openPanel && this.#canvas.matches(":focus")) this.#app.command("cancel");
        this.#openPanel = "";
        this.#canvas.focus();
    }

    async #copyLink() {
        try {
            await navigator.clipboard.writeText(this.#currentLink());
            this.#showNotice("Link copied");
        } catch {
            this.#openPanel = "share";
            this.#showNotice("Copy the link from here: this browser does not let a page do it");
        }
    }

    /** Downloads the camera path, if one is being recorded. */
    #saveRecording() {
        const { core, state } = this.#app;
        if (!core || !state.recording) return;
        const csv = core.UTF8ToString(core._web_recording());
        download(new Blob([csv], { type: "text/csv" }), "veduta-path.csv");
    }
}
