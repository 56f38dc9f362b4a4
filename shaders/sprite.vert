// After chunk.glsl
// A small splat, as a point sprite.
flat out vec4 colour;
flat out vec2 slope; // of the disc, across the sprite

void main() {
    vec3 p = placed(), n = facing_normal(p);
    colour = shade_vertex(POINT_TINT, p);
    vec4 place = place_surface(p, 0.0);
    vec3 ray = normalize(p), across = normalize(right - ray * dot(right, ray));
    float size = 2.0 * radius * focal / place.w;
    // A disc that is seen edge on stays most of a pixel thick.
    slope = vec2(dot(n, across), dot(n, cross(ray, across))) / max(abs(dot(n, ray)), 0.8 / size);
    gl_PointSize = max(size, 1.0);
    gl_Position = one_sided && dot(turned_normal, ray) > 0.0 ? NOWHERE : place;
}
