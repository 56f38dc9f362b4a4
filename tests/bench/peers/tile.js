// `node tile.js CITY.glb FOLDER X,Y,Z` converts a city to 3D Tiles 1.1 around the origin X,Y,Z, in FOLDER/meshopt and
// FOLDER/draco. The tree is a quadtree with REPLACE refinement. A tile's geometric error is what its simplification and
// its reduced texture really lose.
import { mkdirSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { chartsOf, texelCount, texelSize } from "./atlas.js";
import { encodeContent } from "./content.js";
import { boundsOf, merge, simplify, triangleCount } from "./mesh.js";
import { readSource } from "./source.js";

// The budget of a tile, and the precision of its positions in metres.
const TILE_TRIANGLES = 16384, TILE_TEXELS = 1 << 20, STEP = 0.01, CODECS = ["meshopt", "draco"];
const [path, folder, origin] = process.argv.slice(2);
const { features, images } = await readSource(path, origin.split(",").map(Number));
const totals = { tiles: 0, leaves: 0, triangles: 0, finest: { meshopt: 0, draco: 0 } };

/** Converts bounds with y up to a 3D Tiles bounding box, with z up. */
function volumeOf({ min, max }) {
    const middle = axis => (min[axis] + max[axis]) / 2, half = axis => (max[axis] - min[axis]) / 2 + STEP;
    return { box: [middle(0), -middle(2), middle(1), half(0), 0, 0, 0, half(2), 0, 0, 0, half(1)].map(v => Number(v.toFixed(2))) };
}

/** Writes a tile's content in both codecs, and returns its entry for tileset.json. */
async function writeTile(mesh, bounds, error, scale, children) {
    const uri = `${totals.tiles++}.glb`, tile = { boundingVolume: volumeOf(bounds), geometricError: Number(error.toPrecision(3)), children };
    if (!mesh.indices.length) return tile;
    const content = await encodeContent(mesh, images, scale, Math.max(STEP, error / 8));
    for (const codec of CODECS) {
        writeFileSync(`${folder}/${codec}/${uri}`, content[codec]);
        if (!children) totals.finest[codec] += gzipSync(content[codec], { level: 9 }).length - content.textureBytes;
    }
    return { ...tile, content: { uri } };
}

/** Makes a parent tile. It has a quarter of its children's triangles, or up to half while that fits the budget. */
async function parentOf(children, bounds) {
    const merged = merge(children.map(child => child.mesh)), count = triangleCount(merged);
    const { mesh, error } = await simplify(merged, Math.max(count / 4, Math.min(count / 2, TILE_TRIANGLES)), images.length > 0);
    const shapeError = error + Math.max(...children.map(child => child.shapeError));
    const scale = Math.min(Math.sqrt(TILE_TEXELS / texelCount(chartsOf(mesh))), 1), blur = scale < 1 ? texelSize(mesh) / scale / 2 : 0;
    const tileError = Math.max(shapeError, blur, STEP, ...children.map(child => child.tile.geometricError));
    return { mesh, shapeError, tile: await writeTile(mesh, bounds, tileError, scale, children.map(child => child.tile)) };
}

/** Splits features into the quadrants around the middle of their centres, and drops the empty ones. */
function quarters(items) {
    const middles = items.map(item => item.middle), groups = [[], [], [], []];
    const [x, z] = [0, 1].map(axis => (middles.reduce((a, m) => Math.min(a, m[axis]), Infinity) + middles.reduce((a, m) => Math.max(a, m[axis]), -Infinity)) / 2);
    for (const item of items) groups[(item.middle[0] > x) + 2 * (item.middle[1] > z)].push(item);
    return groups.filter(group => group.length);
}

/** Writes the subtree of these features. Returns its root's mesh, simplification error and tile. */
async function build(items) {
    const meshes = items.map(item => item.mesh), bounds = boundsOf(meshes), groups = quarters(items);
    const sum = key => items.reduce((total, item) => total + item[key], 0);
    let node;
    if (groups.length === 1 || (sum("triangles") <= TILE_TRIANGLES && sum("texels") <= 2 * TILE_TEXELS)) {
        const mesh = merge(meshes);
        totals.leaves++;
        totals.triangles += triangleCount(mesh);
        node = { mesh, shapeError: 0, tile: await writeTile(mesh, bounds, 0, 1) };
    } else {
        const children = [];
        for (const group of groups) children.push(await build(group));
        node = await parentOf(children, bounds);
    }
    // A heavy tile gets lighter ones above it, for as long as they are much lighter.
    for (let before = Infinity; triangleCount(node.mesh) > 2 * TILE_TRIANGLES && triangleCount(node.mesh) < before / 2;) {
        before = triangleCount(node.mesh);
        node = await parentOf([node], bounds);
    }
    return node;
}

for (const codec of CODECS) mkdirSync(`${folder}/${codec}`, { recursive: true });
const { tile } = await build(features.map(mesh => {
    const { min, max } = boundsOf([mesh]);
    return { mesh, middle: [(min[0] + max[0]) / 2, (min[2] + max[2]) / 2], triangles: triangleCount(mesh), texels: images.length && texelCount(chartsOf(mesh)) };
}));
const tileset = { asset: { version: "1.1" }, geometricError: 1e6, root: { ...tile, refine: "REPLACE" } };
for (const codec of CODECS) writeFileSync(`${folder}/${codec}/tileset.json`, JSON.stringify(tileset));
console.log(JSON.stringify(totals));
