// Requires chunk.glsl
// Lights and projects a vertex of an untextured triangle or of a line. A line has a `radius`, by which it is pulled
// toward the eye so that its own surface does not hide it.
COLOUR_INTERPOLATION out vec4 colour;

void main() {
    vec3 p = transform_vertex();
    colour = shade_vertex(radius > 0.0 ? LINE_TINT : MESH_TINT, p);
    gl_Position = project_surface(p, min(radius * inversesqrt(dot(p, p)), 0.5));
}
