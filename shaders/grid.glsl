// Put in front of both HNI shaders: reads grids from the atlas.
uniform highp usampler2D image;

const float UNIT = 0.01;

struct Grid {
    uvec4 xs, ys, zs;
    ivec3 counts;
    int texel;
};

// `first` is where the chunk's image starts in the atlas.
uvec4 texel_at(int first, int texel) {
    int place = first + (texel & 0xffff);
    return texelFetch(image, ivec2(place & 2047, place >> 11), 0);
}

ivec3 counts_of(uint word) {
    return ivec3(uvec3(word) >> uvec3(0, 8, 16) & 15u);
}

Grid grid_at(int first, int texel) {
    uvec4 head = texel_at(first, texel);
    return Grid(texel_at(first, texel + int(head.y)), texel_at(first, texel + int(head.z)),
                texel_at(first, texel + int(head.w)), counts_of(head.x), texel);
}

vec3 size_of(Grid g) {
    return vec3(ivec3(uvec3(g.xs.w, g.ys.w, g.zs.w) >> 16));
}
