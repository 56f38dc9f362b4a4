// The sheets that the toolbar opens, and the other boxes that show answers. Each has an element and `update`.
import { iconButton, make, say, table } from "./dom.js";

/** @import { Engine } from "./engine.js" */
/** @typedef {(name: string, text?: string) => void} Run */
/** @typedef {{element: HTMLElement, update(): void}} Sheet */

/**
 * Calls `redraw` whenever there are new answers.
 * @param {Engine} engine
 * @param {(answers: Engine["answers"]) => void} redraw
 */
function onAnswers(engine, redraw) {
    /** @type {object | undefined} */
    let shown;
    return () => {
        if (shown !== engine.answers) redraw(shown = engine.answers);
    };
}

/**
 * @param {string} name
 * @param {(Node | string)[]} children
 */
function card(name, ...children) {
    return make("section", { className: `card ${name}` }, ...children);
}

/**
 * @param {Engine} engine
 * @param {Run} run
 * @returns {Sheet & {input: HTMLInputElement}}
 */
export function searchBox(engine, run) {
    const input = make("input", { type: "search", placeholder: "Search", ariaLabel: "Search", dir: "auto" });
    const list = make("div", { className: "results" });
    let chosen = 0, isEntered = false;
    /** @param {string} id */
    const visit = id => {
        input.value = "";
        run("search");
        run("visit", id);
        run("focus");
    };
    const redraw = () => {
        const { results, searchError } = engine.answers;
        chosen = Math.max(Math.min(chosen, results.length - 1), 0);
        list.replaceChildren(...results.map((found, i) => make("button", { ariaPressed: String(i === chosen), onclick: () => visit(found.id) },
            make("span", { dir: "auto" }, found.label), make("small", {}, found.type.replace("_", " ")))));
        if (!results.length && input.value) list.append(make("p", {}, searchError ?? "Nothing found"));
        list.hidden = !input.value;
    };
    input.oninput = () => run("search", input.value);
    input.onkeydown = event => {
        isEntered = event.key === "Enter" && !event.isComposing;
        const step = Number(event.key === "ArrowDown") - Number(event.key === "ArrowUp");
        chosen = step || isEntered ? chosen + step : 0;
        if (step) redraw();
    };
    const follow = onAnswers(engine, redraw);
    const update = () => {
        follow();
        if (!isEntered || engine.state.asking) return;
        isEntered = false;
        if (engine.answers.results[chosen]) visit(engine.answers.results[chosen].id);
    };
    return { element: card("search", input, list), input, update };
}

/**
 * @param {Engine} engine
 * @param {Run} run
 * @returns {Sheet}
 */
export function colourSheet(engine, run) {
    const field = make("select", { onchange: () => run("colour", field.value) });
    const filter = make("input", { placeholder: "@height>20 & @type=building", spellcheck: false, onchange: () => run("filter", filter.value) });
    const update = onAnswers(engine, answers => {
        const names = [...new Set(["", answers.field, ...answers.fields.map(row => row.name)])];
        if (names.length !== field.length) field.replaceChildren(...names.map(name => make("option", { value: name }, name || "Nothing")));
        field.value = answers.field;
        if (!filter.matches(":focus")) filter.value = answers.filter;
    });
    return { element: card("sheet", make("label", {}, "Colour by", field), make("label", {}, "Show only", filter)), update };
}

/**
 * A click on a class shows only that, and another shows all again.
 * @param {Engine} engine
 * @param {Run} run
 * @returns {Sheet}
 */
export function legendBox(engine, run) {
    const element = card("legend");
    const clear = () => ["colour", "filter"].forEach(name => run(name));
    const update = onAnswers(engine, ({ field, filter, legend, legendError }) => {
        element.hidden = !field && !filter;
        element.replaceChildren(make("header", {}, make("h2", {}, field || "Filter"), iconButton("close", "Show all, uncoloured", clear)));
        for (const { name, value, colour } of legend) {
            const swatch = make("i"), isOn = Boolean(filter) && filter === value;
            swatch.style.background = colour;
            element.append(make("button", { ariaPressed: String(isOn), onclick: () => run("filter", isOn ? "" : value) }, swatch, name));
        }
        if (legendError || filter) element.append(make("p", { className: legendError ? "warning" : "" }, legendError ?? `Only ${filter}`));
    });
    return { element, update };
}

/**
 * @param {Engine} engine
 * @param {Run} run
 * @returns {Sheet}
 */
export function sunSheet(engine, run) {
    const set = () => {
        const clock = new Date(minute.valueAsNumber * 60000).toISOString().slice(11, 16);
        if (day.value) run("time", `${day.value}T${clock}${engine.state.time.match(/(Z|[+-][\d:]+)$/)?.[0] ?? ""}`);
    };
    const day = make("input", { type: "date", value: new Date().toISOString().slice(0, 10), onchange: set });
    const minute = make("input", { type: "range", max: "1435", step: "5", value: "840", ariaLabel: "Time of day", oninput: set });
    const shadows = make("input", { type: "checkbox", onchange: () => run("shadows") }), caption = make("span");
    const element = card("sheet", make("label", {}, "Date", day), make("label", {}, caption, minute),
        make("label", { className: "check" }, shadows, "Shadows and ambient occlusion"));
    let shown = "";
    const update = () => {
        const { time } = engine.state, zone = time.slice(16).replace(/^:\d\d/, "");
        shadows.checked = engine.state.shadows;
        say(caption, time ? `${time.slice(11, 16)} ${zone ? `UTC${zone.replace("Z", "")}` : "solar time"}` : "Time of day");
        if (!time || time === shown) return;
        shown = time;
        if (!day.matches(":focus")) day.value = time.slice(0, 10);
        minute.valueAsNumber = 60 * Number(time.slice(11, 13)) + Number(time.slice(14, 16));
    };
    return { element, update };
}

/**
 * A file is a scenario if it has styles or a saliency, and otherwise a route or a region.
 * @param {Engine} engine
 * @param {Run} run
 * @returns {Sheet}
 */
export function styleSheet(engine, run) {
    const choices = ["realistic", "map", "distance", "route", "focus", "blueprint"].map(name => make("button", { onclick: () => run("scenario", name) }, name));
    const file = make("input", { type: "file", accept: ".gpx,.geojson,.json", hidden: true });
    file.onchange = async () => {
        const bytes = new Uint8Array(await file.files?.[0]?.arrayBuffer() ?? new ArrayBuffer(0));
        const text = new TextDecoder(bytes[0] === 255 ? "utf-16le" : bytes[0] === 254 ? "utf-16be" : "utf-8").decode(bytes);
        file.value = "";
        run(/"(styles|saliency)"\s*:/.test(text) && !text.includes('"coordinates"') ? "scenario" : "track", text);
    };
    const element = card("sheet", make("div", { className: "actions choices" }, ...choices), make("div", { className: "actions" },
        make("button", { onclick: () => run("draw", "region") }, "Draw region"), make("button", { onclick: () => run("draw", "route") }, "Find route"),
        make("button", { onclick: () => file.click() }, "Open…")), file);
    return { element, update: () => choices.forEach(button => button.ariaPressed = String(button.textContent === engine.state.scenario)) };
}

/**
 * @param {Engine} engine
 * @param {Run} run
 * @param {() => string} link
 * @returns {Sheet}
 */
export function shareSheet(engine, run, link) {
    const address = make("input", { readOnly: true, onfocus: () => address.select() });
    const record = make("button", { onclick: () => run("record") });
    const element = card("sheet", make("label", {}, "Link to this view", address), make("div", { className: "actions" },
        make("button", { onclick: () => run("copy") }, "Copy link"), make("button", { onclick: () => run("screenshot") }, "Screenshot"), record));
    const update = () => {
        if (address.value !== link()) address.value = link();
        say(record, engine.state.recording ? "Save path" : "Record path");
    };
    return { element, update };
}

/**
 * @param {Engine} engine
 * @param {Run} run
 * @returns {Sheet}
 */
export function featureBox(engine, run) {
    const element = card("feature");
    let shown = "";
    const update = onAnswers(engine, ({ feature, rows }) => {
        const text = JSON.stringify([feature, rows]);
        element.hidden = !feature;
        if (!feature || text === shown) return;
        shown = text;
        const id = feature.id === feature.label ? [] : [["id", feature.id]];
        element.replaceChildren(make("header", {}, make("h2", { dir: "auto" }, feature.label), iconButton("close", "Close", () => run("select"))),
            table([["type", feature.type], ...id, ...rows.map(row => [row.name, row.value])]));
    });
    return { element, update };
}

/**
 * @param {string[][]} keys
 * @returns {Sheet}
 */
export function helpSheet(keys) {
    const moves = matchMedia("(pointer: coarse)").matches
        ? [["drag", "pan"], ["pinch", "zoom"], ["twist", "turn"], ["two fingers up", "tilt"], ["tap", "select"]]
        : [["drag", "pan"], ["right-drag", "orbit"], ["wheel", "zoom"], ["click", "select"], ["W A S D, Q E", "fly; Shift is faster"], ["arrows", "look around"], ...keys];
    return { element: card("sheet help", table(moves)), update() {} };
}
