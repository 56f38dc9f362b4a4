// Outputs the background colour from sky.vert. With no scenario its alpha is 0, which tells fxaa.frag that there is no
// edge here. With one it is 1.
in vec3 colour;
layout(location = 0) out vec4 pixel;

void main() {
    pixel = vec4(colour, STYLING > 0);
}
