/* agent_mesh.h: the models of the agents in a crowd: one person and one car. Each is a mesh for near agents,
 * and a list of points for distant ones. A model is in metres, faces +x and stands on z = 0. No GL. */
#pragma once
#include "protocol/records/agents.h"

enum { AGENT_MESH_POINTS = 512 };

/* The bone that a vertex moves with. Each limb's number is that of its left bone, and the right one is one
 * more. shaders/agent.glsl has the same numbers, and those of agent_part. */
enum { BONE_BODY, BONE_THIGH = 2, BONE_SHIN = 4, BONE_ARM = 6, BONE_FOREARM = 8 };

/* The part of the body, clothing or car that a vertex belongs to, which decides its colour. */
typedef enum agent_part {
    PART_SKIN,
    PART_HAIR,
    PART_TOP,
    PART_SLEEVE, /* the forearm, which may be bare */
    PART_BOTTOM,
    PART_LEG,  /* the shin, which is bare under a skirt */
    PART_SHOE, /* also a car's tyres */
    PART_CAR_BODY,
    PART_GLASS,
    /* The parts from here on are optional: the shader hides them on most people. */
    PART_LONG_HAIR,
    PART_SKIRT,
    PART_BAG,
} agent_part;

/* A vertex of the mesh, or one of the points. The shader reads it as one RGBA32UI texel. */
typedef struct agent_vertex {
    float position[3];
    int8_t normal[3];
    uint8_t part_and_bone; /* the part in the high four bits, and the bone in the low four */
} agent_vertex;

typedef struct agent_mesh {
    ARRAY(agent_vertex) vertices;
    ARRAY(uint16_t) indices;
    agent_vertex points[AGENT_MESH_POINTS]; /* the first N are evenly spread, for any N */
    double sampled_area;                    /* square metres of surface that the points represent */
} agent_mesh;

/* Builds the model of one kind of agent, which is the same on every run. */
void agent_mesh_build(agent_kind kind, agent_mesh *out);
void agent_mesh_free(agent_mesh *mesh);
