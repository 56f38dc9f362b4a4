// Draws a panel of the desktop viewer, pixel for pixel. The image comes from cairo: BGRA, with its top row first.
uniform sampler2D image;
uniform vec2 corner; // the panel's top left, in pixels from the window's lower left
layout(location = 0) out vec4 pixel;

void main() {
    pixel = texelFetch(image, ivec2(gl_FragCoord.x - corner.x, corner.y - gl_FragCoord.y), 0).bgra;
}
