// After plant.glsl
// A near tree, as an instance of the shape of server/builder/model/plant_mesh.c: 24 triangles of crown, then 3 of trunk.
ACROSS_FACES out vec4 colour;

const vec4 BARK = vec4(0.365, 0.290, 0.227, 0.0);
// The corners of one sixth of the crown: twelfths of a turn, radii from the axis, and crown heights from the middle.
const vec3 BOTTOM = vec3(0, 0, -0.5), LOW = vec3(0, 1, -0.22), HIGH = vec3(1, 0.82, 0.24), TOP = vec3(0, 0, 0.5);
const vec3 NEXT = vec3(2, 0, 0);
const vec3 SIXTH[12] = vec3[12](LOW, BOTTOM, LOW + NEXT, LOW, LOW + NEXT, HIGH, HIGH, LOW + NEXT, HIGH + NEXT, HIGH, HIGH + NEXT, TOP);

void main() {
    bool is_trunk = gl_VertexID >= 72;
    float stretch = crown_stretch();
    vec3 corner = SIXTH[gl_VertexID % 12] + NEXT * float(gl_VertexID / 12);
    if (is_trunk) {
        int side = (gl_VertexID - 72) / 3, end = gl_VertexID % 3;
        corner = vec3(4 * (side + end), vec2(1.0 / 12.0, -0.5 - 0.9 / stretch) * float(end < 2));
    }
    float angle = crown_turn() + radians(30.0) * corner.x;
    vec2 outward = vec2(cos(angle), sin(angle));
    vec3 p = placed_beside(crown_radius() * vec3(outward * corner.y, stretch * corner.z));
    vec3 n = is_trunk ? vec3(outward, 0) : normalize(vec3(outward * corner.y, 2.0 * corner.z));
    vec4 surface = painted(tinted(is_trunk ? BARK : material, MESH_TINT, node), paint());
    colour = TINT == TINT_FEATURE ? shade_vertex(MESH_TINT, p) : vec4(shade(surface, n, p), code);
    gl_Position = place_surface(p, 0.0);
}
