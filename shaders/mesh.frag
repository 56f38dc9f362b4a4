// Requires fade.glsl
// Outputs a colour that was lit per vertex: that of untextured meshes, lines, near plants and agents.
COLOUR_INTERPOLATION in vec4 colour;

void main() {
    write_pixel(colour);
}
