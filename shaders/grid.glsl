// Put in front of the HNI shaders: reads grids from the atlas. docs/hni.md gives the layout.
uniform highp usampler2D image;

const float UNIT = 0.01;

// Places are counted from the start of the atlas.
struct Grid {
    uvec4 xs, ys, zs;
    ivec3 counts;
    int cells;       // a pixel
    int part, links; // texels
};

uvec4 texel_at(int place) {
    return texelFetch(image, ivec2(place & 2047, place >> 11), 0);
}

ivec3 counts_of(uint word) {
    return ivec3(uvec3(word) >> uvec3(0, 4, 8) & 15u);
}

// `part` is where the part that holds the body starts.
Grid body_of(uvec4 head, int part) {
    return Grid(texel_at(part + int(head.y & 0xffffu)), texel_at(part + int(head.y >> 16)),
                texel_at(part + int(head.z & 0xffffu)), counts_of(head.x), 4 * part + int(head.w & 0xfffffu), part,
                int(head.z >> 16));
}

vec3 size_of(Grid g) {
    return vec3(ivec3(uvec3(g.xs.w, g.ys.w, g.zs.w) >> 16));
}
