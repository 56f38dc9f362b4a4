// After relief.glsl
// Casts a pixel's beam through the canopy of a relief tile. Each texel is a column that covers a share of its ground.
// Blended between the four columns of a cell, that share says how much of the beam is inside buildings, at any place
// and height. What it gains as the beam sinks past a column's top has hit roofs, and what it gains as the beam moves
// along has hit walls. Things smaller than a texel have inner walls too, which thin the beam as leaves do.
uniform highp usampler2D cells;
uniform highp sampler2D drawn_depths; // of the geometry and the ground
in vec3 leaving;
flat in vec3 low, high; // of the box

const int MAX_STEPS = 128;
const float SLOPE_STEPS = 64.0, WALL_STEPS = 16.0; // as in client/render/relief/canopy_cells.c
const float FULL_COVER = 240.0;                    // as in client/render/relief/canopy_covers.h
const vec3 CEILING_REACH = vec3(1, 4, 13);
// A beam with less than this share open is followed no further, and counts as wholly stopped. All cover is scaled
// alike: without that, towns seen against the sun come out too light.
const float STOPPED = 0.03;
// Where a texel grows from the metres of a house to those of a block, inner walls hide less ground than the baker's rays
// found. The gain that makes up for it is fitted to references of Tokyo from several sides.
const float HOUSE_TEXEL = 8.0, BLOCK_TEXEL = 40.0, BLOCK_WALL_GAIN = 1.25;
// Pixels over which the top of a column is smoothed, seen from the side.
const float SOFTNESS = 0.7;
// Where the cover rises by this much in a texel, a cell is the side of a street or of a lone building, and all its
// inner walls face the way that it falls.
const float EDGE_RISE = 0.5;

// What the beam has hit: the shares of it, and sums that are weighted by those.
float roofs = 0.0, outer_walls = 0.0, open = 1.0, to_roofs = 0.0, to_walls = 0.0;
float entered = 1.0; // the share that was open where it came into the box
vec2 outer_normal = vec2(0);
float per_mean_climb; // of the beam, over a rise of 1 in any direction

vec4 numbers_of(uint word) {
    int w = int(word);
    return vec4(w & 255, BITS(w, 8, 8), BITS(w, 16, 8), BITS(w, 24, 8));
}

// Takes the beam on from `t` for so long, by one sample of the cell at `place`. `tops` are the heights of
// its columns above the beam there, `drop` is how far the beam sinks, and `soft` is its own height.
void take_step(vec4 covers, vec4 tops, float drop, float soft, float density, vec2 place, vec2 way, float t, float span) {
    vec4 weights = vec4(1.0 - place.x, place.x, 1.0 - place.x, place.x) * vec4(vec2(1.0 - place.y), place.yy) * covers;
    float sharpness = 1.0 / soft;
    vec4 below = clamp(tops * (1.0 / max(drop, soft)) + 0.5, 0.0, 1.0), sharp = tops * sharpness + 0.5;
    float half_drop = 0.5 * drop * sharpness, during = dot(weights, below);
    float before = dot(weights, clamp(sharp - half_drop, 0.0, 1.0)), after = dot(weights, clamp(sharp + half_drop, 0.0, 1.0));
    // What is inside buildings already has hit them in the box before. A wall on the border of two tiles is in neither,
    // though, so a beam that is wholly inside must be stopped here.
    if (t == 0.0) entered = open = 1.0 - before * (1.0 - smoothstep(0.8, 1.0, before));
    float roof = open * (after - before) / max(1.0 - before, 0.01);

    vec4 standing = covers * below;
    vec2 rise = mix(standing.yz - standing.xx, standing.ww - standing.zy, place.yx);
    float climb = dot(rise, way), steepness = length(rise), outer = max(climb, 0.0);
    // The share steepness / EDGE_RISE of the inner walls is parallel to the edge. Those stop a beam by the cosine of its
    // angle to them, whose mean over all ways is 2 / pi.
    float inner = density * during * (1.0 + (abs(climb) * per_mean_climb - steepness) / max(steepness, EDGE_RISE));
    float thickness = (outer + inner) * span / max(1.0 - during, 0.12);
    float thinning = 1.0 + thickness * (1.0 + thickness * (0.5 + 0.25 * thickness)); // about exp(thickness)
    float left = min((open - roof) / thinning, 1.0 - after), wall = open - roof - left;

    float to_top = t + span * (1.0 - during / (after + 1e-6));
    to_roofs += roof * to_top;
    to_walls += wall * 0.5 * (to_top + t + span);
    float on_outer = wall * outer / (outer + inner + 1e-3);
    outer_normal -= rise * (on_outer / (steepness + 1e-5));
    outer_walls += on_outer;
    roofs += roof;
    open = left;
}

void cast_beam(vec3 start, vec3 way, float end, float soft) {
    float wall_gain = mix(1.0, BLOCK_WALL_GAIN, smoothstep(HOUSE_TEXEL, BLOCK_TEXEL, origin.w));
    float wall_step = wall_gain * length(way.xy) / (3.14159 * WALL_STEPS * WALL_STEPS);
    per_mean_climb = 1.571 / length(way.xy);
    float t = 0.0, min_open = DITHERS ? 1.0 - min_cover() : STOPPED;
    float sinking = 1.0 / max(-way.z, 1e-6), height_step = size.w / 65025.0, top_step = size.z / 255.0;
    vec3 skips = CEILING_REACH / max(abs(way.x), abs(way.y));
    vec2 last = size.xy, pace = 1.0 / way.xy, ahead = step(0.0, way.xy), nudge = normalize(way.xy) * 0.3;
    int steps = 0;
    // Tested at its end, as in hni.frag.
    do {
        vec2 place = start.xy + 0.5 + way.xy * t, corner = clamp(floor(place + nudge), vec2(0), last);
        uvec4 cell = texelFetch(cells, ivec2(corner), 0);
        place -= corner;
        vec2 exits = (ahead - place) * pace;
        float span = min(min(exits.x, exits.y), end - t);
        float height = start.z + way.z * t, over_ground = height, fall = -way.z;
#if SLOPES
        vec2 slope = (vec2(BITS(int(cell.z), 16, 8), BITS(int(cell.z), 24, 8)) - 128.0) * (1.0 / SLOPE_STEPS);
        fall += dot(slope, way.xy);
        over_ground -= float(int(cell.z) & 65535) * (top_step / 257.0) + dot(slope, place - 0.5);
        bool lands = over_ground < fall * span;
        span = lands ? max(over_ground, 0.0) / max(fall, 1e-6) : span;
#else
        const bool lands = false;
#endif
        vec4 heights = numbers_of(cell.x), extras = numbers_of(cell.w);
        float drop = max(fall * span, 0.0), middle = over_ground - 0.5 * drop;
        vec4 tops = heights * heights * height_step - middle;
        float density = extras.x * extras.x * wall_step;
        take_step(numbers_of(cell.y) * (1.0 / FULL_COVER), tops, drop, max(min(soft, middle), 1e-3), density, place + way.xy * (0.5 * span), way.xy, t, span);
        vec3 clear = min(skips, (height + way.z * span - 0.5 * soft - extras.yzw * top_step) * sinking);
        t = lands ? end : t + span + max(max(clear.x, clear.y), max(clear.z, 0.0));
    } while (++steps < MAX_STEPS && t < end - 1e-3 && open > min_open * entered);
}

void main() {
    vec3 behind = from_eye(leaving);
    float range = length(behind);
    vec3 way = behind / range;
    way += vec3(equal(way, vec3(0))) * 1e-9;
    vec3 back = (leaving - mix(low, high, lessThan(way, vec3(0)))) / way;
    float end = max(min(min(back.x, back.y), min(back.z, range / origin.w)), 0.0);
    vec3 start = leaving - way * end;
    // A shader that writes depth gets no early depth test, so the beam is cut short at what has been drawn.
    float nearness = 1.0 - texelFetch(drawn_depths, ivec2(gl_FragCoord.xy), 0).r;
    float drawn = near * (1.0 + NEARER) / max(nearness * dot(way, forward), 1e-20);
    end = clamp(end + (drawn - range) / origin.w, 0.0, end);
    cast_beam(start, way, end, min(SOFTNESS * range / (focal * origin.w) * length(way.xy), 1.0));
    float hit = entered - open, walls = hit - roofs;
    if (hit < min_cover() * entered || has_faded()) discard;

    float to_any = (to_roofs + to_walls) / hit;
    vec3 place = start + way * to_any, p = from_eye(place);
    vec2 roof_place = start.xy + way.xy * ((to_roofs + 1e-3 * to_any) / (roofs + 1e-3));
    vec2 wall_place = start.xy + way.xy * ((to_walls + 1e-3 * to_any) / (walls + 1e-3));
    vec4 roof = layer_at(roof_place, ROOFS);
    vec3 roof_normal = normal_of(layer_at(roof_place, MARKS).xy);
    // Of inner walls, which face all ways, a beam meets most those that face it: their mean normal is pi / 4 long.
    vec3 mean = vec3((outer_normal - normalize(way.xy) * (0.785 * (walls - outer_walls))) / (walls + 1e-6), 0.0);
    // Walls that face many ways take the sun as two halves, whose normals have the same mean.
    float facing = dot(mean, sun), spread = (mean.x * sun.y - mean.y * sun.x) * sqrt(max(1.0 / (dot(mean, mean) + 1e-6) - 1.0, 0.0));
    float sunlit = 0.5 * (max(facing + spread, 0.0) + max(facing - spread, 0.0));
    vec3 colour = roofs * shade_relief(vec4(roof.rgb, 0.0), roof.a, roof_normal, max(dot(roof_normal, sun), 0.0), p) +
                  walls * shade_relief(layer_at(wall_place, WALLS), roof.a, mean, sunlit, p);
    put(colour / hit, min(hit / ((1.0 - STOPPED) * entered), 1.0), place.xy, p, false);
    gl_FragDepth = 1.0 - near * (1.0 + NEARER) / dot(p, forward);
}
