// Requires plant.glsl
// Draws a near plant (tree) as an instance of one shape, which is generated from the vertex number: 24 triangles of
// crown, then 3 of trunk. server/builder/model/plant_mesh.c builds the same shape.
COLOUR_INTERPOLATION out vec4 colour;

const vec4 BARK = vec4(0.365, 0.290, 0.227, 0.0);
const int CROWN_VERTICES = 72;
const float TRUNK_RADIUS = 1.0 / 12.0, TRUNK_LENGTH = 0.9; // crown radii; the length is that below the crown

// The crown is two staggered rings of six corners, between a bottom and a top. A corner is in cylindrical coordinates:
// its angle in steps of 30 degrees, its distance from the axis in crown radii, and its z in crown heights.
const vec3 BOTTOM = vec3(0, 0, -0.5), LOW = vec3(0, 1, -0.22), HIGH = vec3(1, 0.82, 0.24), TOP = vec3(0, 0, 0.5);
const vec3 NEXT = vec3(2, 0, 0); // from one of the six sectors to the next
const vec3 SECTOR[12] = vec3[12](LOW, BOTTOM, LOW + NEXT,
                                 LOW, LOW + NEXT, HIGH,
                                 HIGH, LOW + NEXT, HIGH + NEXT,
                                 HIGH, HIGH + NEXT, TOP);

void main() {
    bool is_trunk = gl_VertexID >= CROWN_VERTICES;
    float stretch = crown_stretch();
    vec3 corner = SECTOR[gl_VertexID % 12] + NEXT * float(gl_VertexID / 12);
    if (is_trunk) {
        // A three-sided pyramid: each side has two corners at the base, and its third at the centre of the crown. The
        // corners at the base are 4 steps, or 120 degrees, apart.
        int side = (gl_VertexID - CROWN_VERTICES) / 3;
        int vertex = gl_VertexID % 3;
        corner = vec3(4 * (side + vertex), vec2(TRUNK_RADIUS, -0.5 - TRUNK_LENGTH / stretch) * float(vertex < 2));
    }

    float angle = crown_rotation() + radians(30.0) * corner.x;
    vec2 outward = vec2(cos(angle), sin(angle));
    vec3 p = transform_vertex(crown_radius() * vec3(outward * corner.y, stretch * corner.z));
    vec3 corner_normal = is_trunk ? vec3(outward, 0) : normalize(vec3(outward * corner.y, 2.0 * corner.z));
    vec4 surface = recolour(is_trunk ? BARK : material, MESH_TINT);
    colour = TINT == TINT_FEATURE ? shade_vertex(MESH_TINT, p) : vec4(shade(surface, corner_normal, p), alpha);
    gl_Position = project_surface(p, 0.0);
}
