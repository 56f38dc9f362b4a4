// Requires depth_surface.glsl
// Deferred shadows. Outputs the fraction of a pixel's light that is left by the sun's two cascaded shadow maps and by
// ambient occlusion. Blending multiplies the finished frame by it.
uniform sampler2D ambient_occlusion;      // from ambient_occlusion.frag, at half resolution
uniform highp sampler2DShadow shadow_map; // the near cascade on the left, and the far one on the right
uniform vec4 cascade_spheres[2];          // the centre and the radius of what each covers
uniform vec2 cascade_maps[2];             // x: texels along its side; y: metres from its centre to its near plane
uniform int taps;                         // of the shadow map: 1 or 4, or 0 when the sun is down
layout(location = 0) out vec4 pixel;

// The maps are drawn in perspective from this many radii away, as in client/render/shadows.c.
const float SUN_DISTANCE = 200.0;

// Returns the fraction of the sun that `p` sees, by percentage-closer filtering.
float sun_visibility(vec3 p, vec3 normal, float uncertainty) {
    vec3 map_x = abs(sun.z) < 1.0 ? normalize(vec3(-sun.y, sun.x, 0)) : vec3(1, 0, 0);
    vec3 map_y = cross(sun, map_x);

    // Use the near cascade wherever it reaches.
    vec3 from_centre = p - cascade_spheres[0].xyz;
    float off_axis = max(abs(dot(from_centre, map_x)), abs(dot(from_centre, map_y)));
    bool is_near = off_axis < 0.97 * cascade_spheres[0].w && dot(from_centre, sun) < cascade_maps[0].y;
    vec4 sphere = is_near ? cascade_spheres[0] : cascade_spheres[1];
    vec2 map = is_near ? cascade_maps[0] : cascade_maps[1];
    float side = map.x;
    float centre_to_near = map.y;
    vec2 size = vec2(textureSize(shadow_map, 0));

    // Against shadow acne, move the point along its normal and toward the sun. Then project it into the map.
    float texel = 2.0 * sphere.w / side; // its width in metres
    from_centre = p - sphere.xyz + normal * (1.3 * texel + 0.5 * uncertainty) + sun * (0.5 * texel + uncertainty);
    float depth = SUN_DISTANCE * sphere.w - dot(from_centre, sun);
    vec2 ndc = vec2(dot(from_centre, map_x), dot(from_centre, map_y)) * (SUN_DISTANCE / depth);
    // The texture is two squares side by side, so the far cascade starts at an x of the texture's height.
    vec2 xy = (0.5 + 0.5 * clamp(ndc, -0.99, 0.99)) * side + vec2(is_near ? 0.0 : size.y, 0);

    float lit = 0.0;
    for (int i = 0; i < taps; i++) {
        vec2 offset = taps > 1 ? vec2(i & 1, i >> 1) - 0.5 : vec2(0);
        float buffer_depth = (centre_to_near - dot(from_centre, sun)) / depth; // equals 1 - near / depth for the sun
        lit += textureLod(shadow_map, vec3((xy + offset) / size, buffer_depth), 0.0);
    }
    // Shadows fade out at the edge of the far cascade.
    return mix(lit / float(max(taps, 1)), 1.0, is_near ? 0.0 : smoothstep(0.92, 0.99, max(abs(ndc.x), abs(ndc.y))));
}

// Returns the fraction of the ambient light that reaches this pixel, blurred over four taps.
float ambient_visibility() {
    vec2 size = vec2(textureSize(ambient_occlusion, 0));
    vec2 xy = 0.5 * gl_FragCoord.xy + 0.25;
    vec2 last = 0.5 * viewport - 0.5;
    float sum = 0.0;
    for (int i = 0; i < 4; i++)
        sum += textureLod(ambient_occlusion, min(xy + vec2(i & 1, i >> 1) - 0.5, last) / size, 0.0).r;
    return 0.25 * sum;
}

void main() {
    ivec2 xy = ivec2(gl_FragCoord.xy);
    vec3 p = position_at(xy);
    vec3 normal = normal_at(p, xy);
    float range = length(p);
    vec3 ambient = ambient_light(normal);
    vec3 direct = sunlight * max(dot(normal, sun), 0.0);
    float open = ambient_visibility();
    float lit = sun_visibility(p, normal, position_uncertainty(range));

    // A surface in a cast shadow also misses the light that sunlit things around it would bounce.
    float bounce = mix(1.0, 0.75 + 0.25 * lit, clamp(4.0 * direct.r, 0.0, 1.0));
    vec3 fraction = (ambient * open * bounce + direct * lit * (0.6 + 0.4 * open)) / (ambient + direct);
    // Haze washes shadows out. The square root is the frame's gamma.
    pixel = vec4(range < 0.1 * SKY_DEPTH ? sqrt(mix(fraction, vec3(1), min(2.5 * haze(p, range), 1.0))) : vec3(1), 1.0);
}
