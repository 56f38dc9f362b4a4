// An image of cairo's, with its first row at the top, pixel for pixel.
uniform sampler2D image;
uniform vec2 corner; // top left
layout(location = 0) out vec4 pixel;

void main() {
    pixel = texelFetch(image, ivec2(gl_FragCoord.x - corner.x, corner.y - gl_FragCoord.y), 0).bgra;
}
