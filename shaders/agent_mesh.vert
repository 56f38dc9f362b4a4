// Requires agent.glsl
// Draws near agents (people and cars) as meshes, with one instance for each agent.

// The mesh's vertices follow this many points in `agent_model`, as in client/render/agent_mesh.h.
const int AGENT_MESH_POINTS = 512;

void main() {
    bool is_worn;
    vec3 p = pose_vertex(gl_InstanceID, AGENT_MESH_POINTS + gl_VertexID, false, is_worn);
    gl_Position = is_worn ? project(p, 0.0) : CULLED;
}
