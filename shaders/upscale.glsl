// What upscale.frag and fxaa.frag share. A frame at reduced resolution fills only the lower left of its image, and
// those shaders stretch that part over an output of the image's full size.
uniform sampler2D image;
uniform vec2 rendered; // the fractions of the image's width and height that hold the frame
uniform vec2 texel;    // the size of one texel in uv
layout(location = 0) out vec4 pixel;

// Samples the image, but never beyond the rendered part.
vec4 tap(vec2 uv) {
    return textureLod(image, min(uv, rendered - 0.5 * texel), 0.0);
}
