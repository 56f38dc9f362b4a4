// FXAA (Lottes, 2009), in its short form: four lumas give an edge's direction, and two taps blur along it.
// The output has the image already, and keeps it where there is nothing to smooth. That includes pixels whose
// alpha is 0: the background, and relief, which is filtered as it is drawn.
uniform sampler2D image;
uniform vec2 rendered; // the share of the image
uniform vec2 texel;
layout(location = 0) out vec4 pixel;

const float LEAST_CONTRAST = 0.04;

vec4 tap(vec2 at) {
    return textureLod(image, min(at, rendered - 0.5 * texel), 0.0);
}

void main() {
    const vec4 LUMA = vec4(0.299, 0.587, 0.114, 0.0);
    vec2 at = gl_FragCoord.xy * texel * rendered, other = vec2(0.5, -0.5) * texel;
    vec4 high = tap(at + 0.5 * texel), low = tap(at - 0.5 * texel);
    if (high.a + low.a < 0.2) discard;
    float rising = dot(high - low, LUMA), falling = dot(tap(at + other) - tap(at - other), LUMA);
    vec2 along = vec2(falling - rising, rising + falling);
    float contrast = length(along);
    if (contrast <= LEAST_CONTRAST) discard;
    along *= texel * (0.55 * smoothstep(LEAST_CONTRAST, 3.0 * LEAST_CONTRAST, contrast) / contrast);
    pixel = vec4(0.5 * (tap(at + along) + tap(at - along)).rgb, 1.0);
}
