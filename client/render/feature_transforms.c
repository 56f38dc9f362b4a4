#include "client/render/feature_transforms.h"

#include "client/render/gl/render_target.h"
#include "client/render/gpu_chunk.h"
#include "client/style/billboard.h"

/* shaders/saliency.glsl knows the width. */
enum { ROW = 2048 };

bool feature_transforms_needed(const render_frame *frame) {
    return frame->style &&
           (frame->style->scenario->transition != BY_FRAGMENT || frame->style->saliency->landmark_count);
}

static box3 box_of(const draw_item *item, uint32_t feature, bool *stands) {
    box3 box = box3_empty();
    for (int i = 0; i < item->prefix; i++) {
        const gpu_chunk *c = item->resources[i];
        box3 own = c ? feature_box(c, feature) : box3_empty();
        if (!c || own.min.x > own.max.x) continue;
        box3_merge(&box, own);
        uint8_t type = c->extents[feature - c->first_feature].type;
        *stands = type == FEATURE_BUILDING || type == FEATURE_TREE;
    }
    return box;
}

static double saliency_of(const styling *style, v3 place) {
    double side = style->scenario->group_size;
    if (style->scenario->transition == BY_GROUP)
        place = v3_make((floor(place.x / side) + 0.5) * side, (floor(place.y / side) + 0.5) * side, place.z);
    return saliency_at(style->saliency, v3_distance(place, style->eye), place.z - style->eye.z,
                       distance_map_at(style->region, place));
}

/* Says whether any is deformed. */
static bool fill(const render_frame *frame, const draw_item *item, feature_transform *out, uint32_t count) {
    const styling *style = frame->style;
    const saliency_model *wanted = style->saliency;
    const landmark *near[SALIENCY_MAX_LANDMARKS];
    int near_count = 0;
    for (const landmark *l = wanted->landmarks; l < wanted->landmarks + wanted->landmark_count; l++)
        if (box3_distance(item->node->box, l->base) < 1.2 * l->radius * wanted->landmark_scale)
            near[near_count++] = l;
    bool is_deformed = false, needs_boxes = near_count || style->scenario->transition != BY_FRAGMENT;
    for (uint32_t feature = 0; feature < count; feature++) {
        bool stands = false;
        box3 box = needs_boxes ? box_of(item, feature, &stands) : box3_empty();
        out[feature] = (feature_transform){1, .height = 1};
        if (box.min.x > box.max.x) continue;
        v3 foot = v3_make(box3_centre(box).x, box3_centre(box).y, box.min.z);
        double height = 1;
        for (int i = 0; stands && i < near_count; i++)
            height = fmin(height, billboard_neighbour_height(wanted, near[i], style->eye, foot));
        out[feature] = (feature_transform){(float)saliency_of(style, foot), (float)height,
                                           .base = (float)(foot.z - frame->view.camera.eye.z)};
        is_deformed |= height < 1;
    }
    const query_result *marked = &frame->queries->results[QUERY_LANDMARKS];
    for (size_t n = 0; near_count && n < marked->nodes.count; n++)
        for (wire_reader reader = {marked->nodes.items[n].bytes, marked->nodes.items[n].size, false};
             marked->nodes.items[n].id == item->node->id && reader.left >= 4;) {
            uint16_t feature = wire_u16(&reader);
            uint16_t row = wire_u16(&reader);
            if (feature < count && row < wanted->landmark_count)
                out[feature] = (feature_transform){1, 1, 0, (float)row + 1}, is_deformed = true;
        }
    return is_deformed;
}

void feature_transforms_update(feature_transforms *s, const render_frame *frame) {
    const saliency_model *wanted = frame->style->saliency;
    const query_result *marked = &frame->queries->results[QUERY_LANDMARKS];
    s->values.count = 0;
    for (int i = 0; i < wanted->landmark_count; i++) {
        double rows[12];
        double best_view = (size_t)i < marked->rows.count ? marked->rows.items[i].number * M_PI / 180 : 0;
        billboard_transform(wanted, &wanted->landmarks[i], best_view, frame->style->eye,
                            frame->view.camera.eye, rows);
        for (const double *row = rows; row < rows + 12; row += 4)
            array_push(&s->values,
                       (feature_transform){(float)row[0], (float)row[1], (float)row[2], (float)row[3]});
    }
    free(s->items.firsts);
    free(s->items.are_deformed);
    s->items.firsts = allocate(frame->list.count + 1, sizeof *s->items.firsts);
    s->items.are_deformed = allocate(frame->list.count + 1, sizeof *s->items.are_deformed);
    for (size_t n = 0; n < frame->list.count; n++) {
        uint32_t count = item_features(&frame->list.items[n]);
        s->items.firsts[n] = (uint32_t)s->values.count;
        s->items.are_deformed[n] = fill(frame, &frame->list.items[n], array_extend(&s->values, count), count);
    }
    int rows = (int)(s->values.count / ROW) + 1;
    if (rows > s->rows) {
        glDeleteTextures(1, &s->texture);
        s->texture = texture_create(GL_RGBA32UI, ROW, s->rows = rows + rows / 2, GL_NEAREST);
    }
    array_reserve(&s->values, (size_t)rows * ROW);
    texture_bind(UNIT_IMAGE, s->texture);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, ROW, rows, GL_RGBA_INTEGER, GL_UNSIGNED_INT, s->values.items);
    texture_bind(UNIT_FEATURE_TRANSFORMS, s->texture);
}

void feature_transforms_free(feature_transforms *s) {
    glDeleteTextures(1, &s->texture);
    array_free(&s->values);
    free(s->items.firsts);
    free(s->items.are_deformed);
}
