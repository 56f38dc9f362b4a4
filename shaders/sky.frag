in vec3 colour;
layout(location = 0) out vec4 pixel;

// With no scenario, an alpha of 0 tells fxaa.frag that there is no edge here.
void main() {
    pixel = vec4(colour, STYLING > 0);
}
