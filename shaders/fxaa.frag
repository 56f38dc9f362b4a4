// After stretch.glsl
// FXAA (Lottes, 2009), in its short form: four lumas give an edge's direction, and two taps blur along it.
// It leaves alone the pixels whose alpha is 0: the background, and relief, which is filtered as it is drawn.
const float MIN_CONTRAST = 0.04;

void main() {
    const vec4 LUMA = vec4(0.299, 0.587, 0.114, 0.0);
    vec2 at = gl_FragCoord.xy * texel * rendered, other = vec2(0.5, -0.5) * texel;
    vec4 north_east = tap(at + 0.5 * texel), south_west = tap(at - 0.5 * texel), south_east = tap(at + other), north_west = tap(at - other);
    float rising = dot(north_east - south_west, LUMA), falling = dot(south_east - north_west, LUMA);
    vec2 along = vec2(falling - rising, rising + falling);
    float contrast = length(along), has_geometry = step(0.2, north_east.a + south_west.a + south_east.a + north_west.a);
    along *= texel * (0.55 * has_geometry * smoothstep(MIN_CONTRAST, 3.0 * MIN_CONTRAST, contrast) / max(contrast, 1e-4));
    pixel = vec4(0.5 * (tap(at + along) + tap(at - along)).rgb, 1.0);
}
