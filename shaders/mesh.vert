// Triangles and lines.
out vec4 colour;

void main() {
    vec3 p = origin + position;
    colour = with_luma(shade(material, facing_normal(p), p));
    gl_Position = is_drawn() ? project(p * max(1.0 - radius * inversesqrt(dot(p, p)), 0.5)) : NOWHERE;
}
