// Requires grid.glsl
// What the two HNI ray casters, hni_plain.frag and hni_general.frag, share. An HNI (hierarchical non-uniform texture
// image; Kuang et al., 2013) stores buildings as nested grids, whose cells are empty, solid, or a reference to another
// grid. An image arrives in up to four parts, which grid.glsl reads from one atlas texture. An "atlas pixel" is one
// 32-bit word of that texture, and an "atlas texel" is four of those.
//
// A block is one grid placed in the city, and hni.vert draws its box. A fragment's ray steps from cell to cell of that
// grid. An empty cell says how large an empty box it lies in, and the ray skips all of that. At a reference, the ray
// descends into the grid that tiles the cell. At a solid cell it has hit. A tile (one repeat of a grid) that is too
// small on screen, or has not arrived, is not entered: it shows its summary, which is one mean material for each of six
// sides.
//
// The paper keeps a stack of grids. Indexed arrays are slow in shaders, so here a ray that leaves a referenced grid
// starts again from the block's grid, whose axes come from the vertex shader.
flat in vec3 block_eye;      // the eye in the block's coordinates
flat in vec2 block_rotation; // cosine and sine of the block's angle about z
flat in vec4 block_colour;   // its colour from a selection or a legend, or with TINT_FEATURE its id for picking
flat in ivec4 block_parts;   // the atlas texel at which each part of its image starts, or -1 if that has not arrived
flat in ivec4 block_root;    // x to z: the counts (packed), `cells` and `reference_base` of its Grid; w: see below
flat in uvec4 block_xs, block_ys, block_zs; // the axes of its Grid
#if STYLING
flat in float block_alpha; // tells style.frag what the pixel shows: the theme code of saliency.glsl
#else
const float block_alpha = 1.0;
#endif
#if HAS_TRANSFORMS
flat in mat3 block_undeform; // the inverse of the deformation that a style applies to its building
#endif

// An appearance is the atlas pixels that describe a solid cell's surface, and a block's palette is its list of those.
#define BLOCK_PALETTE block_root.w // the atlas pixel of the block's first appearance
#define KIT_PART block_parts.w     // the part with the kit: the bitmaps and grids that many buildings share

// How far a point is moved past a boundary to find the cell beyond, as a fraction of the block's size. It is a few
// times the rounding error of a float.
const float NUDGE = 6e-7;

// The low two bits of a cell. Both kinds of reference have bit 0 set. A posed one rotates and offsets its grid freely.
const uint CELL_KIND = 3u;
const uint EMPTY = 0u, REFERENCE = 1u, SOLID = 2u, POSED_REFERENCE = 3u;
// As the extent of an empty box along an axis: it goes on through every tile.
const int ENDLESS = 15;
// Sizes of a tile, as multiples of the allowed error: under the first only its summary shows, and over the second
// only its detail. The two are blended in between.
const float SUMMARY_ONLY_SIZE = 1.5, FULL_DETAIL_SIZE = 4.0;

// A view ray in the block's coordinates and HNI units (centimetres). It starts at the box, where floats are precise
// enough, and not at the eye. Its parameter t is a difference in depth.
struct Ray {
    vec3 start;
    vec3 direction;
    vec3 entry_axis;     // a unit vector along the axis whose side it came in by
    float entry_depth;   // the depth of `start`
    float allowed_error; // the geometric error that may show at that distance
};

Grid root_grid() {
    ivec3 counts = unpack_counts(uint(block_root.x));
    return Grid(block_xs, block_ys, block_zs, counts, block_root.y, block_parts.x, block_root.z);
}

// Makes a direction safe to divide by.
vec3 without_zeros(vec3 direction) {
    return mix(direction, vec3(1e-7), lessThan(abs(direction), vec3(1e-7)));
}

// Takes a view ray into the block, and advances it to the box, or to the near plane if that is farther.
Ray enter_block(vec3 size, vec3 view) {
#if HAS_TRANSFORMS
    view = block_undeform * view;
#endif
    vec3 rotated = vec3(dot(block_rotation, view.xy), block_rotation.x * view.y - block_rotation.y * view.x, view.z);
    vec3 direction = without_zeros(rotated);
    vec3 entries = (step(direction, vec3(0)) * size - block_eye) / direction;
    float entry = max(max(entries.x, entries.y), max(entries.z, near / HNI_UNIT));
    float range = entry * length(view);
#if HAS_TRANSFORMS
    view = inverse(block_undeform) * view;
#endif
#if STYLING
    // Where no style shows facades, the block counts as very far away, so that every tile is its summary.
    const float LAST_BUILDING_CODE = 0.749; // 191 / 255
    vec3 p = view * (entry * HNI_UNIT);
    float saliency = decode_saliency(min(block_alpha, LAST_BUILDING_CODE), p, distance_to_region(p));
    vec4 weights = level_weights(THEME_BUILDING, saliency);
    if (block_alpha < KEEP_COLOUR && detailed_weight(weights, level_styles[THEME_BUILDING]) == 0.0) range = 1e12;
#endif
    vec3 entry_axis = entries.z >= entry ? vec3(0, 0, 1) : entries.y >= entry ? vec3(0, 1, 0) : vec3(1, 0, 0);
    float far_gain = clamp(range * HNI_UNIT / throttle_distance, 1.0, THROTTLE_FAR_GAIN);
    return Ray(block_eye + direction * entry, direction, entry_axis, entry, tolerance * range * far_gain);
}

vec3 block_to_world(vec3 v) {
    return vec3(block_rotation.x * v.x - block_rotation.y * v.y, dot(block_rotation.yx, v.xy), v.z);
}

// Takes a vector into the coordinates of a grid that is rotated counter-clockwise about z.
vec3 into_rotated(vec3 v, int quarter_turns) {
    v.xy = (quarter_turns & 1) == 0 ? v.xy : vec2(v.y, -v.x);
    v.xy = (quarter_turns & 2) == 0 ? v.xy : -v.xy;
    return v;
}

float min_component(vec3 v) {
    return min(v.x, min(v.y, v.z));
}

// Returns words[index & 3]. Here and below, selection avoids indexing a vector by a variable.
uint select_word(uvec4 words, int index) {
    uvec2 pair = (index & 2) == 0 ? words.xy : words.zw;
    return (index & 1) == 0 ? pair.x : pair.y;
}

// The low 2 bits of an index choose the word in a texel, the next 11 the texel's column, and the rest its row.
uint atlas_pixel(int index) {
    return select_word(texelFetch(atlas, ivec2(BITS(index, 2, 11), BITS(index, 13, 18)), 0), index);
}

vec4 atlas_colour(int index) {
    return unpack_unorm(atlas_pixel(index));
}

// Returns the coordinate at which cell `index` of an axis ends, which is 0 for cell -1. `axis` holds those ends as
// eight 16-bit numbers.
float cell_end(uvec4 axis, int index) {
    uvec2 pair = (index & 4) == 0 ? axis.xy : axis.zw;
    uint word = (index & 2) == 0 ? pair.x : pair.y;
    int low = int(word & 0xffffu);
    int high = high_half(word);
    return index < 0 ? 0.0 : float((index & 1) == 0 ? low : high);
}

vec3 cell_ends(Grid grid, ivec3 index) {
    return vec3(cell_end(grid.xs, index.x), cell_end(grid.ys, index.y), cell_end(grid.zs, index.z));
}

// Returns the cell of an axis that holds a coordinate, by counting the ends that are not beyond it. The high halves
// of the words are compared without unpacking them.
int cell_index(uvec4 axis, float coordinate) {
    uint value = uint(int(clamp(coordinate, 0.0, 65535.0)));
    ivec4 low_passed = ivec4(lessThanEqual(ivec4(axis & 0xffffu), ivec4(value)));
    ivec4 high_passed = ivec4(lessThanEqual(axis, uvec4(value * 0x10000u + 0xffffu)));
    ivec4 passed = low_passed + high_passed;
    return (passed.x + passed.y) + (passed.z + passed.w);
}

// Returns the cell that holds a point in the grid's coordinates, and sets its index.
uint find_cell(Grid grid, vec3 point, out ivec3 index) {
    index = ivec3(cell_index(grid.xs, point.x), cell_index(grid.ys, point.y), cell_index(grid.zs, point.z));
    index = min(index, grid.counts - 1);
    return atlas_pixel(grid.cells + index.x + grid.counts.x * index.y + (grid.counts.x * grid.counts.y) * index.z);
}

// For each axis, returns the cell at whose end a ray leaves the empty box around an empty cell, or sets `endless`. From
// bit 8 up, the cell has 4 bits each for how many cells the box extends toward -x, +x, -y, +y, -z and +z.
ivec3 empty_box_exit(uint cell, ivec3 index, vec3 direction, out bvec3 endless) {
    int bits = int(cell);
    ivec3 ahead = ivec3(BITS(bits, 12, 4), BITS(bits, 20, 4), BITS(bits, 28, 4));
    ivec3 back = ivec3(BITS(bits, 8, 4), BITS(bits, 16, 4), BITS(bits, 24, 4));
    endless = equal(back, ivec3(ENDLESS));
    ahead += index;
    back = index - 1 - back;
    return ivec3(direction.x > 0.0 ? ahead.x : back.x,
                 direction.y > 0.0 ? ahead.y : back.y,
                 direction.z > 0.0 ? ahead.z : back.z);
}

// Returns the atlas texel that a reference points to: a header, or the pose of a posed reference.
int referenced_texel(Grid grid, uint cell) {
    return grid.part + ((grid.reference_base + high_half(cell)) & 0xffff);
}

// Returns the atlas texel of the part with the grid's body, or -1 if that has not arrived.
int header_part(uvec4 header) {
    return int(select_word(uvec4(block_parts), BITS(int(header.w), 20, 2)));
}

// Returns the atlas pixel of a grid's six summaries. `parent` is the grid that refers to it.
int header_summaries(Grid parent, uvec4 header) {
    return 4 * parent.part + BITS(int(header.x), 12, 20);
}

// Returns roughly the longest side of a grid. The header has n for a side of 2^(n/4). Adding n to the bits of 1.0,
// two bits below the exponent, gives a piecewise linear estimate of that.
float header_tile_size(uvec4 header) {
    return intBitsToFloat(BITS(int(header.w), 22, 8) * 0x200000 + 0x3f800000);
}

// Returns which summary a face shows, in the order -x, +x, -y, +y, -z, +z. `axis` is its normal in the grid.
int summary_side(vec3 axis) {
    return int(dot(abs(axis), vec3(0, 2, 4)) + max(axis.x + axis.y + axis.z, 0.0));
}

// Returns the atlas pixel of a solid cell's appearance, which starts with its material.
int cell_appearance(uint cell) {
    return BLOCK_PALETTE + BITS(int(cell), 8, 16);
}

// Returns the weight of a tile's own detail against its summary, from 0 to 1.
float detail_weight(float tile_size, float allowed_error) {
    return smoothstep(SUMMARY_ONLY_SIZE, FULL_DETAIL_SIZE, tile_size / max(allowed_error, 1e-9));
}

// `normal` is in the block's coordinates.
vec3 shade_block(vec4 material, vec3 normal, vec3 p) {
    vec4 recoloured = apply_feature_colour(apply_tint(material, HNI_TINT, uint(block_parts.x)), block_colour);
    return shade(recoloured, block_to_world(normal), p);
}
