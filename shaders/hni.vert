// Requires grid.glsl
// Draws the box of an HNI block, so that a ray is cast for each pixel that the box covers. An HNI (hierarchical
// non-uniform texture image) stores buildings as nested grids, and a block is one grid placed in the city.
//
// An instance is 18 vertices: one quad for each axis, on the side that faces the eye. If the near plane may cut the
// box, one triangle covers the viewport instead. The attributes are an hni_instance, whose fields
// client/render/hni_pass.h describes. `eye` is in the block's coordinates and HNI units (centimetres).
layout(location = 0) in vec3 eye;
layout(location = 1) in vec2 rotation;
layout(location = 2) in ivec4 parts;
layout(location = 3) in ivec2 header_and_palette;
layout(location = 4) in float fade;
layout(location = 5) in vec4 feature_colour;
layout(location = 6) in uvec2 transform_and_type;

// hni_ray.glsl describes these.
flat out float block_fade;
flat out vec3 block_eye;
flat out vec2 block_rotation;
flat out vec4 block_colour;
flat out ivec4 block_parts, block_root;
flat out uvec4 block_xs, block_ys, block_zs;
#if STYLING
flat out float block_alpha;
#endif
#if HAS_TRANSFORMS
flat out mat3 block_undeform;
#endif

void main() {
    uvec4 header = atlas_texel(parts.x + header_and_palette.x);
    Grid root = load_grid(header, parts.x);
    vec3 size = grid_size(root);
    block_fade = fade;
    block_colour = feature_colour;
    block_eye = eye;
    block_rotation = rotation;
    block_parts = parts;
    // The low 12 bits of the header are the packed counts. An atlas texel has 4 pixels, which are 32-bit words.
    block_root = ivec4(header.x & 0xfffu, root.cells, root.reference_base, 4 * parts.x + header_and_palette.y);
    block_xs = root.xs;
    block_ys = root.ys;
    block_zs = root.zs;

    mat3 linear = mat3(1);
    vec3 shift = vec3(0);
#if STYLING
    FeatureTransform transform = feature_transform(transform_and_type.x);
    // Under a scenario (a file of drawing styles), the alpha is a code for what the pixel shows: see saliency.glsl.
    bool keeps_colour = (TINT != TINT_FEATURE && feature_colour.a > 0.0) || transform.landmark > 0.0;
    block_alpha = keeps_colour ? KEEP_COLOUR : theme_code(transform_and_type.y, transform.saliency);
#endif
#if HAS_TRANSFORMS
    // The box is deformed, and the eye and the rays get the inverse, so that they meet the grid as it is stored.
    deformation(transform, linear, shift);
    block_undeform = inverse(linear);
    vec3 eye_shift = block_undeform * shift / -HNI_UNIT;
    block_eye += vec3(dot(rotation, eye_shift.xy), rotation.x * eye_shift.y - rotation.y * eye_shift.x, eye_shift.z);
#endif

    float near_corner_range = near * length(vec3(tan_x, tan_y, 1.0));
    float box_range = HNI_UNIT * distance(block_eye, clamp(block_eye, vec3(0), size));
    if (box_range < near_corner_range) {
        // Just behind the near plane, and in order of range, so that the depth test still sorts such blocks.
        float z = 1e-3 * box_range / near_corner_range - 1.0;
        gl_Position = gl_VertexID < 3 ? vec4(screen_corner(gl_VertexID), z, 1.0) : CULLED;
        return;
    }

    int axis = gl_VertexID / 6;
    int corner = quad_corner(gl_VertexID);
    vec3 unit_corner = vec3(block_eye[axis] > 0.0, corner & 1, corner >> 1);
    unit_corner = axis == 0 ? unit_corner : axis == 1 ? unit_corner.zxy : unit_corner.yzx;
    vec3 local = HNI_UNIT * (unit_corner * size - eye);
    vec3 p = vec3(rotation.x * local.x - rotation.y * local.y, rotation.y * local.x + rotation.x * local.y, local.z);
    bool faces_eye = block_eye[axis] < 0.0 || block_eye[axis] > size[axis];
    gl_Position = faces_eye ? project(linear * p + shift, 0.0) : CULLED;
}
