// After chunk.glsl
// Triangles and lines.
ACROSS_FACES out vec4 colour;

void main() {
    vec3 p = placed();
    colour = shade_vertex(radius > 0.0 ? LINE_TINT : MESH_TINT, p);
    gl_Position = place_surface(p, min(radius * inversesqrt(dot(p, p)), 0.5));
}
