// After chunk.glsl
// Triangles and lines.
out vec4 colour;

void main() {
    vec3 p = origin + position;
    colour = with_luma(shade(material, facing_normal(p), p));
    gl_Position = place_surface(p, min(radius * inversesqrt(dot(p, p)), 0.5));
}
