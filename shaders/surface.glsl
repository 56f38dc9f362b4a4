// Put in front of the shaders that work on a finished picture: finds surfaces from its depths.
uniform highp sampler2D depths;
uniform bool has_ground; // where the city has none

const float SKY = 1e7;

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

vec3 normal_at(vec3 p, ivec2 at) {
    return normalize(cross(tangent(p, at, ivec2(1, 0)), tangent(p, at, ivec2(0, 1))));
}

// How far a surface may be from where its depth says.
float blur_at(float range) {
    return range * max(1.0 / focal, 2.0 * tolerance) * (1.0 + 2.0 * terrain) + range * range / near * 1.2e-7;
}
