// Draws the background: the sky, and a ground plane behind all that the city has. Both are smooth, so they are lit per
// vertex, on a screen-space grid that is generated from the vertex number. The horizon is one of the grid's lines, and
// the rows are closest there, where the haze changes fastest.
out vec3 colour;

const int COLUMNS = 12, ROWS = 16; // of quads on each side of the horizon, as in client/render/scene.c
const vec3 GROUND_COLOUR = vec3(0.56, 0.58, 0.50);

void main() {
    int quad = gl_VertexID / 6;
    int corner = quad_corner(gl_VertexID);
    bool is_ground = quad >= COLUMNS * ROWS;
    float u = float(quad % COLUMNS + (corner & 1)) / float(COLUMNS);
    float v = float(quad / COLUMNS % ROWS + (corner >> 1)) / float(ROWS); // 0 at the horizon

    // Rows are spaced by the cube of v, or by its square where the horizon is well off the screen.
    float true_horizon = -forward.z / (max(up.z, 1e-6) * tan_y);
    float horizon = clamp(true_horizon, -1.0, 1.0);
    float toward_edge = v * v * mix(v, 1.0, min(abs(true_horizon - horizon), 1.0));
    float y = mix(horizon, is_ground ? -1.0 : 1.0, toward_edge);
    gl_Position = vec4(2.0 * u - 1.0, y, 1.0, 1.0);

    vec3 ray = normalize(view_ray(vec2(u, 0.5 + 0.5 * y) * viewport));
    float ground_range = max(eye_height, 1.0) / max(-ray.z, 1e-6);
    // The glow around the sun is the eighth power of the cosine.
    float glow = max(dot(ray, sun), 0.0);
    glow *= glow * glow * glow;
    vec3 sky = sky_colour(ray.z) + sunlight * (0.35 * glow * glow * clamp(8.0 * ray.z, 0.0, 1.0));
    // The two factors make the light 1 under the default sun.
    vec3 ground = GROUND_COLOUR * (daylight * 0.56 + 1.3115 * sunlight.g * max(sun.z, 0.0));
    colour = sqrt(min(is_ground ? mix(ground, HORIZON, haze(ray * ground_range, ground_range)) : sky, 1.0));
}
