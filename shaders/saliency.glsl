// Chooses among the drawing styles of a scenario, which is a file that says where each style applies. The choice is by
// saliency: how much a position matters, from 0 to 1. Each theme (buildings, water and so on) has up to four levels,
// and each level has a style and the saliency at which it takes over. This file follows common.glsl in every shader
// whose STYLING is not 0. protocol/saliency.c has the same formula.

// As in client/style/scenario.h.
const int THEME_BUILDING = 0, THEME_PLANT = 1, THEME_STREET = 2, THEME_WATER = 3, THEME_GREEN = 4, THEME_TERRAIN = 5;
const int THEMES = 6;
const float STYLE_REALISTIC = 0.0, STYLE_ABSTRACT = 1.0, STYLE_EDGES = 2.0;
const float STYLE_MAP = 3.0, STYLE_PLAIN = 4.0, STYLE_BLUEPRINT = 5.0;

// Matches style_uniforms in client/render/style_pass.c.
layout(std140) uniform Style {
    vec3 metric_weights;   // of the three metrics of saliency: distance, view angle and region
    float combines_by_max; // 1 to take the largest weighted metric, or 0 for their weighted mean
    vec2 distance_ramp;    // metres from the eye at which the distance metric is 1 and 0
    vec2 region_ramp;      // metres from the region at which the region metric is 1 and 0
    vec3 region_placement; // the corner of `region_map` in metres from the eye, and 1 over its side
    float region_is_route; // 1 if the region is a line, which style.frag draws
    vec3 shore_placement;  // the corner of `shore_map` in metres from the eye, and 1 over its side
    vec2 pattern_offset;   // the eye's x and y modulo PATTERN_PERIOD, which anchors patterns to the ground
    float by_object;       // 1 if a building or a plant (tree) has one saliency as a whole
    float unsharp;         // strength of the unsharp masking of depth
    // One component for each level: the saliencies between which it fades in, and its style.
    vec4 level_starts[THEMES], level_ends[THEMES], level_styles[THEMES];
};
uniform highp sampler2D region_map; // metres to the region of interest
uniform highp usampler2D feature_transforms;

// Sines of the angle between the view ray and the horizontal, at which the angle metric is 1 and 0.
const vec2 ANGLE_RAMP = vec2(0.25, 0.9);

// Samples a distance map, which is a texture of distances in metres, at `p`. Outside the map, returns a very large
// distance.
float map_distance(highp sampler2D map, vec3 placement, vec3 p) {
    vec2 uv = (p.xy - placement.xy) * placement.z;
    return uv == clamp(uv, 0.0, 1.0) ? textureLod(map, uv, 0.0).r : 1e6;
}

float distance_to_region(vec3 p) {
    return map_distance(region_map, region_placement, p);
}

float saliency_at(vec3 p, float region_distance) {
    float range = length(p);
    vec3 ramp_starts = vec3(distance_ramp.x, ANGLE_RAMP.x, region_ramp.x);
    vec3 ramp_ends = vec3(distance_ramp.y, ANGLE_RAMP.y, region_ramp.y);
    vec3 metrics = 1.0 - smoothstep(ramp_starts, ramp_ends, vec3(range, abs(p.z) / range, region_distance));
    vec3 weighted = metric_weights * metrics;
    return combines_by_max > 0.0 ? min(max(weighted.x, max(weighted.y, weighted.z)), 1.0)
                                 : dot(weighted, vec3(1)) / max(dot(metric_weights, vec3(1)), 1e-9);
}

// Returns the weight of each level: its opacity, times what the levels above it let through. Adding up the styles by
// these weights equals blending them in order.
vec4 level_weights(int theme, float saliency) {
    vec4 opacity = smoothstep(level_starts[theme], level_ends[theme], vec4(saliency));
    vec4 through = 1.0 - opacity;
    return opacity * vec4(through.y * through.z * through.w, through.z * through.w, through.w, 1.0);
}

// Returns the total weight of the levels that have this style.
float style_weight(vec4 weights, vec4 styles, float style) {
    return dot(weights, vec4(equal(styles, vec4(style))));
}

// Returns the total weight of the levels whose styles show textures and facades, which are those before STYLE_MAP.
float detailed_weight(vec4 weights, vec4 styles) {
    return dot(weights, vec4(lessThan(styles, vec4(STYLE_MAP))));
}

// Under a scenario, a pixel's alpha is a theme code, which tells style.frag what the pixel shows. As a byte it is:
//   0 to 191      a building, or any type with no theme of its own, with its saliency spread over that range
//   192 to 239    a plant (tree), likewise
//   240 + theme   ground: a street, water, green space or terrain
//   255           anything that keeps its colour in every style
const float BUILDING_CODE_SPAN = 191.0, PLANT_CODE_SPAN = 47.0;
const int FIRST_PLANT_CODE = 192, FIRST_GROUND_CODE = 240;
const float KEEP_COLOUR = 1.0;

// Returns a theme code as an alpha from 0 to 1. The numbers for `type` are those of protocol/feature_type.h.
float theme_code(uint type, float saliency) {
    int theme = type == 6u                 ? THEME_PLANT
                : type == 2u || type == 3u ? THEME_STREET // roads and railways
                : type == 4u               ? THEME_WATER
                : type == 5u               ? THEME_GREEN
                : type == 1u || type == 7u ? THEME_TERRAIN // terrain and land use
                                           : THEME_BUILDING;
    float code = theme == THEME_BUILDING ? BUILDING_CODE_SPAN * saliency
                 : theme == THEME_PLANT  ? float(FIRST_PLANT_CODE) + PLANT_CODE_SPAN * saliency
                                         : float(FIRST_GROUND_CODE) + float(theme);
    return round(code) / 255.0;
}

// Returns the theme of a code. For KEEP_COLOUR, the result is beyond the last theme.
int decode_theme(float code) {
    int value = int(code * 255.0 + 0.5);
    return value < FIRST_PLANT_CODE    ? THEME_BUILDING
           : value < FIRST_GROUND_CODE ? THEME_PLANT
                                       : value - FIRST_GROUND_CODE;
}

// Returns a pixel's saliency: that of its whole building or plant, from the code, or else that of its position.
float decode_saliency(float code, vec3 p, float region_distance) {
    int theme = decode_theme(code);
    return by_object == 0.0 || theme > THEME_PLANT ? saliency_at(p, region_distance)
           : theme == THEME_PLANT                  ? (code * 255.0 - float(FIRST_PLANT_CODE)) / PLANT_CODE_SPAN
                                                   : code * 255.0 / BUILDING_CODE_SPAN;
}

// What a scenario does to a whole feature (city object). client/render/feature_transforms.h describes the fields.
struct FeatureTransform {
    float saliency;
    float height_scale;
    float base_z;
    float landmark;
};

vec4 transform_texel(uint index) {
#if HAS_TRANSFORMS
    return uintBitsToFloat(texelFetch(feature_transforms, data_texel(index), 0));
#else
    return vec4(1, 1, 0, 0); // fully salient, at its full height, and no landmark
#endif
}

FeatureTransform feature_transform(uint index) {
    vec4 texel = transform_texel(index);
    return FeatureTransform(texel.x, texel.y, texel.z, texel.w);
}

// Returns the affine transform `linear` p + `shift` of a feature. A landmark has a matrix of its own, as three rows at
// the start of the texture. Any other feature is scaled vertically about its base.
void deformation(FeatureTransform transform, out mat3 linear, out vec3 shift) {
    bool is_landmark = transform.landmark > 0.0;
    uint first_row = 3u * uint(max(transform.landmark - 1.0, 0.0));
    vec4 x = transform_texel(first_row);
    vec4 y = transform_texel(first_row + 1u);
    vec4 z = transform_texel(first_row + 2u);
    linear = is_landmark ? transpose(mat3(x.xyz, y.xyz, z.xyz)) : mat3(1, 0, 0, 0, 1, 0, 0, 0, transform.height_scale);
    shift = is_landmark ? vec3(x.w, y.w, z.w) : vec3(0, 0, transform.base_z * (1.0 - transform.height_scale));
}
