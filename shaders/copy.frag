// Copies an image pixel for pixel, and makes it opaque.
uniform sampler2D image;
layout(location = 0) out vec4 pixel;

void main() {
    pixel = vec4(texelFetch(image, ivec2(gl_FragCoord.xy), 0).rgb, 1.0);
}
