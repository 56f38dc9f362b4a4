// Requires depth_surface.glsl
// Screen-space ambient occlusion at half resolution, after McGuire et al., 2012. The taps lie on a spiral. Each pixel
// of a 2 by 2 square takes every fourth tap, and shadows.frag averages the four. The output is 1 in the open.
uniform int taps;
layout(location = 0) out vec4 pixel;

const float RADIUS = 5.0;                           // metres that are searched for occluders
const float MIN_RADIUS = 0.008, MAX_RADIUS = 0.045; // limits on that, as fractions of the viewport's height
const float GOLDEN_ANGLE = 2.3999632;
const float STRENGTH = 1.7;
const float DARKEST = 0.35;

void main() {
    ivec2 xy = 2 * ivec2(gl_FragCoord.xy);
    vec3 p = position_at(xy);
    vec3 normal = normal_at(p, xy);
    float depth = dot(p, forward);
    float radius_pixels = clamp(RADIUS * focal / depth, MIN_RADIUS * viewport.y, MAX_RADIUS * viewport.y);
    float radius = radius_pixels * depth / focal;
    float uncertainty = position_uncertainty(length(p));
    float first_tap = float((xy.x >> 1 & 1) + (xy.y & 2));

    float occlusion = 0.0;
    for (int i = 0; i < taps; i++) {
        float tap = 4.0 * float(i) + first_tap;
        float angle = GOLDEN_ANGLE * tap;
        vec2 offset = (1.5 + radius_pixels * tap / float(4 * taps)) * vec2(cos(angle), sin(angle));
        vec3 to_tap = position_at(xy + ivec2(offset)) - p;
        float gap = length(to_tap) + 1e-6;
        // A tap counts by the sine of its elevation above the surface, less a bias, and fades out beyond the radius.
        float elevation = max((dot(to_tap, normal) - 0.4 * uncertainty) / gap - 0.1, 0.0);
        occlusion += elevation * clamp(2.0 - 0.7 * gap / radius, 0.0, 1.0);
    }
    pixel = vec4(depth < 0.1 * SKY_DEPTH ? max(1.0 - STRENGTH * occlusion / float(taps), DARKEST) : 1.0);
}
