// Reads the GLB that `veduta export` wrote, so that Veduta and 3D Tiles have the same triangles, colours and features.
import { NodeIO } from "@gltf-transform/core";
import sharp from "sharp";
import { COLOUR, FEATURE, IMAGE, merge, UV, STRIDE } from "./mesh.js";

function meshOf(primitive, shift, feature, images) {
    const positions = primitive.getAttribute("POSITION").getArray(), uvs = primitive.getAttribute("TEXCOORD_0")?.getArray();
    const material = primitive.getMaterial(), colour = material.getBaseColorFactor().slice(0, 3);
    const image = images.findIndex(({ texture }) => texture === material.getBaseColorTexture());
    const vertices = new Float32Array(positions.length / 3 * STRIDE);
    for (let i = 0; i < positions.length / 3; i++) {
        const at = i * STRIDE;
        for (let axis = 0; axis < 3; axis++) vertices[at + axis] = positions[3 * i + axis] + shift[axis];
        vertices.set(colour, at + COLOUR);
        vertices[at + FEATURE] = feature;
        vertices[at + IMAGE] = image;
        if (uvs) vertices.set([uvs[2 * i] * images[image].width, uvs[2 * i + 1] * images[image].height], at + UV);
    }
    return { vertices, indices: Uint32Array.from(primitive.getIndices().getArray()) };
}

/** Returns a mesh for each feature, in metres from `origin` (east, north, up), and the images as RGB. */
export async function readSource(path, [east, north, up]) {
    const root = (await new NodeIO().read(path)).getRoot(), images = [];
    for (const texture of root.listTextures()) {
        const { data, info } = await sharp(texture.getImage()).removeAlpha().raw().toBuffer({ resolveWithObject: true });
        images.push({ texture, width: info.width, height: info.height, rgb: data });
    }
    const features = root.listNodes().map((node, feature) => {
        const [x, y, z] = node.getTranslation();
        return merge(node.getMesh().listPrimitives().map(primitive => meshOf(primitive, [x - east, y - up, z + north], feature, images)));
    });
    return { features, images };
}
