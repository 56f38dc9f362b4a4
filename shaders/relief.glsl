// Requires relief_tile.glsl
// Texturing, lighting and output for the two fragment shaders of a relief tile, which is one piece of the far-field
// height field. ground.frag draws its ground, and canopy.frag its canopy: the buildings and all else that stands on the
// ground. client/render/relief/relief_layers.h says what each layer of the texture holds.
uniform highp sampler2DArray layers;
uniform highp sampler2D types; // the feature_type of the canopy in red, and of the ground in green
// x is the node's id, or with TINT_FEATURE the number of its draw item. Each texel counts as one feature (city object)
// of the node, and y is the index of the first.
uniform uvec2 node_and_first_feature;
// A scenario (a file of drawing styles) chooses styles by saliency: how much a position matters. Relief has one
// saliency for each square of a grid. Here z is the side of those squares, and xy is the offset of the tile's origin
// from a corner of the grid, both in metres.
uniform vec3 saliency_grid;
uniform float fade; // the fraction of its pixels that a fading tile still has
layout(location = 0) out vec4 pixel;

const float LAYER_NORMALS_AND_FLAGS = 0.0, LAYER_ROOFS = 1.0, LAYER_WALLS = 2.0;
// Under a scenario, the alpha is a theme code, which says what the pixel shows. Such codes and feature ids cannot be
// blended, so with those a partly covered pixel is dithered.
const bool DITHERS = TINT == TINT_FEATURE || STYLING > 0;
// A smaller opacity is never drawn.
const float FAINT = 0.01;

// `xy` is in texels.
vec4 sample_layer(vec2 xy, float layer) {
    return textureLod(layers, vec3(xy / TILE_SIZE, layer), 0.0);
}

// Returns the least opacity that is drawn at this pixel. When dithering, it stays clear of 0 and 1, so that a nearly
// empty surface leaves no specks and a nearly opaque one no holes.
float min_opacity() {
    return DITHERS ? FAINT + (1.0 - 3.0 * FAINT) * dither_threshold(gl_FragCoord.xy) : FAINT;
}

// Whether a fading tile has lost this pixel. The dither pattern is transposed, so that it differs from that of
// min_opacity().
bool has_faded() {
    return FADING == 1 && !passes_dither(gl_FragCoord.yx, fade);
}

// Returns an upward unit normal from its stored x and y.
vec3 decode_normal(vec2 stored) {
    vec2 xy = (stored * 255.0 - 128.0) / 127.0;
    return vec3(xy, sqrt(max(1.0 - dot(xy, xy), 0.0)));
}

// As shade(), for a surface of which the fraction `textured` is lit as textured.vert lights photographs.
vec3 shade_relief(vec4 material, float textured, vec3 normal, float sun_cosine, vec3 p) {
    if (TINT != TINT_NONE) return shade(apply_tint(material, RELIEF_TINT, node_and_first_feature.x), normal, p);
    vec3 gain, added;
    light(material.a, normal, sun_cosine, p, gain, added);
    return sqrt(material.rgb * material.rgb * mix(gain, textured_gain(gain, added), textured) + added);
}

// Outputs a premultiplied colour, a colour with a theme code, or a feature id. `xy` is the hit in texels.
void write_pixel(vec3 colour, float opacity, vec2 xy, vec3 p, bool is_ground) {
    pixel = DITHERS ? vec4(colour, 1.0) : vec4(colour, 1.0) * opacity;
    ivec2 texel = ivec2(clamp(xy, vec2(0), TILE_SIZE - 1.0));
#if STYLING
    const uint TERRAIN = 1u; // the type of ground that has none of its own
    vec2 both_types = texelFetch(types, texel, 0).xy * 255.0 + 0.5;
    // Whether a selection or a legend has coloured the canopy, and the ground.
    vec2 are_coloured = texelFetch(layers, ivec3(texel, LAYER_NORMALS_AND_FLAGS), 0).zw;
    vec2 square = floor((saliency_grid.xy + xy * TEXEL_METRES) / saliency_grid.z);
    vec3 square_centre = vec3(TILE_ORIGIN.xy + ((square + 0.5) * saliency_grid.z - saliency_grid.xy), p.z);
    float saliency = saliency_at(square_centre, distance_to_region(square_centre));
    bool keeps_colour = (is_ground ? are_coloured.y : are_coloured.x) > 0.0;
    uint type = is_ground ? max(uint(both_types.y), TERRAIN) : uint(both_types.x);
    pixel.a = keeps_colour ? KEEP_COLOUR : theme_code(type, saliency);
#endif
    if (TINT == TINT_FEATURE) {
        uint feature = node_and_first_feature.y + uint(texel.y * int(TILE_SIZE.x) + texel.x);
        pixel = unpack_unorm(node_and_first_feature.x << 16 | feature);
    }
}
