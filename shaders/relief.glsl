// After tile.glsl
// Put in front of the fragment shaders of a relief tile. The layers are:
//   marks   the normal of the roofs, east and north; 1 if the canopy is painted; 1 if the ground is
//   roofs   a colour, and the share that is photographs
//   walls   a colour and a reflectance
//   ground  a colour times its cover, and that cover; then its normal, its reflectance and its share of photographs
uniform highp sampler2DArray layers;
uniform highp sampler2D types; // of the canopy and of the ground
uniform uvec2 numbers;         // of the node, and of the first texel's feature
uniform vec3 groups;           // metres: where the origin lies in a scenario's group, and the side of one
uniform float fade;
layout(location = 0) out vec4 pixel;

const float MARKS = 0.0, ROOFS = 1.0, WALLS = 2.0;
// Where the alpha of a pixel is a code, it shows one thing or none, by chance.
const bool DITHERS = TINT == TINT_FEATURE || STYLING > 0;
// Less cover than this is left out.
const float FAINT = 0.01;

vec4 layer_at(vec2 place, float layer) {
    return textureLod(layers, vec3(place / size.xy, layer), 0.0);
}

// The cover from which this pixel is drawn.
float min_cover() {
    return DITHERS ? FAINT + (1.0 - 3.0 * FAINT) * chance_at(gl_FragCoord.xy) : FAINT;
}

bool has_faded() {
    return FADES == 1 && !is_kept(gl_FragCoord.yx, fade);
}

vec3 normal_of(vec2 stored) {
    vec2 level = (stored * 255.0 - 128.0) / 127.0;
    return vec3(level, sqrt(max(1.0 - dot(level, level), 0.0)));
}

// As `shade`, for a surface of which this share is lit as in textured.vert.
vec3 shade_relief(vec4 material, float photo, vec3 normal, float sunlit, vec3 p) {
    if (TINT != 0) return shade(tinted(material, RELIEF_TINT, numbers.x), normal, p);
    vec3 gain, added;
    light(material.a, normal, sunlit, p, gain, added);
    return sqrt(material.rgb * material.rgb * mix(gain, photo_gain(gain, added), photo) + added);
}

// `place` is that of the texel whose feature it shows.
void put(vec3 colour, float cover, vec2 place, vec3 p, bool is_ground) {
    pixel = DITHERS ? vec4(colour, 1.0) : vec4(colour, 1.0) * cover;
    ivec2 texel = ivec2(clamp(place, vec2(0), size.xy - 1.0));
#if STYLING
    vec2 type = texelFetch(types, texel, 0).xy * 255.0 + 0.5, is_painted = texelFetch(layers, ivec3(texel, MARKS), 0).zw;
    vec2 group = (floor((groups.xy + place * origin.w) / groups.z) + 0.5) * groups.z - groups.xy;
    vec3 foot = vec3(origin.xy + group, p.z);
    float saliency = saliency_at(foot, distance_in(region_map, region_place, foot));
    pixel.a = (is_ground ? is_painted.y : is_painted.x) > 0.0 ? 1.0 : code_of(is_ground ? max(uint(type.y), 1u) : uint(type.x), saliency);
#endif
    if (TINT == TINT_FEATURE) pixel = bytes_of(numbers.x << 16 | numbers.y + uint(texel.y * int(size.x) + texel.x));
}
