// Packs a texture atlas for one 3D Tiles tile: the parts of the source images that its triangles use, at its scale.
import sharp from "sharp";
import { IMAGE, UV, STRIDE } from "./mesh.js";

// Texels of padding around each chart, so that filtering does not reach its neighbours.
const MARGIN = 1;

/** Returns the charts: for each connected set of textured triangles, its vertices and its rectangle in the image.
 * The sets are found by union-find. */
export function chartsOf({ vertices, indices }) {
    const parents = Uint32Array.from({ length: vertices.length / STRIDE }, (_, i) => i), charts = new Map();
    const root = i => parents[i] === i ? i : parents[i] = root(parents[i]);
    indices.forEach((index, corner) => parents[root(index)] = root(indices[corner - corner % 3]));
    for (let i = 0; i < parents.length; i++) {
        const [image, x, y] = vertices.subarray(i * STRIDE + IMAGE, i * STRIDE + UV + 2);
        if (image < 0) continue;
        if (!charts.has(root(i))) charts.set(root(i), { image, members: [], left: x, top: y, right: x, bottom: y });
        const chart = charts.get(root(i));
        chart.members.push(i);
        Object.assign(chart, {
            left: Math.floor(Math.min(chart.left, x)), top: Math.floor(Math.min(chart.top, y)),
            right: Math.ceil(Math.max(chart.right, x)), bottom: Math.ceil(Math.max(chart.bottom, y)),
        });
    }
    return [...charts.values()];
}

export const texelCount = charts => charts.reduce((sum, c) => sum + (c.right - c.left) * (c.bottom - c.top), 0);

/** Returns the mean side of a source texel, in metres. */
export function texelSize({ vertices, indices }) {
    let metres = 0, texels = 0;
    for (let corner = 0; corner < indices.length; corner += 3) {
        const [a, b, c] = Array.from(indices.subarray(corner, corner + 3), i => vertices.subarray(i * STRIDE, (i + 1) * STRIDE));
        const cross = (i, k) => (b[i] - a[i]) * (c[k] - a[k]) - (b[k] - a[k]) * (c[i] - a[i]);
        if (a[IMAGE] < 0) continue;
        metres += Math.hypot(cross(0, 1), cross(1, 2), cross(2, 0));
        texels += Math.abs(cross(UV, UV + 1));
    }
    return texels ? Math.sqrt(metres / texels) : 0;
}

/** Gives each box an x and a y by shelf packing, the tallest first. Returns the size of the atlas. */
function arrange(boxes) {
    const area = boxes.reduce((sum, box) => sum + box.width * box.height, 0);
    const width = boxes.reduce((widest, box) => Math.max(widest, box.width), Math.ceil(Math.sqrt(area)));
    let x = 0, y = 0, height = 0;
    for (const box of boxes.sort((a, b) => b.height - a.height)) {
        if (x + box.width > width) [x, y] = [0, height];
        Object.assign(box, { x, y });
        x += box.width;
        height = Math.max(height, y + box.height);
    }
    return { width, height };
}

/** Copies a chart into the atlas, scaled down with a box filter. */
function copy(box, from, to, scale) {
    const span = (start, i, size) => {
        const first = Math.min(Math.max(Math.floor(start + (i - MARGIN) / scale), 0), size - 1);
        return [first, Math.min(Math.max(Math.floor(start + (i + 1 - MARGIN) / scale), first + 1), size)];
    };
    for (let y = 0; y < box.height; y++) {
        const [top, bottom] = span(box.top, y, from.height);
        for (let x = 0; x < box.width; x++) {
            const [left, right] = span(box.left, x, from.width);
            for (let channel = 0; channel < 3; channel++) {
                let sum = 0;
                for (let row = top; row < bottom; row++)
                    for (let column = left; column < right; column++) sum += from.rgb[3 * (row * from.width + column) + channel];
                to.rgb[3 * ((box.y + y) * to.width + box.x + x) + channel] = Math.round(sum / (bottom - top) / (right - left));
            }
        }
    }
}

/** Returns the atlas as WebP, and the texture coordinates of each vertex in it. */
export async function packAtlas(mesh, images, scale) {
    const side = length => Math.ceil(length * scale) + 2 * MARGIN;
    const boxes = chartsOf(mesh).map(c => ({ ...c, width: side(c.right - c.left), height: side(c.bottom - c.top) }));
    const { width, height } = arrange(boxes), rgb = Buffer.alloc(3 * width * height, 128);
    const uvs = new Float32Array(mesh.vertices.length / STRIDE * 2);
    for (const box of boxes) {
        copy(box, images[box.image], { width, rgb }, scale);
        for (const i of box.members) {
            const [x, y] = mesh.vertices.subarray(i * STRIDE + UV, i * STRIDE + UV + 2);
            uvs.set([(box.x + MARGIN + (x - box.left) * scale) / width, (box.y + MARGIN + (y - box.top) * scale) / height], 2 * i);
        }
    }
    return { uvs, webp: await sharp(rgb, { raw: { width, height, channels: 3 } }).webp({ quality: 75 }).toBuffer() };
}
