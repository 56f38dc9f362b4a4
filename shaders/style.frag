// After surface.glsl
// Draws a pixel in each style of its theme, and adds them up by their weights (Semmo et al., 2012, section 3.2).
uniform sampler2D image;
uniform highp sampler2D shore_map;
layout(location = 0) out vec4 pixel;

const vec3 PAPER = vec3(0.945, 0.93, 0.89), INK = vec3(0.24, 0.22, 0.22), CYAN = vec3(0.07, 0.23, 0.47);
const vec3 ROUTE = vec3(0.93, 0.25, 0.13);

// What is known of a pixel.
struct Spot {
    vec3 p, normal;
    vec2 place;    // on the ground
    float size;    // metres to a pixel, across the view
    float outline; // 1 at a crease or a silhouette
    float border;  // 1 next to ground of another theme
};

// 1 on a line of this many pixels, from this many away.
float stroke(float away, float width) {
    return clamp(0.5 * width + 0.5 - abs(away), 0.0, 1.0);
}

// Their gaps grow away from the shore.
vec3 waterlines(Spot s) {
    float shore = distance_in(shore_map, shore_place, s.p), count = sqrt(shore / max(1.2, 2.0 * s.size));
    float line = stroke((fract(count + 0.5) - 0.5) / max(fwidth(count), 1e-4), 0.8) * step(0.5, count) * (1.0 - smoothstep(2.0, 7.0, count));
    return mix(vec3(0.74, 0.86, 0.93), vec3(0.29, 0.53, 0.74), max(0.7 * line * (1.0 - smoothstep(0.3, 0.6, fwidth(count))), s.border));
}

// Tufts that face the viewer, one somewhere in each cell. A cell keeps its size in the picture, to an octave.
vec3 signatures(Spot s) {
    float slant = max(abs(s.p.z) / length(s.p), 0.05), octave = log2(22.0 * s.size / sqrt(slant)), cell = exp2(ceil(octave));
    uvec2 index = uvec2(ivec2(floor(s.place / cell)) & (int(8192.0 / cell) - 1));
    vec2 jitter = vec2(uvec2(index.x * 73856093u ^ index.y * 19349663u) * uvec2(2654435761u, 2246822519u) >> 24) / 255.0;
    vec3 away = vec3((fract(s.place / cell) - 0.3 - 0.4 * jitter) * cell / s.size, 0);
    vec2 at = vec2(abs(dot(away, right)), dot(away, up) + 2.0);
    float blades = max(stroke(at.x, 0.9) * stroke(at.y - 2.5, 5.0), stroke(at.x - 1.6 - 0.5 * at.y, 0.9) * stroke(at.y - 1.7, 3.4));
    return mix(vec3(0.78, 0.87, 0.68), vec3(0.35, 0.53, 0.28), max(blades * smoothstep(0.1, 0.3, slant), 0.35 * s.border));
}

// Strokes down the slope, heavier where it is steep or turned from the light.
vec3 hachures(Spot s) {
    float steep = length(s.normal.xy), turn = round(atan(s.normal.y, s.normal.x + 1e-9) * 2.5465) / 2.5465, gap = exp2(ceil(log2(4.0 * s.size)));
    vec2 down = vec2(cos(turn), sin(turn));
    float across = dot(s.place, vec2(-down.y, down.x)) / gap, shade = dot(s.normal.xy, vec2(0.7, -0.7));
    float is_drawn = step(0.15, fract(dot(s.place, down) / (5.0 * gap) + 0.37 * floor(across))) * smoothstep(0.04, 0.12, steep);
    return mix(PAPER * (1.0 - 0.12 * shade), vec3(0.45, 0.36, 0.26), 0.7 * is_drawn * stroke((fract(across) - 0.5) * gap / s.size, 2.2 * steep + 1.2 * shade));
}

vec3 plain(int theme, Spot s) {
    vec3 block = mix(vec3(0.76, 0.73, 0.7), vec3(0.97, 0.945, 0.9), clamp(0.45 + 0.55 * dot(s.normal, vec3(-0.4, -0.35, 0.85)), 0.0, 1.0));
    return theme == BUILDINGS ? block : theme == TREES ? vec3(0.6, 0.75, 0.5) : theme == STREETS ? vec3(1.0, 0.99, 0.96)
           : theme == WATERS ? vec3(0.7, 0.83, 0.92) : theme == GREENS ? vec3(0.78, 0.87, 0.68) : PAPER;
}

vec3 mapped(int theme, Spot s) {
    vec3 water = waterlines(s);
    return theme == BUILDINGS ? mix(plain(theme, s) * vec3(0.96, 0.905, 0.85), vec3(0.45, 0.39, 0.35), 0.75 * s.outline)
           : theme == TREES   ? mix(plain(theme, s), vec3(0.22, 0.38, 0.2), 0.8 * s.outline)
           : theme == STREETS ? mix(plain(theme, s), vec3(0.58, 0.55, 0.5), 0.8 * s.border)
           : theme == WATERS  ? water : theme == GREENS ? signatures(s) : hachures(s);
}

vec3 blueprint(int theme, Spot s) {
    float tone = theme == BUILDINGS ? 0.1 + 0.07 * dot(s.normal, vec3(-0.4, -0.35, 0.85)) : theme == STREETS ? 0.07 : theme == WATERS ? -0.06 : 0.0;
    return mix(CYAN + tone * vec3(0.7, 1.0, 1.2), vec3(0.88, 0.95, 1.0), max((theme == TREES ? 0.35 : 0.85) * s.outline, 0.4 * s.border));
}

// Lighter, and in soft steps of brightness (Winnemöller et al., 2006).
vec3 posterised(vec3 colour) {
    float luma = dot(colour, vec3(0.3, 0.59, 0.11)) + 1e-3, stepped = (floor(7.0 * luma) + smoothstep(0.3, 0.7, fract(7.0 * luma))) / 7.0;
    return colour * (stepped / luma) * 0.88 + 0.12;
}

float nearness_at(ivec2 at) {
    return 1.0 - texelFetch(depths, clamp(at, ivec2(0), ivec2(viewport) - 1), 0).r;
}

// Unsharp masking of the depths (Luft et al., 2006): how much of what is around lies in front.
float halo(ivec2 at, float nearness) {
    float sum = 0.0;
    for (int i = 0; i < (unsharp > 0.0 ? 4 : 0); i++) {
        ivec2 way = ivec2(round(viewport.y / 720.0 * (2.0 + 1.5 * float(i)) * vec2(cos(2.4 * float(i) + 1.0), sin(2.4 * float(i) + 1.0))));
        sum += clamp(((nearness_at(at + way) + nearness_at(at - way)) / nearness - 2.0) * 0.1 * focal, 0.0, 1.0);
    }
    return 0.25 * sum;
}

// 1 / depth is linear on a plane, so its second difference is a crease. Only the nearer side of a step is drawn.
float crease(float before, float here, float after, float noise) {
    float bend = (2.0 * here - before - after) / here * focal, slope = min(abs(after - here), abs(here - before)) / here * focal;
    return smoothstep(0.2, 0.55, (bend > 0.0 ? bend : -bend < 4.0 + 2.0 * slope ? -bend : 0.0) / (1.0 + 0.6 * slope) - noise);
}

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy), last = ivec2(viewport) - 1;
    vec4 real = texelFetch(image, at, 0), around, codes;
    vec3 p = point_at(at), points[4];
    float depth = dot(p, forward);
    for (int i = 0; i < 4; i++) {
        ivec2 next = clamp(at + (i < 2 ? ivec2(2 * i - 1, 0) : ivec2(0, 2 * i - 5)), ivec2(0), last);
        points[i] = point_at(next);
        around[i] = 1.0 / dot(points[i], forward);
        codes[i] = texelFetch(image, next, 0).a;
    }
    bool is_bare = nearness_at(at) <= 0.0, is_sky = depth > 0.1 * SKY, is_kept = real.a == 1.0 && (!is_bare || !has_ground);
    int theme = is_bare || is_kept ? TERRAINS : theme_in(real.a);
    vec4 gaps = abs(around * depth - 1.0);
    vec3 normal = normalize(cross(gaps.x < gaps.y && at.x > 0 || at.x == last.x ? p - points[0] : points[1] - p, gaps.z < gaps.w && at.y > 0 || at.y == last.y ? p - points[2] : points[3] - p));
    float noise = depth / near * focal * 2.4e-7, outline = max(crease(around.x, 1.0 / depth, around.y, noise), crease(around.z, 1.0 / depth, around.w, noise));
    vec4 is_other = step(0.945, codes) * step(0.002, abs(codes - real.a));
    Spot s = Spot(p, theme > TREES && (is_bare || terrain == 0.0) ? vec3(0, 0, 1) : normal, eye_place + p.xy, depth / focal,
                  theme <= TREES ? max(outline, max(is_other.z, is_other.x) * 0.6) * clamp(2.0 * focal / depth, 0.3, 1.0) : 0.0, theme > TREES && theme < TERRAINS ? min(0.7 * dot(is_other, vec4(1)), 1.0) : 0.0);
    float from_region = distance_in(region_map, region_place, p);
    vec4 weights = level_weights(theme, is_sky ? 0.0 : saliency_in(is_bare ? 1.0 : real.a, p, from_region)), styles = level_styles[theme];
#define SHARE(style) dot(weights, vec4(equal(styles, vec4(style))))
    vec3 colour = SHARE(REALISTIC) * real.rgb + SHARE(ABSTRACT) * mix(posterised(real.rgb), INK, 0.6 * s.outline) +
                  SHARE(EDGES) * mix(real.rgb, 0.4 * INK, 0.8 * max(s.outline, 0.5 * s.border)) + SHARE(MAP) * mapped(theme, s) +
                  SHARE(PLAIN) * plain(theme, s) + SHARE(BLUEPRINT) * blueprint(theme, s);
    colour = is_kept ? real.rgb : colour * (1.0 - 0.25 * unsharp * halo(at, is_bare ? 1e9 : near / depth));
    // Over level ground, a route also shows through what stands in front of it.
    bool stands = theme <= TREES || is_kept;
    float beyond = stands && terrain == 0.0 && p.z < 0.0 ? eye_height / -p.z : 1.0, size = s.size * beyond;
    float on_route = region_place.w * stroke(distance_in(region_map, region_place, p * beyond) / size, max(4.5, (3.0 + 1.5 / (384.0 * region_place.z)) / size));
    pixel = vec4(mix(colour, ROUTE, on_route * (!stands ? 0.95 : beyond > 1.0 ? 0.6 * smoothstep(20.0, 80.0, eye_height) : 0.0)), 1.0);
}
