// Casts a ray through a hierarchical non-uniform texture (Kuang et al., 2013). protocol/hni.h gives the layout.
//
// The paper keeps a stack. We keep none: a ray that leaves a tiled cell starts again from the block's grid.
// The depth test sees the box, not the hit. Blocks do not overlap, so the order is the same, and a hidden
// block is rejected before it is cast. The hit's depth goes to a second target.
uniform highp usampler2D image;

flat in vec3 block_eye;
flat in vec2 block_turn;
flat in vec3 block_size;
flat in ivec3 block_texels;

layout(location = 0) out vec4 pixel;
layout(location = 1) out uint nearness;

const float UNIT = 0.01;
const float NUDGE = 6e-7; // past a boundary, to find the cell beyond it: a share of the block, just above rounding
const int MOST_STEPS = 96;
const uint EMPTY = 0u, LINK = 1u, SOLID = 2u;
const int ENDLESS = 15, SUMMARIES = 4, CELLS = 10;
// A tile's size in allowed errors: where it is only its summary, and where it starts to blend into it.
const float SUMMARY_BELOW = 1.5, SUMMARY_FROM = 4.0;

uvec4 texel_at(int texel) {
    int place = block_texels.x + (texel & 0xffff);
    return texelFetch(image, ivec2(place & 2047, place >> 11), 0);
}

uint word_of(uvec4 words, int index) {
    uvec2 pair = (index & 2) == 0 ? words.xy : words.zw;
    return (index & 1) == 0 ? pair.x : pair.y;
}

uint pixel_at(int texel, int index) {
    return word_of(texel_at(texel + (index >> 2)), index);
}

vec4 material_at(int texel, int index) {
    return vec4(uvec4(pixel_at(texel, index)) >> uvec4(0, 8, 16, 24) & 255u) / 255.0;
}

// Where cell `index` ends; 0 for cell -1.
float end_of(uvec4 axis, int index) {
    uint word = word_of(axis, index >> 1);
    return index < 0 ? 0.0 : float(int((index & 1) == 0 ? word & 0xffffu : word >> 16));
}

int cell_on(uvec4 axis, float position) {
    int at = int(position);
    ivec4 passed = ivec4(lessThanEqual(ivec4(axis & 0xffffu), ivec4(at))) +
                   ivec4(lessThanEqual(ivec4(axis >> 16), ivec4(at)));
    return passed.x + passed.y + passed.z + passed.w;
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

void main() {
    vec3 ray = ray_through(gl_FragCoord.xy);
    vec3 root_way = vec3(dot(block_turn, ray.xy), block_turn.x * ray.y - block_turn.y * ray.x, ray.z);
    root_way = mix(root_way, vec3(1e-7), lessThan(abs(root_way), vec3(1e-7)));
    vec3 entries = (step(root_way, vec3(0)) * block_size - block_eye) / root_way;
    float entry = max(max(entries.x, entries.y), max(entries.z, near / UNIT));
    // From here on the ray starts at the box, where floats are fine enough.
    vec3 root_start = block_eye + root_way * entry;
    vec3 crossed = entries.z >= entry ? vec3(0, 0, 1) : entries.y >= entry ? vec3(0, 1, 0) : vec3(1, 0, 0);
    float range = entry * length(ray);
    float allowed = tolerance * range * clamp(range * UNIT / throttle_distance, 1.0, THROTTLE_FAR_GAIN);

    // The ray within the window that the current grid tiles. The block's grid is its own window.
    vec3 start = root_start, way = root_way, window = block_size;
    int grid = block_texels.y, turns = 0, steps = 0;
    float t = 0.0, tile_size = 1e9;
    uint cell = EMPTY;
    bool in_root = true, done = false;
    while (!done) {
        uvec4 head = texel_at(grid);
        uvec4 xs = texel_at(grid + int(head.y)), ys = texel_at(grid + int(head.z)), zs = texel_at(grid + int(head.w));
        ivec3 counts = ivec3(uvec3(head.x) >> uvec3(0, 8, 16) & 15u);
        vec3 size = vec3(ivec3(uvec3(xs.w, ys.w, zs.w) >> 16));
        vec3 margin = NUDGE * vec3(vec2(max(block_size.x, block_size.y)), block_size.z);
        vec3 ahead = step(0.0, way), nudge = (2.0 * ahead - 1.0) * margin, pace = 1.0 / way;
        vec3 tile;
        ivec3 at;
        bool inside;
        do {
            vec3 p = start + way * t + nudge;
            // The first look may be a rounding error outside the side that the ray came in by.
            p = mix(min(p, window - margin), max(p, margin), greaterThan(way, vec3(0)));
            inside = least(min(p, window - p)) > 0.0;
            tile = floor(p / size) * size;
            p -= tile;
            at = min(ivec3(cell_on(xs, p.x), cell_on(ys, p.y), cell_on(zs, p.z)), counts - 1);
            cell = pixel_at(grid, CELLS + at.x + counts.x * (at.y + counts.y * at.z));
            ivec3 skip = ivec3(uvec3(cell) >> (uvec3(8, 16, 24) + 4u * uvec3(ahead)) & 15u);
            ivec3 last = at + (2 * ivec3(ahead) - 1) * skip + ivec3(ahead) - 1;
            vec3 wall = tile + vec3(end_of(xs, last.x), end_of(ys, last.y), end_of(zs, last.z));
            vec3 exits = (mix(wall, ahead * window, equal(skip, ivec3(ENDLESS))) - start) * pace;
            cell = inside ? cell : EMPTY;
            if (inside && (cell & 255u) == EMPTY) {
                t = least(exits);
                crossed = exits.z <= t ? vec3(0, 0, 1) : (exits.y <= t) == ((turns & 1) == 0) ? vec3(0, 1, 0) : vec3(1, 0, 0);
            }
        } while (++steps < MOST_STEPS && inside && (cell & 255u) == EMPTY);

        done = steps >= MOST_STEPS || (inside ? (cell & 255u) != LINK : in_root);
        if (!done && inside) {
            vec3 low = vec3(end_of(xs, at.x - 1), end_of(ys, at.y - 1), end_of(zs, at.z - 1));
            int turn = int(cell >> 8) & 3;
            window = into_turned(vec3(end_of(xs, at.x), end_of(ys, at.y), end_of(zs, at.z)) - low, turn);
            start = into_turned(start - tile - low, turn) - min(window, 0.0);
            window = abs(window);
            way = into_turned(way, turn);
            turns += turn;
            grid += int(cell >> 16);
            tile_size = exp2(float(int(cell >> 10) & 63) * 0.25);
            in_root = false;
            done = tile_size < SUMMARY_BELOW * allowed;
        } else if (!done) {
            start = root_start;
            way = root_way;
            window = block_size;
            grid = block_texels.y;
            turns = 0;
            tile_size = 1e9;
            in_root = true;
        }
    }
    // A ray that runs out of steps shows the summary of where it is.
    if ((cell & 255u) == EMPTY && steps < MOST_STEPS) discard;

    vec3 normal = -sign(root_way) * crossed, seen = into_turned(normal, turns);
    int side = int(dot(abs(seen), vec3(0, 2, 4)) + max(seen.x + seen.y + seen.z, 0.0));
    float detail = (cell & 255u) == SOLID ? smoothstep(SUMMARY_BELOW, SUMMARY_FROM, tile_size / max(allowed, 1e-9)) : 0.0;
    vec4 material = mix(material_at(grid, SUMMARIES + side), material_at(block_texels.z, int(cell >> 8) & 0xffff), detail);
    normal.xy = vec2(block_turn.x * normal.x - block_turn.y * normal.y, dot(block_turn.yx, normal.xy));
    float depth = (entry + t) * UNIT;
    pixel = with_luma(shade(material, normal, ray * depth));
    nearness = floatBitsToUint(near / depth);
}
