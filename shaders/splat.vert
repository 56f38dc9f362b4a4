// After chunk.glsl
// A large splat, as an instanced quad in the plane of its surface.
flat out vec4 colour;
out vec2 offset;

void main() {
    vec3 p = origin + position;
    colour = shade_vertex(POINT_TINT, p);
    offset = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0;
    vec3 u = normalize(cross(normal, abs(normal.z) < 0.9 ? vec3(0, 0, 1) : vec3(1, 0, 0)));
    vec3 corner = p + radius * (u * offset.x + cross(normal, u) * offset.y);
    gl_Position = one_sided && dot(normal, p) > 0.0 ? NOWHERE : place_surface(corner, 0.0);
}
