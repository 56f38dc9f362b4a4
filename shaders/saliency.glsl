// Put in front of every shader of a frame that has a scenario. STYLING is 1, or 2 where features have stances.
// client/style/scenario.h has the numbers of themes and styles, and protocol/saliency.c the same saliency.
layout(std140) uniform Style {
    vec4 metric_weights; // distance, angle and region; and 1 to take the most of them
    vec4 metric_ranges;  // where the first begins and ends to fall, and where the last does
    vec4 region_place, shore_place; // a map's corner, and 1 over its side; and 1 if the region is a route
    vec2 eye_place;                 // for patterns on the ground
    float by_object, unsharp;
    vec4 level_starts[6], level_ends[6], level_styles[6];
};
uniform highp sampler2D region_map;
uniform highp usampler2D stances;

const int BUILDINGS = 0, TREES = 1, STREETS = 2, WATERS = 3, GREENS = 4, TERRAINS = 5;
const float REALISTIC = 0.0, ABSTRACT = 1.0, EDGES = 2.0, MAP = 3.0, PLAIN = 4.0, BLUEPRINT = 5.0;

float distance_in(highp sampler2D map, vec4 place, vec3 p) {
    vec2 at = (p.xy - place.xy) * place.z;
    return at == clamp(at, 0.0, 1.0) ? textureLod(map, at, 0.0).r : 1e6;
}

float saliency_at(vec3 p, float from_region) {
    float range = length(p);
    vec3 weighed = metric_weights.xyz * (1.0 - smoothstep(vec3(metric_ranges.x, 0.25, metric_ranges.z), vec3(metric_ranges.y, 0.9, metric_ranges.w), vec3(range, abs(p.z) / range, from_region)));
    return metric_weights.w > 0.0 ? min(max(weighed.x, max(weighed.y, weighed.z)), 1.0) : dot(weighed, vec3(1)) / max(dot(metric_weights.xyz, vec3(1)), 1e-9);
}

// What each level has left once those above it are laid over it. As a sum, they need no order.
vec4 level_weights(int theme, float saliency) {
    vec4 cover = smoothstep(level_starts[theme], level_ends[theme], vec4(saliency)), open = 1.0 - cover;
    return cover * vec4(open.y * open.z * open.w, open.z * open.w, open.w, 1.0);
}

// A pixel's alpha holds its theme, and for what stands, the saliency of its feature. At 1 it keeps its colour.
float code_of(uint type, float saliency) {
    int theme = type == 6u ? TREES : type == 2u || type == 3u ? STREETS : type == 4u ? WATERS : type == 5u ? GREENS : type == 1u || type == 7u ? TERRAINS : BUILDINGS;
    return round(theme == BUILDINGS ? 191.0 * saliency : theme == TREES ? 192.0 + 47.0 * saliency : 240.0 + float(theme)) / 255.0;
}

int theme_in(float code) {
    int number = int(code * 255.0 + 0.5);
    return number < 192 ? BUILDINGS : number < 240 ? TREES : number - 240;
}

float saliency_in(float code, vec3 p, float from_region) {
    int theme = theme_in(code);
    return by_object == 0.0 || theme > TREES ? saliency_at(p, from_region) : theme == TREES ? (code * 255.0 - 192.0) / 47.0 : code * 255.0 / 191.0;
}

// As client/render/feature_transforms.h has it.
vec4 stance_at(uint place) {
#if STYLING == 2
    return uintBitsToFloat(texelFetch(stances, ivec2(place & 2047u, place >> 11), 0));
#else
    return vec4(1, 1, 0, 0);
#endif
}

// A point p goes to `linear` p + `shift`.
void deformation(vec4 stance, out mat3 linear, out vec3 shift) {
    uint first = 3u * uint(max(stance.w - 1.0, 0.0));
    vec4 x = stance_at(first), y = stance_at(first + 1u), z = stance_at(first + 2u);
    linear = stance.w > 0.0 ? transpose(mat3(x.xyz, y.xyz, z.xyz)) : mat3(1, 0, 0, 0, 1, 0, 0, 0, stance.y);
    shift = stance.w > 0.0 ? vec3(x.w, y.w, z.w) : vec3(0, 0, stance.z * (1.0 - stance.y));
}
