// Draws one triangle that covers the viewport, at the farthest depth.
void main() {
    gl_Position = vec4(screen_corner(gl_VertexID), 1.0, 1.0);
}
