// Put in front of every shader, after the #version line. Positions are metres from the eye.
precision highp float;
precision highp int;

layout(std140) uniform Frame {
    vec3 right;
    float tan_x;
    vec3 up;
    float tan_y;
    vec3 forward;
    float near;
    vec3 sun;
    float focal; // rendered pixels that a metre covers, a metre away
    vec2 viewport;
    float tolerance;         // metres of error allowed for each metre of distance,
    float throttle_distance; // and beyond this, more
    float eye_height;      // above the ground plane
    float haze_density;    // for each metre at the ground
    float terrain;         // 1 if the ground is not level, or else 0
    float daylight;        // 1 with the sun high
    vec3 sunlight;
};

const vec3 SKYLIGHT = vec3(0.43, 0.48, 0.58);
const vec3 GROUNDLIGHT = vec3(0.40, 0.37, 0.34);
const vec3 ZENITH = vec3(0.10, 0.26, 0.64);
#define HORIZON (vec3(0.70, 0.78, 0.87) * daylight)
const float HAZE_HEIGHT = 1200.0;
const float THROTTLE_FAR_GAIN = 4.0;
const vec4 NOWHERE = vec4(2.0, 2.0, 2.0, 1.0);

// BITS gives `count` bits of an int, at most 24, from bit `first` up. SwiftShader shifts each pixel's number by itself, so
// there it is several times faster to scale floats.
#if SWIFTSHADER
#define BITS(word, first, count) (int(float((word) & ((1 << (count)) - 1) << (first)) * (1.0 / float(1 << (first)))) & ((first) + (count) < 32 ? -1 : (1 << (count)) - 1))
#else
#define BITS(word, first, count) ((word) >> (first) & (1 << (count)) - 1)
#endif

// There is no far plane. `nearer` is a share of the distance, and changes only the depth test.
vec4 project(vec3 p, float nearer) {
    float depth = dot(p, forward);
    return vec4(dot(p, right) / tan_x, dot(p, up) / tan_y, depth - 2.0 * near * (1.0 + nearer), depth);
}

// Its length is such that it goes one metre along `forward`.
vec3 ray_through(vec2 pixel) {
    vec2 p = 2.0 * pixel / viewport - 1.0;
    return forward + right * (p.x * tan_x) + up * (p.y * tan_y);
}

// The corners of a triangle that covers the viewport.
vec2 screen_corner(int corner) {
    return vec2(corner == 1 ? 3.0 : -1.0, corner == 2 ? 3.0 : -1.0);
}

vec3 sky(float height) {
    float low = 1.0 - clamp(height, 0.0, 1.0);
    low *= low;
    return mix(ZENITH * daylight, HORIZON, low * low);
}

// The air thins with height, so a view from far above stays clear.
float haze(vec3 p, float range) {
    float thickness = range * haze_density / (1.0 + max(eye_height + 0.5 * p.z, 0.0) / HAZE_HEIGHT);
    return thickness / (1.0 + thickness);
}

// The sky is brighter toward the sun, which keeps two walls in shade apart.
vec3 ambient_light(vec3 normal) {
    return mix(GROUNDLIGHT, SKYLIGHT, 0.5 + 0.5 * normal.z) * ((1.08 + 0.25 * dot(normal, sun)) * daylight);
}

// The light that reaches the eye is the surface's own times `gain`, plus `added`. `normal` faces the eye, and
// `sunlit` is the share of the sun's light that the surface takes at its angle.
void light(float reflectance, vec3 normal, float sunlit, vec3 p, out vec3 gain, out vec3 added) {
    float range = length(p);
    vec3 ray = p / range;
    vec3 mirrored = reflect(ray, normal);
    float grazing = 1.0 - abs(dot(ray, normal));
    vec3 seen = sky(mirrored.z) * (0.62 + 0.38 * smoothstep(-0.35, 0.05, mirrored.z)) *
                (0.85 + 0.25 * dot(mirrored, sun));
    float mirror = min(reflectance * (0.5 + 0.7 * grazing * grazing), 1.0), fog = haze(p, range);
    gain = (ambient_light(normal) + sunlight * sunlit) * ((1.0 - mirror) * (1.0 - fog));
    added = mix(seen * mirror, HORIZON, fog);
}

void light(float reflectance, vec3 normal, vec3 p, out vec3 gain, out vec3 added) {
    light(reflectance, normal, max(dot(normal, sun), 0.0), p, gain, added);
}

// A photograph has light and shade of its own, so ours counts half.
vec3 photo_gain(vec3 gain, vec3 added) {
    return mix(gain, 1.25 * (1.0 - added / HORIZON), 0.5);
}

// TINT is defined before this file, as a `tint` of client/render/gl/tint.h.
const int TINT_COLOUR = 1, TINT_NORMAL = 2, TINT_KIND = 3, TINT_NODE = 4, TINT_FEATURE = 5;
#if TINT == 5
#define ACROSS_FACES flat
#else
#define ACROSS_FACES smooth
#endif
const vec3 MESH_TINT = vec3(0.90, 0.62, 0.0), POINT_TINT = vec3(0.0, 0.62, 0.45), LINE_TINT = vec3(0.80, 0.25, 0.55);
const vec3 HNI_TINT = vec3(0.34, 0.71, 0.91), RELIEF_TINT = vec3(0.55, 0.42, 0.85);

// `node` is any number that differs between nodes.
vec4 tinted(vec4 material, vec3 kind, uint node) {
    vec3 any_colour = 0.35 + 0.65 * vec3(uvec3((node + 1u) * 2654435761u) >> uvec3(24, 16, 8) & 255u) / 255.0;
    return TINT < TINT_KIND ? material : vec4((TINT == TINT_KIND ? kind : any_colour) * (0.7 + 0.3 * material.g), 0.0);
}

vec4 bytes_of(uint word) {
    int w = int(word);
    return vec4(w & 255, BITS(w, 8, 8), BITS(w, 16, 8), BITS(w, 24, 8)) / 255.0;
}

// PAINTS is defined while anything is selected, coloured or filtered. Windows stay a little darker than walls.
vec4 painted(vec4 material, vec4 paint) {
    return PAINTS == 0 ? material : mix(material, vec4(paint.rgb * (0.75 + 0.3 * material.g), 0.0), paint.a);
}

// Colours are stored as the square root of their light, which is close to sRGB.
// `material` is a colour and a reflectance.
vec3 shade(vec4 material, vec3 normal, vec3 p) {
    vec3 gain, added;
    light(material.a, normal, p, gain, added);
    return TINT == TINT_COLOUR ? material.rgb : TINT == TINT_NORMAL ? 0.5 + 0.5 * normal : sqrt(material.rgb * material.rgb * gain + added);
}

// From 0 to 1, and evenly spread over any few pixels.
float chance_at(vec2 pixel) {
    return fract(dot(floor(pixel), vec2(0.7548777, 0.5698403)));
}

// Whether a pixel is one of those that something keeps that has faded to this share.
bool is_kept(vec2 pixel, float share) {
    return chance_at(pixel) < share;
}
