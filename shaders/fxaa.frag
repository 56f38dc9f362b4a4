// FXAA (Lottes, 2009), in its short form: four lumas give an edge's direction, and two taps blur along it.
// It also stretches the rendered part of the image over the output.
uniform sampler2D image;
uniform vec2 rendered; // the share of the image
uniform vec2 texel;
layout(location = 0) out vec4 pixel;

const float LEAST_CONTRAST = 0.04;

vec3 tap(vec2 at) {
    return textureLod(image, min(at, rendered - 0.5 * texel), 0.0).rgb;
}

void main() {
    const vec3 LUMA = vec3(0.299, 0.587, 0.114);
    vec2 at = gl_FragCoord.xy * texel * rendered, other = vec2(0.5, -0.5) * texel;
    float rising = dot(tap(at + 0.5 * texel) - tap(at - 0.5 * texel), LUMA);
    float falling = dot(tap(at + other) - tap(at - other), LUMA);
    vec2 along = vec2(falling - rising, rising + falling);
    float contrast = length(along);
    along *= texel * (0.55 * smoothstep(LEAST_CONTRAST, 3.0 * LEAST_CONTRAST, contrast) / max(contrast, 1e-4));
    // These two are values to be read, not pictures.
    if (TINT == TINT_COLOUR || TINT == TINT_NORMAL) along = vec2(0);
    pixel = vec4(0.5 * (tap(at + along) + tap(at - along)), 1.0);
}
