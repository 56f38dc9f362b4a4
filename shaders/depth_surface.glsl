// Reconstructs positions and normals from the depth buffer, for the passes that work on a finished frame.
uniform highp sampler2D depths;
uniform bool has_ground_plane; // sky.vert has drawn a ground plane, which leaves no depth

const float SKY_DEPTH = 1e7;      // metres: the depth that is given to the background
const float DEPTH_STEPS = 1.2e-7; // two steps of a 24-bit depth buffer

// Returns the position of the surface at a pixel, which is clamped to the viewport.
vec3 position_at(ivec2 xy) {
    xy = clamp(xy, ivec2(0), ivec2(viewport) - 1);
    vec3 ray = view_ray(vec2(xy) + 0.5);
    float inverse_depth = 1.0 - texelFetch(depths, xy, 0).r;
    bool meets_ground_plane = has_ground_plane && ray.z * eye_height < 0.0;
    float depth = inverse_depth > 0.0  ? near / inverse_depth
                  : meets_ground_plane ? min(eye_height / -ray.z, SKY_DEPTH)
                                       : SKY_DEPTH;
    return ray * depth;
}

// Returns the change of position per pixel along an axis of the screen. It uses the closer of the two neighbours,
// which is more likely to be on the same surface.
vec3 tangent_at(vec3 p, ivec2 xy, ivec2 axis) {
    vec3 ahead = position_at(xy + axis) - p;
    vec3 back = p - position_at(xy - axis);
    float a = dot(ahead, ahead);
    float b = dot(back, back);
    return b == 0.0 || (a < b && a > 0.0) ? ahead : back;
}

vec3 normal_at(vec3 p, ivec2 xy) {
    return normalize(cross(tangent_at(p, xy, ivec2(1, 0)), tangent_at(p, xy, ivec2(0, 1))));
}

// Returns how many metres a surface may be from where its depth says: the size of a pixel or the error of the level
// of detail, more on terrain, plus the rounding of the depth buffer.
float position_uncertainty(float range) {
    return range * max(1.0 / focal, 2.0 * tolerance) * (1.0 + 2.0 * has_terrain) + range * range / near * DEPTH_STEPS;
}
