// After surface.glsl
// Ambient occlusion at half the picture's size, after McGuire et al., 2012: a spiral of taps, of which each pixel of a
// square of four takes its share.
uniform int taps;
layout(location = 0) out vec4 pixel;

void main() {
    ivec2 at = 2 * ivec2(gl_FragCoord.xy);
    vec3 p = point_at(at), normal = normal_at(p, at);
    float depth = dot(p, forward), pixels = clamp(5.0 * focal / depth, 0.008 * viewport.y, 0.045 * viewport.y);
    float reach = pixels * depth / focal, blur = blur_at(length(p)), closed = 0.0, phase = float((at.x >> 1 & 1) + (at.y & 2));
    for (int i = 0; i < taps; i++) {
        float n = 4.0 * float(i) + phase, angle = 2.3999632 * n;
        vec3 to = point_at(at + ivec2((1.5 + pixels * n / float(4 * taps)) * vec2(cos(angle), sin(angle)))) - p;
        float gap = length(to) + 1e-6;
        closed += max((dot(to, normal) - 0.4 * blur) / gap - 0.1, 0.0) * clamp(2.0 - 0.7 * gap / reach, 0.0, 1.0);
    }
    pixel = vec4(depth < 0.1 * SKY ? max(1.0 - 1.7 * closed / float(taps), 0.35) : 1.0);
}
