// What the vertex shaders of meshes, lines, points and plants (trees) share: the attributes of a vertex, its lighting,
// its depth bias, and the colour and transform of its feature (city object). A chunk is one payload of a node of the
// level-of-detail tree.
layout(location = 0) in vec3 position; // metres from the chunk's origin
layout(location = 1) in vec4 material; // a colour, with a reflectance in alpha
layout(location = 2) in vec3 normal;
layout(location = 3) in uint type;    // a feature_type
layout(location = 4) in uint feature; // the index of its city object within the node

uniform vec3 origin;          // of the chunk, in metres from the eye
uniform uvec2 feature_range;  // only the features from x up to, but not including, y are drawn
uniform float radius;         // metres: a point's radius, or how far a line is pulled toward the eye; 0 for a mesh
uniform bool one_sided;       // no surface is ever seen from behind
uniform uint node;            // the node's id, or with TINT_FEATURE the number of its draw item
uniform uint first_colour;    // where the node's features start in `feature_colours`
uniform uint first_transform; // where the node's features start in `feature_transforms`
uniform highp sampler2D feature_colours;

// As in protocol/feature_type.h.
const uint TERRAIN = 1u, ROAD = 2u, RAILWAY = 3u, WATER = 4u, GREEN = 5u, LAND_USE = 7u;

// Returns the colour that a selection or a legend gives to the feature. An alpha below 1 is the colour's strength. An
// alpha of 1 means instead that the filter hides the feature.
vec4 feature_colour() {
#if FEATURE_COLOURS
    return texelFetch(feature_colours, data_texel(first_colour + feature), 0);
#else
    return vec4(0);
#endif
}

bool is_drawn() {
    return feature >= feature_range.x && feature < feature_range.y && feature_colour().a < 1.0;
}

// These two are set by transform_vertex(), which main() must call first. Under a scenario (a file of drawing styles),
// the alpha is a theme code, which says what the pixel shows: see saliency.glsl.
vec3 transformed_normal; // decides which side is seen; lighting keeps the original normal
float alpha = 1.0;       // for the framebuffer

// Returns the position of the vertex plus an offset, after the feature's transform.
vec3 transform_vertex(vec3 offset) {
    vec3 p = origin + position + offset;
    transformed_normal = normal;
#if STYLING
    FeatureTransform transform = feature_transform(first_transform + feature);
    bool keeps_colour = feature_colour().a > 0.0 || transform.landmark > 0.0;
    alpha = keeps_colour ? KEEP_COLOUR : theme_code(type, transform.saliency);
#endif
#if HAS_TRANSFORMS
    mat3 linear;
    vec3 shift;
    deformation(transform, linear, shift);
    p = linear * p + shift;
    // Normals transform by the cofactor matrix.
    mat3 cofactors = mat3(cross(linear[1], linear[2]), cross(linear[2], linear[0]), cross(linear[0], linear[1]));
    transformed_normal = normalize(cofactors * normal + 1e-9);
#endif
    return p;
}

vec3 transform_vertex() {
    return transform_vertex(vec3(0));
}

// Returns the normal on the eye's side. Sources often wind their faces wrongly, so both sides are lit alike unless the
// chunk is one-sided. Terrain is shaded smoothly, and its normal may face away although its triangle does not, so it is
// only kept upward.
vec3 facing_normal(vec3 p) {
    bool is_reversed = type == TERRAIN ? normal.z < 0.0 : dot(transformed_normal, p) > 0.0;
    return !one_sided && is_reversed ? -normal : normal;
}

// Returns a material with the debug tint and the feature's colour applied.
vec4 recolour(vec4 base, vec3 kind_tint) {
    return apply_feature_colour(apply_tint(base, kind_tint, node), feature_colour());
}

// Returns the value for the framebuffer: the lit colour, or with TINT_FEATURE the feature's id.
vec4 shade_vertex(vec3 kind_tint, vec3 p) {
    return TINT == TINT_FEATURE ? unpack_unorm(node << 16 | feature)
                                : vec4(shade(recolour(material, kind_tint), facing_normal(p), p), alpha);
}

// Returns how far down the coplanar layers of the ground a vertex lies, or 0 if it is not ground. Of two layers of one
// type other than terrain, the darker lies on top.
float ground_rank() {
    float rank = type == TERRAIN    ? 6.0
                 : type == LAND_USE ? 4.0
                 : type == GREEN    ? 3.0
                 : type == WATER    ? 2.0
                 : type == ROAD     ? 1.0
                                    : 0.0;
    bool ranks_by_brightness = type == RAILWAY || (rank > 0.0 && type != TERRAIN);
    return rank + (ranks_by_brightness ? material.g : 0.0);
}

// As project(), but adds the depth biases that prevent z-fighting, and culls the features that are not drawn.
vec4 project_surface(vec3 p, float bias) {
    float rank = ground_rank();
    float depth = dot(p, forward);
    float range = length(p);

    // The depth test sees each layer of the ground a fraction of a pixel below the one above it. On terrain the
    // layers are simplified separately, so the gap has to cover that error too.
    float pixels_per_rank = has_terrain > 0.0 ? 0.45 * max(1.0, 2.0 * tolerance * focal) : 0.05;
    float drop = rank * pixels_per_rank / focal;
    float eye_over_plane = max(abs(dot(normal, p)), max(0.1 * has_terrain * range, 0.5));
    // Walls are pushed back a little, or their top edges would show through roofs as specks.
    float wall_bias = min(2e-4, 0.2 / focal) * (1.0 - abs(normal.z));
    if (FADING == 1) bias += FADING_BIAS;

    vec4 clip = project(p, bias - wall_bias - drop * depth / eye_over_plane);
    clip.z += rank * 1e-6 * clip.w; // and at least a few steps of the depth buffer for each rank
    return is_drawn() ? clip : CULLED;
}
