// Builds elements. Text only ever becomes text nodes, so nothing from a city is markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<NoInfer<HTMLElementTagNameMap[Tag]>>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {Node[]} children
 */
export function draw(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
}

const ICONS = {
    colour: "M12 3s6 6.5 6 11a6 6 0 0 1-12 0c0-4.5 6-11 6-11zM9 14a3 3 0 0 0 3 3",
    style: "M3 6l6-2 6 2 6-2v14l-6 2-6-2-6 2zM9 4v14m6-12v14",
    sun: "M16 12a4 4 0 1 1-8 0 4 4 0 0 1 8 0zM12 2v2m0 16v2M2 12h2m16 0h2M5 5l1.5 1.5m11 11L19 19M5 19l1.5-1.5m11-11L19 5",
    measure: "M3 16 16 3l5 5L8 21zM7 12l2 2m1-5 2 2m1-5 2 2",
    walk: "M14.5 4.5a1.5 1.5 0 1 1-3 0 1.5 1.5 0 0 1 3 0zM7 12l2-3 3-1 2 3 3 1M12 8l-1 6 3 3v4m-3-7-3 7",
    share: "M12 15V3M8 7l4-4 4 4M5 12v8h14v-8",
    help: "M9 9a3 3 0 1 1 4.5 2.6c-1 .6-1.5 1.2-1.5 2.4m0 3.5v.1M22 12a10 10 0 1 1-20 0 10 10 0 0 1 20 0z",
    home: "M3 11l9-8 9 8M5 10v10h5v-6h4v6h5V10",
    closer: "M12 5v14M5 12h14",
    farther: "M5 12h14",
    close: "M6 6l12 12M18 6 6 18",
};

/**
 * @param {keyof typeof ICONS} icon
 * @param {string} title
 * @param {() => void} onclick
 */
export function iconButton(icon, title, onclick) {
    return make("button", { className: `icon ${icon}`, title, ariaLabel: title, onclick }, draw("svg", { viewBox: "0 0 24 24" }, draw("path", { d: ICONS[icon] })));
}

/** @param {string[][]} pairs */
export function table(pairs) {
    return make("dl", {}, ...pairs.flatMap(([name, value]) => [make("dt", {}, name), make("dd", { dir: "auto" }, value)]));
}

/**
 * Hides it while it has nothing to say.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function say(element, text) {
    if (element.textContent !== text) element.textContent = text;
    element.hidden = !text;
}

/**
 * @param {Blob} blob
 * @param {string} name
 */
export function download(blob, name) {
    const href = URL.createObjectURL(blob);
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
}
