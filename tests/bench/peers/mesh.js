// Merges, cuts and simplifies the 3D Tiles tiler's meshes. A mesh is indexed triangles with y up, as in glTF: {
// vertices: Float32Array, indices: Uint32Array }.
import { MeshoptSimplifier } from "meshoptimizer";

/** The offset of each attribute in a vertex of STRIDE floats. IMAGE is -1 for no texture, and UV is in that image's
 * texels. */
export const POSITION = 0, COLOUR = 3, FEATURE = 6, IMAGE = 7, UV = 8, STRIDE = 10;

/** In simplification, a full-range change of one colour channel weighs as much as this fraction of the mesh's
 * extent. */
const COLOUR_WEIGHT = 0.003;

export const triangleCount = mesh => mesh.indices.length / 3;

export function merge(meshes) {
    const total = key => meshes.reduce((sum, mesh) => sum + mesh[key].length, 0);
    const vertices = new Float32Array(total("vertices")), indices = new Uint32Array(total("indices"));
    let values = 0, corners = 0;
    for (const mesh of meshes) {
        vertices.set(mesh.vertices, values);
        for (const index of mesh.indices) indices[corners++] = index + values / STRIDE;
        values += mesh.vertices.length;
    }
    return { vertices, indices };
}

/** Returns the mesh that has these indices, without the vertices that they do not use. */
export function part(mesh, corners) {
    const remap = new Int32Array(mesh.vertices.length / STRIDE).fill(-1);
    let count = 0;
    const indices = Uint32Array.from(corners, index => remap[index] < 0 ? remap[index] = count++ : remap[index]);
    const vertices = new Float32Array(count * STRIDE);
    remap.forEach((to, from) => to >= 0 && vertices.set(mesh.vertices.subarray(from * STRIDE, (from + 1) * STRIDE), to * STRIDE));
    return { vertices, indices };
}

export function boundsOf(meshes) {
    const min = [Infinity, Infinity, Infinity], max = [-Infinity, -Infinity, -Infinity];
    for (const { vertices } of meshes)
        for (let at = 0; at < vertices.length; at += STRIDE)
            for (let axis = 0; axis < 3; axis++) {
                min[axis] = Math.min(min[axis], vertices[at + axis]);
                max[axis] = Math.max(max[axis], vertices[at + axis]);
            }
    return { min, max };
}

export const extentOf = ({ min, max }) => Math.max(...max.map((high, axis) => high - min[axis]));

/** Returns a mesh of about `triangles` triangles, and its error in metres. Colour seams may collapse, but texture
 * seams may not. */
export async function simplify(mesh, triangles, isTextured) {
    await MeshoptSimplifier.ready;
    const { vertices, indices } = mesh, flags = ["ErrorAbsolute", "Prune", ...isTextured ? [] : ["Permissive"]];
    const colours = new Float32Array(vertices.length / STRIDE * 3).map((_, i) => vertices[Math.floor(i / 3) * STRIDE + COLOUR + i % 3]);
    const [kept, error] = MeshoptSimplifier.simplifyWithAttributes(indices, vertices, STRIDE, colours, 3, Array(3).fill(COLOUR_WEIGHT), null,
        3 * Math.min(Math.floor(triangles), triangleCount(mesh)), extentOf(boundsOf([mesh])) / 50, flags);
    return { mesh: part(mesh, kept), error };
}
