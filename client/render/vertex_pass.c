#include "client/render/vertex_pass.h"

#include "protocol/codec/plant_instance.h"

/* In spacings: enough to close the gaps that dart throwing leaves. */
#define SPLAT_RADIUS 1.05
/* A sprite has one depth and vanishes with its centre, which shows above this many pixels. */
#define LARGEST_SPRITE 12.0
/* A line is a pixel wide, and what it stands for covers less. */
#define LINE_OPACITY 0.4f
/* In splat radii. Any farther, and edges show through walls. */
#define LINE_PULL 0.3

/* Primitives: reading the depth back costs about as much as drawing a fifth of this many. */
enum { WORTH_A_LOOK = 100000, FIRST_WAVE = 60000, WAVE_GROWTH = 3 };

/* Of shaders/plant.vert. */
enum { TREE_SHAPE_TRIANGLES = 27 };

typedef enum vertex_program {
    PROGRAM_MESH,
    PROGRAM_TEXTURED,
    PROGRAM_SPRITE,
    PROGRAM_SPLAT,
    PROGRAM_CROWN,
    PROGRAM_TREE
} vertex_program;

/* That of the last chunk drawn of the layer; with POINT_LAYERS, the largest of any layer. */
static double splat_radius(const draw_item *item, int layer) {
    float spacings[POINT_LAYERS] = {0};
    float largest = 0;
    for (int i = 0; i < item->prefix; i++) {
        const gpu_chunk *c = item->resources[i];
        if (c && c->kind == CHUNK_POINTS && c->plant_radius == 0) spacings[c->layer] = c->spacing;
    }
    for (int i = 0; i < POINT_LAYERS; i++) largest = fmaxf(largest, spacings[i]);
    return SPLAT_RADIUS * (layer < POINT_LAYERS ? spacings[layer] : largest);
}

static void bind_textures(const pass_context *in, const draw_item *item) {
    if (in->style) texture_bind(UNIT_SECOND, item_abstracted(item, in->style));
    glBindTexture(GL_TEXTURE_2D, item_texture(item));
}

/* Above the leaves, walls that a neighbour covers are left out. A filter may take that neighbour away, and
 * the inside of the other walls then shows in their place. */
static bool is_one_sided(const pass_context *in, const draw_item *item, const gpu_chunk *c) {
    bool may_be_open = c->kind == CHUNK_MESH && item->node->child_count;
    return c->one_sided && !(may_be_open && in->variant.has_feature_colours && in->colours->has_filter);
}

static void prepare(const pass_context *in, vertex_program which, const draw_item *item, const gpu_chunk *c,
                    double radius) {
    static const char *const names[][2] = {{"mesh.vert", "mesh.frag"},     {"textured.vert", "textured.frag"},
                                           {"sprite.vert", "sprite.frag"}, {"splat.vert", "splat.frag"},
                                           {"crown.vert", "crown.frag"},   {"plant.vert", "mesh.frag"}};
    program_cache *programs = in->programs;
    shader_variant v = {in->variant.tint, item->fade > 0, in->variant.has_feature_colours,
                        .styling = in->variant.styling};
    v3 origin = v3_sub(c->origin, in->occlusion->pyramid.frustum.eye);
    program_use(programs, names[which][0], names[which][1], v);
    glUniform3f(program_uniform(programs, "origin"), (float)origin.x, (float)origin.y, (float)origin.z);
    glUniform2ui(program_uniform(programs, "features"), item->first_feature, item->end_feature);
    glUniform1f(program_uniform(programs, "radius"), (float)radius);
    glUniform1i(program_uniform(programs, "one_sided"), is_one_sided(in, item, c));
    if (v.fades) glUniform1f(program_uniform(programs, "fade"), item->fade);
    if (v.tint)
        glUniform1ui(program_uniform(programs, "node"),
                     v.tint == TINT_FEATURE ? pass_item_number(in, item) : item->node->id);
    if (v.styling == STYLED_WITH_TRANSFORMS)
        glUniform1ui(program_uniform(programs, "first_stance"), pass_first_transform(in, item));
    if (v.has_feature_colours)
        glUniform1ui(program_uniform(programs, "first_paint"), feature_colours_start(in->colours, item));
    glBindVertexArray(c->vertex_array);
}

static bool sees_cluster(const depth_pyramid *pyramid, const draw_item *item, const gpu_chunk *c,
                         const cluster *k, double radius) {
    if (k->max_feature < item->first_feature || k->min_feature >= item->end_feature) return false;
    box3 box = cluster_box(k, c->origin, radius);
    return draw_item_needs(item, box) && (!pyramid || depth_pyramid_box_is_visible(pyramid, box));
}

/* Fills p->seen, and gives the primitives in it. */
static size_t find_seen(vertex_pass *p, const pass_context *in, const draw_item *item, const gpu_chunk *c,
                        double radius) {
    v3 eye = v3_sub(in->occlusion->pyramid.frustum.eye, c->origin);
    const depth_pyramid *pyramid = pass_deforms(in, item) ? NULL : &in->occlusion->pyramid;
    bool culls_backs = !pass_deforms(in, item) && c->kind == CHUNK_MESH && is_one_sided(in, item, c);
    const cluster *whole = &c->clusters.items[c->clusters.count - 1];
    size_t count = 0;
    p->seen.count = 0;
    if (!sees_cluster(pyramid, item, c, whole, radius)) return 0;
    for (const cluster *k = c->clusters.items; k < whole; k++) {
        if (culls_backs && cluster_faces_away(k, eye)) continue;
        if (!sees_cluster(pyramid, item, c, k, radius)) continue;
        range *last = p->seen.count ? &p->seen.items[p->seen.count - 1] : NULL;
        if (!last || last->first + last->count < k->first) array_push(&p->seen, (range){k->first, 0});
        p->seen.items[p->seen.count - 1].count += k->end - k->first;
        count += k->end - k->first;
    }
    return count / corners_of(c->kind);
}

static void draw_seen(const vertex_pass *p, GLenum mode, render_counts *counts) {
    for (const range *r = p->seen.items; r < p->seen.items + p->seen.count; r++) {
        const void *offset = (const void *)(r->first * sizeof(uint16_t)); // NOLINT(performance-no-int-to-ptr)
        if (mode == GL_TRIANGLES) glDrawElements(mode, (GLsizei)r->count, GL_UNSIGNED_SHORT, offset);
        if (mode != GL_TRIANGLES) glDrawArrays(mode, (GLint)r->first, (GLsizei)r->count);
    }
    counts->draw_calls += p->seen.count;
}

/* Whether a ball of this radius may be drawn as a sprite anywhere in the item. */
static bool fits_sprite(const pass_context *in, const draw_item *item, double radius) {
    const frustum *f = &in->occlusion->pyramid.frustum;
    double distance = fmax(item->distance, box3_distance(item->node->box, f->eye));
    return 2 * radius * f->focal * f->throttle.resolution <= LARGEST_SPRITE * distance;
}

static void draw_trees(vertex_pass *p, const pass_context *in, const draw_item *item, const gpu_chunk *c) {
    size_t seen = find_seen(p, in, item, c, PLANT_EXTENT * c->plant_radius);
    if (!seen) return;
    if (fits_sprite(in, item, c->plant_radius)) {
        prepare(in, PROGRAM_CROWN, item, c, 0);
        draw_seen(p, GL_POINTS, in->counts);
        in->counts->points += seen;
        return;
    }
    prepare(in, PROGRAM_TREE, item, c, 0);
    glEnable(GL_CULL_FACE);
    for (const range *r = p->seen.items; r < p->seen.items + p->seen.count; r++) {
        gpu_chunk_bind_instances(c, r->first);
        glDrawArraysInstanced(GL_TRIANGLES, 0, 3 * TREE_SHAPE_TRIANGLES, (GLsizei)r->count);
    }
    glDisable(GL_CULL_FACE);
    in->counts->triangles += TREE_SHAPE_TRIANGLES * (uint64_t)seen;
    in->counts->draw_calls += p->seen.count;
}

/* Tells a program of discs which of each point's sizes to use, and the heights between which the node lies.
 */
static void prepare_discs(const pass_context *in, const draw_item *item, const gpu_chunk *c) {
    double half_octaves = 2 * log2(SPLAT_RADIUS * c->spacing / splat_radius(item, c->layer));
    double eye = in->occlusion->pyramid.frustum.eye.z;
    glUniform1i(program_uniform(in->programs, "size_index"),
                half_octaves > 0 ? (int)fmin(half_octaves + 0.5, 3) : 0);
    glUniform1i(program_uniform(in->programs, "has_sizes"), c->has_sizes && !in->no_splats);
    glUniform2f(program_uniform(in->programs, "heights"), (float)(item->node->box.min.z - eye),
                (float)(item->node->box.max.z - eye));
}

static void draw_chunk(vertex_pass *p, const pass_context *in, const draw_item *item, const gpu_chunk *c,
                       bool blends) {
    render_counts *counts = in->counts;
    bool is_picture = in->variant.tint != TINT_FEATURE;
    double radius =
        c->kind == CHUNK_MESH ? 0 : splat_radius(item, c->kind == CHUNK_LINES ? POINT_LAYERS : c->layer);
    double error = item->node->chunks[item->prefix - 1].error;
    if (c->kind == CHUNK_LINES && c->spacing > 0 && error <= c->spacing) return;
    if (c->kind == CHUNK_LINES) radius = radius > 0 ? LINE_PULL * radius : error;
    if (c->kind == CHUNK_POINTS && in->no_splats) radius = 1e-9;
    bool is_small = fits_sprite(in, item, radius);
    size_t seen = blends && (is_small || !is_picture) ? 0 : find_seen(p, in, item, c, radius);
    if (!seen) return;
    if (c->kind == CHUNK_MESH) {
        prepare(in, c->uvs && is_picture ? PROGRAM_TEXTURED : PROGRAM_MESH, item, c, 0);
        if (c->uvs && is_picture) bind_textures(in, item);
        (is_one_sided(in, item, c) ? glEnable : glDisable)(GL_CULL_FACE);
        draw_seen(p, GL_TRIANGLES, counts);
        counts->triangles += seen;
    } else if (c->kind == CHUNK_LINES) {
        prepare(in, PROGRAM_MESH, item, c, radius);
        if (is_picture) glEnable(GL_BLEND);
        glBlendFuncSeparate(GL_CONSTANT_ALPHA, GL_ONE_MINUS_CONSTANT_ALPHA, in->style ? GL_ONE : GL_ZERO,
                            in->style ? GL_ZERO : GL_ONE);
        glBlendColor(0, 0, 0, LINE_OPACITY);
        draw_seen(p, GL_LINES, counts);
        glDisable(GL_BLEND);
        counts->lines += seen;
    } else if (is_small) {
        prepare(in, PROGRAM_SPRITE, item, c, radius);
        prepare_discs(in, item, c);
        draw_seen(p, GL_POINTS, counts);
        counts->points += seen;
    } else {
        prepare(in, PROGRAM_SPLAT, item, c, radius);
        prepare_discs(in, item, c);
        glUniform1i(program_uniform(in->programs, "blends"), blends);
        glBindVertexArray(c->instanced_vertex_array);
        glDrawArraysInstanced(GL_TRIANGLE_STRIP, 0, 4, c->count);
        counts->points += blends ? 0 : (uint64_t)c->count;
        counts->draw_calls++;
    }
}

static void draw_kind(vertex_pass *p, const pass_context *in, const draw_item *items, size_t count,
                      chunk_kind kind, bool blends) {
    for (size_t n = 0; n < count; n++)
        for (int i = 0; i < items[n].prefix; i++) {
            const gpu_chunk *c = items[n].resources[i];
            if (!c || c->kind != kind || !c->count) continue;
            if (c->plant_radius == 0) draw_chunk(p, in, &items[n], c, blends);
            if (c->plant_radius > 0 && !blends) draw_trees(p, in, &items[n], c);
        }
}

static void draw_wave(vertex_pass *p, const pass_context *in, const draw_item *items, size_t count) {
    draw_kind(p, in, items, count, CHUNK_MESH, false);
    glDisable(GL_CULL_FACE);
    draw_kind(p, in, items, count, CHUNK_POINTS, false);
    glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
    glEnable(GL_BLEND);
    glDepthMask(GL_FALSE);
    draw_kind(p, in, items, count, CHUNK_POINTS, true);
    glDepthMask(GL_TRUE);
    glDisable(GL_BLEND);
}

static size_t weight_of(const draw_item *item) {
    size_t weight = 0;
    for (int i = 0; i < item->prefix; i++) {
        const gpu_chunk *c = item->resources[i];
        if (c && c->vertices && c->kind != CHUNK_LINES) weight += (size_t)c->count / corners_of(c->kind);
    }
    return weight;
}

void vertex_pass_draw(vertex_pass *p, const pass_context *in) {
#ifdef GL_PROGRAM_POINT_SIZE
    glEnable(GL_PROGRAM_POINT_SIZE);
#endif
    const draw_list list = in->list;
    const render_counts *counts = in->counts;
    size_t left = 0;
    size_t budget = FIRST_WAVE;
    for (size_t n = 0; n < list.count; n++) left += weight_of(&list.items[n]);
    /* From above little is hidden, so it stops looking after two waves that were nearly all seen. */
    int patience = 2;
    for (size_t first = 0, end = 0; first < list.count; first = end, budget *= WAVE_GROWTH) {
        bool looks = left > WORTH_A_LOOK && patience > 0 && (first || counts->hni);
        if (looks) occlusion_update(in->occlusion, false);
        size_t weight = 0;
        size_t before = counts->triangles + counts->points;
        while (end < list.count && weight < budget) weight += weight_of(&list.items[end++]);
        draw_wave(p, in, list.items + first, end - first);
        patience -= looks && counts->triangles + counts->points - before > weight - weight / 5;
        left -= weight;
    }
    draw_wave(p, in, list.fading, list.fading_count);
}

void vertex_pass_draw_lines(vertex_pass *p, const pass_context *in) {
    draw_kind(p, in, in->list.items, in->list.count, CHUNK_LINES, false);
    draw_kind(p, in, in->list.fading, in->list.fading_count, CHUNK_LINES, false);
}
