// panels.js: the boxes of the browser viewer's interface: the search box, the legend, the attributes of the selected
// feature (a city object), and the panels that the toolbar opens. A panel shows the viewer's state and acts by running
// named commands. controls.js arranges the panels.
import { definitionList, html, iconButton, showText } from "./dom.js";

/** @import { QueryResults } from "veduta-core" */
/** @import { WasmApp } from "./wasm_app.js" */
/** @typedef {(name: string, argument?: string) => void} RunCommand */

/**
 * @typedef {object} Panel
 * @property {HTMLElement} element
 * @property {() => void} update Brings the element up to date. It may be called on every turn of the main loop.
 */

/** The built-in scenarios, which are the sets of drawing styles in client/style/scenarios/. */
const BUILTIN_SCENARIOS = ["realistic", "map", "distance", "route", "focus", "blueprint"];

// The slider for the time of day counts minutes from midnight.
const SLIDER_STEP_MINUTES = 5;
const SLIDER_MAX_MINUTES = 24 * 60 - SLIDER_STEP_MINUTES;
const SLIDER_DEFAULT_MINUTES = 14 * 60;
const MS_PER_MINUTE = 60000;

// The help for the gestures and keys that move the camera.
const TOUCH_HELP = [
    ["drag", "pan"],
    ["pinch", "zoom"],
    ["twist", "turn"],
    ["two fingers up", "tilt"],
    ["tap", "select"],
];
const MOUSE_HELP = [
    ["drag", "pan"],
    ["right-drag", "orbit"],
    ["wheel", "zoom"],
    ["click", "select"],
    ["W A S D, Q E", "fly; Shift is faster"],
    ["arrows", "look around"],
];

/**
 * Returns an update function that calls `render` only when the results of the queries have changed.
 * @param {WasmApp} app
 * @param {(results: QueryResults) => void} render
 * @returns {() => void}
 */
function whenResultsChange(app, render) {
    /** @type {QueryResults | undefined} */
    let rendered;
    return () => {
        if (rendered === app.queryResults) return;
        rendered = app.queryResults;
        render(rendered);
    };
}

/**
 * Creates the dark box that holds a panel.
 * @param {string} className
 * @param {(Node | string)[]} children
 * @returns {HTMLElement}
 */
function card(className, ...children) {
    return html("section", { className: `card ${className}` }, ...children);
}

/**
 * Creates the search box, with its list of results. It searches as the user types.
 * @param {WasmApp} app
 * @param {RunCommand} run
 * @returns {Panel & {input: HTMLInputElement}}
 */
export function searchPanel(app, run) {
    const input = html("input", { type: "search", placeholder: "Search", ariaLabel: "Search", dir: "auto" });
    const list = html("div", { className: "results" });
    let chosen = 0; // the index of the highlighted result
    let isEntered = false; // Enter was pressed, and takes effect once the results have arrived

    /** @param {string} id The feature to fly to. */
    const visit = id => {
        input.value = "";
        run("search", ""); // clears the results
        run("visit", id);
        run("focus"); // gives the keyboard back to the canvas
    };

    const renderList = () => {
        const { results, searchError } = app.queryResults;
        chosen = Math.max(Math.min(chosen, results.length - 1), 0);
        const buttons = results.map((found, i) =>
            html("button", { ariaPressed: String(i === chosen), onclick: () => visit(found.id) },
                html("span", { dir: "auto" }, found.label),
                html("small", {}, found.type.replace("_", " "))));
        list.replaceChildren(...buttons);
        if (!results.length && input.value) list.append(html("p", {}, searchError ?? "Nothing found"));
        list.hidden = !input.value;
    };

    input.oninput = () => run("search", input.value);
    input.onkeydown = event => {
        isEntered = event.key === "Enter" && !event.isComposing;
        if (event.key === "ArrowDown" || event.key === "ArrowUp") {
            chosen += event.key === "ArrowDown" ? 1 : -1;
            renderList();
        } else if (!isEntered) {
            chosen = 0;
        }
    };

    const updateList = whenResultsChange(app, renderList);
    const update = () => {
        updateList();
        if (!isEntered || app.state.asking) return;
        isEntered = false;
        const found = app.queryResults.results[chosen];
        if (found) visit(found.id);
    };
    return { element: card("search", input, list), input, update };
}

/**
 * Creates the panel for choosing an attribute (a "field" of the data) to colour by, and for typing a filter.
 * @param {WasmApp} app
 * @param {RunCommand} run
 * @returns {Panel}
 */
export function colourPanel(app, run) {
    const fieldMenu = html("select", { onchange: () => run("colour", fieldMenu.value) });
    const filterInput = html("input", {
        placeholder: "@height>20 & @type=building",
        spellcheck: false,
        onchange: () => run("filter", filterInput.value),
    });
    const element = card("sheet",
        html("label", {}, "Colour by", fieldMenu),
        html("label", {}, "Show only", filterInput));

    const update = whenResultsChange(app, ({ field, fields, filter }) => {
        // The current field may have come from a link, and not be among those that the server lists.
        const names = [...new Set(["", field, ...fields.map(row => row.name)])];
        if (names.length !== fieldMenu.length) {
            fieldMenu.replaceChildren(...names.map(name => html("option", { value: name }, name || "Nothing")));
        }
        fieldMenu.value = field;
        if (!filterInput.matches(":focus")) filterInput.value = filter;
    });
    return { element, update };
}

/**
 * Creates the legend, which shows while the city is coloured or filtered. It lists classes, which are the values or
 * ranges that have one colour. A click on a class filters the city to it, and a second click clears the filter.
 * @param {WasmApp} app
 * @param {RunCommand} run
 * @returns {Panel}
 */
export function legendPanel(app, run) {
    const element = card("legend");
    const showAll = () => {
        run("colour", "");
        run("filter", "");
    };

    const update = whenResultsChange(app, ({ field, filter, legend, legendError }) => {
        element.hidden = !field && !filter;
        element.replaceChildren(html("header", {},
            html("h2", {}, field || "Filter"),
            iconButton("close", "Show all, uncoloured", showAll)));

        for (const { name, value: classFilter, colour } of legend) {
            const swatch = html("i");
            swatch.style.background = colour;
            const isSelected = filter !== "" && filter === classFilter;
            const onclick = () => run("filter", isSelected ? "" : classFilter);
            element.append(html("button", { ariaPressed: String(isSelected), onclick }, swatch, name));
        }
        if (legendError || filter) {
            element.append(html("p", { className: legendError ? "warning" : "" }, legendError ?? `Only ${filter}`));
        }
    });
    return { element, update };
}

/**
 * Splits an ISO 8601 time, such as 2026-06-21T15:30+02:00.
 * @param {string} time
 * @returns {{date: string, clock: string, zone: string}} The clock is HH:MM. The zone is Z, an offset, or empty.
 */
function splitTime(time) {
    // YYYY-MM-DD takes 10 characters, and with THH:MM that makes 16.
    const zone = time.slice(16).replace(/^:\d\d/, ""); // after the seconds, if there are any
    return { date: time.slice(0, 10), clock: time.slice(11, 16), zone };
}

/**
 * Creates the panel that sets the date and the time of day, and so the sun, and that switches shadows on and off.
 * @param {WasmApp} app
 * @param {RunCommand} run
 * @returns {Panel}
 */
export function sunPanel(app, run) {
    const applyTime = () => {
        // Format the minutes as HH:MM, by treating them as a time on the first day of the epoch.
        const { clock } = splitTime(new Date(slider.valueAsNumber * MS_PER_MINUTE).toISOString());
        const { zone } = splitTime(app.state.time); // the time zone stays as it is
        if (dateInput.value) run("time", `${dateInput.value}T${clock}${zone}`);
    };
    const today = splitTime(new Date().toISOString()).date;
    const dateInput = html("input", { type: "date", value: today, onchange: applyTime });
    const slider = html("input", {
        type: "range",
        max: String(SLIDER_MAX_MINUTES),
        step: String(SLIDER_STEP_MINUTES),
        value: String(SLIDER_DEFAULT_MINUTES),
        ariaLabel: "Time of day",
        oninput: applyTime,
    });
    const sliderLabel = html("span");
    const shadowsCheckbox = html("input", { type: "checkbox", onchange: () => run("shadows") });
    const element = card("sheet",
        html("label", {}, "Date", dateInput),
        html("label", {}, sliderLabel, slider),
        html("label", { className: "check" }, shadowsCheckbox, "Shadows and ambient occlusion"));

    let shownTime = "";
    const update = () => {
        const { time, shadows } = app.state;
        const { date, clock, zone } = splitTime(time);
        const zoneName = zone ? `UTC${zone.replace("Z", "")}` : "solar time";
        shadowsCheckbox.checked = shadows;
        showText(sliderLabel, time ? `${clock} ${zoneName}` : "Time of day");

        if (!time || time === shownTime) return;
        shownTime = time;
        if (!dateInput.matches(":focus")) dateInput.value = date;
        const [hours, minutes] = clock.split(":").map(Number);
        slider.valueAsNumber = 60 * hours + minutes;
    };
    return { element, update };
}

/**
 * Decodes a text file as UTF-16 if its first byte is that of a UTF-16 byte-order mark, and otherwise as UTF-8.
 * @param {Uint8Array} bytes
 * @returns {string}
 */
function decodeTextFile(bytes) {
    let encoding = "utf-8";
    if (bytes[0] === 0xff) encoding = "utf-16le";
    if (bytes[0] === 0xfe) encoding = "utf-16be";
    return new TextDecoder(encoding).decode(bytes);
}

/**
 * Guesses from its JSON keys whether a text is a scenario file, as opposed to GeoJSON or GPX.
 * @param {string} text
 * @returns {boolean}
 */
function looksLikeScenario(text) {
    return /"(styles|saliency)"\s*:/.test(text) && !text.includes('"coordinates"');
}

/**
 * Creates the panel for choosing a scenario (a set of styles), and the region or route that it emphasises. Each of
 * these can also be opened from a file.
 * @param {WasmApp} app
 * @param {RunCommand} run
 * @returns {Panel}
 */
export function stylePanel(app, run) {
    const fileInput = html("input", { type: "file", accept: ".gpx,.geojson,.json", hidden: true });
    fileInput.onchange = async () => {
        const file = fileInput.files?.[0];
        const text = file ? decodeTextFile(new Uint8Array(await file.arrayBuffer())) : "";
        fileInput.value = ""; // so that choosing the same file again counts as a change
        run(looksLikeScenario(text) ? "scenario" : "track", text); // "track" takes a route or a region
    };

    const scenarioButtons = BUILTIN_SCENARIOS.map(name =>
        html("button", { onclick: () => run("scenario", name) }, name));
    const element = card("sheet",
        html("div", { className: "actions choices" }, ...scenarioButtons),
        html("div", { className: "actions" },
            html("button", { onclick: () => run("draw", "region") }, "Draw region"),
            html("button", { onclick: () => run("draw", "route") }, "Find route"),
            html("button", { onclick: () => fileInput.click() }, "Open…")),
        fileInput);

    const update = () => {
        for (const button of scenarioButtons) button.ariaPressed = String(button.textContent === app.state.scenario);
    };
    return { element, update };
}

/**
 * Creates the panel for copying a link, saving a screenshot and recording a camera path.
 * @param {WasmApp} app
 * @param {RunCommand} run
 * @param {() => string} currentLink Returns the URL of the current view.
 * @returns {Panel}
 */
export function sharePanel(app, run, currentLink) {
    const linkField = html("input", { readOnly: true, onfocus: () => linkField.select() });
    const recordButton = html("button", { onclick: () => run("record") });
    const element = card("sheet",
        html("label", {}, "Link to this view", linkField),
        html("div", { className: "actions" },
            html("button", { onclick: () => run("copy") }, "Copy link"),
            html("button", { onclick: () => run("screenshot") }, "Screenshot"),
            recordButton));

    const update = () => {
        if (linkField.value !== currentLink()) linkField.value = currentLink();
        showText(recordButton, app.state.recording ? "Save path" : "Record path");
    };
    return { element, update };
}

/**
 * Creates the panel that lists the attributes of the selected feature.
 * @param {WasmApp} app
 * @param {RunCommand} run
 * @returns {Panel}
 */
export function featurePanel(app, run) {
    const element = card("feature");
    let shownJson = "";

    const update = whenResultsChange(app, ({ feature, rows }) => {
        element.hidden = !feature;
        // The list is rebuilt only if the feature has changed, since rebuilding it clears the user's text selection.
        const json = JSON.stringify([feature, rows]);
        if (!feature || json === shownJson) return;
        shownJson = json;

        const pairs = [["type", feature.type]];
        if (feature.id !== feature.label) pairs.push(["id", feature.id]);
        for (const row of rows) pairs.push([row.name, row.value]);
        const header = html("header", {},
            html("h2", { dir: "auto" }, feature.label),
            iconButton("close", "Close", () => run("select", "")));
        element.replaceChildren(header, definitionList(pairs));
    });
    return { element, update };
}

/**
 * Creates the help: gestures on a touch screen, and otherwise the mouse and the keys.
 * @param {string[][]} shortcutHelp Pairs of a key and what it does.
 * @returns {Panel}
 */
export function helpPanel(shortcutHelp) {
    const isTouchScreen = matchMedia("(pointer: coarse)").matches;
    const pairs = isTouchScreen ? TOUCH_HELP : [...MOUSE_HELP, ...shortcutHelp];
    return { element: card("sheet help", definitionList(pairs)), update() {} };
}
