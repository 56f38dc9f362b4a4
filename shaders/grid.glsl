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

int high_half(uint word) {
    return BITS(int(word), 16, 16);
}

uvec4 texel_at(int place) {
    return texelFetch(image, ivec2(place & 2047, BITS(place, 11, 20)), 0);
}

ivec3 counts_of(uint word) {
    return ivec3(word & 15u, BITS(int(word), 4, 4), BITS(int(word), 8, 4));
}

// `part` is where the part that holds the body starts.
Grid body_of(uvec4 head, int part) {
    return Grid(texel_at(part + int(head.y & 0xffffu)), texel_at(part + high_half(head.y)),
                texel_at(part + int(head.z & 0xffffu)), counts_of(head.x), 4 * part + int(head.w & 0xfffffu), part,
                high_half(head.z));
}

vec3 size_of(Grid g) {
    return vec3(high_half(g.xs.w), high_half(g.ys.w), high_half(g.zs.w));
}
