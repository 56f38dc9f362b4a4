// Requires depth_surface.glsl
// Redraws a finished frame in styles such as a map or a blueprint (Semmo et al., 2012, section 3.2). A scenario is the
// file that says which style applies where. A pixel's alpha gives its theme (building, water and so on), and the depth
// buffer gives its position, normal and outlines. The shader computes the pixel in every style, and adds them up with
// weights from saliency.glsl. Those depend on the pixel's saliency, which is how much it matters.
uniform sampler2D image;           // the realistic frame
uniform highp sampler2D shore_map; // a texture of metres from the shore, within water
layout(location = 0) out vec4 pixel;

const vec3 PAPER = vec3(0.945, 0.93, 0.89);
const vec3 INK = vec3(0.24, 0.22, 0.22);
const vec3 GRASS = vec3(0.78, 0.87, 0.68);
const vec3 BLUEPRINT_PAPER = vec3(0.07, 0.23, 0.47);
const vec3 ROUTE_COLOUR = vec3(0.93, 0.25, 0.13);
const vec3 MAP_LIGHT = vec3(-0.4, -0.35, 0.85); // toward the fixed light of the map styles

const float PATTERN_PERIOD = 8192.0; // metres, as in client/render/style_pass.c

// The surface that a pixel shows.
struct Surface {
    vec3 p;
    vec3 normal;
    vec2 ground_xy;   // metres, fixed to the ground, for patterns
    float pixel_size; // metres across the view
    float outline;    // 1 at a crease or a silhouette of a building or a plant (tree)
    float border;     // 1 where a street, water or green meets ground of another theme
};

// Returns how much of a pixel a line covers. Its width, and the offset from its centre, are in pixels.
float stroke(float offset, float width) {
    return clamp(0.5 * width + 0.5 - abs(offset), 0.0, 1.0);
}

// Water as lines parallel to the shore, whose gaps grow away from it. Line n lies where `phase` is n.
vec3 waterlines(Surface surface) {
    float shore_distance = map_distance(shore_map, shore_placement, surface.p);
    float phase = sqrt(shore_distance / max(1.2, 2.0 * surface.pixel_size));
    float pixels_to_line = (fract(phase + 0.5) - 0.5) / max(fwidth(phase), 1e-4);
    float line = stroke(pixels_to_line, 0.8) * step(0.5, phase) * (1.0 - smoothstep(2.0, 7.0, phase));
    // Lines fade out where they are so close that they would alias.
    float ink = 0.7 * line * (1.0 - smoothstep(0.3, 0.6, fwidth(phase)));
    return mix(vec3(0.74, 0.86, 0.93), vec3(0.29, 0.53, 0.74), max(ink, surface.border));
}

// Green space as map symbols: tufts of three blades that face the viewer, one at a random spot in each cell of a grid.
// The cell's side is a power of two, chosen to keep about the same size on screen.
vec3 signatures(Surface surface) {
    const float CELL_PIXELS = 22.0;
    float view_sine = max(abs(surface.p.z) / length(surface.p), 0.05);
    float cell_size = exp2(ceil(log2(CELL_PIXELS * surface.pixel_size / sqrt(view_sine))));
    uvec2 cell = uvec2(ivec2(floor(surface.ground_xy / cell_size)) & (int(PATTERN_PERIOD / cell_size) - 1));
    // A spatial hash of the cell, whose multipliers are arbitrary large numbers.
    uint hash = cell.x * 73856093u ^ cell.y * 19349663u;
    vec2 jitter = vec2(uvec2(hash) * uvec2(HASH_MULTIPLIER, 2246822519u) >> 24) / 255.0;

    // Pixels from the tuft's root, mirrored left to right.
    vec3 offset = vec3((fract(surface.ground_xy / cell_size) - 0.3 - 0.4 * jitter) * cell_size / surface.pixel_size, 0);
    vec2 xy = vec2(abs(dot(offset, right)), dot(offset, up) + 2.0);
    float middle_blade = stroke(xy.x, 0.9) * stroke(xy.y - 2.5, 5.0);
    float side_blades = stroke(xy.x - 1.6 - 0.5 * xy.y, 0.9) * stroke(xy.y - 1.7, 3.4);
    float ink = max(middle_blade, side_blades) * smoothstep(0.1, 0.3, view_sine);
    return mix(GRASS, vec3(0.35, 0.53, 0.28), max(ink, 0.35 * surface.border));
}

// Terrain as dashes down the slope, which are heavier where it is steep or faces away from a light in the north-west.
vec3 hachures(Surface surface) {
    const float DIRECTIONS_PER_RADIAN = 2.5465; // 16 directions in all
    float steepness = length(surface.normal.xy);
    float aspect = atan(surface.normal.y, surface.normal.x + 1e-9);
    float angle = round(aspect * DIRECTIONS_PER_RADIAN) / DIRECTIONS_PER_RADIAN;
    vec2 downhill = vec2(cos(angle), sin(angle));
    float spacing = exp2(ceil(log2(4.0 * surface.pixel_size)));
    float column = dot(surface.ground_xy, vec2(-downhill.y, downhill.x)) / spacing;
    float darkness = dot(surface.normal.xy, vec2(0.7, -0.7));

    // Dashes are five spacings long, and staggered from column to column.
    float along_dash = fract(dot(surface.ground_xy, downhill) / (5.0 * spacing) + 0.37 * floor(column));
    float dash = step(0.15, along_dash) * smoothstep(0.04, 0.12, steepness);
    float line = stroke((fract(column) - 0.5) * spacing / surface.pixel_size, 2.2 * steepness + 1.2 * darkness);
    return mix(PAPER * (1.0 - 0.12 * darkness), vec3(0.45, 0.36, 0.26), 0.7 * dash * line);
}

// One flat colour for each theme. Only buildings are shaded.
vec3 plain_style(int theme, Surface surface) {
    float lit = clamp(0.45 + 0.55 * dot(surface.normal, MAP_LIGHT), 0.0, 1.0);
    vec3 building = mix(vec3(0.76, 0.73, 0.7), vec3(0.97, 0.945, 0.9), lit);
    return theme == THEME_BUILDING ? building
           : theme == THEME_PLANT  ? vec3(0.6, 0.75, 0.5)
           : theme == THEME_STREET ? vec3(1.0, 0.99, 0.96)
           : theme == THEME_WATER  ? vec3(0.7, 0.83, 0.92)
           : theme == THEME_GREEN  ? GRASS
                                   : PAPER;
}

// Each theme's own cartographic style: outlined buildings and plants, cased streets, and the three patterns above for
// water, green space and terrain.
vec3 map_style(int theme, Surface surface) {
    vec3 water = waterlines(surface); // outside the choice, since it takes derivatives
    vec3 fill = plain_style(theme, surface);
    return theme == THEME_BUILDING ? mix(fill * vec3(0.96, 0.905, 0.85), vec3(0.45, 0.39, 0.35), 0.75 * surface.outline)
           : theme == THEME_PLANT  ? mix(fill, vec3(0.22, 0.38, 0.2), 0.8 * surface.outline)
           : theme == THEME_STREET ? mix(fill, vec3(0.58, 0.55, 0.5), 0.8 * surface.border)
           : theme == THEME_WATER  ? water
           : theme == THEME_GREEN  ? signatures(surface)
                                   : hachures(surface);
}

// Pale lines on blue.
vec3 blueprint_style(int theme, Surface surface) {
    float tone = theme == THEME_BUILDING ? 0.1 + 0.07 * dot(surface.normal, MAP_LIGHT)
                 : theme == THEME_STREET ? 0.07
                 : theme == THEME_WATER  ? -0.06
                                         : 0.0;
    float line = max((theme == THEME_PLANT ? 0.35 : 0.85) * surface.outline, 0.4 * surface.border);
    return mix(BLUEPRINT_PAPER + tone * vec3(0.7, 1.0, 1.2), vec3(0.88, 0.95, 1.0), line);
}

// Quantises a colour's brightness in soft steps (Winnemoeller et al., 2006), and lightens it.
vec3 posterise(vec3 colour) {
    const float STEPS = 7.0;
    float luma = dot(colour, vec3(0.3, 0.59, 0.11)) + 1e-3;
    float stepped = (floor(STEPS * luma) + smoothstep(0.3, 0.7, fract(STEPS * luma))) / STEPS;
    return colour * (stepped / luma) * 0.88 + 0.12;
}

float inverse_depth_at(ivec2 xy) {
    return 1.0 - texelFetch(depths, clamp(xy, ivec2(0), ivec2(viewport) - 1), 0).r;
}

// Unsharp masking of the depth buffer (Luft et al., 2006). Returns how much of a pixel's surroundings lies in front of
// it, from 0 to 1. The taps are opposite pairs on a spiral, so that a plane gives 0.
float depth_halo(ivec2 xy, float inverse_depth) {
    float sum = 0.0;
    for (int i = 0; i < (unsharp > 0.0 ? 4 : 0); i++) {
        // The radii are in pixels of a frame 720 high, and 2.4 is the golden angle.
        float radius = viewport.y / 720.0 * (2.0 + 1.5 * float(i));
        float angle = 2.4 * float(i) + 1.0;
        ivec2 offset = ivec2(round(radius * vec2(cos(angle), sin(angle))));
        float excess = (inverse_depth_at(xy + offset) + inverse_depth_at(xy - offset)) / inverse_depth - 2.0;
        sum += clamp(excess * 0.1 * focal, 0.0, 1.0);
    }
    return 0.25 * sum;
}

// Returns the strength of an edge, from 1 / depth at three pixels in a row. That is linear on a plane, so its second
// difference finds creases and silhouettes. A strongly concave value is the far side of a silhouette, and is ignored.
float edge_strength(float before, float here, float after, float rounding) {
    float convexity = (2.0 * here - before - after) / here * focal;
    float slope = min(abs(after - here), abs(here - before)) / here * focal;
    float bend = convexity > 0.0                  ? convexity
                 : -convexity < 4.0 + 2.0 * slope ? -convexity
                                                  : 0.0;
    return smoothstep(0.2, 0.55, bend / (1.0 + 0.6 * slope) - rounding);
}

// Finds the surface at a pixel from its four neighbours: left, right, below and above.
Surface find_surface(ivec2 xy, vec3 p, float depth, float code, int theme, bool is_background) {
    ivec2 last = ivec2(viewport) - 1;
    vec3 points[4];
    vec4 reciprocal_depths, codes;
    for (int i = 0; i < 4; i++) {
        // The offset is -1 and +1 in x for i = 0 and 1, and then the same in y for i = 2 and 3.
        ivec2 neighbour = clamp(xy + (i < 2 ? ivec2(2 * i - 1, 0) : ivec2(0, 2 * i - 5)), ivec2(0), last);
        points[i] = position_at(neighbour);
        reciprocal_depths[i] = 1.0 / dot(points[i], forward);
        codes[i] = texelFetch(image, neighbour, 0).a;
    }

    // Along each axis, the normal comes from the neighbour that is closer in depth.
    vec4 gaps = abs(reciprocal_depths * depth - 1.0);
    bool uses_left = (gaps.x < gaps.y && xy.x > 0) || xy.x == last.x;
    bool uses_below = (gaps.z < gaps.w && xy.y > 0) || xy.y == last.y;
    vec3 tangent_x = uses_left ? p - points[0] : points[1] - p;
    vec3 tangent_y = uses_below ? p - points[2] : points[3] - p;
    vec3 normal = normalize(cross(tangent_x, tangent_y));
    // The themes after THEME_PLANT are all kinds of ground.
    bool is_ground = theme > THEME_PLANT;
    bool is_level = is_ground && (is_background || has_terrain == 0.0);

    float rounding = depth / near * focal * (2.0 * DEPTH_STEPS);
    float edge = max(edge_strength(reciprocal_depths.x, 1.0 / depth, reciprocal_depths.y, rounding),
                     edge_strength(reciprocal_depths.z, 1.0 / depth, reciprocal_depths.w, rounding));
    // 1 for each neighbour whose alpha both differs from this pixel's and is at least 241 of 255, which is the code of
    // some ground or of a kept colour.
    vec4 is_other = step(0.945, codes) * step(0.002, abs(codes - code));
    // Outlines grow fainter once a pixel is wider than 2 m.
    float outline = max(edge, max(is_other.z, is_other.x) * 0.6) * clamp(2.0 * focal / depth, 0.3, 1.0);
    float border = min(0.7 * dot(is_other, vec4(1)), 1.0);
    return Surface(p, is_level ? vec3(0, 0, 1) : normal, pattern_offset + p.xy, depth / focal,
                   is_ground ? 0.0 : outline, is_ground && theme < THEME_TERRAIN ? border : 0.0);
}

// If the scenario's region of interest is a route, it is drawn as a line. Returns that line's opacity at a pixel. From
// high enough over level ground, the route also shows through what stands in front of it.
float route_opacity(Surface surface, bool is_standing) {
    const float MIN_PIXELS = 4.5;
    const float REGION_MAP_CELLS = 384.0; // along a side, as in client/style/distance_map.c
    float to_ground = is_standing && has_terrain == 0.0 && surface.p.z < 0.0 ? eye_height / -surface.p.z : 1.0;
    float pixel_size = surface.pixel_size * to_ground;
    float width = 3.0 + 1.5 / (REGION_MAP_CELLS * region_placement.z); // metres
    float line = stroke(distance_to_region(surface.p * to_ground) / pixel_size, max(MIN_PIXELS, width / pixel_size));
    float strength = !is_standing      ? 0.95
                     : to_ground > 1.0 ? 0.6 * smoothstep(20.0, 80.0, eye_height)
                                       : 0.0;
    return region_is_route * line * strength;
}

void main() {
    ivec2 xy = ivec2(gl_FragCoord.xy);
    vec4 realistic = texelFetch(image, xy, 0);
    float code = realistic.a;
    vec3 p = position_at(xy);
    float depth = dot(p, forward);
    bool is_background = inverse_depth_at(xy) <= 0.0; // the sky or the ground plane
    bool is_sky = depth > 0.1 * SKY_DEPTH;
    bool keeps_colour = code == KEEP_COLOUR && (!is_background || !has_ground_plane);
    int theme = is_background || keeps_colour ? THEME_TERRAIN : decode_theme(code);
    Surface surface = find_surface(xy, p, depth, code, theme, is_background);

    float region_distance = distance_to_region(p);
    float saliency = is_sky ? 0.0 : decode_saliency(is_background ? KEEP_COLOUR : code, p, region_distance);
    vec4 weights = level_weights(theme, saliency);
    vec4 styles = level_styles[theme];
    vec3 abstracted = mix(posterise(realistic.rgb), INK, 0.6 * surface.outline);
    vec3 with_edges = mix(realistic.rgb, 0.4 * INK, 0.8 * max(surface.outline, 0.5 * surface.border));
    vec3 colour = style_weight(weights, styles, STYLE_REALISTIC) * realistic.rgb +
                  style_weight(weights, styles, STYLE_ABSTRACT) * abstracted +
                  style_weight(weights, styles, STYLE_EDGES) * with_edges +
                  style_weight(weights, styles, STYLE_MAP) * map_style(theme, surface) +
                  style_weight(weights, styles, STYLE_PLAIN) * plain_style(theme, surface) +
                  style_weight(weights, styles, STYLE_BLUEPRINT) * blueprint_style(theme, surface);

    // The background gets no halo, since nothing can be in front of an inverse depth of 1e9.
    colour = keeps_colour ? realistic.rgb
                          : colour * (1.0 - 0.25 * unsharp * depth_halo(xy, is_background ? 1e9 : near / depth));
    pixel = vec4(mix(colour, ROUTE_COLOUR, route_opacity(surface, theme <= THEME_PLANT || keeps_colour)), 1.0);
}
