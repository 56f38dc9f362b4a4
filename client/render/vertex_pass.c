#include "client/render/vertex_pass.h"

/* In spacings: enough to close the gaps that dart throwing leaves. */
#define SPLAT_RADIUS 1.05
/* A sprite has one depth and vanishes with its centre, which shows above this many pixels. */
#define LARGEST_SPRITE 12.0

static bool link_program(vertex_program *p, const char *vertex_shader, const char *fragment_shader, tint t,
                         failure *err) {
    p->id = program_link(vertex_shader, fragment_shader, t, err);
    if (!p->id) return false;
    p->origin = glGetUniformLocation(p->id, "origin");
    p->features = glGetUniformLocation(p->id, "features");
    p->radius = glGetUniformLocation(p->id, "radius");
    p->one_sided = glGetUniformLocation(p->id, "one_sided");
    p->node = glGetUniformLocation(p->id, "node");
    return true;
}

bool vertex_pass_create(vertex_pass *p, tint t, failure *err) {
    return link_program(&p->mesh, "mesh.vert", "mesh.frag", t, err) &&
           link_program(&p->textured, "textured.vert", "textured.frag", t, err) &&
           link_program(&p->sprite, "sprite.vert", "sprite.frag", t, err) &&
           link_program(&p->splat, "splat.vert", "splat.frag", t, err);
}

void vertex_pass_free(vertex_pass *p) {
    glDeleteProgram(p->mesh.id);
    glDeleteProgram(p->textured.id);
    glDeleteProgram(p->sprite.id);
    glDeleteProgram(p->splat.id);
}

/* That of the last chunk drawn of the layer; with POINT_LAYERS, the largest of any layer. */
static double splat_radius(const draw_item *item, int layer) {
    float spacings[POINT_LAYERS] = {0}, largest = 0;
    for (int i = 0; i < item->prefix; i++) {
        const gpu_chunk *c = item->resources[i];
        if (c && c->kind == CHUNK_POINTS) spacings[c->layer] = c->spacing;
    }
    for (int i = 0; i < POINT_LAYERS; i++) largest = fmaxf(largest, spacings[i]);
    return SPLAT_RADIUS * (layer < POINT_LAYERS ? spacings[layer] : largest);
}

static GLuint finest_texture(const draw_item *item) {
    for (int i = item->prefix; i-- > 0;) {
        const gpu_chunk *c = item->resources[i];
        if (c && c->texture) return c->texture;
    }
    return 0;
}

static void prepare(const vertex_program *p, const frustum *f, const draw_item *item, const gpu_chunk *c,
                    double radius) {
    v3 origin = v3_sub(c->origin, f->eye);
    glUseProgram(p->id);
    glUniform3f(p->origin, (float)origin.x, (float)origin.y, (float)origin.z);
    glUniform2ui(p->features, item->first_feature, item->end_feature);
    glUniform1f(p->radius, (float)radius);
    glUniform1i(p->one_sided, c->one_sided);
    glUniform1ui(p->node, item->node->id);
    glBindVertexArray(c->layout);
}

static void draw_chunk(const vertex_pass *p, const frustum *f, const draw_item *item, const gpu_chunk *c,
                       render_counts *counts) {
    counts->draw_calls++;
    if (c->kind == CHUNK_MESH) {
        prepare(c->places ? &p->textured : &p->mesh, f, item, c, 0);
        if (c->places) glBindTexture(GL_TEXTURE_2D, finest_texture(item));
        (c->one_sided ? glEnable : glDisable)(GL_CULL_FACE);
        glDrawElements(GL_TRIANGLES, c->count, GL_UNSIGNED_SHORT, NULL);
        counts->triangles += (uint64_t)c->count / 3;
    } else if (c->kind == CHUNK_LINES) {
        prepare(&p->mesh, f, item, c, splat_radius(item, POINT_LAYERS));
        glDrawArrays(GL_LINES, 0, c->count);
        counts->lines += (uint64_t)c->count / 2;
    } else {
        double radius = splat_radius(item, c->layer);
        bool small = 2 * radius * f->focal * f->throttle.resolution <= LARGEST_SPRITE * item->distance;
        prepare(small ? &p->sprite : &p->splat, f, item, c, radius);
        if (small) {
            glDrawArrays(GL_POINTS, 0, c->count);
        } else {
            glBindVertexArray(c->instanced_layout);
            glDrawArraysInstanced(GL_TRIANGLE_STRIP, 0, 4, c->count);
        }
        counts->points += (uint64_t)c->count;
    }
}

void vertex_pass_draw(const vertex_pass *p, const frustum *f, draw_list list, render_counts *counts) {
    static const chunk_kind kinds[] = {CHUNK_MESH, CHUNK_POINTS, CHUNK_LINES};
    glEnable(GL_PROGRAM_POINT_SIZE);
    for (size_t k = 0; k < COUNT_OF(kinds); k++) {
        for (size_t n = 0; n < list.count; n++)
            for (int i = 0; i < list.items[n].prefix; i++) {
                const gpu_chunk *c = list.items[n].resources[i];
                if (c && c->kind == kinds[k]) draw_chunk(p, f, &list.items[n], c, counts);
            }
        glDisable(GL_CULL_FACE);
    }
}
