// After surface.glsl
// What share of a pixel's light is left by the sun's shadows and by ambient occlusion. The picture is multiplied by it.
uniform sampler2D image; // from ambient.frag
uniform highp sampler2DShadow shadow_map;
uniform vec4 spheres[2]; // of the cascades
uniform vec2 maps[2];    // the pixels that each uses, and how far its near plane is from its centre
uniform int taps;
layout(location = 0) out vec4 pixel;

const float SUN_DISTANCE = 200.0;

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
    for (int i = 0; i < taps; i++) {
        vec2 offset = taps > 1 ? vec2(i & 1, i >> 1) - 0.5 : vec2(0);
        lit += textureLod(shadow_map, vec3((centre + offset) / size, (map.y - dot(q, sun)) / depth), 0.0);
    }
    return mix(lit / float(max(taps, 1)), 1.0, is_near ? 0.0 : smoothstep(0.92, 0.99, max(abs(place.x), abs(place.y))));
}

float openness() {
    vec2 size = vec2(textureSize(image, 0)), at = 0.5 * gl_FragCoord.xy + 0.25, last = 0.5 * viewport - 0.5;
    float sum = 0.0;
    for (int i = 0; i < 4; i++) sum += textureLod(image, min(at + vec2(i & 1, i >> 1) - 0.5, last) / size, 0.0).r;
    return 0.25 * sum;
}

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    vec3 p = point_at(at), normal = normal_at(p, at);
    float range = length(p), facing = dot(normal, sun);
    vec3 ambient = ambient_light(normal), direct = sunlight * max(facing, 0.0);
    float open = openness(), lit = sunlit(p, normal, blur_at(range));
    // What lies in shadow also lacks the light that sunlit things around it would give.
    vec3 share = (ambient * open * mix(1.0, 0.75 + 0.25 * lit, clamp(4.0 * direct.r, 0.0, 1.0)) + direct * lit * (0.6 + 0.4 * open)) / (ambient + direct);
    pixel = vec4(range < 0.1 * SKY ? sqrt(mix(share, vec3(1), min(2.5 * haze(p, range), 1.0))) : vec3(1), 1.0);
}
