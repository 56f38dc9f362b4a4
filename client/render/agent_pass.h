/* agent_pass.h: draws agents: near ones as meshes, and the rest as prefixes of their ranked points. */
#pragma once
#include "client/render/agent_mesh.h"
#include "client/render/pass.h"
#include "client/stream/agents.h"

/* Class n has 2^n points, and the last is the mesh. */
enum { AGENT_CLASSES = 11 };

/* One texel, as shaders/agent.glsl reads it. */
typedef struct agent_texel {
    float position[3]; /* from the eye */
    uint32_t pose; /* from the low byte: heading, gait, then the pace in four bits and the looks in twelve */
} agent_texel;

typedef struct agent_model {
    GLuint texture, vertex_array, indices; /* the texture has its points, and then its vertices */
    GLsizei index_count;
    double area;
    ARRAY(agent_texel) classes[AGENT_CLASSES];
} agent_model;

/* A zeroed one is ready. It makes nothing until it has an agent to draw. */
typedef struct agent_pass {
    GLuint texture;
    int texture_rows;
    agent_model models[AGENT_KINDS];
    ARRAY(agent_texel) texels;
} agent_pass;

void agent_pass_draw(agent_pass *p, const pass_context *in, const agent_pose *agents, size_t count);
void agent_pass_free(agent_pass *p);
