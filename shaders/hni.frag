// After grid.glsl
// Casts a ray through a hierarchical non-uniform texture (Kuang et al., 2013). protocol/hni.h gives the layout.
//
// The paper keeps a stack. We keep none: a ray that leaves a tiled cell starts again from the block's grid,
// whose axes come from the vertex shader.
// The depth test sees the box, not the hit. Blocks do not overlap, so the order is the same, and a hidden
// block is rejected before it is cast. The hit's depth goes to a second target.
flat in vec3 block_eye;
flat in vec2 block_turn;
flat in ivec4 block_texels;
flat in uvec4 block_xs, block_ys, block_zs;

layout(location = 0) out vec4 pixel;
layout(location = 1) out uint nearness;

const float NUDGE = 6e-7; // past a boundary, to find the cell beyond it: a share of the block, just above rounding
const int MOST_STEPS = 96;
const uint EMPTY = 0u, LINK = 1u, SOLID = 2u;
const int ENDLESS = 15, SUMMARIES = 4, CELLS = 10;
// A tile's size in allowed errors: where it is only its summary, and where it starts to blend into it.
const float SUMMARY_BELOW = 1.5, SUMMARY_FROM = 4.0;

// A ray within the window that a grid tiles. The block's grid is its own window.
struct Walk {
    vec3 start, way, window;
    int turns;
};

// How far the ray has come, and the axis of the block that it crossed last.
float t;
vec3 crossed, margin;

uint word_of(uvec4 words, int index) {
    uvec2 pair = (index & 2) == 0 ? words.xy : words.zw;
    return (index & 1) == 0 ? pair.x : pair.y;
}

uint pixel_at(int texel, int index) {
    return word_of(texel_at(block_texels.x, texel + (index >> 2)), index);
}

vec4 material_at(int texel, int index) {
    return vec4(ivec4(uvec4(pixel_at(texel, index)) >> uvec4(0, 8, 16, 24) & 255u)) / 255.0;
}

// Where cell `index` ends; 0 for cell -1.
float end_of(uvec4 axis, int index) {
    uint word = word_of(axis, index >> 1);
    return index < 0 ? 0.0 : float(int((index & 1) == 0 ? word & 0xffffu : word >> 16));
}

vec3 ends_of(Grid g, ivec3 at) {
    return vec3(end_of(g.xs, at.x), end_of(g.ys, at.y), end_of(g.zs, at.z));
}

int cell_on(uvec4 axis, float position) {
    ivec4 at = ivec4(position);
    ivec4 passed = ivec4(lessThanEqual(ivec4(axis & 0xffffu), at)) + ivec4(lessThanEqual(ivec4(axis >> 16), at));
    return (passed.x + passed.y) + (passed.z + passed.w);
}

float least(vec3 v) {
    return min(v.x, min(v.y, v.z));
}

// A vector as a tile sees it that has been turned counter-clockwise.
vec3 into_turned(vec3 v, int turns) {
    v.xy = (turns & 1) == 0 ? v.xy : vec2(v.y, -v.x);
    v.xy = (turns & 2) == 0 ? v.xy : -v.xy;
    return v;
}

// Gives the cell that the ray is in, and moves the ray on if that is empty. Outside the window, all is empty.
uint look(Grid g, Walk w, bool tiled, out vec3 tile, out ivec3 at, out bool inside) {
    vec3 ahead = step(0.0, w.way), size = size_of(g), pace = 1.0 / w.way;
    vec3 p = w.way * t + (w.start + (2.0 * ahead - 1.0) * margin);
    // The first look may be a rounding error outside the side that the ray came in by.
    inside = all(notEqual(greaterThan(p, ahead * w.window), bvec3(ahead)));
    p = max(p, margin);
    tile = tiled ? floor(min(p, w.window - margin) * (1.0 / size)) * size : vec3(0);
    p -= tile;
    at = min(ivec3(cell_on(g.xs, p.x), cell_on(g.ys, p.y), cell_on(g.zs, p.z)), g.counts - 1);
    uint cell = pixel_at(g.texel, CELLS + at.x + g.counts.x * at.y + (g.counts.x * g.counts.y) * at.z);
    ivec3 forward_skip = ivec3(uvec3(cell) >> uvec3(12, 20, 28) & 15u);
    ivec3 back_skip = ivec3(uvec3(cell) >> uvec3(8, 16, 24) & 15u);
    ivec3 last = ivec3(ahead.x > 0.0 ? at.x + forward_skip.x : at.x - 1 - back_skip.x,
                       ahead.y > 0.0 ? at.y + forward_skip.y : at.y - 1 - back_skip.y,
                       ahead.z > 0.0 ? at.z + forward_skip.z : at.z - 1 - back_skip.z);
    vec3 exits = (mix(tile + ends_of(g, last), ahead * w.window, equal(back_skip, ivec3(ENDLESS))) - w.start) * pace;
    if (inside && (cell & 255u) == EMPTY) {
        t = least(exits);
        bool across_y = (exits.y <= exits.x) == ((w.turns & 1) == 0);
        crossed = exits.z <= t ? vec3(0, 0, 1) : across_y ? vec3(0, 1, 0) : vec3(1, 0, 0);
    }
    return inside ? cell : EMPTY;
}

Walk enter(Grid g, Walk w, vec3 tile, ivec3 at, uint link) {
    vec3 low = ends_of(g, at - 1);
    int turn = int(link >> 8) & 3;
    vec3 window = into_turned(ends_of(g, at) - low, turn);
    return Walk(into_turned(w.start - tile - low, turn) - min(window, 0.0), into_turned(w.way, turn), abs(window),
                w.turns + turn);
}

float tile_size_of(uint link) {
    return uintBitsToFloat(((link >> 10 & 63u) << 21) + 0x3f800000u);
}

void main() {
    Grid root = Grid(block_xs, block_ys, block_zs, counts_of(uint(block_texels.w)), block_texels.y);
    vec3 size = size_of(root), ray = ray_through(gl_FragCoord.xy);
    vec3 way = vec3(dot(block_turn, ray.xy), block_turn.x * ray.y - block_turn.y * ray.x, ray.z);
    way = mix(way, vec3(1e-7), lessThan(abs(way), vec3(1e-7)));
    vec3 entries = (step(way, vec3(0)) * size - block_eye) / way;
    float entry = max(max(entries.x, entries.y), max(entries.z, near / UNIT)), range = entry * length(ray);
    float allowed = tolerance * range * clamp(range * UNIT / throttle_distance, 1.0, THROTTLE_FAR_GAIN);
    // From here on the ray starts at the box, where floats are fine enough.
    Walk outer = Walk(block_eye + way * entry, way, size, 0), w;
    t = 0.0;
    crossed = entries.z >= entry ? vec3(0, 0, 1) : entries.y >= entry ? vec3(0, 1, 0) : vec3(1, 0, 0);
    margin = NUDGE * vec3(vec2(max(size.x, size.y)), size.z);

    int texel, steps = 0;
    float tile_size;
    uint cell;
    bool in_block, inside;
    do {
        vec3 tile;
        ivec3 at;
        cell = look(root, outer, false, tile, at, in_block);
        steps++;
        Grid g = root;
        w = outer;
        texel = root.texel;
        tile_size = 1e9;
        bool descends = (cell & 255u) == LINK;
        // Tested at its end, since llvmpipe runs a whole round of a loop before it sees that no ray is left.
        if (descends) do {
            w = enter(g, w, tile, at, cell);
            texel += int(cell >> 16);
            tile_size = tile_size_of(cell);
            descends = tile_size >= SUMMARY_BELOW * allowed;
            g = grid_at(block_texels.x, texel);
            if (descends) do {
                cell = look(g, w, true, tile, at, inside);
            } while (++steps < MOST_STEPS && inside && (cell & 255u) == EMPTY);
        } while (descends && steps < MOST_STEPS && (cell & 255u) == LINK);
    } while (steps < MOST_STEPS && in_block && (cell & 255u) == EMPTY);
    // A ray that runs out of steps shows the summary of where it is.
    if (!in_block) discard;

    vec3 normal = -sign(way) * crossed, seen = into_turned(normal, w.turns);
    int side = int(dot(abs(seen), vec3(0, 2, 4)) + max(seen.x + seen.y + seen.z, 0.0));
    float detail = (cell & 255u) == SOLID ? smoothstep(SUMMARY_BELOW, SUMMARY_FROM, tile_size / max(allowed, 1e-9)) : 0.0;
    vec4 material = mix(material_at(texel, SUMMARIES + side), material_at(block_texels.z, int(cell >> 8) & 0xffff), detail);
    normal.xy = vec2(block_turn.x * normal.x - block_turn.y * normal.y, dot(block_turn.yx, normal.xy));
    float depth = (entry + t) * UNIT;
    pixel = with_luma(shade(material, normal, ray * depth));
    nearness = floatBitsToUint(near / depth);
}
