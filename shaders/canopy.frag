// Requires relief.glsl
// Ray casts the canopy of a relief tile, which is a square of the far-field height field. The canopy is the buildings
// and all else that stands on the ground, filtered into one column for each texel.
//
// A texel may hold many houses, so a column is not solid. It has a height, and a cover: the fraction of its ground that
// is built on. Interpolating the covers of the columns that reach above a point gives the occupancy there, which is
// the fraction of space that is inside buildings. A pixel is treated as a beam of many rays, of which a fraction is
// still `open`. The beam steps through cells, each of which lies between the centres of four columns, and loses rays:
//   - to roofs, as the occupancy rises because the beam sinks past the top of a column;
//   - to outer walls, as the occupancy rises along the beam's horizontal direction;
//   - to inner walls, which stand between the buildings within a texel. They thin the beam exponentially, as leaves
//     thin the light in a model of a forest.
// The loop only sums up how much hit what, and where. Roofs and walls are then each shaded once, at their mean hit, and
// the fraction of the beam that hit anything is the pixel's opacity. Lengths are in texels, unless a comment or a name
// gives another unit. Ranges, and `p`, are in metres.
uniform highp usampler2D cells;       // client/render/relief/canopy_cells.h describes the layout
uniform highp sampler2D drawn_depths; // a copy of the depth buffer, with the geometry and the ground
in vec3 box_exit;                     // where the view ray leaves the box that canopy.vert drew
flat in vec3 box_min, box_max;

const int MAX_STEPS = 128; // cells; bounds the cost of a beam

// The bytes that stand for a slope of 1, a wall density of 1 and a cover of 1, as in
// client/render/relief/canopy_cells.c and canopy_covers.h.
const float SLOPE_STEPS = 64.0, WALL_STEPS = 16.0, FULL_COVER = 240.0;
const vec3 CEILING_RADII = vec3(1, 4, 13); // cells; see the empty-space skipping below

// A beam with less than this fraction open is followed no further, and counts as wholly stopped. All opacities are
// scaled up to match: without that, towns seen against the sun come out too light.
const float STOPPED = 0.03;
// HOUSE_TEXEL and BLOCK_TEXEL are the widths of a house and of a city block, in metres. As a texel grows from one to
// the other, its inner walls hide less ground here than they did when the builder sampled the city with rays. The gain
// that makes up for it is fitted to reference images of Tokyo from several sides.
const float HOUSE_TEXEL = 8.0, BLOCK_TEXEL = 40.0, BLOCK_WALL_GAIN = 1.25;
// Pixels over which the top of a column is smoothed, seen from the side.
const float SOFTNESS = 0.7;
// Where the occupancy changes by this much per texel, a cell is the side of a street or of a lone building, and all
// its inner walls are taken to run along that edge.
const float EDGE_GRADIENT = 0.5;

// These four are fractions of the beam.
float open = 1.0;            // has hit nothing yet
float open_at_entry = 1.0;   // was open where it came into the box
float roof_hits = 0.0;       // has hit roofs
float outer_wall_hits = 0.0; // has hit outer walls
// Sums over the hits, each weighted by the fraction that hit: of t, the distance along the beam, and of the normals of
// outer walls.
float roof_t_sum = 0.0;
float wall_t_sum = 0.0;
vec2 outer_normal_sum = vec2(0);
// 1 over the mean of |dot(u, direction.xy)| for all horizontal unit vectors u.
float inverse_mean_cosine;

// Returns the four bytes of a word, lowest first, each from 0 to 255.
vec4 unpack_bytes(uint word) {
    int bits = int(word);
    return vec4(bits & 255, BITS(bits, 8, 8), BITS(bits, 16, 8), BITS(bits, 24, 8));
}

// Attenuates the beam over the segment from `t` to `t + span` within one cell, by one sample at its midpoint `uv`.
// `tops` are the heights of the four columns above that midpoint, `drop` is how far the beam sinks over the segment,
// `beam_height` is its own vertical extent, and `density` is the extinction by inner walls at an occupancy of 1.
void attenuate(vec4 covers, vec4 tops, float drop, float beam_height, float density, vec2 uv, vec2 direction, float t,
               float span) {
    // The occupancy at the start of the segment, on average over it, and at its end.
    vec4 weights = vec4(1.0 - uv.x, uv.x, 1.0 - uv.x, uv.x) * vec4(vec2(1.0 - uv.y), uv.yy) * covers;
    float sharpness = 1.0 / beam_height;
    vec4 below_top = clamp(tops * (1.0 / max(drop, beam_height)) + 0.5, 0.0, 1.0);
    vec4 below_top_at_midpoint = tops * sharpness + 0.5;
    float half_drop = 0.5 * drop * sharpness;
    float during = dot(weights, below_top);
    float before = dot(weights, clamp(below_top_at_midpoint - half_drop, 0.0, 1.0));
    float after = dot(weights, clamp(below_top_at_midpoint + half_drop, 0.0, 1.0));

    // Rays that start inside buildings have hit them in the box before. But a wall on the border of two tiles is in
    // neither, so a beam that starts wholly inside counts as open, and is stopped here.
    if (t == 0.0) {
        open = 1.0 - before * (1.0 - smoothstep(0.8, 1.0, before));
        open_at_entry = open;
    }
    float roof = open * (after - before) / max(1.0 - before, 0.01);

    // The extinction by outer walls is the rise of the occupancy along the beam.
    vec4 standing = covers * below_top;
    vec2 gradient = mix(standing.yz - standing.xx, standing.ww - standing.zy, uv.yx);
    float climb = dot(gradient, direction);
    float steepness = length(gradient);
    float outer = max(climb, 0.0);
    // The fraction steepness / EDGE_GRADIENT of the inner walls runs along the edge. Those stop the beam by the cosine
    // of its angle to their normal, and the others by the mean of that cosine over all directions.
    float alignment = (abs(climb) * inverse_mean_cosine - steepness) / max(steepness, EDGE_GRADIENT);
    float inner = density * during * (1.0 + alignment);

    // The Beer-Lambert law, within the space between the buildings. No more can stay open than that space.
    float thickness = (outer + inner) * span / max(1.0 - during, 0.12);
    float thinning = 1.0 + thickness * (1.0 + thickness * (0.5 + 0.25 * thickness)); // about exp(thickness)
    float still_open = min((open - roof) / thinning, 1.0 - after);
    float wall = open - roof - still_open;

    // Roofs are hit where the beam passes the tops, and walls midway through the rest of the segment.
    float roof_t = t + span * (1.0 - during / (after + 1e-6));
    roof_t_sum += roof * roof_t;
    wall_t_sum += wall * 0.5 * (roof_t + t + span);
    float outer_wall = wall * outer / (outer + inner + 1e-3);
    outer_normal_sum -= gradient * (outer_wall / (steepness + 1e-5));
    outer_wall_hits += outer_wall;
    roof_hits += roof;
    open = still_open;
}

// Steps the beam from cell to cell, until it has gone as far as `end` or is stopped. `direction` is a unit vector.
void cast_beam(vec3 start, vec3 direction, float end, float beam_height) {
    // Walls that face all directions alike present 1 / pi of their area to a horizontal ray.
    float wall_gain = mix(1.0, BLOCK_WALL_GAIN, smoothstep(HOUSE_TEXEL, BLOCK_TEXEL, TEXEL_METRES));
    float density_scale = wall_gain * length(direction.xy) / (3.14159 * WALL_STEPS * WALL_STEPS);
    inverse_mean_cosine = 1.571 / length(direction.xy); // the mean of |cos| is 2 / pi
    float min_open = DITHERS ? 1.0 - min_opacity() : STOPPED;
    float t_per_drop = 1.0 / max(-direction.z, 1e-6);
    float height_scale = TALLEST_COLUMN / (255.0 * 255.0);
    float ceiling_scale = CANOPY_TOP / 255.0;
    vec3 max_skips = CEILING_RADII / max(abs(direction.x), abs(direction.y));
    vec2 inverse_direction = 1.0 / direction.xy;
    vec2 is_forward = step(0.0, direction.xy);
    vec2 nudge = normalize(direction.xy) * 0.3; // a cell that would only be clipped at its corner joins the next

    // The loop is tested at its end, since llvmpipe, Mesa's software renderer, runs a whole iteration before it sees
    // that no beam is left.
    float t = 0.0;
    int steps = 0;
    do {
        vec2 uv = start.xy + 0.5 + direction.xy * t;
        vec2 index = clamp(floor(uv + nudge), vec2(0), TILE_SIZE);
        uvec4 cell = texelFetch(cells, ivec2(index), 0);
        uv -= index;
        vec2 exits = (is_forward - uv) * inverse_direction;
        float span = min(min(exits.x, exits.y), end - t);

        // Columns stand on the ground, so the beam's height and descent are measured from the cell's ground plane.
        float z = start.z + direction.z * t;
        float over_ground = z;
        float descent = -direction.z;
#if SLOPED_GROUND
        vec2 slope = (vec2(BITS(int(cell.z), 16, 8), BITS(int(cell.z), 24, 8)) - 128.0) * (1.0 / SLOPE_STEPS);
        descent += dot(slope, direction.xy);
        over_ground -= float(int(cell.z) & 65535) * (ceiling_scale / 257.0) + dot(slope, uv - 0.5); // 65535 = 255 * 257
        bool lands = over_ground < descent * span;
        span = lands ? max(over_ground, 0.0) / max(descent, 1e-6) : span;
#else
        const bool lands = false;
#endif

        vec4 root_heights = unpack_bytes(cell.x); // stored as square roots
        vec4 walls_and_ceilings = unpack_bytes(cell.w);
        float drop = max(descent * span, 0.0);
        float midpoint_height = over_ground - 0.5 * drop;
        vec4 tops = root_heights * root_heights * height_scale - midpoint_height;
        float density = walls_and_ceilings.x * walls_and_ceilings.x * density_scale;
        attenuate(unpack_bytes(cell.y) * (1.0 / FULL_COVER), tops, drop, max(min(beam_height, midpoint_height), 1e-3),
                  density, uv + direction.xy * (0.5 * span), direction.xy, t, span);

        // Empty-space skipping: a ceiling is the highest top within a radius of the cell. Above one, the beam jumps
        // until it would sink to the ceiling or leave that radius.
        vec3 clearances = z + direction.z * span - 0.5 * beam_height - walls_and_ceilings.yzw * ceiling_scale;
        vec3 skips = min(max_skips, clearances * t_per_drop);
        t = lands ? end : t + span + max(max(skips.x, skips.y), max(skips.z, 0.0));
    } while (++steps < MAX_STEPS && t < end - 1e-3 && open > min_open * open_at_entry);
}

// Returns the Lambert term of walls that face many directions, from their mean normal. They are lit as two equal
// halves, whose unit normals have that mean.
float walls_sun_cosine(vec3 mean_normal) {
    float facing = dot(mean_normal, sun);
    float sideways = mean_normal.x * sun.y - mean_normal.y * sun.x;
    float spread = sideways * sqrt(max(1.0 / (dot(mean_normal, mean_normal) + 1e-6) - 1.0, 0.0));
    return 0.5 * (max(facing + spread, 0.0) + max(facing - spread, 0.0));
}

void main() {
    // The beam starts where the view ray enters the box, or at the eye if that is inside.
    vec3 to_exit = tile_to_eye(box_exit);
    float range = length(to_exit);
    vec3 direction = to_exit / range;
    direction += vec3(equal(direction, vec3(0))) * 1e-9; // so that it can be divided by
    vec3 back_to_sides = (box_exit - mix(box_min, box_max, lessThan(direction, vec3(0)))) / direction;
    float end = max(min(min(back_to_sides.x, back_to_sides.y), min(back_to_sides.z, range / TEXEL_METRES)), 0.0);
    vec3 start = box_exit - direction * end;

    // A shader that writes depth gets no early depth test, so the beam is cut short at what has been drawn.
    float drawn_inverse_depth = 1.0 - texelFetch(drawn_depths, ivec2(gl_FragCoord.xy), 0).r;
    float drawn_range = near * (1.0 + DEPTH_BIAS) / max(drawn_inverse_depth * dot(direction, forward), 1e-20);
    end = clamp(end + (drawn_range - range) / TEXEL_METRES, 0.0, end);

    cast_beam(start, direction, end, min(SOFTNESS * range / (focal * TEXEL_METRES) * length(direction.xy), 1.0));
    float hits = open_at_entry - open;
    float wall_hits = hits - roof_hits;
    if (hits < min_opacity() * open_at_entry || has_faded()) discard;

    // The mean hit gives the depth. Roofs and walls take their colours from their own mean hits.
    float mean_t = (roof_t_sum + wall_t_sum) / hits;
    vec3 mean_hit = start + direction * mean_t;
    vec3 p = tile_to_eye(mean_hit);
    vec2 roof_xy = start.xy + direction.xy * ((roof_t_sum + 1e-3 * mean_t) / (roof_hits + 1e-3));
    vec2 wall_xy = start.xy + direction.xy * ((wall_t_sum + 1e-3 * mean_t) / (wall_hits + 1e-3));
    vec4 roof = sample_layer(roof_xy, LAYER_ROOFS);
    // The roof layer's alpha is the fraction of the canopy that came from textured surfaces.
    float textured = roof.a;
    vec3 roof_normal = decode_normal(sample_layer(roof_xy, LAYER_NORMALS_AND_FLAGS).xy);
    // Of inner walls, a beam most often hits those that face it: their mean normal points back and is pi / 4 long.
    vec2 wall_normal_sum = outer_normal_sum - normalize(direction.xy) * (0.785 * (wall_hits - outer_wall_hits));
    vec3 wall_normal = vec3(wall_normal_sum / (wall_hits + 1e-6), 0.0);
    float wall_sun_cosine = walls_sun_cosine(wall_normal);

    vec3 roof_colour = shade_relief(vec4(roof.rgb, 0.0), textured, roof_normal, max(dot(roof_normal, sun), 0.0), p);
    vec3 wall_colour = shade_relief(sample_layer(wall_xy, LAYER_WALLS), textured, wall_normal, wall_sun_cosine, p);
    float opacity = min(hits / ((1.0 - STOPPED) * open_at_entry), 1.0);
    write_pixel((roof_hits * roof_colour + wall_hits * wall_colour) / hits, opacity, mean_hit.xy, p, false);
    gl_FragDepth = 1.0 - near * (1.0 + DEPTH_BIAS) / dot(p, forward);
}
