// After chunk.glsl
// A large splat, as an instanced quad in the plane of its surface. It is drawn solid, and then again, wider and
// soft at its rim, over its neighbours.
uniform bool blends;
flat out vec4 colour;
out vec2 offset;

void main() {
    vec3 p = placed();
    colour = shade_vertex(POINT_TINT, p);
    offset = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0;
    vec3 u = normalize(cross(normal, abs(normal.z) < 0.9 ? vec3(0, 0, 1) : vec3(1, 0, 0)));
    vec3 corner = p + radius * (blends ? 1.25 : 1.0) * (u * offset.x + cross(normal, u) * offset.y);
    gl_Position = one_sided && dot(turned_normal, p) > 0.0 ? NOWHERE : place_surface(corner, blends ? min(0.3 * radius / length(p), 0.2) : 0.0);
}
