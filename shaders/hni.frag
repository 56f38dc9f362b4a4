// After cast.glsl
// Casts a ray through a block of opaque cubes and whole tiles, as fast as can be.
// The depth test sees the box, not the hit. These blocks do not overlap, so the order is the same, and a hidden
// one is rejected before it is cast. The hit's depth goes to a second target.
layout(location = 0) out vec4 pixel;
layout(location = 1) out uint nearness;

const int MAX_STEPS = 96;

// A ray within the window that a grid tiles. The block's grid is its own window.
struct Walk {
    vec3 start, way, window;
    int turns;
};

// How far the ray has come, and the axis of the block that it crossed last.
float t;
vec3 crossed, margin;

// Gives the cell that the ray is in, and moves the ray on if that is empty. Outside the window, all is empty.
uint look(Grid g, Walk w, bool tiled, out vec3 tile, out ivec3 at, out bool inside) {
    vec3 ahead = step(0.0, w.way), size = size_of(g), pace = 1.0 / w.way;
    vec3 p = w.way * t + (w.start + (2.0 * ahead - 1.0) * margin);
    // The first look may be a rounding error outside the side that the ray came in by.
    inside = all(notEqual(greaterThan(p, ahead * w.window), bvec3(ahead)));
    p = max(p, margin);
    tile = tiled ? floor(min(p, w.window - margin) * (1.0 / size)) * size : vec3(0);
    uint cell = cell_in(g, p - tile, at);
    bvec3 endless;
    vec3 ends = tile + ends_of(g, last_empty(cell, at, w.way, endless));
    vec3 exits = (mix(ends, ahead * w.window, endless) - w.start) * pace;
    if (inside && (cell & KIND) == EMPTY) {
        t = least(exits);
        bool across_y = (exits.y <= exits.x) == ((w.turns & 1) == 0);
        crossed = exits.z <= t ? vec3(0, 0, 1) : across_y ? vec3(0, 1, 0) : vec3(1, 0, 0);
    }
    return inside ? cell : EMPTY;
}

Walk enter(Grid g, Walk w, vec3 tile, ivec3 at, uint link) {
    vec3 low = ends_of(g, at - 1);
    int turn = BITS(int(link), 8, 2);
    vec3 window = into_turned(ends_of(g, at) - low, turn);
    return Walk(into_turned(w.start - tile - low, turn) - min(window, 0.0), into_turned(w.way, turn), abs(window),
                w.turns + turn);
}

void main() {
    Grid root = block_grid();
    vec3 size = size_of(root), ray = ray_through(gl_FragCoord.xy);
    Ray r = ray_into(size, ray);
    Walk outer = Walk(r.start, r.way, size, 0), w;
    t = 0.0;
    crossed = r.crossed;
    margin = NUDGE * vec3(vec2(max(size.x, size.y)), size.z);

    int summaries = block_places.w, steps = 0;
    float tile_size;
    uint cell;
    bool in_block, inside;
    do {
        vec3 tile;
        ivec3 at;
        cell = look(root, outer, false, tile, at, in_block);
        steps++;
        // Rounding may put a point in a cell for one grid and outside it for the next. Another nudge settles that.
        margin *= 1.08;
        Grid g = root;
        w = outer;
        tile_size = 1e9;
        bool descends = (cell & KIND) == LINK;
        // Tested at its end, since llvmpipe runs a whole round of a loop before it sees that no ray is left.
        if (descends) do {
            w = enter(g, w, tile, at, cell);
            uvec4 head = texel_at(linked(g, cell));
            int part = part_of(head);
            summaries = summaries_of(g, head);
            tile_size = tile_size_of(head);
            descends = tile_size >= SUMMARY_BELOW * r.allowed && part >= 0;
            g = body_of(head, max(part, 0));
            if (descends) do {
                cell = look(g, w, true, tile, at, inside);
            } while (++steps < MAX_STEPS && inside && (cell & KIND) == EMPTY);
        } while (descends && steps < MAX_STEPS && (cell & KIND) == LINK);
    } while (steps < MAX_STEPS && in_block && (cell & KIND) == EMPTY);
    // A ray that runs out of steps shows the summary of the last tile that it was in.
    if (!in_block) discard;

    vec3 normal = -sign(r.way) * crossed, seen = into_turned(normal, w.turns);
    int side = int(dot(abs(seen), vec3(0, 2, 4)) + max(seen.x + seen.y + seen.z, 0.0));
    float detail = (cell & KIND) == SOLID ? detail_of(tile_size, r.allowed) : 0.0, depth = (r.entry + t) * UNIT;
    pixel = vec4(shade_block(mix(colour_at(summaries + side), colour_at(look_of(cell)), detail), normal, ray * depth), block_code);
    if (TINT == TINT_FEATURE) pixel = block_paint;
    nearness = floatBitsToUint(near / depth);
}
