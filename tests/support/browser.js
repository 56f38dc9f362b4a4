// Launches headless Chromium with software WebGL (SwiftShader), and compares its screenshots. VEDUTA_CHROMIUM can name
// the program.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

export function launch() {
    const executablePath = process.env.VEDUTA_CHROMIUM ?? process.env.PATH.split(delimiter).map(folder => join(folder, "chromium")).find(existsSync);
    return chromium.launch({ executablePath, args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"] });
}

/** Returns the RGBA bytes of a PNG, which the page decodes. */
export async function pixelsOf(page, png) {
    return Buffer.from(await page.evaluate(async text => {
        const image = await createImageBitmap(new Blob([Uint8Array.from(atob(text), c => c.charCodeAt(0))]));
        const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
        context.drawImage(image, 0, 0);
        return btoa(Array.from(context.getImageData(0, 0, image.width, image.height).data, byte => String.fromCharCode(byte)).join(""));
    }, png.toString("base64")), "base64");
}

/** Returns the mean absolute difference of two images' bytes, or Infinity if their sizes differ. */
export function difference(a, b) {
    return a.length === b.length ? a.reduce((sum, byte, i) => sum + Math.abs(byte - b[i]), 0) / a.length : Infinity;
}
