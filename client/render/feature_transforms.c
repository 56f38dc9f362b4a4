/* Computes what a scenario (a file of drawing styles) does to each drawn feature (city object). Every feature
 * gets a saliency, which is how much it matters, from 0 to 1. Landmarks are enlarged, and their neighbours
 * lowered. The results are uploaded as one texture in every frame.
 *
 * A scenario's `transition` says what changes style as one unit: a pixel (BY_FRAGMENT), a feature
 * (BY_OBJECT), or the features in one square of a grid (BY_GROUP). */
#include "client/render/feature_transforms.h"

#include "client/render/gl/render_target.h"
#include "client/render/gpu_chunk.h"
#include "client/style/billboard.h"

#include <assert.h>

/* A landmark lowers nothing farther away than this many of its fully enlarged radii. */
#define LANDMARK_INFLUENCE 1.2

/* The landmarks that are close enough to a node to affect it. */
typedef struct nearby_landmarks {
    const landmark *items[SALIENCY_MAX_LANDMARKS];
    int count;
} nearby_landmarks;

bool feature_transforms_needed(const render_frame *frame) {
    return frame->style &&
           (frame->style->scenario->transition != BY_FRAGMENT || frame->style->saliency->landmark_count);
}

/* Returns a feature's box over the chunks that an item draws, which are the first `prefix` of its node's.
 * Unless the box is empty, also sets `*can_be_lowered`, which is true for a building or a plant (tree). */
static box3 feature_bounds(const draw_item *item, uint32_t feature, bool *can_be_lowered) {
    box3 bounds = box3_empty();
    for (int i = 0; i < item->prefix; i++) {
        const gpu_chunk *chunk = item->resources[i];
        if (!chunk) continue;
        box3 box = gpu_chunk_feature_box(chunk, feature);
        if (box.min.x > box.max.x) continue; /* the box is empty */
        box3_merge(&bounds, box);
        uint8_t type = chunk->extents[feature - chunk->first_feature].type;
        *can_be_lowered = type == FEATURE_BUILDING || type == FEATURE_TREE;
    }
    return bounds;
}

/* With BY_GROUP, all the features in one square of a grid take the saliency of its centre. */
static double feature_saliency(const styling *style, v3 position) {
    if (style->scenario->transition == BY_GROUP) {
        double side = style->scenario->group_size;
        position.x = (floor(position.x / side) + 0.5) * side;
        position.y = (floor(position.y / side) + 0.5) * side;
    }
    return saliency_at(style->saliency, v3_distance(position, style->eye), position.z - style->eye.z,
                       distance_map_at(style->region, position));
}

static nearby_landmarks find_nearby_landmarks(const saliency_model *saliency, box3 box) {
    nearby_landmarks nearby = {0};
    for (int i = 0; i < saliency->landmark_count; i++) {
        const landmark *candidate = &saliency->landmarks[i];
        double influence = LANDMARK_INFLUENCE * candidate->radius * saliency->landmark_scale;
        if (box3_distance(box, candidate->base) < influence) nearby.items[nearby.count++] = candidate;
    }
    return nearby;
}

/* Marks the features of a node that are landmarks, and returns whether there are any. For each node, the
 * server's result has pairs of 16-bit numbers: a feature's index within the node, and a landmark's index. */
static bool mark_landmarks(const render_frame *frame, const tree_node *node, feature_transform *out,
                           uint32_t count) {
    const query_result *result = &frame->queries->results[QUERY_LANDMARKS];
    bool has_any = false;
    for (size_t i = 0; i < result->nodes.count; i++) {
        if (result->nodes.items[i].id != node->id) continue;
        wire_reader reader = {result->nodes.items[i].bytes, result->nodes.items[i].size, false};
        while (reader.left >= 2 * sizeof(uint16_t)) {
            uint16_t feature = wire_u16(&reader);
            uint16_t index = wire_u16(&reader);
            if (feature >= count || index >= frame->style->saliency->landmark_count) continue;
            out[feature] =
                (feature_transform){.saliency = 1, .height_scale = 1, .landmark = (float)index + 1};
            has_any = true;
        }
    }
    return has_any;
}

/* Sets the transforms of an item's `count` features. Returns whether any of them is deformed. */
static bool transform_item(const render_frame *frame, const draw_item *item, feature_transform *out,
                           uint32_t count) {
    const styling *style = frame->style;
    nearby_landmarks nearby = find_nearby_landmarks(style->saliency, item->node->box);
    bool needs_boxes = nearby.count || style->scenario->transition != BY_FRAGMENT;
    bool is_deformed = false;
    for (uint32_t feature = 0; feature < count; feature++) {
        out[feature] = (feature_transform){.saliency = 1, .height_scale = 1};
        if (!needs_boxes) continue;
        bool can_be_lowered = false;
        box3 box = feature_bounds(item, feature, &can_be_lowered);
        if (box.min.x > box.max.x) continue; /* the box is empty */

        v3 base = v3_make(box3_centre(box).x, box3_centre(box).y, box.min.z);
        double height_scale = 1;
        for (int i = 0; can_be_lowered && i < nearby.count; i++)
            height_scale = fmin(
                height_scale, billboard_neighbour_height(style->saliency, nearby.items[i], style->eye, base));
        out[feature] = (feature_transform){.saliency = (float)feature_saliency(style, base),
                                           .height_scale = (float)height_scale,
                                           .base_z = (float)(base.z - frame->view.camera.eye.z)};
        if (height_scale < 1) is_deformed = true;
    }
    if (nearby.count && mark_landmarks(frame, item->node, out, count)) is_deformed = true;
    return is_deformed;
}

/* Appends each landmark's 3 by 4 matrix as three texels, each of which uses a feature_transform as four plain
 * floats. A landmark's entry in the server's result has the direction from which it is best seen, in
 * degrees. */
static void append_landmark_matrices(feature_transforms *transforms, const render_frame *frame) {
    const saliency_model *saliency = frame->style->saliency;
    const query_result *result = &frame->queries->results[QUERY_LANDMARKS];
    for (int i = 0; i < saliency->landmark_count; i++) {
        double best_view = (size_t)i < result->rows.count ? result->rows.items[i].number * M_PI / 180 : 0;
        double matrix[12];
        billboard_transform(saliency, &saliency->landmarks[i], best_view, frame->style->eye,
                            frame->view.camera.eye, matrix);
        for (const double *row = matrix; row < matrix + COUNT_OF(matrix); row += 4)
            array_push(&transforms->values,
                       (feature_transform){(float)row[0], (float)row[1], (float)row[2], (float)row[3]});
    }
}

static void upload_values(feature_transforms *transforms) {
    int rows = (int)(transforms->values.count / DATA_TEXTURE_WIDTH) + 1;
    if (rows > transforms->texture_rows) {
        glDeleteTextures(1, &transforms->texture);
        transforms->texture_rows = rows + rows / 2;
        transforms->texture =
            texture_create(GL_RGBA32UI, DATA_TEXTURE_WIDTH, transforms->texture_rows, GL_NEAREST);
    }
    array_reserve(&transforms->values, (size_t)rows * DATA_TEXTURE_WIDTH); /* GL reads whole rows */
    texture_bind(UNIT_IMAGE, transforms->texture);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, DATA_TEXTURE_WIDTH, rows, GL_RGBA_INTEGER, GL_UNSIGNED_INT,
                    transforms->values.items);
}

void feature_transforms_update(feature_transforms *transforms, const render_frame *frame) {
    assert(feature_transforms_needed(frame));
    transforms->values.count = 0;
    transforms->items.count = 0;
    append_landmark_matrices(transforms, frame);
    for (size_t n = 0; n < frame->list.count; n++) {
        const draw_item *item = &frame->list.items[n];
        uint32_t count = draw_item_feature_count(item);
        item_transforms entry = {.first = (uint32_t)transforms->values.count};
        entry.is_deformed = transform_item(frame, item, array_extend(&transforms->values, count), count);
        array_push(&transforms->items, entry);
    }
    upload_values(transforms);
    texture_bind(UNIT_FEATURE_TRANSFORMS, transforms->texture);
}

void feature_transforms_free(feature_transforms *transforms) {
    glDeleteTextures(1, &transforms->texture);
    array_free(&transforms->values);
    array_free(&transforms->items);
}
