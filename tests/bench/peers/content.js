// Encodes a 3D Tiles tile's content as GLB, once with meshopt and once with Draco. It has positions, colours or a
// texture, and feature ids, but no normals.
import { Document, Logger, NodeIO } from "@gltf-transform/core";
import { EXTTextureWebP, KHRDracoMeshCompression } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { pack } from "gltfpack";
import { packAtlas } from "./atlas.js";
import { boundsOf, COLOUR, extentOf, FEATURE, IMAGE, part, POSITION, STRIDE } from "./mesh.js";

const io = new NodeIO().setLogger(new Logger(Logger.Verbosity.ERROR)).registerExtensions([EXTTextureWebP, KHRDracoMeshCompression])
    .registerDependencies({ "draco3d.encoder": await draco.createEncoderModule() });

/** Extracts one attribute of `size` values from the interleaved vertices, as a typed array of the class `Kind`. */
function column({ vertices }, first, size, Kind, convert = value => value) {
    return new Kind(vertices.length / STRIDE * size).map((_, i) => convert(vertices[Math.floor(i / size) * STRIDE + first + i % size]));
}

/** Returns the mesh as a glTF document, with one primitive for its textured triangles and one for the rest. `ids` is
 * filled with each feature's id within the tile. */
async function toDocument(mesh, images, scale, ids) {
    const document = new Document(), buffer = document.createBuffer(), shape = document.createMesh();
    const accessor = (type, array) => document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
    const idOf = feature => ids.get(feature) ?? ids.set(feature, ids.size).get(feature);
    for (const isTextured of [false, true]) {
        const submesh = part(mesh, mesh.indices.filter(index => mesh.vertices[index * STRIDE + IMAGE] >= 0 === isTextured));
        if (!submesh.indices.length) continue;
        const material = document.createMaterial().setMetallicFactor(0);
        const primitive = document.createPrimitive().setMaterial(material).setIndices(accessor("SCALAR", submesh.indices))
            .setAttribute("POSITION", accessor("VEC3", column(submesh, POSITION, 3, Float32Array)))
            .setAttribute("_FEATURE_ID_0", accessor("SCALAR", column(submesh, FEATURE, 1, Uint16Array, idOf)));
        if (isTextured) {
            const { uvs, webp } = await packAtlas(submesh, images, scale);
            document.createExtension(EXTTextureWebP).setRequired(true);
            material.setBaseColorTexture(document.createTexture().setImage(webp).setMimeType("image/webp"));
            // These are GL's LINEAR_MIPMAP_LINEAR, LINEAR and CLAMP_TO_EDGE.
            material.getBaseColorTextureInfo().setMinFilter(9987).setMagFilter(9729).setWrapS(33071).setWrapT(33071);
            primitive.setAttribute("TEXCOORD_0", accessor("VEC2", uvs));
        } else {
            primitive.setAttribute("COLOR_0", accessor("VEC3", column(submesh, COLOUR, 3, Uint8Array, light => Math.round(255 * light))).setNormalized(true));
        }
        shape.addPrimitive(primitive);
    }
    document.getRoot().setDefaultScene(document.createScene().addChild(document.createNode().setMesh(shape)));
    return document;
}

/** Adds EXT_mesh_features to a GLB's JSON chunk. Both encoders keep the id attribute, but neither knows the
 * extension. The file's length is at byte 8 and the JSON's at byte 12, and the JSON starts at byte 20. */
function declareFeatures(bytes, featureCount) {
    const glb = Buffer.from(bytes), end = 20 + glb.readUInt32LE(12), json = JSON.parse(glb.subarray(20, end));
    json.extensionsUsed.push("EXT_mesh_features");
    for (const primitive of json.meshes.flatMap(mesh => mesh.primitives)) {
        if (primitive.attributes._FEATURE_ID_0 === undefined) throw new Error("a tile has lost its feature ids");
        primitive.extensions = { ...primitive.extensions, EXT_mesh_features: { featureIds: [{ featureCount, attribute: 0 }] } };
    }
    const text = JSON.stringify(json), padded = Buffer.from(text.padEnd(Math.ceil(text.length / 4) * 4));
    const patched = Buffer.concat([glb.subarray(0, 20), padded, glb.subarray(end)]);
    patched.writeUInt32LE(patched.length, 8);
    patched.writeUInt32LE(padded.length, 12);
    return patched;
}

/** Returns both GLBs, and the size of their texture. `step` is the precision in metres. gltfpack has at most 16
 * bits, so it stores a very wide tile more coarsely. */
export async function encodeContent(mesh, images, scale, step) {
    const ids = new Map(), document = await toDocument(mesh, images, scale, ids), plain = await io.writeBinary(document);
    const bits = Math.max(Math.ceil(Math.log2(extentOf(boundsOf([mesh])) / step)), 4);
    let meshopt;
    await pack(["-i", "in.glb", "-o", "out.glb", "-cc", "-ce", "ext", "-kv", "-vp", String(Math.min(bits, 16))],
        { read: () => plain, write: (_, bytes) => meshopt = bytes.slice() });
    document.createExtension(KHRDracoMeshCompression).setRequired(true).setEncoderOptions({
        encodeSpeed: 0, decodeSpeed: 0, quantizationVolume: "mesh", quantizationBits: { POSITION: bits, TEX_COORD: 12 },
    });
    const textureBytes = document.getRoot().listTextures().reduce((sum, texture) => sum + texture.getImage().length, 0);
    return { meshopt: declareFeatures(meshopt, ids.size), draco: declareFeatures(await io.writeBinary(document), ids.size), textureBytes };
}
