// label_text.js: rasterises the text of map labels, such as street names, with the browser's fonts on a 2D canvas.

// In pixels. These match the desktop's, in client/desktop/ui/label_text.c.
const HEIGHT = 48; // LABEL_TEXT_HEIGHT in client/render/styling.h
const MARGIN = 8; // on each side of the text
const MAX_WIDTH = 1024; // a longer label is cut off
const FONT = "24px system-ui, sans-serif";

/**
 * Draws one line of text.
 * @param {string} text
 * @returns {Uint8Array | Uint8ClampedArray} HEIGHT rows of 8-bit coverage, from the top. The length implies the width.
 */
export function rasteriseText(text) {
    const context = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
    if (!context) return new Uint8Array(HEIGHT); // blank, and one pixel wide
    context.font = FONT;
    const width = Math.min(Math.ceil(context.measureText(text).width) + 2 * MARGIN, MAX_WIDTH);

    // Resizing a canvas resets its context, so the font is set again.
    context.canvas.width = width;
    context.canvas.height = HEIGHT;
    context.font = FONT;
    context.textBaseline = "middle";
    context.fillText(text, MARGIN, HEIGHT / 2);

    const rgba = context.getImageData(0, 0, width, HEIGHT).data;
    return rgba.filter((_, i) => i % 4 === 3); // the alpha channel
}
