// The text of labels, as client/render/styling.h asks for it.
const HEIGHT = 48, MARGIN = 8, WIDEST = 1024, FONT = "24px system-ui, sans-serif";

/** @param {string} text */
export function letter(text) {
    const context = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
    if (!context) return new Uint8Array(HEIGHT);
    context.font = FONT;
    const width = Math.min(Math.ceil(context.measureText(text).width) + 2 * MARGIN, WIDEST);
    Object.assign(context.canvas, { width, height: HEIGHT });
    Object.assign(context, { font: FONT, textBaseline: "middle" }).fillText(text, MARGIN, HEIGHT / 2);
    return context.getImageData(0, 0, width, HEIGHT).data.filter((_, i) => i % 4 === 3);
}
