/* agent_mesh.h: the models of a person and a car, as meshes and as ranked points. No GL. They face +x, and
 * stand on 0. */
#pragma once
#include "protocol/records/agents.h"

enum { AGENT_MESH_POINTS = 512 };

/* shaders/agent.glsl has the same numbers. A limb's bone is one more on the right than on the left. */
enum { BONE_BODY, BONE_THIGH = 2, BONE_SHIN = 4, BONE_ARM = 6, BONE_FOREARM = 8 };
typedef enum agent_part {
    PART_SKIN,
    PART_HAIR,
    PART_TOP,
    PART_SLEEVE, /* or skin */
    PART_BOTTOM,
    PART_LEG, /* likewise */
    PART_SHOE,
    PART_PAINT,
    PART_GLASS,
    /* Only some have these. */
    PART_LONG_HAIR,
    PART_SKIRT,
    PART_BAG,
} agent_part;

/* One texel, as the shader reads it. */
typedef struct agent_vertex {
    float position[3];
    int8_t normal[3];
    uint8_t part_and_bone; /* the part in the high half */
} agent_vertex;

typedef struct agent_mesh {
    ARRAY(agent_vertex) vertices;
    ARRAY(uint16_t) indices;
    agent_vertex points[AGENT_MESH_POINTS]; /* every prefix is spread evenly */
    double area;                            /* of what the points cover */
} agent_mesh;

void agent_mesh_build(agent_kind kind, agent_mesh *out);
void agent_mesh_free(agent_mesh *f);
