// Requires hni_ray.glsl
// The fast ray caster for HNIs (hierarchical non-uniform texture images), which store buildings as nested grids. A
// block is one grid placed in the city. A cell is empty, solid, or a reference to another grid, whose repeats within
// the cell are tiles. A distant tile shows its summary: a mean material for each side. hni_ray.glsl explains the
// method.
//
// This shader draws only plain blocks, in which a solid cell is opaque and has no shape but its box, and a reference
// holds a whole number of tiles. It leaves gl_FragDepth alone, so the early depth test rejects a hidden block before
// any ray is cast. That test sees the box and not the hit, but plain blocks do not overlap, so their boxes and their
// hits are in the same order. The depth of the hit goes to a second target, from which hni_depth.frag later copies it.
layout(location = 0) out vec4 pixel;
layout(location = 1) out uint inverse_depth; // near / depth, as the bits of a float

// Bounds the cost of a ray, also in a damaged or cyclic image. A ray that runs out shows its last tile's summary.
const int MAX_STEPS = 96;

// The ray in the coordinates of one grid.
struct GridRay {
    vec3 start;
    vec3 direction;
    vec3 window;       // the size of the parent's cell that the grid tiles; for the block's grid, its own size
    int quarter_turns; // of the grid against the block
};

float t;           // how far the ray has come; the same in every grid
vec3 crossed_axis; // the axis of the block whose boundary it crossed last
vec3 margin;       // the nudge past a boundary, in HNI units (centimetres)

// Returns the cell that the ray is in, and sets its index and the corner of its tile. If the cell is empty, moves the
// ray to the end of the empty box. Outside the window, `inside` is false and every cell is empty.
uint march(Grid grid, GridRay ray, bool is_tiled, out vec3 tile_corner, out ivec3 index, out bool inside) {
    vec3 is_forward = step(0.0, ray.direction);
    vec3 size = grid_size(grid);
    vec3 inverse_direction = 1.0 / ray.direction;
    vec3 point = ray.direction * t + (ray.start + (2.0 * is_forward - 1.0) * margin);
    // Only the sides ahead are tested, since rounding may leave the point just outside the side that it came in by.
    inside = all(notEqual(greaterThan(point, is_forward * ray.window), bvec3(is_forward)));
    point = max(point, margin);
    tile_corner = is_tiled ? floor(min(point, ray.window - margin) * (1.0 / size)) * size : vec3(0);
    uint cell = find_cell(grid, point - tile_corner, index);

    bvec3 endless;
    vec3 ends = tile_corner + cell_ends(grid, empty_box_exit(cell, index, ray.direction, endless));
    vec3 exits = (mix(ends, is_forward * ray.window, endless) - ray.start) * inverse_direction;
    if (inside && (cell & CELL_KIND) == EMPTY) {
        t = min_component(exits);
        // An odd number of quarter turns swaps x and y.
        bool crosses_y = (exits.y <= exits.x) == ((ray.quarter_turns & 1) == 0);
        crossed_axis = exits.z <= t ? vec3(0, 0, 1) : crosses_y ? vec3(0, 1, 0) : vec3(1, 0, 0);
    }
    return inside ? cell : EMPTY;
}

// Takes the ray into the coordinates of the grid that a cell of `parent` refers to.
GridRay descend(Grid parent, GridRay ray, vec3 tile_corner, ivec3 index, uint reference) {
    vec3 cell_min = cell_ends(parent, index - 1);
    int quarter_turns = BITS(int(reference), 8, 2);
    vec3 window = into_rotated(cell_ends(parent, index) - cell_min, quarter_turns);
    vec3 start = into_rotated(ray.start - tile_corner - cell_min, quarter_turns) - min(window, 0.0);
    return GridRay(start, into_rotated(ray.direction, quarter_turns), abs(window), ray.quarter_turns + quarter_turns);
}

void main() {
    Grid root = root_grid();
    vec3 size = grid_size(root);
    vec3 view = view_ray(gl_FragCoord.xy);
    Ray ray = enter_block(size, view);
    GridRay root_ray = GridRay(ray.start, ray.direction, size, 0);
    t = 0.0;
    crossed_axis = ray.entry_axis;
    margin = NUDGE * vec3(vec2(max(size.x, size.y)), size.z);

    // The state of the innermost grid that the ray has reached.
    GridRay grid_ray;
    int summaries = BLOCK_PALETTE;
    float tile_size;
    uint cell;

    // The outer loop steps through the block's grid, the middle one descends a level, and the inner one steps through
    // that level. All are tested at their ends, since llvmpipe, Mesa's software renderer, runs a whole iteration before
    // it sees that no ray is left.
    int steps = 0;
    bool in_block, in_window;
    do {
        vec3 tile_corner;
        ivec3 index;
        cell = march(root, root_ray, false, tile_corner, index, in_block); // this grid is not tiled
        steps++;
        // Rounding may put a point inside a cell for one grid and outside it for the next. A growing nudge ends that.
        margin *= 1.08;
        Grid grid = root;
        grid_ray = root_ray;
        tile_size = 1e9; // the block's own grid always shows its detail
        bool descends = (cell & CELL_KIND) == REFERENCE;
        if (descends) do {
            grid_ray = descend(grid, grid_ray, tile_corner, index, cell);
            uvec4 header = atlas_texel(referenced_texel(grid, cell));
            int part = header_part(header);
            summaries = header_summaries(grid, header);
            tile_size = header_tile_size(header);
            descends = tile_size >= SUMMARY_ONLY_SIZE * ray.allowed_error && part >= 0;
            grid = load_grid(header, max(part, 0));
            if (descends) do {
                cell = march(grid, grid_ray, true, tile_corner, index, in_window); // tiled
            } while (++steps < MAX_STEPS && in_window && (cell & CELL_KIND) == EMPTY);
        } while (descends && steps < MAX_STEPS && (cell & CELL_KIND) == REFERENCE);
    } while (steps < MAX_STEPS && in_block && (cell & CELL_KIND) == EMPTY);
    if (!in_block) discard;

    vec3 normal = -sign(ray.direction) * crossed_axis;
    int side = summary_side(into_rotated(normal, grid_ray.quarter_turns));
    float detail = (cell & CELL_KIND) == SOLID ? detail_weight(tile_size, ray.allowed_error) : 0.0;
    float depth = (ray.entry_depth + t) * HNI_UNIT;
    vec4 material = mix(atlas_colour(summaries + side), atlas_colour(cell_appearance(cell)), detail);
    pixel = vec4(shade_block(material, normal, view * depth), block_alpha);
    if (TINT == TINT_FEATURE) pixel = block_colour;
    inverse_depth = floatBitsToUint(near / depth);
}
