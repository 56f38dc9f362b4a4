/* Draws a crowd. Each frame, the visible agents (people and cars) are sorted into levels of detail and
 * uploaded as one texture, and each level of each model is one draw call. The vertex shader does all the
 * animation. */
#include "client/render/agent_pass.h"

#include "client/render/gl/vertex_buffer.h"
#include "common/random.h"

#include <assert.h>

enum { MESH_LOD = AGENT_LODS - 1 };
static_assert(1 << (MESH_LOD - 1) == AGENT_MESH_POINTS, "the finest level of points has all of them");
static_assert(sizeof(agent_texel) == 16 && sizeof(agent_vertex) == 16, "each is one RGBA32UI texel");

/* With more primitives than this, reading the depth back to cull occluded agents is worth its cost. */
enum { MIN_PRIMITIVES_FOR_READBACK = 60000 };

/* An agent gets one point for this much of its whole surface, measured in square pixels at its distance. On
 * average a quarter of that surface shows. */
#define PIXELS_PER_POINT 5.0
/* Metres walked in one cycle of two steps. */
#define WALK_CYCLE 1.5

static void upload_model(agent_kind kind, agent_model *model) {
    agent_mesh mesh;
    agent_mesh_build(kind, &mesh);
    assert(AGENT_MESH_POINTS + mesh.vertices.count <= DATA_TEXTURE_WIDTH);
    model->texture = texture_create(GL_RGBA32UI, DATA_TEXTURE_WIDTH, 1, GL_NEAREST);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, AGENT_MESH_POINTS, 1, GL_RGBA_INTEGER, GL_UNSIGNED_INT,
                    mesh.points);
    glTexSubImage2D(GL_TEXTURE_2D, 0, AGENT_MESH_POINTS, 0, (GLsizei)mesh.vertices.count, 1, GL_RGBA_INTEGER,
                    GL_UNSIGNED_INT, mesh.vertices.items);

    glGenVertexArrays(1, &model->vertex_array);
    glBindVertexArray(model->vertex_array);
    model->index_buffer =
        buffer_create(GL_ELEMENT_ARRAY_BUFFER, mesh.indices.items, mesh.indices.count * sizeof(uint16_t));
    model->index_count = (GLsizei)mesh.indices.count;
    model->sampled_area = mesh.sampled_area;
    agent_mesh_free(&mesh);
}

/* Tests a box, in metres, that holds the agent at any heading. */
static bool agent_is_visible(const depth_pyramid *pyramid, const agent_pose *agent) {
    const double height = 2;
    double radius = agent->kind == AGENT_CAR ? 2.4 : 0.6;
    box3 box = {v3_sub(agent->position, v3_make(radius, radius, 0)),
                v3_add(agent->position, v3_make(radius, radius, height))};
    return depth_pyramid_box_is_visible(pyramid, box);
}

/* Returns how many points a model needs at this offset from the eye. A tolerance of 0 means full detail. */
static double points_needed(const frustum *view_frustum, const agent_model *model, v3 from_eye) {
    if (!(view_frustum->tolerance > 0)) return INFINITY;
    /* A slow viewer is throttled: it renders fewer pixels, and draws larger points. */
    double focal =
        view_frustum->focal * view_frustum->throttle.resolution / view_frustum->throttle.point_size;
    return model->sampled_area * focal * focal / fmax(v3_dot(from_eye, from_eye), 1e-3) / PIXELS_PER_POINT;
}

/* Returns the level of detail whose number of points is the nearest power of two, or the mesh if no level has
 * enough. The factor 1.4, about the square root of 2, rounds the logarithm. */
static int lod_for(double points) {
    if (points > AGENT_MESH_POINTS) return MESH_LOD;
    return points > 1 ? MIN_OF(ilogb(1.4 * points), MESH_LOD - 1) : 0;
}

/* Packs agent_texel.pose. The heading is in 256ths of a turn, and the phase in 256ths of a walk cycle. The
 * hash of the agent's id offsets its walk cycle, and supplies the random bits that choose its colours,
 * clothes and build. */
static uint32_t pack_pose(const agent_pose *agent, uint64_t hash) {
    uint32_t heading = (uint8_t)lrintf(agent->heading * (float)(128 / M_PI));
    uint32_t phase = (uint8_t)(lrint(agent->walked * (256 / WALK_CYCLE)) + (long)(hash >> 12 & 255));
    uint32_t speed = (uint32_t)fminf(7 * agent->speed, 15); /* sevenths of a metre per second */
    return heading | phase << 8 | speed << 16 | (uint32_t)hash << 20;
}

/* Adds an agent to its level of detail, unless it is culled. Returns roughly how many primitives it adds. */
static size_t add_agent(agent_pass *pass, const depth_pyramid *pyramid, const agent_pose *agent) {
    assert(agent->kind < AGENT_KINDS);
    agent_model *model = &pass->models[agent->kind];
    v3 from_eye = v3_sub(agent->position, pyramid->frustum.eye);
    double points = points_needed(&pyramid->frustum, model, from_eye);

    /* Agents that need less than half a point are thinned out at random, in proportion to their size. */
    uint64_t hash = mix64(agent->id + 1ull);
    double threshold = (double)(hash >> 56) / 256; /* the top byte, as a fraction */
    if (2 * points < threshold || !agent_is_visible(pyramid, agent)) return 0;

    int lod = lod_for(points);
    agent_texel texel = {.position = {(float)from_eye.x, (float)from_eye.y, (float)from_eye.z},
                         .pose = pack_pose(agent, hash)};
    array_push(&model->lods[lod], texel);
    return (size_t)1 << lod;
}

/* Refills every level of detail. Returns roughly how many primitives they hold. */
static size_t sort_into_lods(agent_pass *pass, const depth_pyramid *pyramid, const agent_pose *agents,
                             size_t count) {
    for (int kind = 0; kind < AGENT_KINDS; kind++)
        for (int lod = 0; lod < AGENT_LODS; lod++) pass->models[kind].lods[lod].count = 0;
    size_t primitives = 0;
    for (size_t i = 0; i < count; i++) primitives += add_agent(pass, pyramid, &agents[i]);
    return primitives;
}

/* Leaves the texture of agents bound to UNIT_IMAGE. */
static void upload_agents(agent_pass *pass) {
    pass->texels.count = 0;
    for (const agent_model *model = pass->models; model < pass->models + AGENT_KINDS; model++)
        for (int lod = 0; lod < AGENT_LODS; lod++)
            array_append(&pass->texels, model->lods[lod].items, model->lods[lod].count);
    /* GL reads whole rows, so the last one is padded. */
    int rows = (int)(pass->texels.count / DATA_TEXTURE_WIDTH + 1);
    while (pass->texels.count < (size_t)rows * DATA_TEXTURE_WIDTH)
        array_push(&pass->texels, (agent_texel){0});

    if (rows > pass->texture_rows) {
        glDeleteTextures(1, &pass->texture);
        pass->texture_rows = 2 * rows;
        pass->texture = texture_create(GL_RGBA32UI, DATA_TEXTURE_WIDTH, pass->texture_rows, GL_NEAREST);
    }
    texture_bind(UNIT_IMAGE, pass->texture);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, DATA_TEXTURE_WIDTH, rows, GL_RGBA_INTEGER, GL_UNSIGNED_INT,
                    pass->texels.items);
}

/* Returns a point's width in metres: 0.62 times the side of a square with its share of the model's area. In
 * levels of more than four points, it is half as wide again, so that the points overlap. */
static float point_width(const agent_model *model, int lod) {
    return (float)(0.62 * sqrt(model->sampled_area / (1 << lod))) * (lod > 2 ? 1.5f : 1);
}

/* Points are not instanced, since instances of a few vertices would leave most SIMD lanes idle. */
static void draw_lod(const pass_context *context, const agent_model *model, int lod, size_t first_agent) {
    program_cache *programs = context->programs;
    GLsizei count = (GLsizei)model->lods[lod].count;
    program_use(programs, lod == MESH_LOD ? "agent_mesh.vert" : "agent_points.vert", "mesh.frag",
                (shader_variant){.tint = context->variant.tint});
    glUniform1i(program_uniform(programs, "first_agent"), (GLint)first_agent);
    if (lod == MESH_LOD) {
        glDrawElementsInstanced(GL_TRIANGLES, model->index_count, GL_UNSIGNED_SHORT, NULL, count);
    } else {
        glUniform1i(program_uniform(programs, "point_bits"), lod);
        glUniform1f(program_uniform(programs, "point_width"), point_width(model, lod));
        glDrawArrays(GL_POINTS, 0, count << lod);
    }
    context->counts->draw_calls++;
}

void agent_pass_draw(agent_pass *pass, const pass_context *context, const agent_pose *agents, size_t count) {
    if (!count) return;
    for (int kind = 0; kind < AGENT_KINDS; kind++)
        if (!pass->models[kind].texture) upload_model(kind, &pass->models[kind]);

    const depth_pyramid *pyramid = &context->occlusion->pyramid;
    if (sort_into_lods(pass, pyramid, agents, count) > MIN_PRIMITIVES_FOR_READBACK) {
        occlusion_update(context->occlusion, FROM_DEPTH_BUFFER);
        sort_into_lods(pass, pyramid, agents, count);
    }
    upload_agents(pass);

    glEnable(GL_CULL_FACE);
    size_t drawn = 0;
    for (const agent_model *model = pass->models; model < pass->models + AGENT_KINDS; model++) {
        texture_bind(UNIT_SECOND, model->texture);
        glBindVertexArray(model->vertex_array);
        for (int lod = 0; lod < AGENT_LODS; lod++) {
            if (model->lods[lod].count) draw_lod(context, model, lod, drawn);
            drawn += model->lods[lod].count;
        }
    }
    texture_bind(UNIT_SECOND, 0);
    glDisable(GL_CULL_FACE);
    context->counts->agents += drawn;
}

void agent_pass_free(agent_pass *pass) {
    glDeleteTextures(1, &pass->texture);
    for (agent_model *model = pass->models; model < pass->models + AGENT_KINDS; model++) {
        glDeleteTextures(1, &model->texture);
        glDeleteVertexArrays(1, &model->vertex_array);
        glDeleteBuffers(1, &model->index_buffer);
        for (int lod = 0; lod < AGENT_LODS; lod++) array_free(&model->lods[lod]);
    }
    array_free(&pass->texels);
    *pass = (agent_pass){0};
}
