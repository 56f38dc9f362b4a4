/* Draws the meshes, points, plants (trees) and lines of each chunk, which is one payload of a level-of-detail
 * node. A draw item is a node, of which the first `prefix` chunks are drawn. Nodes are drawn nearest first,
 * in growing batches, and each batch may be culled against the depth that those before it have left. Within a
 * chunk, whole clusters of primitives are culled.
 *
 * A point is a disc in the plane of its surface. A small one is a point sprite. A large one is a splat: a
 * quad that is drawn opaque, and then again with a soft rim to blend it into its neighbours. */
#include "client/render/vertex_pass.h"

#include "client/render/gl/vertex_buffer.h"
#include "protocol/codec/plant_instance.h"
#include "protocol/codec/sample_codec.h"

#include <assert.h>

/* Metres: a radius that makes every point one pixel. */
#define TINY_RADIUS 1e-9
/* The maximum width of a point sprite, in pixels. A sprite has only one depth, and is clipped as a whole by
 * its centre. On a wider sprite both faults would show. */
#define MAX_SPRITE_SIZE 12.0
/* A line is drawn one pixel wide, but the edge that it represents covers less. */
#define LINE_OPACITY 0.4f
/* How far lines are pulled toward the eye, in point radii. Any farther, and they show through walls. */
#define LINE_PULL 0.3

/* Primitives in the first batch, and how many times larger each batch is than the one before. */
enum { FIRST_BATCH = 60000, BATCH_GROWTH = 3 };
/* The depth is read back only if more primitives than this remain. A readback costs about a fifth as much as
 * drawing them. */
enum { MIN_PRIMITIVES_FOR_READBACK = 100000 };
/* From above little is occluded, so readbacks stop after this many that culled less than a fifth. */
enum { MAX_WASTED_READBACKS = 2 };

/* The triangles that shaders/plant.vert generates for one plant. */
enum { PLANT_SHAPE_TRIANGLES = 27 };
/* A point stores four sizes, for four densities of points. This is the index of the last. */
enum { MAX_SIZE_INDEX = 3 };

typedef enum chunk_program {
    PROGRAM_MESH, /* also for lines */
    PROGRAM_TEXTURED,
    PROGRAM_POINT_SPRITE,
    PROGRAM_POINT_SPLAT,
    PROGRAM_PLANT_SPRITE,
    PROGRAM_PLANT
} chunk_program;

static const struct {
    const char *vertex_name;
    const char *fragment_name;
} shader_names[] = {
    [PROGRAM_MESH] = {"mesh.vert", "mesh.frag"},
    [PROGRAM_TEXTURED] = {"textured.vert", "textured.frag"},
    [PROGRAM_POINT_SPRITE] = {"point_sprite.vert", "point_sprite.frag"},
    [PROGRAM_POINT_SPLAT] = {"point_splat.vert", "point_splat.frag"},
    [PROGRAM_PLANT_SPRITE] = {"plant_sprite.vert", "plant_sprite.frag"},
    [PROGRAM_PLANT] = {"plant.vert", "mesh.frag"},
};

/* Returns the radius in metres of an item's points in one layer, or 0 if it has none. A node may have several
 * independent layers of points. Each further chunk makes its layer denser, so the last one decides. */
static double point_radius(const draw_item *item, int layer) {
    float spacing = 0;
    for (int i = 0; i < item->prefix; i++) {
        const gpu_chunk *chunk = item->resources[i];
        if (chunk && chunk->kind == CHUNK_POINTS && chunk->plant_radius == 0 && chunk->layer == layer)
            spacing = chunk->spacing;
    }
    return SPLAT_RADIUS * spacing;
}

static double max_point_radius(const draw_item *item) {
    double max = 0;
    for (int layer = 0; layer < POINT_LAYERS; layer++) max = fmax(max, point_radius(item, layer));
    return max;
}

/* Whether a chunk's back faces may be culled. In nodes that are not leaves, the builder removes the walls
 * that a neighbouring building covers. A filter may hide that neighbour, and the inside of the remaining
 * walls must then show through the hole. */
static bool is_one_sided(const pass_context *context, const draw_item *item, const gpu_chunk *chunk) {
    bool may_have_holes = chunk->kind == CHUNK_MESH && item->node->child_count;
    bool has_filter = context->variant.has_feature_colours && context->colours->has_filter;
    return chunk->one_sided && !(may_have_holes && has_filter);
}

/* Selects a program, sets the uniforms of shaders/chunk.glsl, and binds the chunk's vertex array. `radius` is
 * in metres. For points it is their radius, for lines how far they are pulled toward the eye, and otherwise
 * 0. */
static void use_chunk_program(const pass_context *context, chunk_program which, const draw_item *item,
                              const gpu_chunk *chunk, double radius) {
    program_cache *programs = context->programs;
    shader_variant variant = context->variant;
    variant.is_fading = item->fade > 0;
    program_use(programs, shader_names[which].vertex_name, shader_names[which].fragment_name, variant);

    v3 origin = v3_sub(chunk->origin, context->occlusion->pyramid.frustum.eye);
    glUniform3f(program_uniform(programs, "origin"), (float)origin.x, (float)origin.y, (float)origin.z);
    glUniform2ui(program_uniform(programs, "feature_range"), item->first_feature, item->end_feature);
    glUniform1f(program_uniform(programs, "radius"), (float)radius);
    glUniform1i(program_uniform(programs, "one_sided"), is_one_sided(context, item, chunk));
    if (variant.is_fading) glUniform1f(program_uniform(programs, "fade"), item->fade);
    if (variant.tint != TINT_NONE)
        glUniform1ui(program_uniform(programs, "node"),
                     variant.tint == TINT_FEATURE ? pass_item_number(context, item) : item->node->id);
    if (variant.styling == STYLED_WITH_TRANSFORMS)
        glUniform1ui(program_uniform(programs, "first_transform"), pass_first_transform(context, item));
    if (variant.has_feature_colours)
        glUniform1ui(program_uniform(programs, "first_colour"),
                     feature_colours_start(context->colours, item));
    glBindVertexArray(chunk->vertex_array);
}

/* Returns true if a cluster both lies in the part of its node that the item draws and is not culled by
 * `pyramid`, which may be NULL. */
static bool cluster_is_visible(const depth_pyramid *pyramid, const draw_item *item, const gpu_chunk *chunk,
                               const cluster *candidate, double margin) {
    if (candidate->max_feature < item->first_feature || candidate->min_feature >= item->end_feature)
        return false;
    box3 box = cluster_box(candidate, chunk->origin, margin);
    return draw_item_needs(item, box) && (!pyramid || depth_pyramid_box_is_visible(pyramid, box));
}

/* Appends a cluster to the visible runs, as part of the last one if they touch. */
static void add_visible(vertex_pass *pass, const cluster *added) {
    range *last = pass->visible.count ? &pass->visible.items[pass->visible.count - 1] : NULL;
    assert(!last || last->first + last->count <= added->first);
    if (last && last->first + last->count == added->first)
        last->count += added->end - added->first;
    else
        array_push(&pass->visible, (range){added->first, added->end - added->first});
}

/* Sets `pass->visible` for a chunk whose primitives reach `margin` metres beyond their vertices. Returns how
 * many primitives are visible. */
static size_t cull_clusters(vertex_pass *pass, const pass_context *context, const draw_item *item,
                            const gpu_chunk *chunk, double margin) {
    bool is_deformed = pass_item_is_deformed(context, item);
    const depth_pyramid *pyramid = is_deformed ? NULL : &context->occlusion->pyramid;
    bool culls_back_faces = !is_deformed && chunk->kind == CHUNK_MESH && is_one_sided(context, item, chunk);
    v3 eye = v3_sub(context->occlusion->pyramid.frustum.eye, chunk->origin);
    /* This last entry spans the whole chunk, and the real clusters come before it. */
    const cluster *whole = clusters_whole(&chunk->clusters);
    pass->visible.count = 0;
    if (!cluster_is_visible(pyramid, item, chunk, whole, margin)) return 0;

    size_t vertex_count = 0;
    for (const cluster *candidate = chunk->clusters.items; candidate < whole; candidate++) {
        if (culls_back_faces && cluster_faces_away(candidate, eye)) continue;
        if (!cluster_is_visible(pyramid, item, chunk, candidate, margin)) continue;
        add_visible(pass, candidate);
        vertex_count += candidate->end - candidate->first;
    }
    return vertex_count / vertices_per_primitive(chunk->kind);
}

static void draw_visible(const vertex_pass *pass, GLenum mode, render_counts *counts) {
    for (size_t i = 0; i < pass->visible.count; i++) {
        range run = pass->visible.items[i];
        if (mode == GL_TRIANGLES)
            glDrawElements(mode, (GLsizei)run.count, GL_UNSIGNED_SHORT,
                           buffer_offset(run.first * sizeof(uint16_t)));
        else
            glDrawArrays(mode, (GLint)run.first, (GLsizei)run.count);
    }
    counts->draw_calls += pass->visible.count;
}

/* Whether a ball of this radius is small enough for a point sprite, anywhere in the item. */
static bool fits_sprite(const pass_context *context, const draw_item *item, double radius) {
    const frustum *view_frustum = &context->occlusion->pyramid.frustum;
    double distance = fmax(item->distance, box3_distance(item->node->box, view_frustum->eye));
    return 2 * radius * view_frustum->focal * view_frustum->throttle.resolution <= MAX_SPRITE_SIZE * distance;
}

static void draw_plants(vertex_pass *pass, const pass_context *context, const draw_item *item,
                        const gpu_chunk *chunk) {
    size_t plants = cull_clusters(pass, context, item, chunk, PLANT_EXTENT * chunk->plant_radius);
    if (!plants) return;
    if (fits_sprite(context, item, chunk->plant_radius)) {
        use_chunk_program(context, PROGRAM_PLANT_SPRITE, item, chunk, /* radius = */ 0);
        draw_visible(pass, GL_POINTS, context->counts);
        context->counts->points += plants;
        return;
    }

    use_chunk_program(context, PROGRAM_PLANT, item, chunk, /* radius = */ 0);
    glEnable(GL_CULL_FACE);
    for (size_t i = 0; i < pass->visible.count; i++) {
        gpu_chunk_bind_instances(chunk, pass->visible.items[i].first);
        glDrawArraysInstanced(GL_TRIANGLES, 0, 3 * PLANT_SHAPE_TRIANGLES,
                              (GLsizei)pass->visible.items[i].count);
    }
    glDisable(GL_CULL_FACE);
    context->counts->triangles += PLANT_SHAPE_TRIANGLES * (uint64_t)plants;
    context->counts->draw_calls += pass->visible.count;
}

static void draw_mesh(vertex_pass *pass, const pass_context *context, const draw_item *item,
                      const gpu_chunk *chunk) {
    size_t triangles = cull_clusters(pass, context, item, chunk, /* margin = */ 0);
    if (!triangles) return;
    bool is_textured = chunk->uv_buffer && context->variant.tint != TINT_FEATURE;
    use_chunk_program(context, is_textured ? PROGRAM_TEXTURED : PROGRAM_MESH, item, chunk, /* radius = */ 0);
    if (is_textured) {
        if (context->style) texture_bind(UNIT_SECOND, draw_item_abstracted_texture(item, context->style));
        glBindTexture(GL_TEXTURE_2D, draw_item_texture(item));
    }
    if (is_one_sided(context, item, chunk))
        glEnable(GL_CULL_FACE);
    else
        glDisable(GL_CULL_FACE);
    draw_visible(pass, GL_TRIANGLES, context->counts);
    context->counts->triangles += triangles;
}

static void draw_lines(vertex_pass *pass, const pass_context *context, const draw_item *item,
                       const gpu_chunk *chunk) {
    /* For lines, `spacing` is a geometric error. Unless it is 0, they are hidden once the item's error is
     * down to it. */
    double error = item->node->chunks[item->prefix - 1].error;
    if (chunk->spacing > 0 && error <= chunk->spacing) return;
    /* Lines are pulled toward the eye, so that the node's points, or else its simplified mesh, do not hide
     * them. */
    double radius = max_point_radius(item);
    double pull = radius > 0 ? LINE_PULL * radius : error;
    size_t lines = cull_clusters(pass, context, item, chunk, pull);
    if (!lines) return;

    use_chunk_program(context, PROGRAM_MESH, item, chunk, pull);
    if (context->variant.tint != TINT_FEATURE) glEnable(GL_BLEND);
    /* Under a scenario (a file of drawing styles), the alpha is a code for what the pixel shows, and a line
     * writes its own. Otherwise the alpha stays. */
    glBlendFuncSeparate(GL_CONSTANT_ALPHA, GL_ONE_MINUS_CONSTANT_ALPHA, context->style ? GL_ONE : GL_ZERO,
                        context->style ? GL_ZERO : GL_ONE);
    glBlendColor(0, 0, 0, LINE_OPACITY);
    draw_visible(pass, GL_LINES, context->counts);
    glDisable(GL_BLEND);
    context->counts->lines += lines;
}

/* A point has a size for its own chunk's spacing, and for three finer ones that each shrink it by the square
 * root of 2, which is half an octave. This selects the one for the spacing that is drawn, and sets the other
 * uniforms that only points have. */
static void set_point_uniforms(const pass_context *context, const draw_item *item, const gpu_chunk *chunk) {
    program_cache *programs = context->programs;
    double half_octaves = 2 * log2(SPLAT_RADIUS * chunk->spacing / point_radius(item, chunk->layer));
    int size_index = half_octaves > 0 ? (int)fmin(half_octaves + 0.5, MAX_SIZE_INDEX) : 0;
    double eye_z = context->occlusion->pyramid.frustum.eye.z;
    glUniform1i(program_uniform(programs, "size_index"), size_index);
    glUniform1i(program_uniform(programs, "has_sizes"), chunk->has_sizes && !context->no_splats);
    glUniform2f(program_uniform(programs, "node_z_range"), (float)(item->node->box.min.z - eye_z),
                (float)(item->node->box.max.z - eye_z));
}

static void draw_points(vertex_pass *pass, const pass_context *context, const draw_item *item,
                        const gpu_chunk *chunk, bool is_blend_pass) {
    double radius = context->no_splats ? TINY_RADIUS : point_radius(item, chunk->layer);
    bool as_sprites = fits_sprite(context, item, radius);
    if (is_blend_pass && (as_sprites || context->variant.tint == TINT_FEATURE)) return;
    size_t points = cull_clusters(pass, context, item, chunk, radius);
    if (!points) return;

    use_chunk_program(context, as_sprites ? PROGRAM_POINT_SPRITE : PROGRAM_POINT_SPLAT, item, chunk, radius);
    set_point_uniforms(context, item, chunk);
    if (as_sprites) {
        draw_visible(pass, GL_POINTS, context->counts);
        context->counts->points += points;
        return;
    }
    /* If any of a chunk's splats is visible, all are drawn, in one call. */
    glUniform1i(program_uniform(context->programs, "is_blend_pass"), is_blend_pass);
    glBindVertexArray(chunk->instanced_vertex_array);
    glDrawArraysInstanced(GL_TRIANGLE_STRIP, 0, 4, chunk->count);
    if (!is_blend_pass) context->counts->points += (uint64_t)chunk->count;
    context->counts->draw_calls++;
}

/* Draws the items' chunks of one kind. `is_blend_pass` is for the second pass over splats. */
static void draw_chunks(vertex_pass *pass, const pass_context *context, const draw_item *items, size_t count,
                        chunk_kind kind, bool is_blend_pass) {
    for (size_t n = 0; n < count; n++) {
        const draw_item *item = &items[n];
        for (int i = 0; i < item->prefix; i++) {
            const gpu_chunk *chunk = item->resources[i];
            if (!chunk || chunk->kind != kind || !chunk->count) continue;
            if (chunk->plant_radius > 0) {
                if (!is_blend_pass) draw_plants(pass, context, item, chunk);
            } else if (kind == CHUNK_MESH) {
                draw_mesh(pass, context, item, chunk);
            } else if (kind == CHUNK_LINES) {
                draw_lines(pass, context, item, chunk);
            } else {
                draw_points(pass, context, item, chunk, is_blend_pass);
            }
        }
    }
}

static void draw_batch(vertex_pass *pass, const pass_context *context, const draw_item *items, size_t count) {
    draw_chunks(pass, context, items, count, CHUNK_MESH, /* is_blend_pass = */ false);
    glDisable(GL_CULL_FACE);
    draw_chunks(pass, context, items, count, CHUNK_POINTS, /* is_blend_pass = */ false);

    glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
    glEnable(GL_BLEND);
    glDepthMask(GL_FALSE);
    draw_chunks(pass, context, items, count, CHUNK_POINTS, /* is_blend_pass = */ true);
    glDepthMask(GL_TRUE);
    glDisable(GL_BLEND);
}

/* Returns an item's triangles and points, before culling. */
static size_t count_primitives(const draw_item *item) {
    size_t primitives = 0;
    for (int i = 0; i < item->prefix; i++) {
        const gpu_chunk *chunk = item->resources[i];
        if (chunk && chunk->vertex_buffer && chunk->kind != CHUNK_LINES)
            primitives += (size_t)chunk->count / vertices_per_primitive(chunk->kind);
    }
    return primitives;
}

void vertex_pass_draw(vertex_pass *pass, const pass_context *context) {
#ifdef GL_PROGRAM_POINT_SIZE /* WebGL always takes the size from the shader */
    glEnable(GL_PROGRAM_POINT_SIZE);
#endif
    const draw_list list = context->list;
    const render_counts *counts = context->counts;
    size_t remaining = 0;
    for (size_t n = 0; n < list.count; n++) remaining += count_primitives(&list.items[n]);

    int wasted_readbacks = 0;
    size_t first = 0;
    for (size_t budget = FIRST_BATCH; first < list.count; budget *= BATCH_GROWTH) {
        bool has_occluders = first > 0 || counts->hni > 0; /* an earlier batch, or ray-cast buildings */
        bool reads_back = has_occluders && remaining > MIN_PRIMITIVES_FOR_READBACK &&
                          wasted_readbacks < MAX_WASTED_READBACKS;
        if (reads_back) occlusion_update(context->occlusion, FROM_DEPTH_BUFFER);

        size_t end = first;
        size_t primitives = 0;
        for (; end < list.count && primitives < budget; end++)
            primitives += count_primitives(&list.items[end]);
        size_t drawn_before = counts->triangles + counts->points;
        draw_batch(pass, context, list.items + first, end - first);
        uint64_t drawn = counts->triangles + counts->points - drawn_before;

        if (reads_back && drawn > primitives - primitives / 5) wasted_readbacks++;
        remaining -= primitives;
        first = end;
    }
    assert(remaining == 0);
    draw_batch(pass, context, list.fading, list.fading_count);
}

void vertex_pass_draw_lines(vertex_pass *pass, const pass_context *context) {
    draw_chunks(pass, context, context->list.items, context->list.count, CHUNK_LINES,
                /* is_blend_pass = */ false);
    draw_chunks(pass, context, context->list.fading, context->list.fading_count, CHUNK_LINES,
                /* is_blend_pass = */ false);
}

void vertex_pass_free(vertex_pass *pass) {
    array_free(&pass->visible);
}
