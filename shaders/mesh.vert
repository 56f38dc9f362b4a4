// After chunk.glsl
// Triangles and lines.
out vec4 colour;

void main() {
    vec3 p = origin + position;
    colour = with_luma(shade(material, facing_normal(p), p));
    // A wall that ends in a roof would otherwise show through it as specks.
    float nearer = min(radius * inversesqrt(dot(p, p)), 0.5) - 2e-4 * (1.0 - abs(normal.z));
    gl_Position = is_drawn() ? project(p, nearer) : NOWHERE;
}
