// Requires point.glsl
// Draws a point that is large on screen as a splat: an instanced quad in the plane of its surface. Splats are drawn
// twice: first opaque, and then wider, a little nearer and with a soft rim, blended over their neighbours.
uniform bool is_blend_pass;
uniform vec2 node_z_range; // the bottom and the top of the node's box, in metres from the eye
flat out vec4 colour;
out vec2 in_disc; // from -1 to 1

const float BLEND_SCALE = 1.25;        // of the radius, in the blending pass
const float MIN_VERTICAL_EXTENT = 4.0; // metres that a splat may always reach up and down

void main() {
    vec3 p = transform_vertex();
    colour = shade_vertex(POINT_TINT, p);
    in_disc = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0;
    float size = disc_radius();
    mat2x3 axes = disc_axes(normal);
    vec3 offset = size * (is_blend_pass ? BLEND_SCALE : 1.0) * (axes * in_disc);

    // A coarse point represents the walls of a whole district, which is wide and low. It can be seen from close by
    // while finer nodes are loading, so it is flattened to stay within its node's box.
    float z = origin.z + position.z;
    float clearance = min(z - node_z_range.x, node_z_range.y - z);
    float vertical_extent = size * length(vec2(axes[0].z, axes[1].z));
    offset.z *= min(max(clearance, MIN_VERTICAL_EXTENT) / max(vertical_extent, 1e-6), 1.0);

    bool faces_away = one_sided && dot(transformed_normal, p) > 0.0;
    float bias = is_blend_pass ? min(0.3 * size / length(p), 0.2) : 0.0;
    gl_Position = faces_away ? CULLED : project_surface(p + offset, bias);
}
