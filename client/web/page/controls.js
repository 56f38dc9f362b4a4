// Lays out the toolbar, the sheets and the captions, and carries out what they and the keys ask.
import { download, draw, iconButton, make, say, table } from "./dom.js";
import { followKeys } from "./input.js";
import { colourSheet, featureBox, helpSheet, legendBox, searchBox, shareSheet, styleSheet, sunSheet } from "./panels.js";

const NOTICE_MS = 4000;
/** The key, what the help says of it, and its command. */
const SHORTCUTS = [
    ["/", "search", "find"], ["C", "colour and filter", "open", "colour"], ["F", "", "open", "colour"], ["U", "date and time", "open", "sun"],
    [",", "half an hour earlier", "later", "-30"], [".", "half an hour later", "later", "30"], ["O", "shadows on or off", "shadows"],
    ["V", "next scenario", "next"], ["X", "draw a region", "draw", "region"], ["Y", "find a route", "draw", "route"],
    ["M", "measure", "measure"], ["G", "walk at street level", "walk"], ["N", "face north", "north"], ["Home", "the whole city", "home"],
    ["L", "copy a link to this view", "copy"], ["P", "save a screenshot", "screenshot"], ["R", "record a camera path", "record"],
    ["[", "shorter frames", "slower", "-1"], ["]", "longer frames, more detail", "slower", "1"], ["T", "tint by node or representation", "tint"],
    ["I", "figures on or off", "figures"], ["H", "hide all this", "hide"], ["Escape", "cancel", "cancel"], ["?", "help", "open", "help"],
];

export class Controls {
    element = make("div", { className: "controls" });
    #hint = make("p", { className: "pill hint", role: "status" });
    #place = make("p", { className: "pill place" });
    #figures = make("section", { className: "card figures", hidden: true });
    #needle = draw("svg", { viewBox: "-12 -12 24 24" }, draw("path", { d: "M-4 0 0-11 4 0z", class: "red" }), draw("path", { d: "M-4 0 0 11 4 0z" }));
    #marks = draw("svg", { class: "marks", viewBox: "0 0 100 100", preserveAspectRatio: "none" });
    #notice = { text: "", untilMs: 0 };
    #open = "";
    #engine;
    #canvas;
    #link;
    #search;
    /** @type {Record<string, import("./panels.js").Sheet>} */
    #sheets;
    #boxes;
    #buttons;

    /**
     * @param {import("./engine.js").Engine} engine
     * @param {HTMLCanvasElement} canvas
     * @param {() => string} link
     */
    constructor(engine, canvas, link) {
        this.#engine = engine;
        this.#canvas = canvas;
        this.#link = link;
        const run = this.run.bind(this);
        this.#search = searchBox(engine, run);
        this.#sheets = {
            colour: colourSheet(engine, run),
            style: styleSheet(engine, run),
            sun: sunSheet(engine, run),
            share: shareSheet(engine, run, link),
            help: helpSheet(SHORTCUTS.filter(row => row[1])),
        };
        const legend = legendBox(engine, run), feature = featureBox(engine, run);
        this.#boxes = [this.#search, legend, feature];
        this.#buttons = {
            colour: iconButton("colour", "Colour and filter", () => run("open", "colour")),
            style: iconButton("style", "Map styles and routes", () => run("open", "style")),
            sun: iconButton("sun", "Sun and shadows", () => run("open", "sun")),
            measure: iconButton("measure", "Measure", () => run("measure")),
            walk: iconButton("walk", "Walk", () => run("walk")),
            share: iconButton("share", "Share", () => run("open", "share")),
            help: iconButton("help", "Help", () => run("open", "help")),
        };
        const compass = make("button", { className: "icon compass", title: "Face north", ariaLabel: "Face north", onclick: () => run("north") }, this.#needle);
        this.element.append(this.#marks,
            make("div", { className: "side" }, this.#search.element, make("nav", { className: "card tools" }, ...Object.values(this.#buttons)),
                ...Object.values(this.#sheets).map(sheet => sheet.element), legend.element, this.#figures),
            feature.element, this.#hint, this.#place,
            make("nav", { className: "card moves" }, compass, iconButton("closer", "Zoom in", () => run("zoom", "3")),
                iconButton("farther", "Zoom out", () => run("zoom", "-3")), iconButton("home", "The whole city", () => run("home"))));
        this.element.addEventListener("keydown", event => event.key === "Escape" && run("cancel"));
        // The keys go on working after a button has been clicked.
        this.element.addEventListener("click", event => {
            if (event.detail && event.target instanceof Element && event.target.closest("button")) canvas.focus();
        });
        followKeys(canvas, engine, key => {
            const row = SHORTCUTS.find(([name]) => name.toUpperCase() === key.toUpperCase());
            if (row) run(row[2], row[3]);
            return Boolean(row);
        });
    }

    /** @param {string} text */
    #tell(text) {
        this.#notice = { text, untilMs: performance.now() + NOTICE_MS };
    }

    async #copy() {
        try {
            await navigator.clipboard.writeText(this.#link());
            this.#tell("Link copied");
        } catch {
            this.#open = "share";
            this.#tell("Copy the link from here: this browser does not let a page do it");
        }
    }

    /** @param {string} name */
    run(name, text = "") {
        const engine = this.#engine, { core } = engine;
        /** @type {Record<string, () => unknown>} */
        const own = {
            find: () => this.#search.input.focus(),
            focus: () => this.#canvas.focus(),
            hide: () => this.element.hidden = !this.element.hidden,
            figures: () => this.#figures.hidden = !this.#figures.hidden,
            copy: () => this.#copy(),
            screenshot: async () => download(await engine.screenshot(), "veduta.png"),
            open: () => (this.#open = this.#open === text ? "" : text) === "colour" && engine.command("fields"),
            cancel: () => {
                if (!this.#open && this.#canvas.matches(":focus")) engine.command("cancel");
                this.#open = "";
                this.#canvas.focus();
            },
        };
        if (name === "record" && core && engine.state.recording)
            download(new Blob([core.UTF8ToString(core._web_recording())], { type: "text/csv" }), "veduta-path.csv");
        if (own[name]) own[name]();
        else this.#tell(engine.command(name, text));
        this.update();
    }

    update() {
        const { state } = this.#engine;
        for (const [name, sheet] of Object.entries(this.#sheets)) {
            sheet.element.hidden = name !== this.#open;
            if (name === this.#open) sheet.update();
        }
        for (const box of this.#boxes) box.update();
        for (const [name, button] of Object.entries(this.#buttons))
            button.ariaPressed = String(name === this.#open || name === state.tool || (name === "walk" && state.walking));
        const placeholder = `Search ${state.name ?? ""}`;
        if (this.#search.input.placeholder !== placeholder) this.#search.input.placeholder = placeholder;
        this.#canvas.style.cursor = state.tool === "select" ? "" : "crosshair";
        this.#needle.style.rotate = `${state.north}rad`;
        say(this.#hint, (performance.now() < this.#notice.untilMs && this.#notice.text) || state.hint);
        say(this.#place, state.place);
        if (!this.#figures.hidden) this.#figures.replaceChildren(table(state.figures.split("\n").map(line => line.split("\t"))));
        const places = state.marks.map(([x, y]) => `${x} ${y}`), ends = places.filter((_, i) => i !== 1);
        const paths = { legs: `M${places.join("L")}`, line: `M${ends.join("L")}`, ends: ends.map(end => `M${end}h0`).join("") };
        this.#marks.replaceChildren(...places.length ? Object.entries(paths).map(([name, d]) => draw("path", { d, class: name })) : []);
    }
}
