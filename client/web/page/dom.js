// dom.js: helpers that build the viewer's HTML and SVG elements. A child that is a string becomes a text node, so
// nothing in a city's data is taken for markup.

/** How long the URL of a download stays valid. A browser does not say when it has finished reading it. */
const DOWNLOAD_URL_LIFETIME_MS = 60000;

/** The outline of each icon, as SVG path data in a box of 24 by 24. */
const ICONS = {
    colour: "M12 3s6 6.5 6 11a6 6 0 0 1-12 0c0-4.5 6-11 6-11zM9 14a3 3 0 0 0 3 3",
    style: "M3 6l6-2 6 2 6-2v14l-6 2-6-2-6 2zM9 4v14m6-12v14",
    sun: "M16 12a4 4 0 1 1-8 0 4 4 0 0 1 8 0z" +
        "M12 2v2m0 16v2M2 12h2m16 0h2M5 5l1.5 1.5m11 11L19 19M5 19l1.5-1.5m11-11L19 5",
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
 * Creates an HTML element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<NoInfer<HTMLElementTagNameMap[Tag]>>} properties DOM properties, such as className and onclick.
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function html(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
}

/**
 * Creates an SVG element.
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {Node[]} children
 * @returns {SVGElement}
 */
export function svg(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
}

/**
 * Creates a button that shows only an icon.
 * @param {keyof typeof ICONS} icon
 * @param {string} title The tooltip, and the label for screen readers.
 * @param {() => void} onclick
 * @returns {HTMLButtonElement}
 */
export function iconButton(icon, title, onclick) {
    const image = svg("svg", { viewBox: "0 0 24 24" }, svg("path", { d: ICONS[icon] }));
    return html("button", { className: `icon ${icon}`, title, ariaLabel: title, onclick }, image);
}

/**
 * Creates a list with names in one column and values in the other.
 * @param {string[][]} pairs Each is a name and a value.
 * @returns {HTMLDListElement}
 */
export function definitionList(pairs) {
    const cells = pairs.flatMap(([name, value]) => [html("dt", {}, name), html("dd", { dir: "auto" }, value)]);
    return html("dl", {}, ...cells);
}

/**
 * Sets an element's text, and hides the element while that is empty.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function showText(element, text) {
    if (element.textContent !== text) element.textContent = text;
    element.hidden = !text;
}

/**
 * Has the browser save data as a file.
 * @param {Blob} blob
 * @param {string} fileName
 */
export function download(blob, fileName) {
    const href = URL.createObjectURL(blob);
    html("a", { href, download: fileName }).click();
    setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_URL_LIFETIME_MS);
}
