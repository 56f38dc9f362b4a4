// Requires hni_ray.glsl
// The general ray caster for HNIs (hierarchical non-uniform texture images), which store buildings as nested grids. A
// block is one grid placed in the city. A cell is empty, solid, or a reference to another grid, whose repeats within
// the cell are tiles. A distant tile shows its summary: a mean material for each side. The grids are in the texture
// `atlas`. An "atlas pixel" is one 32-bit word of it, and an "atlas texel" is four of those. hni_ray.glsl explains the
// method.
//
// Unlike hni_plain.frag, this shader can draw any block. It handles solid cells with shapes (wedges, cylinders and so
// on), references with poses (any rotation and offset), bitmaps (2D textures and decals on cells) and glass, which it
// composites from front to back. A ray stops at what has been drawn already. The shader writes the depth of the last
// hit, and a premultiplied colour. docs/hni.md describes the layouts.
uniform highp sampler2D depths; // a copy of the depth buffer
flat in float block_fade;       // the fraction of its pixels that a fading block still has, or 1
layout(location = 0) out vec4 pixel;

// Bounds the cost of a ray, also in a damaged or cyclic image. A ray that runs out shows its last tile's summary.
const int MAX_STEPS = 256;
const float FAR = 1e30;
const float OPAQUE = 0.996; // within one step of a byte from 1

// A solid cell points to its appearance: the atlas pixels that describe its surface. The first is a material. A long
// appearance goes on with a pixel of transparency and flags, and then with five that locate its bitmap, if any.
const uint LONG_APPEARANCE = 4u;               // a flag in the cell
const uint HAS_BITMAP = 256u, IS_DECAL = 512u; // flags in the appearance's second pixel
const uint SHAPE_ROUND = 64u, SHAPE_INVERSE = 128u; // flags in a shape, which is a solid cell's top byte

// The ray in the coordinates of one grid. Values of t, and normals, are always those of the block.
struct GridRay {
    Grid grid;
    vec3 start;
    vec3 direction;
    vec3 repeats;    // 1 for each axis along which the grid is tiled, or else 0
    mat3 to_block;   // rotates from the grid's coordinates to the block's
    float end;       // the t at which the ray leaves this grid
    vec3 end_normal; // the normal of whatever it enters there
    int summaries;   // the atlas pixel of the grid's summaries
    float tile_size; // roughly the grid's longest side, or negative if its cells have not arrived
};

float t;       // how far the ray has come, as a difference in depth
float margin;  // the nudge past a boundary, in HNI units (centimetres)
float epsilon; // values of t that differ by less count as equal
vec3 normal;   // of the boundary that the ray crossed last

float max_component(vec3 v) {
    return -min_component(-v);
}

// Returns the unit vector along the axis on which `values` has the value `chosen`.
vec3 axis_with(vec3 values, float chosen) {
    return values.z == chosen ? vec3(0, 0, 1) : values.y == chosen ? vec3(0, 1, 0) : vec3(1, 0, 0);
}

vec3 nearest_axis(vec3 v) {
    return sign(v) * axis_with(abs(v), max_component(abs(v)));
}

// Ends the ray at the first of three planes, one for each axis, if that is sooner by more than rounding.
void clip_ray(inout GridRay ray, vec3 exits) {
    if (min_component(exits + margin / abs(ray.direction)) >= ray.end) return;
    ray.end = min_component(exits);
    ray.end_normal = ray.to_block * (-sign(ray.direction) * axis_with(exits, ray.end));
}

void advance_to_end(GridRay ray) {
    t = max(t, ray.end);
    normal = ray.end_normal;
}

vec4 summary_material(GridRay ray) {
    return atlas_colour(ray.summaries + summary_side(nearest_axis(normal * ray.to_block)));
}

// Takes the ray into the grid that a cell refers to, and advances t to that grid. Returns false if it misses.
// `cell_ray` ends where the cell does.
bool descend(GridRay cell_ray, vec3 cell_min, uint cell, out GridRay child) {
    int texel = referenced_texel(cell_ray.grid, cell);
    int quarter_turns = int(cell >> 8);
    mat3 axes = transpose(mat3(into_rotated(vec3(1, 0, 0), quarter_turns), into_rotated(vec3(0, 1, 0), quarter_turns),
                               vec3(0, 0, 1)));
    vec3 child_origin = cell_min;
    child = cell_ray;
    child.repeats = vec3(1);
    if ((cell & CELL_KIND) == POSED_REFERENCE) {
        // A pose is four texels. Three have an axis and one coordinate of the offset. The fourth locates the grid's
        // header, and has a bit for each axis along which the grid repeats.
        vec4 x = uintBitsToFloat(atlas_texel(texel));
        vec4 y = uintBitsToFloat(atlas_texel(texel + 1));
        vec4 z = uintBitsToFloat(atlas_texel(texel + 2));
        uvec4 header_and_repeats = atlas_texel(texel + 3);
        axes = mat3(x.xyz, y.xyz, z.xyz);
        child_origin += vec3(x.w, y.w, z.w);
        child.repeats = vec3(uvec3(header_and_repeats.y) >> uvec3(0, 1, 2) & 1u);
        texel = cell_ray.grid.part + int(header_and_repeats.x & 0xffffu);
    }

    uvec4 header = atlas_texel(texel);
    int part = header_part(header);
    child.grid = load_grid(header, max(part, 0));
    child.start = (cell_ray.start - child_origin) * axes;
    child.direction = without_zeros(cell_ray.direction * axes);
    child.to_block = cell_ray.to_block * axes;
    child.summaries = header_summaries(cell_ray.grid, header);
    child.tile_size = part < 0 ? -1.0 : header_tile_size(header);
    if (part < 0) return true;

    // The slab test against the grid's box, which is endless along the axes that repeat.
    vec3 size = grid_size(child.grid);
    vec3 is_forward = step(0.0, child.direction);
    bvec3 endless = bvec3(child.repeats);
    vec3 entries = mix(((1.0 - is_forward) * size - child.start) / child.direction, vec3(-FAR), endless);
    clip_ray(child, mix((is_forward * size - child.start) / child.direction, vec3(FAR), endless));
    float entry = max_component(entries);
    if (max(entry, t) >= child.end - epsilon) return false;
    if (entry > t + epsilon) normal = child.to_block * (-sign(child.direction) * axis_with(entries, entry));
    t = max(t, entry);
    return true;
}

// Intersects the ray with the shape in a solid cell. With u running from 0 to 1 along each axis that the shape tapers
// on, the shape is where the sum of u, or of u squared if it is round, is at most 1. Shape 0 is the whole cell.
// On a hit, advances t to it, and sets `exit` to the t at which the ray leaves the shape. `centre` is then the corner
// where u is 0, or FAR if the hit is on a side of the cell and not on the shape's own surface.
bool intersect_shape(uint shape, GridRay ray, vec3 cell_min, vec3 cell_size, out float exit, out vec3 centre) {
    // Bits 0 to 2 of a shape say on which axes it tapers, and bits 3 to 5 on which it is mirrored.
    vec3 tapers = vec3(uvec3(shape) >> uvec3(0, 1, 2) & 1u);
    vec3 flips = vec3(uvec3(shape) >> uvec3(3, 4, 5) & 1u);
    vec3 scale = tapers * (1.0 - 2.0 * flips) / cell_size;
    vec3 corner = cell_min + flips * cell_size;
    vec3 u = (ray.start + ray.direction * t - corner) * scale;
    vec3 du = ray.direction * scale;
    bool is_round = (shape & SHAPE_ROUND) != 0u;
    bool is_inverse = (shape & SHAPE_INVERSE) != 0u;

    // The interval of the ray that is inside the shape, counted from t.
    vec2 interval = vec2(-FAR, FAR);
    if (is_round) {
        float du_squared = max(dot(du, du), 1e-30);
        float to_closest = -dot(u, du) / du_squared;
        vec3 closest = u + du * to_closest;
        float closest_squared = dot(closest, closest);
        interval = closest_squared < 1.0 ? to_closest + vec2(-1, 1) * sqrt((1.0 - closest_squared) / du_squared)
                                         : vec2(FAR);
    } else if (shape != 0u) {
        float rate = dot(du, vec3(1));
        float to_plane = (1.0 - dot(u, vec3(1))) / (abs(rate) < 1e-20 ? 1e-20 : rate);
        interval = rate > -1e-20 ? vec2(-FAR, to_plane) : vec2(to_plane, FAR);
    }
    if (is_inverse) interval = interval.x > epsilon ? vec2(-FAR, interval.x) : vec2(interval.y, FAR);

    float entry = t + max(interval.x, 0.0);
    exit = min(t + interval.y, ray.end);
    centre = vec3(FAR);
    if (entry >= exit - epsilon && shape != 0u) return false;
    if (interval.x > epsilon) {
        vec3 outward = (is_round ? u + du * interval.x : vec3(1)) * scale;
        normal = ray.to_block * normalize(is_inverse ? -outward : outward);
        centre = corner;
    }
    t = entry;
    return true;
}

// Projects an offset from a bitmap's lower left corner onto the surface with the normal `facing`. Returns HNI units
// to the right and up. server/builder/nut/polygonise.c maps bitmaps in the same way.
vec2 bitmap_coordinates(vec3 offset, vec3 facing, bool is_round) {
    if (is_round) facing = nearest_axis(facing);
    vec3 tangent = abs(facing.z) > 0.999 ? vec3(1, 0, 0) : normalize(vec3(-facing.y, facing.x, 0));
    return vec2(dot(offset, tangent), dot(offset, cross(facing, tangent)));
}

// `first` is the atlas pixel of a mip level, and `size` its width and height, which are powers of two.
vec4 bitmap_pixel(int first, ivec2 size, ivec2 xy, bool repeats) {
    xy = repeats ? xy & (size - 1) : clamp(xy, ivec2(0), size - 1);
    return atlas_colour(first + xy.y * size.x + xy.x);
}

// Samples a bitmap bilinearly from the nearest mip level. `footprint` is the size of a screen pixel in uv.
vec4 sample_bitmap(int first, ivec2 size, vec2 uv, vec2 footprint, bool repeats) {
    const int MAX_LEVEL = 10;
    const float MAX_FOOTPRINT = 1.4; // bitmap pixels; about the square root of 2, which rounds the level
    for (int level = 0; level < MAX_LEVEL && any(greaterThan(size, ivec2(1))) &&
                        max_component((footprint * vec2(size)).xyy) > MAX_FOOTPRINT;
         level++) {
        first += size.x * size.y;
        size = max(size >> 1, 1);
    }
    vec2 xy = vec2(uv.x, 1.0 - uv.y) * vec2(size) - 0.5;
    vec2 weight = fract(xy);
    ivec2 low = ivec2(floor(xy));
    vec4 upper = mix(bitmap_pixel(first, size, low, repeats),
                     bitmap_pixel(first, size, low + ivec2(1, 0), repeats), weight.x);
    vec4 lower = mix(bitmap_pixel(first, size, low + ivec2(0, 1), repeats),
                     bitmap_pixel(first, size, low + 1, repeats), weight.x);
    return mix(upper, lower, weight.y);
}

// Returns the premultiplied colour of a solid cell's bitmap at the hit. A decal is placed in the cell's grid and
// shown once. Any other bitmap is placed in the block, and repeats. `centre` is from intersect_shape().
vec4 bitmap_at_hit(uint cell, Ray ray, GridRay cell_ray, vec3 cell_size, vec3 centre) {
    // After the material come the flags, the bitmap's first pixel in the kit (the part of the image that many buildings
    // share), its width and height on the surface, and the three coordinates of its lower left corner.
    int appearance = cell_appearance(cell);
    uint flags = atlas_pixel(appearance + 1);
    uint extent = atlas_pixel(appearance + 3);
    uint shape = cell >> 24;
    vec3 anchor = vec3(ivec3(atlas_pixel(appearance + 4), atlas_pixel(appearance + 5), atlas_pixel(appearance + 6)));
    vec3 in_block = ray.start + ray.direction * t;
    vec3 in_grid = cell_ray.start + cell_ray.direction * t;
    bool is_decal = (flags & IS_DECAL) != 0u;
    bool is_round = (shape & SHAPE_ROUND) != 0u && centre.x < FAR;

    vec2 uv = is_decal ? bitmap_coordinates(in_grid - anchor, normal * cell_ray.to_block, is_round)
                       : bitmap_coordinates(in_block - anchor, normal, is_round);
    // Around an upright round shape, which tapers in x and y, the bitmap is wrapped by arc length.
    if (is_round && !is_decal && (shape & 3u) == 3u && cell_ray.to_block[2].z > 0.999) {
        vec3 radial = cell_ray.to_block * (in_grid - centre);
        uv = vec2(atan(radial.y, radial.x) * 0.5 * (cell_size.x + cell_size.y), in_block.z - anchor.z);
    }
    vec2 uv_per_unit = 1.0 / vec2(extent & 0xffffu, extent >> 16);
    uv *= uv_per_unit;
    if (is_decal && any(notEqual(uv, clamp(uv, 0.0, 1.0)))) return vec4(0);

    float cosine = max(abs(dot(normalize(ray.direction), normal)), 0.05);
    float footprint = (ray.entry_depth + t) / focal * inversesqrt(cosine);
    int first = 4 * KIT_PART + int(atlas_pixel(appearance + 2) & 0xfffffu);
    ivec2 size = ivec2(1) << ivec2(flags >> 16 & 15u, flags >> 24 & 15u);
    return sample_bitmap(first, size, uv, footprint * uv_per_unit, !is_decal);
}

void main() {
    if (!passes_dither(gl_FragCoord.xy, block_fade)) discard;
    Grid root = root_grid();
    vec3 view = view_ray(gl_FragCoord.xy);
    vec3 block_size = grid_size(root);
    Ray ray = enter_block(block_size, view);

    // The ray ends at what has been drawn, or where it leaves the block.
    float depth_scale = block_fade < 1.0 ? 1.0 + FADING_BIAS : 1.0;
    float drawn_inverse_depth = max(1.0 - texelFetch(depths, ivec2(gl_FragCoord.xy), 0).r, 1e-20);
    float drawn_t = depth_scale * near / HNI_UNIT / drawn_inverse_depth - ray.entry_depth;
    if (drawn_t <= 0.0) discard;
    margin = 2.0 * NUDGE * max_component(block_size);
    GridRay root_ray = GridRay(root, ray.start, ray.direction, vec3(0), mat3(1), drawn_t, vec3(0), BLOCK_PALETTE, FAR);
    clip_ray(root_ray, (step(0.0, ray.direction) * block_size - ray.start) / ray.direction);

    GridRay grid_ray = root_ray;
    t = 0.0;
    epsilon = 0.5 * margin;
    normal = -sign(ray.direction) * ray.entry_axis;
    pixel = vec4(0);
    float last_hit_t = 0.0;
    float restart_t = -1.0;
    int medium = -1; // the appearance of the glass that the ray is in, so that its inner faces are not drawn

    for (int steps = 1; t < root_ray.end - epsilon && pixel.a < OPAQUE; steps++) {
        if (t >= grid_ray.end - epsilon) {
            grid_ray = root_ray;
            // Rounding may put a point inside a cell for one grid and outside it for the next. If the ray has not
            // moved since it last started again, a larger nudge ends that.
            margin *= t > restart_t ? 1.0 : 1.3;
            restart_t = t;
        }

        // Find the cell. `cell_ray` is in the coordinates of the cell's own tile, and ends with the cell or, if that
        // is empty, with the empty box around it.
        vec3 point = grid_ray.start + grid_ray.direction * t + sign(grid_ray.direction) * margin;
        vec3 period = grid_size(grid_ray.grid);
        vec3 is_forward = step(0.0, grid_ray.direction);
        GridRay cell_ray = grid_ray;
        cell_ray.start -= grid_ray.repeats * floor(point / period) * period;
        ivec3 index;
        uint cell = find_cell(grid_ray.grid, max(point + (cell_ray.start - grid_ray.start), 0.0), index);
        uint kind = cell & CELL_KIND;
        vec3 cell_min = cell_ends(grid_ray.grid, index - 1);
        vec3 cell_size = cell_ends(grid_ray.grid, index) - cell_min;
        bvec3 endless = bvec3(false);
        vec3 ends = kind == EMPTY ? cell_ends(grid_ray.grid, empty_box_exit(cell, index, grid_ray.direction, endless))
                                  : cell_min + is_forward * cell_size;
        clip_ray(cell_ray, mix((ends - cell_ray.start) / grid_ray.direction, vec3(FAR), endless));

        // Descend at a reference.
        bool shows_summary = grid_ray.tile_size < SUMMARY_ONLY_SIZE * ray.allowed_error || steps == MAX_STEPS;
        float exit = cell_ray.end;
        float cell_entry_t = t;
        GridRay child;
        if (!shows_summary && (kind & REFERENCE) != 0u && descend(cell_ray, cell_min, cell, child)) {
            if (t > cell_entry_t + epsilon) medium = -1;
            grid_ray = child;
            continue;
        }

        // Composite a hit behind the earlier ones, unless the ray merely goes on in the same glass.
        vec3 centre;
        bool hits = shows_summary ||
                    (kind == SOLID && intersect_shape(cell >> 24, cell_ray, cell_min, cell_size, exit, centre));
        if (hits && (shows_summary || cell_appearance(cell) != medium || t > cell_entry_t + epsilon)) {
            uint flags = !shows_summary && (cell & LONG_APPEARANCE) != 0u ? atlas_pixel(cell_appearance(cell) + 1) : 0u;
            vec4 material = atlas_colour(cell_appearance(cell));
            vec4 bitmap = vec4(0);
            // Bitmaps are in the kit, the part of the image that many buildings share, which may not have arrived.
            if ((flags & HAS_BITMAP) != 0u && KIT_PART >= 0)
                bitmap = bitmap_at_hit(cell, ray, cell_ray, cell_size, centre);
            material.rgb = material.rgb * (1.0 - bitmap.a) + bitmap.rgb;
            material = mix(summary_material(grid_ray), material,
                           shows_summary ? 0.0 : detail_weight(grid_ray.tile_size, ray.allowed_error));
            float transparency = float(flags & 255u) / 255.0 * (1.0 - bitmap.a);
            float opacity = TINT == TINT_NORMAL || TINT == TINT_FEATURE ? 1.0 : 1.0 - transparency;
            vec3 p = view * ((ray.entry_depth + t) * HNI_UNIT);
            pixel += (1.0 - pixel.a) * opacity * vec4(shade_block(material, normal, p), 1.0);
            last_hit_t = t;
        }

        // Go on from the back of the shape, or of the cell.
        medium = hits && exit >= cell_ray.end ? cell_appearance(cell) : -1;
        if (hits && exit < cell_ray.end) t = exit;
        else advance_to_end(cell_ray);
        if (shows_summary) break;
    }

    if (pixel.a == 0.0) discard;
    // Under a scenario (a file of drawing styles), the alpha is a code for what the pixel shows. But a blended block's
    // alpha must stay an opacity, so hni_pass.c then sets FADING for all those blocks.
    if (STYLING > 0 && FADING == 0) pixel.a = block_alpha;
    if (TINT == TINT_FEATURE) pixel = block_colour;
    gl_FragDepth = 1.0 - depth_scale * near / ((ray.entry_depth + last_hit_t) * HNI_UNIT);
}
