// FXAA (Lottes, 2009), in its short form: four lumas give an edge's direction, and two taps blur along it.
// It also stretches the rendered part of the image over the output.
uniform sampler2D image;
uniform vec2 scale; // from an output pixel to the image
uniform vec2 texel;
layout(location = 0) out vec4 pixel;

const float LEAST_CONTRAST = 0.04;

vec4 tap(vec2 at) {
    return textureLod(image, min(at, (viewport - 0.5) * texel), 0.0);
}

void main() {
    vec2 at = gl_FragCoord.xy * scale;
    float rising = tap(at + 0.5 * texel).a - tap(at - 0.5 * texel).a;
    vec2 other = vec2(0.5, -0.5) * texel;
    float falling = tap(at + other).a - tap(at - other).a;
    vec2 along = vec2(falling - rising, rising + falling);
    float contrast = length(along);
    along *= texel * (0.55 * smoothstep(LEAST_CONTRAST, 3.0 * LEAST_CONTRAST, contrast) / max(contrast, 1e-4));
    pixel = vec4(0.5 * (tap(at + along).rgb + tap(at - along).rgb), 1.0);
}
