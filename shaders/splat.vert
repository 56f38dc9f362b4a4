// After disc.glsl
// A large splat, as an instanced quad in the plane of its surface. It is drawn solid, and then again, wider and
// soft at its rim, over its neighbours.
uniform bool blends;
uniform vec2 heights; // of the bottom and the top of the node's box
flat out vec4 colour;
out vec2 offset;

// Metres. A splat may always reach this far up and down.
const float MIN_RISE = 4.0;

void main() {
    vec3 p = placed();
    colour = shade_vertex(POINT_TINT, p);
    offset = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0;
    float size = disc_radius();
    mat2x3 axes = disc_axes(normal);
    // A coarse point stands for the walls of a whole district, which is wide and low. While it stands in for nodes that
    // have not come, it is flattened so as to stay within the node's box.
    float height = origin.z + position.z, room = min(height - heights.x, heights.y - height);
    float rise = size * length(vec2(axes[0].z, axes[1].z));
    vec3 reach = size * (blends ? 1.25 : 1.0) * (axes * offset);
    reach.z *= min(max(room, MIN_RISE) / max(rise, 1e-6), 1.0);
    gl_Position = one_sided && dot(turned_normal, p) > 0.0 ? NOWHERE : place_surface(p + reach, blends ? min(0.3 * size / length(p), 0.2) : 0.0);
}
