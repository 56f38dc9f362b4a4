// What share of a pixel's light is left by the sun's shadows and by ambient occlusion. The picture is multiplied by it.
uniform highp sampler2D depths;
uniform highp sampler2DShadow shadow_map;
uniform vec4 spheres[2]; // of the cascades
uniform vec2 maps[2];    // the pixels that each uses, and how far its near plane is from its centre
uniform bool has_ground;
uniform int shadow_taps, ambient_taps;
layout(location = 0) out vec4 pixel;

const float SUN_DISTANCE = 200.0, SKY = 1e7;

vec3 point_at(ivec2 at) {
    at = clamp(at, ivec2(0), ivec2(viewport) - 1);
    vec3 ray = ray_through(vec2(at) + 0.5);
    float nearness = 1.0 - texelFetch(depths, at, 0).r;
    return ray * (nearness > 0.0 ? near / nearness : has_ground && ray.z * eye_height < 0.0 ? min(eye_height / -ray.z, SKY) : SKY);
}

// Toward whichever neighbour is more likely to be on the same surface.
vec3 tangent(vec3 p, ivec2 at, ivec2 way) {
    vec3 ahead = point_at(at + way) - p, back = p - point_at(at - way);
    float a = dot(ahead, ahead), b = dot(back, back);
    return b == 0.0 || (a < b && a > 0.0) ? ahead : back;
}

// `blur` is how far the surface may be from where its depth says.
float sunlit(vec3 p, vec3 normal, float blur) {
    vec3 across = abs(sun.z) < 1.0 ? normalize(vec3(-sun.y, sun.x, 0)) : vec3(1, 0, 0), upward = cross(sun, across);
    vec3 q = p - spheres[0].xyz;
    bool is_near = max(abs(dot(q, across)), abs(dot(q, upward))) < 0.97 * spheres[0].w && dot(q, sun) < maps[0].y;
    vec4 sphere = is_near ? spheres[0] : spheres[1];
    vec2 map = is_near ? maps[0] : maps[1], size = vec2(textureSize(shadow_map, 0));
    float texel = 2.0 * sphere.w / map.x;
    q = p - sphere.xyz + normal * (1.3 * texel + 0.5 * blur) + sun * (0.5 * texel + blur);
    float depth = SUN_DISTANCE * sphere.w - dot(q, sun), lit = 0.0;
    vec2 place = vec2(dot(q, across), dot(q, upward)) * (SUN_DISTANCE / depth);
    vec2 centre = (0.5 + 0.5 * clamp(place, -0.99, 0.99)) * map.x + vec2(is_near ? 0.0 : size.y, 0);
    for (int i = 0; i < shadow_taps; i++) {
        vec2 offset = shadow_taps > 1 ? vec2(i & 1, i >> 1) - 0.5 : vec2(0);
        lit += textureLod(shadow_map, vec3((centre + offset) / size, (map.y - dot(q, sun)) / depth), 0.0);
    }
    return mix(lit / float(max(shadow_taps, 1)), 1.0, is_near ? 0.0 : smoothstep(0.92, 0.99, max(abs(place.x), abs(place.y))));
}

// After McGuire et al., 2012: a spiral of taps, turned differently in each pixel of a quad, and averaged over it.
float openness(vec3 p, ivec2 at, vec3 normal, float blur) {
    float depth = dot(p, forward), pixels = min(max(5.0 * focal / depth, 0.008 * viewport.y), 0.045 * viewport.y);
    float reach = pixels * depth / focal, closed = 0.0, phase = float((at.x & 1) + 2 * (at.y & 1));
    for (int i = 0; i < ambient_taps; i++) {
        float n = 4.0 * float(i) + phase, angle = 2.3999632 * n;
        vec3 to = point_at(at + ivec2((1.5 + pixels * n / float(4 * ambient_taps)) * vec2(cos(angle), sin(angle)))) - p;
        float gap = length(to) + 1e-6;
        closed += max((dot(to, normal) - 0.4 * blur) / gap - 0.1, 0.0) * clamp(2.0 - 0.7 * gap / reach, 0.0, 1.0);
    }
    float open = max(1.0 - 2.0 * closed / float(max(ambient_taps, 1)), 0.35);
    open -= float(abs(dFdx(depth)) < 0.03 * depth) * dFdx(open) * (float(at.x & 1) - 0.5);
    return open - float(abs(dFdy(depth)) < 0.03 * depth) * dFdy(open) * (float(at.y & 1) - 0.5);
}

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    vec3 p = point_at(at), normal = normalize(cross(tangent(p, at, ivec2(1, 0)), tangent(p, at, ivec2(0, 1))));
    float range = length(p), facing = dot(normal, sun);
    float blur = range * max(1.0 / focal, 2.0 * tolerance) * (1.0 + 2.0 * relief) + range * range / near * 1.2e-7;
    vec3 ambient = ambient_light(normal), direct = sunlight * max(facing, 0.0);
    float open = openness(p, at, normal, blur), lit = sunlit(p, normal, blur);
    // What lies in shadow also lacks the light that sunlit things around it would give.
    vec3 share = (ambient * open * mix(1.0, 0.75 + 0.25 * lit, clamp(4.0 * direct.r, 0.0, 1.0)) + direct * lit * (0.6 + 0.4 * open)) / (ambient + direct);
    pixel = vec4(range < 0.1 * SKY ? sqrt(mix(share, vec3(1), min(2.5 * haze(p, range), 1.0))) : vec3(1), 1.0);
}
