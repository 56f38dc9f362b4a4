// The sky, and a ground plane behind everything that the city has.
layout(location = 0) out vec4 pixel;

const vec3 GROUND = vec3(0.56, 0.58, 0.50);

void main() {
    vec3 ray = normalize(ray_through(gl_FragCoord.xy));
    float range = max(eye_height, 1.0) / max(-ray.z, 1e-6);
    float glow = max(dot(ray, sun), 0.0);
    glow *= glow * glow * glow;
    vec3 air = sky(ray.z) + sunlight * (0.35 * glow * glow * clamp(8.0 * ray.z, 0.0, 1.0));
    vec3 light = ray.z < 0.0 ? mix(GROUND * (daylight * 0.56 + 1.3115 * sunlight.g * max(sun.z, 0.0)), HORIZON, haze(ray * range, range)) : air;
    pixel = vec4(sqrt(min(light, 1.0)), 1.0);
}
