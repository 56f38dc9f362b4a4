// After relief.glsl
// Casts a pixel's beam through the canopy of a relief tile. Each texel is a column that covers a share of its ground.
// Blended between the four columns of a cell, that share says how much of the beam is inside buildings, at any place
// and height. What it gains as the beam sinks past a column's top has hit roofs, and what it gains as the beam moves
// along has hit walls. Things smaller than a texel have inner walls too, which thin the beam as leaves do.
uniform highp usampler2D cells;
in vec3 leaving;

const int MOST_STEPS = 200;
const float SLOPE_STEPS = 64.0, WALL_STEPS = 16.0; // as in client/render/relief_layers.c
const vec3 CEILING_REACH = vec3(1, 4, 13);
const vec4 IS_EAST = vec4(0, 1, 0, 1), IS_NORTH = vec4(0, 0, 1, 1);
// Pixels over which the top of a column is smoothed, seen from the side.
const float SOFTNESS = 0.7;

// What the beam has hit, as sums weighted by the shares of it that did.
float roofs = 0.0, walls = 0.0, open = 1.0, along = 0.0;
vec2 roof_place = vec2(0), wall_place = vec2(0), wall_normal = vec2(0);

vec4 numbers_of(uint word) {
    int w = int(word);
    return vec4(w & 255, BITS(w, 8, 8), BITS(w, 16, 8), BITS(w, 24, 8));
}

// The weight of each column, at a place in the cell of its own.
vec4 blend(vec4 x, vec4 y) {
    return (1.0 - abs(x - IS_EAST)) * (1.0 - abs(y - IS_NORTH));
}

vec2 middle_of(vec4 weights) {
    return vec2(weights.y + weights.w, weights.z + weights.w) / (dot(weights, vec4(1)) + 1e-9);
}

// Takes the beam from one place in a cell to another, with heights above the ground, from `t` for so long.
// `inside` is the share of it that was in buildings before, or negative where it has just come in.
void cross_cell(uvec4 cell, vec2 corner, vec3 from, vec3 to, float t, float span, vec3 way, float soft, inout float inside) {
    vec4 heights = numbers_of(cell.x), covers = numbers_of(cell.y) * (1.0 / 16.0);
    heights *= heights * (size.w / 65025.0);
    vec4 sharpness = 1.0 / (min(vec4(soft), heights) + 1e-3);
    vec4 before = clamp((heights - from.z) * sharpness + 0.5, 0.0, 1.0), after = clamp((heights - to.z) * sharpness + 0.5, 0.0, 1.0);
    vec4 passes = clamp((from.z - heights) * (1.0 / max(from.z - to.z, 1e-5)), 0.0, 1.0);
    vec4 at_top = covers * blend(from.x + (to.x - from.x) * passes, from.y + (to.y - from.y) * passes);
    vec4 at_end = covers * blend(to.xxxx, to.yyyy);
    vec4 on_roofs = at_top * max(after - before, 0.0), below = (at_top + at_end) * (1.0 - passes);
    // A wall on the border of two tiles belongs to neither, unless it stops the whole beam.
    if (inside < 0.0) {
        inside = dot(covers * before, blend(from.xxxx, from.yyyy));
        inside *= 1.0 - smoothstep(0.7, 1.0, inside);
    }
    float later = dot(at_end, after), roof = dot(on_roofs, vec4(1)), wall = max(later - inside - roof, 0.0);
    float share = open / max(max(1.0 - inside, roof + wall), 1e-4), density = float(int(cell.w) & 255) * (1.0 / WALL_STEPS);
    roof *= share;
    wall *= share;
    float level = length(way.xy), thickness = density * density * dot(below, vec4(0.5 / 3.14159)) * span * level / max(1.0 - 0.5 * (later + max(later, inside)), 0.15);
    float inner = (open - roof - wall) * (1.0 - 1.0 / (1.0 + thickness * (1.0 + 0.5 * thickness)));
    vec4 standing = covers * after;
    vec2 rise = mix(standing.yz - standing.xx, standing.ww - standing.zy, 0.5 * (from.yx + to.yx));
    // Of upright walls that face all ways, a beam meets most those that face it: their mean normal is pi / 4 long.
    wall_normal -= rise * (wall * inversesqrt(dot(rise, rise) + 1e-9)) + way.xy * (0.785 * inner / (level + 1e-6));
    wall += inner;
    if (DITHERS) {
        roof_place = roofs * (corner + middle_of(on_roofs + below + 1e-3 * at_end));
        wall_place = walls * (corner + middle_of(on_roofs + below + 1e-3 * at_end));
    }
    roof_place += roof * (corner + middle_of(on_roofs));
    wall_place += wall * (corner + middle_of(below + 1e-3 * at_end));
    float top = dot(passes, at_top * after) / (dot(at_top, after) + 1e-9);
    if (DITHERS) along = (1.0 - open) * (t + span * top);
    along += roof * (t + span * top) + wall * (t + span * (0.5 + 0.5 * top));
    roofs += roof;
    walls += wall;
    open -= roof + wall;
    inside = later;
}

void cast_beam(vec3 start, vec3 way, float end, float soft) {
    vec2 pace = 1.0 / way.xy, ahead = step(0.0, way.xy);
    float t = 0.0, inside = -1.0, least_open = DITHERS ? 1.0 - least_cover() : 0.03;
    vec3 skips = CEILING_REACH / max(abs(way.x), abs(way.y));
    float sinking = 1.0 / max(-way.z, 1e-6);
    int steps = 0;
    // Tested at its end, as in hni.frag.
    do {
        vec3 at = start + way * t;
        vec2 corner = clamp(floor(at.xy + 0.5 + (ahead - 0.5) * 2e-3), vec2(0), size.xy);
        uvec4 cell = texelFetch(cells, ivec2(corner), 0);
        corner -= 0.5;
        vec2 exits = (corner + ahead - at.xy) * pace;
        vec2 slope = (vec2(BITS(int(cell.z), 16, 8), BITS(int(cell.z), 24, 8)) - 128.0) * (1.0 / SLOPE_STEPS);
        vec3 from = vec3(at.xy - corner, at.z - float(int(cell.z) & 65535) * (size.z / 65535.0));
        from.z -= dot(slope, from.xy - 0.5);
        vec3 going = vec3(way.xy, way.z - dot(slope, way.xy));
        float landing = from.z / max(-going.z, 1e-6), span = max(min(min(exits.x, exits.y), min(end - t, landing)), 0.0);
        if (from.z <= 0.0) inside = 1.0;
        if (from.z > 0.0) cross_cell(cell, corner, from, from + going * span, t, span, way, soft, inside);
        vec3 clear = min(skips, (at.z + way.z * span - 0.5 * soft - numbers_of(cell.w).yzw * (size.z / 255.0)) * sinking);
        t = landing <= span ? end : t + span + max(max(clear.x, clear.y), max(clear.z, 0.0));
    } while (++steps < MOST_STEPS && t < end - 1e-3 && open > least_open);
}

// Walls that face many ways are lit as two halves, whose normals have the same mean.
vec3 shade_walls(vec4 material, float photo, vec2 mean, vec3 p) {
    vec2 spread = vec2(-mean.y, mean.x) * sqrt(max(1.0 / (dot(mean, mean) + 1e-6) - 1.0, 0.0));
    return 0.5 * (shade_relief(material, photo, vec3(mean + spread, 0), p) + shade_relief(material, photo, vec3(mean - spread, 0), p));
}

void main() {
    if (has_faded()) discard;
    vec3 behind = from_eye(leaving);
    float range = length(behind);
    vec3 way = behind / range;
    way += vec3(equal(way, vec3(0))) * 1e-9;
    vec3 back = (leaving - mix(vec3(window.xy, 0.0), vec3(window.zw, size.z + 0.5), lessThan(way, vec3(0)))) / way;
    float end = max(min(min(back.x, back.y), min(back.z, range / origin.w)), 0.0);
    vec3 start = leaving - way * end;
    cast_beam(start, way, end, min(SOFTNESS * range / (focal * origin.w) * length(way.xy), 1.0));
    float hit = roofs + walls;
    if (hit < least_cover()) discard;

    vec3 p = from_eye(start + way * (along / hit));
    vec2 anywhere = (roof_place + wall_place) / hit;
    roof_place = (roof_place + 1e-3 * anywhere) / (roofs + 1e-3);
    wall_place = (wall_place + 1e-3 * anywhere) / (walls + 1e-3);
    vec4 roof = layer_at(roof_place, ROOFS);
    vec3 colour = roofs * shade_relief(vec4(roof.rgb, 0.0), roof.a, normal_of(layer_at(roof_place, MARKS).xy), p) +
                  walls * shade_walls(layer_at(wall_place, WALLS), roof.a, wall_normal / (walls + 1e-6), p);
    put(colour / hit, min(hit / 0.97, 1.0), anywhere, p, false);
    gl_FragDepth = 1.0 - near * (1.0 + NEARER) / dot(p, forward);
}
