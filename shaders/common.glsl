// The camera, the lighting model and small helpers. client/render/gl/program.c puts this file in front of every
// shader, after the #version line and these macros, which select the shader's variant:
//   TINT             one of the TINT_ constants below: a debug colouring, or the ids of features (city objects)
//   FADING           1 for something that has just been replaced, and is dissolving over its successor
//   FEATURE_COLOURS  1 while any feature is selected, coloured or filtered
//   STYLING          0 with no scenario (a file of styles), 1 with one, 2 if features also have transforms
//   SLOPED_GROUND    1 while ray casting a tile of the far-field height field whose ground is not level
//   SWIFTSHADER      1 on Chromium's software renderer
//
// Unless a shader says otherwise, a position `p` is in metres from the eye, with x east, y north and z up. Its `depth`
// is measured along `forward`, and its `range` in a straight line. There is no far plane: the depth buffer holds
// 1 - near / depth, and near / depth is called the inverse depth. A material is a colour with a reflectance in alpha.
precision highp float;
precision highp int;

#define HAS_TRANSFORMS (STYLING == 2)

// Matches frame_uniforms in client/render/scene.c.
layout(std140) uniform Frame {
    vec3 right;
    float tan_x; // tangent of half the horizontal field of view
    vec3 up;
    float tan_y; // tangent of half the vertical field of view
    vec3 forward;
    float near;              // metres to the near plane
    vec3 sun;                // unit vector toward the sun
    float focal;             // focal length in rendered pixels
    vec2 viewport;           // size in rendered pixels
    float tolerance;         // metres of geometric error allowed per metre of range
    float throttle_distance; // metres beyond which the tolerance grows, when the server lowers the quality
    float eye_height;        // metres above the ground plane
    float haze_density;      // optical thickness per metre, at the ground
    float has_terrain;       // 1 if the ground is not level, or else 0
    float daylight;          // brightness of the sky: 1 with the sun high
    vec3 sunlight;           // colour and strength of direct sunlight
};

// Ambient light from above and from below, and the colours of the sky, all linear.
const vec3 SKYLIGHT = vec3(0.43, 0.48, 0.58);
const vec3 GROUNDLIGHT = vec3(0.40, 0.37, 0.34);
const vec3 ZENITH = vec3(0.10, 0.26, 0.64);
#define HORIZON (vec3(0.70, 0.78, 0.87) * daylight)

const float HAZE_HEIGHT = 1200.0;             // metres: the height at which the haze is half as dense
const float THROTTLE_FAR_GAIN = 4.0;          // the limit on the tolerance's growth, as in protocol/view.h
const vec4 CULLED = vec4(2.0, 2.0, 2.0, 1.0); // a clip position outside the view volume
const uint HASH_MULTIPLIER = 2654435761u;     // about 2^32 over the golden ratio, for Fibonacci hashing

// What is fading differs from its successor by about the tolerance. This depth bias keeps it in front.
#define FADING_BIAS (6.0 * tolerance)

// BITS extracts `count` bits of an int, at most 24, from bit `first` up. SwiftShader shifts one pixel's value at a
// time, so there it is several times faster to mask the bits and scale them as a float.
#if SWIFTSHADER
#define MASKED(word, first, count) ((word) & ((1 << (count)) - 1) << (first))
#define SHIFTED(word, first, count) int(float(MASKED(word, first, count)) * (1.0 / float(1 << (first))))
#define BITS(word, first, count) (SHIFTED(word, first, count) & ((first) + (count) < 32 ? -1 : (1 << (count)) - 1))
#else
#define BITS(word, first, count) ((word) >> (first) & (1 << (count)) - 1)
#endif

// Returns the four bytes of a word, lowest first, each scaled to the range 0 to 1.
vec4 unpack_unorm(uint word) {
    int bits = int(word);
    return vec4(bits & 255, BITS(bits, 8, 8), BITS(bits, 16, 8), BITS(bits, 24, 8)) / 255.0;
}

// Long arrays are kept as data textures, row after row. DATA_TEXTURE_WIDTH in client/render/gl/render_target.h is
// 2^11. These two return the texel that holds an element.
ivec2 data_texel(uint index) {
    return ivec2(index & 2047u, index >> 11);
}

ivec2 data_texel(int index) {
    return ivec2(index & 2047, BITS(index, 11, 20));
}

// Returns the clip position of `p`. A positive `bias`, a fraction of the depth, brings it nearer for the depth test
// without moving it on the screen.
vec4 project(vec3 p, float bias) {
    float depth = dot(p, forward);
    return vec4(dot(p, right) / tan_x, dot(p, up) / tan_y, depth - 2.0 * near * (1.0 + bias), depth);
}

// Returns the view ray through a position in pixels, scaled to a depth of one metre.
vec3 view_ray(vec2 pixel) {
    vec2 ndc = 2.0 * pixel / viewport - 1.0;
    return forward + right * (ndc.x * tan_x) + up * (ndc.y * tan_y);
}

// Returns corner 0, 1 or 2 of a triangle that covers the viewport.
vec2 screen_corner(int corner) {
    return vec2(corner == 1 ? 3.0 : -1.0, corner == 2 ? 3.0 : -1.0);
}

// For quads drawn as six vertices each, returns which corner a vertex is: x in bit 0 and y in bit 1.
int quad_corner(int vertex) {
    return vertex % 3 + vertex / 3 % 2;
}

// Returns the sky's colour in a direction with this z.
vec3 sky_colour(float z) {
    float lowness = 1.0 - clamp(z, 0.0, 1.0);
    lowness *= lowness;
    return mix(ZENITH * daylight, HORIZON, lowness * lowness);
}

// Returns the opacity of the air between the eye and `p`. It thins with height, so a view from far above stays clear.
float haze(vec3 p, float range) {
    float mean_height = max(eye_height + 0.5 * p.z, 0.0);
    float thickness = range * haze_density / (1.0 + mean_height / HAZE_HEIGHT);
    return thickness / (1.0 + thickness);
}

// Hemisphere lighting. It is brighter toward the sun, so that two walls in shade can be told apart.
vec3 ambient_light(vec3 normal) {
    return mix(GROUNDLIGHT, SKYLIGHT, 0.5 + 0.5 * normal.z) * ((1.08 + 0.25 * dot(normal, sun)) * daylight);
}

// Lights a surface. The light that reaches the eye is its linear colour times `gain`, plus `added`, which is the
// reflected sky and the haze. `normal` faces the eye, and `sun_cosine` is the Lambert term for direct sunlight.
void light(float reflectance, vec3 normal, float sun_cosine, vec3 p, out vec3 gain, out vec3 added) {
    float range = length(p);
    vec3 ray = p / range;
    vec3 mirrored = reflect(ray, normal);
    float grazing = 1.0 - abs(dot(ray, normal));
    // The reflection is darker below the horizon, brighter toward the sun, and stronger at grazing angles.
    vec3 reflection = sky_colour(mirrored.z) * (0.62 + 0.38 * smoothstep(-0.35, 0.05, mirrored.z)) *
                      (0.85 + 0.25 * dot(mirrored, sun));
    float fresnel = min(reflectance * (0.5 + 0.7 * grazing * grazing), 1.0);
    float fog = haze(p, range);
    gain = (ambient_light(normal) + sunlight * sun_cosine) * ((1.0 - fresnel) * (1.0 - fog));
    added = mix(reflection * fresnel, HORIZON, fog);
}

void light(float reflectance, vec3 normal, vec3 p, out vec3 gain, out vec3 added) {
    light(reflectance, normal, max(dot(normal, sun), 0.0), p, gain, added);
}

// Returns the gain for a textured surface. A photograph has light and shade of its own, so ours counts only half.
vec3 textured_gain(vec3 gain, vec3 added) {
    return mix(gain, 1.25 * (1.0 - added / HORIZON), 0.5);
}

// The values of TINT, as in client/render/gl/tint.h.
const int TINT_NONE = 0, TINT_COLOUR = 1, TINT_NORMAL = 2, TINT_KIND = 3, TINT_NODE = 4, TINT_FEATURE = 5;

// The qualifier of a vertex colour. With TINT_FEATURE the colour is an id, which must not be interpolated. The
// preprocessor cannot see that constant, so its value is written out.
#if TINT == 5
#define COLOUR_INTERPOLATION flat
#else
#define COLOUR_INTERPOLATION smooth
#endif

// The colour of each representation under TINT_KIND. HNI_TINT is for buildings that are ray cast from nested grids, and
// RELIEF_TINT for the far-field height field.
const vec3 MESH_TINT = vec3(0.90, 0.62, 0.0);
const vec3 POINT_TINT = vec3(0.0, 0.62, 0.45);
const vec3 LINE_TINT = vec3(0.80, 0.25, 0.55);
const vec3 HNI_TINT = vec3(0.34, 0.71, 0.91);
const vec3 RELIEF_TINT = vec3(0.55, 0.42, 0.85);

// Replaces a material by the debug colour of its representation or its node, if TINT asks for that. `node` is any
// number that differs between nodes.
vec4 apply_tint(vec4 material, vec3 kind_tint, uint node) {
    uvec3 hash = uvec3((node + 1u) * HASH_MULTIPLIER) >> uvec3(24, 16, 8) & 255u;
    vec3 node_tint = 0.35 + 0.65 * vec3(hash) / 255.0;
    vec3 tint = TINT == TINT_KIND ? kind_tint : node_tint;
    return TINT < TINT_KIND ? material : vec4(tint * (0.7 + 0.3 * material.g), 0.0);
}

// Blends in the colour that a selection or a legend gives to a feature, by that colour's alpha. The material's green
// serves as its brightness, so windows stay a little darker than walls.
vec4 apply_feature_colour(vec4 material, vec4 colour) {
    return FEATURE_COLOURS == 0 ? material : mix(material, vec4(colour.rgb * (0.75 + 0.3 * material.g), 0.0), colour.a);
}

// Returns the lit colour of a surface. Colours are stored with a gamma of 2, which is close to sRGB.
vec3 shade(vec4 material, vec3 normal, vec3 p) {
    vec3 gain, added;
    light(material.a, normal, p, gain, added);
    return TINT == TINT_COLOUR   ? material.rgb
           : TINT == TINT_NORMAL ? 0.5 + 0.5 * normal
                                 : sqrt(material.rgb * material.rgb * gain + added);
}

// Returns a value from 0 to 1 that is evenly spread over any few pixels: the R2 low-discrepancy sequence.
float dither_threshold(vec2 pixel) {
    return fract(dot(floor(pixel), vec2(0.7548777, 0.5698403)));
}

// Screen-door transparency: whether a surface of this opacity is drawn at a pixel.
bool passes_dither(vec2 pixel, float opacity) {
    return dither_threshold(pixel) < opacity;
}
