// After grid.glsl
// Put in front of the shaders that draw agents: dresses and poses a vertex of client/render/agent_mesh.h.
// `image` holds the agents.
uniform highp usampler2D model;
uniform int first;
ACROSS_FACES out vec4 colour;

const int THIGH = 2, SHIN = 4, ARM = 6, FOREARM = 8;
const int HAIR = 1, TOP = 2, SLEEVE = 3, BOTTOM = 4, LEG = 5, SHOE = 6, PAINT = 7, GLASS = 8, LONG_HAIR = 9, SKIRT = 10, BAG = 11;
const float TURN = 6.2831853 / 256.0;

// Four colours to a row.
const uvec4 SKINS = uvec4(0xf0c8a8u, 0xdba67fu, 0xb07a52u, 0x6f4630u), HAIRS = uvec4(0x251c18u, 0x573a24u, 0xb8935au, 0x8f8d8au);
const uvec4 BOLD = uvec4(0xb8382fu, 0x2f5f9eu, 0xdca52eu, 0x3b7d57u), QUIET = uvec4(0xe9e6dfu, 0x2b2f38u, 0x8a94a0u, 0xa9795au);
const uvec4 TROUSERS = uvec4(0x2a3a58u, 0x24252au, 0x4f6a8cu, 0xa39678u);

vec3 pick(uvec4 row, uint bits) {
    uvec2 pair = (bits & 2u) == 0u ? row.xy : row.zw;
    return vec3(uvec3((bits & 1u) == 0u ? pair.x : pair.y) >> uvec3(16, 8, 0) & 255u) / 255.0;
}

vec4 material_of(int part, uint looks, bool has_skirt) {
    bool is_bare = (part == SLEEVE && (looks >> 9 & 1u) == 0u) || (part == LEG && has_skirt);
    uvec4 row = part == 0 || is_bare                   ? SKINS
                : part == HAIR || part == LONG_HAIR    ? HAIRS
                : part == BOTTOM || part == LEG || part == SKIRT || part == BAG ? TROUSERS
                : (looks >> 8 & 1u) == 0u              ? BOLD
                                                       : QUIET;
    uint bits = looks >> (row == SKINS ? 0 : row == HAIRS ? 2 : part == BAG ? 3 : row == TROUSERS ? 4 : 6);
    return part == SHOE ? vec4(0.13, 0.12, 0.12, 0.0) : part == GLASS ? vec4(0.12, 0.17, 0.22, 0.4) : vec4(pick(row, bits), part == PAINT ? 0.2 : 0.0);
}

// Forward, for a limb that hangs from this height.
void swing(inout vec3 p, inout vec3 normal, float height, float angle) {
    mat2 turn = mat2(cos(angle), sin(angle), -sin(angle), cos(angle));
    p.xz = turn * vec2(p.x, p.z - height) + vec2(0, height);
    normal.xz = turn * normal.xz;
}

// Gives metres from the eye, and sets the colour. With `faces_eye`, a normal that looks away is turned round.
vec3 pose(int agent, int vertex, bool faces_eye, out bool is_worn) {
    uvec4 who = texel_at(first + agent), what = texelFetch(model, ivec2(vertex, 0), 0);
    vec3 p = uintBitsToFloat(what.xyz), normal = vec3(ivec3(uvec3(what.w) << uvec3(24, 16, 8)) >> 24) / 127.0;
    int part = int(what.w >> 28), bone = int(what.w >> 24) & 15, limb = bone & ~1;
    uint looks = who.w >> 20, build = looks * 2654435761u;
    bool has_skirt = build >> 29 == 0u;
    is_worn = part == SKIRT ? has_skirt : part == LONG_HAIR ? build >> 29 < 3u : part != BAG || (build >> 27 & 3u) == 0u;

    float pace = float(who.w >> 16 & 15u) / 10.0, gait = float(who.w >> 8 & 255u) * TURN + float(bone & 1) * 3.1415927;
    float stride = sin(gait) * pace, knee = pace * (0.1 + 0.8 * max(cos(gait + 0.5), 0.0));
    swing(p, normal, limb == SHIN ? 0.49 : 1.14, limb == SHIN ? -knee : limb == FOREARM ? 0.2 + 0.25 * (pace - stride) : 0.0);
    swing(p, normal, limb < ARM ? 0.88 : 1.39, limb >= ARM ? -0.35 * stride : limb >= THIGH ? 0.4 * stride + 0.1 * pace : 0.0);
    bool is_car = part == PAINT || part == GLASS || (part == SHOE && bone == 0);
    p.z -= is_car ? 0.0 : 0.045 * stride * stride;
    float height = 0.9 + float(build >> 20 & 15u) * 0.012, girth = 0.88 + float(build >> 16 & 15u) * 0.02;
    p *= is_car ? vec3(1) : height * vec3(girth, girth, 1.0);

    float heading = float(who.w & 255u) * TURN;
    mat2 turn = mat2(cos(heading), sin(heading), -sin(heading), cos(heading));
    p = vec3(turn * p.xy, p.z) + uintBitsToFloat(who.xyz);
    normal.xy = turn * normal.xy;
    if (faces_eye && dot(normal, p) > 0.0) normal = reflect(normal, normalize(p));
    colour = vec4(shade(tinted(material_of(part, looks, has_skirt), faces_eye ? POINT_TINT : MESH_TINT, 0u), normal, p), 1.0);
    return p;
}
