// Requires upscale.glsl
// FXAA (Lottes, 2009), in its short form: four lumas give an edge's direction, and two taps blur along it. It leaves
// alone the pixels whose alpha is 0: the background, and the far-field height field, which is filtered as it is drawn.
const float MIN_CONTRAST = 0.04; // of luma; the blur reaches its full length at three times this
const float BLUR_LENGTH = 0.55;  // texels to each side

void main() {
    const vec4 LUMA = vec4(0.299, 0.587, 0.114, 0.0);
    vec2 uv = gl_FragCoord.xy * texel * rendered;
    vec2 to_lower_right = vec2(0.5, -0.5) * texel;
    vec4 upper_right = tap(uv + 0.5 * texel);
    vec4 lower_left = tap(uv - 0.5 * texel);
    vec4 lower_right = tap(uv + to_lower_right);
    vec4 upper_left = tap(uv - to_lower_right);

    // The differences along the two diagonals give the gradient, and the edge is perpendicular to it.
    float rising = dot(upper_right - lower_left, LUMA);
    float falling = dot(lower_right - upper_left, LUMA);
    vec2 along_edge = vec2(falling - rising, rising + falling);
    float contrast = length(along_edge);
    float has_geometry = step(0.2, upper_right.a + lower_left.a + lower_right.a + upper_left.a);
    float blur = BLUR_LENGTH * has_geometry * smoothstep(MIN_CONTRAST, 3.0 * MIN_CONTRAST, contrast);
    along_edge *= texel * (blur / max(contrast, 1e-4));
    pixel = vec4(0.5 * (tap(uv + along_edge) + tap(uv - along_edge)).rgb, 1.0);
}
