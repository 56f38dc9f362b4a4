// Put in front of the shaders that stretch the rendered part of an image over the output.
uniform sampler2D image;
uniform vec2 rendered; // the share of the image
uniform vec2 texel;
layout(location = 0) out vec4 pixel;

vec4 tap(vec2 at) {
    return textureLod(image, min(at, rendered - 0.5 * texel), 0.0);
}
