/* agent_pass.h: draws the agents (people and cars) of a crowd. A near one is an animated mesh, and a distant
 * one is as many points of the same model as its size on screen needs. */
#pragma once
#include "client/render/agent_mesh.h"
#include "client/render/pass.h"
#include "client/stream/agents.h"

/* Levels of detail. Level n has 2^n points, and the last level is the mesh. */
enum { AGENT_LODS = 11 };

/* One agent in one frame. shaders/agent.glsl reads it as one RGBA32UI texel. */
typedef struct agent_texel {
    float position[3]; /* metres from the eye */
    /* From the lowest bit: 8 bits of heading, 8 of phase in the walk cycle, 4 of speed, and 12 random bits
     * that choose its colours, clothes and build. */
    uint32_t pose;
} agent_texel;

/* One kind of agent on the GPU. */
typedef struct agent_model {
    GLuint texture; /* one row: the model's points, and then the vertices of its mesh */
    GLuint vertex_array;
    GLuint index_buffer;
    GLsizei index_count;
    double sampled_area;                 /* square metres of surface that the points represent */
    ARRAY(agent_texel) lods[AGENT_LODS]; /* this frame's visible agents, by level of detail */
} agent_model;

/* Zero-initialise it before use. It creates no GL objects until it has an agent to draw. */
typedef struct agent_pass {
    agent_model models[AGENT_KINDS];
    ARRAY(agent_texel) texels; /* the agents of every model and level, in the order that they are drawn */
    GLuint texture;            /* holds `texels` */
    int texture_rows;
} agent_pass;

/* Culls the agents, and draws the rest into the bound framebuffer. */
void agent_pass_draw(agent_pass *pass, const pass_context *context, const agent_pose *agents, size_t count);
void agent_pass_free(agent_pass *pass);
