// After grid.glsl
// Put in front of both ray casters (Kuang et al., 2013).
// The paper keeps a stack. We keep none: a ray that leaves a linked cell starts again from the block's grid,
// whose axes come from the vertex shader.
flat in vec3 block_eye;
flat in vec2 block_turn;
flat in vec4 block_paint;
flat in ivec4 block_parts;  // where each starts; below 0 for one that has not arrived
flat in ivec4 block_places; // its grid's counts, cells and links, and its palette
flat in uvec4 block_xs, block_ys, block_zs;
#if STYLING
flat in float block_code;
#else
const float block_code = 1.0;
#endif
#if STYLING == 2
flat in mat3 block_undo;
#endif

const float NUDGE = 6e-7; // past a boundary, to find the cell beyond it: a share of the block, just above rounding
const uint EMPTY = 0u, LINK = 1u, SOLID = 2u, POSED = 3u, KIND = 3u;
const int ENDLESS = 15;
// A tile's size in allowed errors: where it is only its summary, and where it starts to blend into it.
const float SUMMARY_BELOW = 1.5, SUMMARY_FROM = 4.0;

// In the block's units. It starts where it meets the box, where floats are fine enough.
struct Ray {
    vec3 start, way;
    vec3 crossed;  // the axis that it came in by
    float entry;   // how far the start is from the eye, along `forward`
    float allowed; // error there
};

Grid block_grid() {
    return Grid(block_xs, block_ys, block_zs, counts_of(uint(block_places.x)), block_places.y, block_parts.x, block_places.z);
}

vec3 never_zero(vec3 way) {
    return mix(way, vec3(1e-7), lessThan(abs(way), vec3(1e-7)));
}

Ray ray_into(vec3 size, vec3 ray) {
#if STYLING == 2
    ray = block_undo * ray;
#endif
    vec3 way = never_zero(vec3(dot(block_turn, ray.xy), block_turn.x * ray.y - block_turn.y * ray.x, ray.z));
    vec3 entries = (step(way, vec3(0)) * size - block_eye) / way;
    float entry = max(max(entries.x, entries.y), max(entries.z, near / UNIT)), range = entry * length(ray);
#if STYLING == 2
    ray = inverse(block_undo) * ray;
#endif
#if STYLING
    // Where no style shows a facade, every tile is its summary.
    vec3 p = ray * (entry * UNIT);
    vec4 weights = level_weights(BUILDINGS, saliency_in(min(block_code, 0.749), p, distance_in(region_map, region_place, p)));
    if (block_code < 1.0 && dot(weights, vec4(lessThan(level_styles[BUILDINGS], vec4(MAP)))) == 0.0) range = 1e12;
#endif
    return Ray(block_eye + way * entry, way,
               entries.z >= entry ? vec3(0, 0, 1) : entries.y >= entry ? vec3(0, 1, 0) : vec3(1, 0, 0), entry,
               tolerance * range * clamp(range * UNIT / throttle_distance, 1.0, THROTTLE_FAR_GAIN));
}

vec3 out_of_block(vec3 v) {
    return vec3(block_turn.x * v.x - block_turn.y * v.y, dot(block_turn.yx, v.xy), v.z);
}

// A vector as a tile sees it that has been turned counter-clockwise.
vec3 into_turned(vec3 v, int turns) {
    v.xy = (turns & 1) == 0 ? v.xy : vec2(v.y, -v.x);
    v.xy = (turns & 2) == 0 ? v.xy : -v.xy;
    return v;
}

float least(vec3 v) {
    return min(v.x, min(v.y, v.z));
}

uint word_of(uvec4 words, int index) {
    uvec2 pair = (index & 2) == 0 ? words.xy : words.zw;
    return (index & 1) == 0 ? pair.x : pair.y;
}

uint pixel_at(int place) {
    return word_of(texelFetch(image, ivec2(BITS(place, 2, 11), BITS(place, 13, 18)), 0), place);
}

vec4 colour_at(int place) {
    return bytes_of(pixel_at(place));
}

// Where cell `index` ends; 0 for cell -1.
float end_of(uvec4 axis, int index) {
    uvec2 pair = (index & 4) == 0 ? axis.xy : axis.zw;
    uint word = (index & 2) == 0 ? pair.x : pair.y;
    int low = int(word & 0xffffu), high = high_half(word);
    return index < 0 ? 0.0 : float((index & 1) == 0 ? low : high);
}

vec3 ends_of(Grid g, ivec3 at) {
    return vec3(end_of(g.xs, at.x), end_of(g.ys, at.y), end_of(g.zs, at.z));
}

int cell_on(uvec4 axis, float position) {
    uint at = uint(int(clamp(position, 0.0, 65535.0)));
    ivec4 passed = ivec4(lessThanEqual(ivec4(axis & 0xffffu), ivec4(at))) + ivec4(lessThanEqual(axis, uvec4(at * 0x10000u + 0xffffu)));
    return (passed.x + passed.y) + (passed.z + passed.w);
}

uint cell_in(Grid g, vec3 p, out ivec3 at) {
    at = min(ivec3(cell_on(g.xs, p.x), cell_on(g.ys, p.y), cell_on(g.zs, p.z)), g.counts - 1);
    return pixel_at(g.cells + at.x + g.counts.x * at.y + (g.counts.x * g.counts.y) * at.z);
}

// The cells at whose ends a ray leaves the empty box around a cell.
ivec3 last_empty(uint cell, ivec3 at, vec3 way, out bvec3 endless) {
    int c = int(cell);
    ivec3 ahead = ivec3(BITS(c, 12, 4), BITS(c, 20, 4), BITS(c, 28, 4)), back = ivec3(BITS(c, 8, 4), BITS(c, 16, 4), BITS(c, 24, 4));
    endless = equal(back, ivec3(ENDLESS));
    ahead += at;
    back = at - 1 - back;
    return ivec3(way.x > 0.0 ? ahead.x : back.x, way.y > 0.0 ? ahead.y : back.y, way.z > 0.0 ? ahead.z : back.z);
}

// The texel that a link names.
int linked(Grid g, uint cell) {
    return g.part + ((g.links + high_half(cell)) & 0xffff);
}

int part_of(uvec4 head) {
    return int(word_of(uvec4(block_parts), BITS(int(head.w), 20, 2)));
}

// `holder` is the grid that links to the head.
int summaries_of(Grid holder, uvec4 head) {
    return 4 * holder.part + BITS(int(head.x), 12, 20);
}

float tile_size_of(uvec4 head) {
    return intBitsToFloat(BITS(int(head.w), 22, 8) * 0x200000 + 0x3f800000);
}

int look_of(uint cell) {
    return block_places.w + BITS(int(cell), 8, 16);
}

// How much of a tile's own detail shows over its summary.
float detail_of(float tile_size, float allowed) {
    return smoothstep(SUMMARY_BELOW, SUMMARY_FROM, tile_size / max(allowed, 1e-9));
}

vec3 shade_block(vec4 material, vec3 normal, vec3 p) {
    return shade(painted(tinted(material, HNI_TINT, uint(block_parts.x)), block_paint), out_of_block(normal), p);
}
