// The sky, and a ground plane behind everything that the city has. Both are smooth, so they are lit at the corners
// of a grid. The horizon is one of its lines, and its rows are closest there, where the haze changes fastest.
out vec3 colour;

const int COLUMNS = 12, ROWS = 16; // on each side of the horizon. client/render/scene.c has their product
const vec3 GROUND = vec3(0.56, 0.58, 0.50);

void main() {
    int square = gl_VertexID / 6, corner = gl_VertexID % 3 + gl_VertexID / 3 % 2;
    bool is_ground = square >= COLUMNS * ROWS;
    float across = float(square % COLUMNS + (corner & 1)) / float(COLUMNS);
    float away = float(square / COLUMNS % ROWS + (corner >> 1)) / float(ROWS);
    float level = -forward.z / (max(up.z, 1e-6) * tan_y), horizon = clamp(level, -1.0, 1.0);
    float height = mix(horizon, is_ground ? -1.0 : 1.0, away * away * mix(away, 1.0, min(abs(level - horizon), 1.0)));
    gl_Position = vec4(2.0 * across - 1.0, height, 1.0, 1.0);

    vec3 ray = normalize(ray_through(vec2(across, 0.5 + 0.5 * height) * viewport));
    float range = max(eye_height, 1.0) / max(-ray.z, 1e-6);
    float glow = max(dot(ray, sun), 0.0);
    glow *= glow * glow * glow;
    vec3 air = sky(ray.z) + sunlight * (0.35 * glow * glow * clamp(8.0 * ray.z, 0.0, 1.0));
    vec3 ground = GROUND * (daylight * 0.56 + 1.3115 * sunlight.g * max(sun.z, 0.0));
    colour = sqrt(min(is_ground ? mix(ground, HORIZON, haze(ray * range, range)) : air, 1.0));
}
