// After agent.glsl
const int AGENT_MESH_POINTS = 512;

void main() {
    bool is_worn;
    vec3 p = pose(gl_InstanceID, AGENT_MESH_POINTS + gl_VertexID, false, is_worn);
    gl_Position = is_worn ? project(p, 0.0) : NOWHERE;
}
