#include "client/render/agent_pass.h"

#include "common/random.h"

/* shaders/grid.glsl knows the width. */
enum { ROW = 2048, MESH_CLASS = AGENT_CLASSES - 1, WORTH_A_LOOK = 60000 };

/* Pixels of an agent's whole surface to each point. A quarter of that surface shows, seen from any side. */
#define PIXELS_PER_POINT 5.0
#define STRIDE 1.5 /* metres, for two steps */

static void make_model(agent_kind kind, agent_model *m) {
    agent_mesh f;
    agent_mesh_build(kind, &f);
    m->texture = texture_create(GL_RGBA32UI, ROW, 1, GL_NEAREST);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, AGENT_MESH_POINTS, 1, GL_RGBA_INTEGER, GL_UNSIGNED_INT, f.points);
    glTexSubImage2D(GL_TEXTURE_2D, 0, AGENT_MESH_POINTS, 0, (GLsizei)f.vertices.count, 1, GL_RGBA_INTEGER,
                    GL_UNSIGNED_INT, f.vertices.items);
    glGenVertexArrays(1, &m->vertex_array);
    glBindVertexArray(m->vertex_array);
    glGenBuffers(1, &m->indices);
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, m->indices);
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, (GLsizeiptr)(f.indices.count * sizeof(uint16_t)), f.indices.items,
                 GL_STATIC_DRAW);
    m->index_count = (GLsizei)f.indices.count;
    m->area = f.area;
    agent_mesh_free(&f);
}

static bool is_seen(const depth_pyramid *pyramid, v3 place, agent_kind kind) {
    v3 half = kind == AGENT_CAR ? v3_make(2.4, 2.4, 0) : v3_make(0.6, 0.6, 0);
    return depth_pyramid_box_is_visible(
        pyramid, (box3){v3_sub(place, half), v3_add(place, v3_make(half.x, half.y, 2))});
}

/* One that covers less than a pixel is drawn as often as it would be hit. Gives the primitives. */
static size_t classify(agent_pass *p, const depth_pyramid *pyramid, const agent_pose *a) {
    const frustum *f = &pyramid->frustum;
    agent_model *m = &p->models[a->kind];
    v3 away = v3_sub(a->position, f->eye);
    double scale = f->focal * f->throttle.resolution / f->throttle.point_size;
    double points = f->tolerance > 0
                        ? m->area * scale * scale / fmax(v3_dot(away, away), 1e-3) / PIXELS_PER_POINT
                        : INFINITY;
    uint64_t looks = mix64(a->id + 1ull);
    if (2 * points < (double)(looks >> 56) / 256 || !is_seen(pyramid, a->position, a->kind)) return 0;
    int grade = points > AGENT_MESH_POINTS ? MESH_CLASS
                : points > 1               ? MIN_OF(ilogb(1.4 * points), MESH_CLASS - 1)
                                           : 0;
    uint32_t heading = (uint8_t)lrintf(a->heading * (float)(128 / M_PI));
    uint32_t gait = (uint8_t)(lrint(a->walked * (256 / STRIDE)) + (long)(looks >> 12 & 255));
    array_push(
        &m->classes[grade],
        (agent_texel){{(float)away.x, (float)away.y, (float)away.z},
                      heading | gait << 8 | (uint32_t)fminf(7 * a->speed, 15) << 16 | (uint32_t)looks << 20});
    return (size_t)1 << grade;
}

static size_t classify_all(agent_pass *p, const depth_pyramid *pyramid, const agent_pose *agents,
                           size_t count) {
    size_t primitives = 0;
    for (int i = 0; i < AGENT_KINDS * AGENT_CLASSES; i++)
        p->models[i % AGENT_KINDS].classes[i / AGENT_KINDS].count = 0;
    for (size_t i = 0; i < count; i++) primitives += classify(p, pyramid, &agents[i]);
    return primitives;
}

static void upload(agent_pass *p) {
    p->texels.count = 0;
    for (const agent_model *m = p->models; m < p->models + AGENT_KINDS; m++)
        for (int grade = 0; grade < AGENT_CLASSES; grade++)
            array_append(&p->texels, m->classes[grade].items, m->classes[grade].count);
    int rows = (int)(p->texels.count / ROW + 1);
    while (p->texels.count < (size_t)rows * ROW) array_push(&p->texels, (agent_texel){0});
    if (rows > p->texture_rows) {
        glDeleteTextures(1, &p->texture);
        p->texture = texture_create(GL_RGBA32UI, ROW, p->texture_rows = 2 * rows, GL_NEAREST);
    }
    texture_bind(UNIT_IMAGE, p->texture);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, ROW, rows, GL_RGBA_INTEGER, GL_UNSIGNED_INT, p->texels.items);
}

/* Points are found from the vertex's number, since instances of a few vertices waste most of a GPU's lanes.
 */
static void draw_class(const pass_context *in, const agent_model *m, int grade, size_t first) {
    GLsizei count = (GLsizei)m->classes[grade].count;
    program_use(in->programs, grade == MESH_CLASS ? "agent_mesh.vert" : "agent_points.vert", "mesh.frag",
                (shader_variant){.tint = in->variant.tint});
    glUniform1i(program_uniform(in->programs, "first"), (GLint)first);
    glUniform1i(program_uniform(in->programs, "point_bits"), grade);
    glUniform1f(program_uniform(in->programs, "point_width"),
                (float)(0.62 * sqrt(m->area / (1 << grade))) * (grade > 2 ? 1.5f : 1));
    if (grade == MESH_CLASS)
        glDrawElementsInstanced(GL_TRIANGLES, m->index_count, GL_UNSIGNED_SHORT, NULL, count);
    if (grade != MESH_CLASS) glDrawArrays(GL_POINTS, 0, count << grade);
}

void agent_pass_draw(agent_pass *p, const pass_context *in, const agent_pose *agents, size_t count) {
    if (!count) return;
    for (int kind = 0; kind < AGENT_KINDS; kind++)
        if (!p->models[kind].texture) make_model(kind, &p->models[kind]);
    if (classify_all(p, &in->occlusion->pyramid, agents, count) > WORTH_A_LOOK) {
        occlusion_update(in->occlusion, false);
        classify_all(p, &in->occlusion->pyramid, agents, count);
    }
    upload(p);
    glEnable(GL_CULL_FACE);
    size_t first = 0;
    for (const agent_model *m = p->models; m < p->models + AGENT_KINDS; m++) {
        texture_bind(UNIT_SECOND, m->texture);
        glBindVertexArray(m->vertex_array);
        for (int grade = 0; grade < AGENT_CLASSES; first += m->classes[grade++].count) {
            if (m->classes[grade].count) draw_class(in, m, grade, first);
            in->counts->draw_calls += m->classes[grade].count > 0;
        }
    }
    texture_bind(UNIT_SECOND, 0);
    glDisable(GL_CULL_FACE);
    in->counts->agents += first;
}

void agent_pass_free(agent_pass *p) {
    glDeleteTextures(1, &p->texture);
    for (agent_model *m = p->models; m < p->models + AGENT_KINDS; m++) {
        glDeleteTextures(1, &m->texture);
        glDeleteVertexArrays(1, &m->vertex_array);
        glDeleteBuffers(1, &m->indices);
        for (int grade = 0; grade < AGENT_CLASSES; grade++) array_free(&m->classes[grade]);
    }
    array_free(&p->texels);
    *p = (agent_pass){0};
}
