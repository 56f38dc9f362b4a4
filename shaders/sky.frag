// Outputs the background colour from sky.vert. Its alpha is normally 0, which tells fxaa.frag that there is no edge
// here. Under a scenario (a file of drawing styles) the alpha is a code for style.frag, and is 1.
in vec3 colour;
layout(location = 0) out vec4 pixel;

void main() {
    pixel = vec4(colour, STYLING > 0);
}
