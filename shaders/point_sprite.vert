// Requires point.glsl
// Draws a point that is small on screen as a point sprite, from which point_sprite.frag cuts its disc.
flat out vec4 colour;
flat out vec4 sprite_to_disc;
uniform bool has_sizes; // each point has its own sizes in `shape`

const float MIN_THICKNESS = 0.8; // pixels

// As fit_sprite(), for points with no sizes. Such points are spaced on the assumption that a sprite always covers a
// pixel, and is at least MIN_THICKNESS thick when it is seen edge on.
vec4 fit_thick_sprite(vec3 p) {
    vec3 ray = normalize(p);
    vec3 x_axis = normalize(right - ray * dot(right, ray));
    float size = 2.0 * radius * focal / dot(p, forward);
    float cosine = max(abs(dot(normal, ray)), MIN_THICKNESS / size);
    vec2 slope = vec2(dot(normal, x_axis), dot(normal, cross(ray, x_axis))) / cosine;
    gl_PointSize = max(size, 1.0);
    // This matrix stretches by sqrt(1 + |slope|^2) along the slope, which undoes the foreshortening.
    return vec4(1, 0, 0, 1) + slope.xxyy * slope.xyxy / (1.0 + sqrt(1.0 + dot(slope, slope)));
}

void main() {
    vec3 p = transform_vertex();
    colour = shade_vertex(POINT_TINT, p);
    sprite_to_disc = has_sizes ? fit_sprite(p, disc_axes(normalize(transformed_normal)) * disc_radius())
                               : fit_thick_sprite(p);
    bool faces_away = one_sided && dot(transformed_normal, p) > 0.0;
    gl_Position = faces_away ? CULLED : project_surface(p, 0.0);
}
