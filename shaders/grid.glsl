// Reads the grids of HNI images from the atlas texture. An HNI (hierarchical non-uniform texture image; Kuang et al.,
// 2013) stores a building as nested grids, whose cells are empty, solid, or a reference to another grid that tiles the
// cell. docs/hni.md describes the layout: a "pixel" is a 32-bit word, and a "texel" is four of them. An image has up to
// four parts, which arrive separately. A grid has a header of one texel, and a body that may lie in a later part.
uniform highp usampler2D atlas;

const float HNI_UNIT = 0.01; // metres

struct Grid {
    uvec4 xs, ys, zs;   // for each axis, eight 16-bit coordinates at which its cells end
    ivec3 counts;       // cells along each axis
    int cells;          // the atlas pixel of its first cell
    int part;           // the atlas texel at which the part with its body starts
    int reference_base; // the texel of that part from which its references count
};

int high_half(uint word) {
    return BITS(int(word), 16, 16);
}

uvec4 atlas_texel(int index) {
    return texelFetch(atlas, data_texel(index), 0);
}

// Returns the cells along each axis, from four bits each of a header's first word.
ivec3 unpack_counts(uint word) {
    return ivec3(word & 15u, BITS(int(word), 4, 4), BITS(int(word), 8, 4));
}

// `part` is the atlas texel at which the part with the grid's body starts. The header locates the three axes in texels
// from there, and the cells in pixels, of which a texel has 4.
Grid load_grid(uvec4 header, int part) {
    uvec4 xs = atlas_texel(part + int(header.y & 0xffffu));
    uvec4 ys = atlas_texel(part + high_half(header.y));
    uvec4 zs = atlas_texel(part + int(header.z & 0xffffu));
    return Grid(xs, ys, zs, unpack_counts(header.x), 4 * part + int(header.w & 0xfffffu), part, high_half(header.z));
}

// An axis repeats its last coordinate, so the eighth is always the grid's size.
vec3 grid_size(Grid grid) {
    return vec3(high_half(grid.xs.w), high_half(grid.ys.w), high_half(grid.zs.w));
}
