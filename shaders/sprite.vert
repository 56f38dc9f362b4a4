// After disc.glsl
// A small splat, as a point sprite.
flat out vec4 colour;
flat out vec4 to_disc;
uniform bool has_sizes;

// Points with no sizes were sampled for sprites that always cover a pixel, and that stay most of a pixel thick when
// they are seen edge on. Gives the same matrix as fit_sprite().
vec4 fit_thick_sprite(vec3 p) {
    vec3 ray = normalize(p), across = normalize(right - ray * dot(right, ray));
    float size = 2.0 * radius * focal / dot(p, forward);
    vec2 slope = vec2(dot(normal, across), dot(normal, cross(ray, across))) / max(abs(dot(normal, ray)), 0.8 / size);
    gl_PointSize = max(size, 1.0);
    return vec4(1, 0, 0, 1) + slope.xxyy * slope.xyxy / (1.0 + sqrt(1.0 + dot(slope, slope)));
}

void main() {
    vec3 p = placed();
    colour = shade_vertex(POINT_TINT, p);
    to_disc = has_sizes ? fit_sprite(p, disc_axes(normalize(turned_normal)) * disc_radius()) : fit_thick_sprite(p);
    gl_Position = one_sided && dot(turned_normal, p) > 0.0 ? NOWHERE : place_surface(p, 0.0);
}
