// Animates, colours and lights one vertex of an agent: a person or a car in a crowd. There are no vertex attributes.
// Both the agent and the vertex are fetched from textures, and an agent's colours, clothes and build all follow from 12
// random bits, its `appearance`.
uniform highp usampler2D agents;      // each texel is an agent_texel of client/render/agent_pass.h
uniform highp usampler2D agent_model; // each texel is an agent_vertex of client/render/agent_mesh.h
uniform int first_agent;              // the texel of this draw's first agent
COLOUR_INTERPOLATION out vec4 colour;

// The bones that vertices move with, and the parts of the body, clothing or car that decide their colours, as in
// client/render/agent_mesh.h. A bone of the right side is one more than that of the left.
const int BODY = 0, THIGH = 2, SHIN = 4, ARM = 6, FOREARM = 8;
const int SKIN = 0, HAIR = 1, TOP = 2, SLEEVE = 3, BOTTOM = 4, LEG = 5, SHOE = 6, CAR_BODY = 7, GLASS = 8;
const int LONG_HAIR = 9, SKIRT = 10, BAG = 11;

// The heights of the model's joints, in metres.
const float KNEE = 0.49, HIP = 0.88, ELBOW = 1.14, SHOULDER = 1.39;
const float RADIANS_PER_STEP = 6.2831853 / 256.0; // for an angle stored in a byte

// Palettes of four colours, each as 0xRRGGBB.
const uvec4 SKINS = uvec4(0xf0c8a8u, 0xdba67fu, 0xb07a52u, 0x6f4630u);
const uvec4 HAIRS = uvec4(0x251c18u, 0x573a24u, 0xb8935au, 0x8f8d8au);
const uvec4 BOLD = uvec4(0xb8382fu, 0x2f5f9eu, 0xdca52eu, 0x3b7d57u);
const uvec4 MUTED = uvec4(0xe9e6dfu, 0x2b2f38u, 0x8a94a0u, 0xa9795au);
const uvec4 TROUSERS = uvec4(0x2a3a58u, 0x24252au, 0x4f6a8cu, 0xa39678u);

// Returns the colour that the low two bits choose.
vec3 palette_colour(uvec4 palette, uint bits) {
    uvec2 pair = (bits & 2u) == 0u ? palette.xy : palette.zw;
    return vec3(uvec3((bits & 1u) == 0u ? pair.x : pair.y) >> uvec3(16, 8, 0) & 255u) / 255.0;
}

// From its lowest bit, `appearance` has two bits each for the colours of skin, hair, trousers and top, one bit for the
// top's palette, and one for long sleeves. A car takes the colour of the top. A bag has no bits of its own, and uses
// one of the hair's and one of the trousers'.
vec4 part_material(int part, uint appearance, bool has_skirt) {
    bool is_bare = (part == SLEEVE && (appearance >> 9 & 1u) == 0u) || (part == LEG && has_skirt);
    uvec4 palette = part == SKIN || is_bare                                         ? SKINS
                    : part == HAIR || part == LONG_HAIR                             ? HAIRS
                    : part == BOTTOM || part == LEG || part == SKIRT || part == BAG ? TROUSERS
                    : (appearance >> 8 & 1u) == 0u                                  ? BOLD
                                                                                    : MUTED;
    int first_bit = palette == SKINS      ? 0
                    : palette == HAIRS    ? 2
                    : part == BAG         ? 3
                    : palette == TROUSERS ? 4
                                          : 6;
    return part == SHOE    ? vec4(0.13, 0.12, 0.12, 0.0)
           : part == GLASS ? vec4(0.12, 0.17, 0.22, 0.4)
                           : vec4(palette_colour(palette, appearance >> first_bit), part == CAR_BODY ? 0.2 : 0.0);
}

mat2 rotation_by(float angle) {
    return mat2(cos(angle), sin(angle), -sin(angle), cos(angle));
}

// Swings a vertex forward about a joint.
void swing(inout vec3 p, inout vec3 normal, float joint_height, float angle) {
    mat2 rotation = rotation_by(angle);
    p.xz = rotation * vec2(p.x, p.z - joint_height) + vec2(0, joint_height);
    normal.xz = rotation * normal.xz;
}

// Returns the position of an agent's vertex, and sets `colour`. `is_worn` is false for an optional part that this agent
// does not have. With `is_point`, a normal that faces away is mirrored toward the eye.
vec3 pose_vertex(int agent_index, int vertex_index, bool is_point, out bool is_worn) {
    // From its lowest bit, agent.w has 8 bits of heading, 8 of phase in the walk cycle, 4 of speed, and the appearance.
    // Until it is moved to the agent's position at the end, `p` is in the model's coordinates.
    uvec4 agent = texelFetch(agents, data_texel(first_agent + agent_index), 0);
    uvec4 vertex = texelFetch(agent_model, ivec2(vertex_index, 0), 0);
    vec3 p = uintBitsToFloat(vertex.xyz);
    vec3 normal = vec3(ivec3(uvec3(vertex.w) << uvec3(24, 16, 8)) >> 24) / 127.0; // three signed bytes
    int part = int(vertex.w >> 28);
    int bone = int(vertex.w >> 24) & 15;
    int limb = bone & ~1; // the same for left and right

    // One person in eight has a skirt, three in eight have long hair, and one in four has a bag.
    uint appearance = agent.w >> 20;
    uint hash = appearance * HASH_MULTIPLIER;
    bool has_skirt = hash >> 29 == 0u;
    is_worn = part == SKIRT       ? has_skirt
              : part == LONG_HAIR ? hash >> 29 < 3u
                                  : part != BAG || (hash >> 27 & 3u) == 0u;

    // The walk cycle, in which the right side is half a period from the left. Knees and elbows bend first, and then
    // whole limbs swing from the hips and shoulders.
    float amplitude = float(agent.w >> 16 & 15u) / 10.0;
    float phase = float(agent.w >> 8 & 255u) * RADIANS_PER_STEP + float(bone & 1) * 3.1415927;
    float stride = sin(phase) * amplitude;
    float knee_bend = amplitude * (0.1 + 0.8 * max(cos(phase + 0.5), 0.0));
    float lower_angle = limb == SHIN ? -knee_bend : limb == FOREARM ? 0.2 + 0.25 * (amplitude - stride) : 0.0;
    swing(p, normal, limb == SHIN ? KNEE : ELBOW, lower_angle);
    float upper_angle = limb >= ARM ? -0.35 * stride : limb >= THIGH ? 0.4 * stride + 0.1 * amplitude : 0.0;
    swing(p, normal, limb < ARM ? HIP : SHOULDER, upper_angle);

    // A person dips in mid-stride, and has a height and a girth of their own. A car's wheels are the part SHOE on the
    // bone BODY.
    bool is_car = part == CAR_BODY || part == GLASS || (part == SHOE && bone == BODY);
    p.z -= is_car ? 0.0 : 0.045 * stride * stride;
    float height = 0.9 + float(hash >> 20 & 15u) * 0.012;
    float girth = 0.88 + float(hash >> 16 & 15u) * 0.02;
    p *= is_car ? vec3(1) : height * vec3(girth, girth, 1.0);

    mat2 heading = rotation_by(float(agent.w & 255u) * RADIANS_PER_STEP);
    p = vec3(heading * p.xy, p.z) + uintBitsToFloat(agent.xyz);
    normal.xy = heading * normal.xy;
    if (is_point && dot(normal, p) > 0.0) normal = reflect(normal, normalize(p));
    vec4 material = apply_tint(part_material(part, appearance, has_skirt), is_point ? POINT_TINT : MESH_TINT, 0u);
    colour = vec4(shade(material, normal, p), 1.0);
    return p;
}
