/* Encodes and decodes the SALIENCY record: a viewer's model of how much each position matters. */
#include "protocol/records/saliency_record.h"

#include "protocol/records/message.h"

#include <assert.h>

/* The bits of the flags byte. */
enum { USES_MAX = 1, IS_POLYGON = 2 };

static void put_model(byte_array *body, const saliency_model *model) {
    assert(model->region.count <= REGION_MAX_POINTS && model->landmark_count <= SALIENCY_MAX_LANDMARKS);
    for (int i = 0; i < SALIENCY_METRICS; i++) wire_put_f64(body, model->weights[i]);
    const double numbers[] = {model->near,         model->far,           model->region_margin,
                              model->region_fade,  model->detail_from,   model->landmark_near,
                              model->landmark_far, model->landmark_scale};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) wire_put_f64(body, numbers[i]);
    wire_put_u8(body, (model->uses_max ? USES_MAX : 0) | (model->region.is_polygon ? IS_POLYGON : 0));

    wire_put_u8(body, (uint8_t)model->region.count);
    for (int i = 0; i < model->region.count; i++) {
        wire_put_f64(body, model->region.points[i].x);
        wire_put_f64(body, model->region.points[i].y);
    }

    wire_put_u8(body, (uint8_t)model->landmark_count);
    for (int i = 0; i < model->landmark_count; i++) {
        for (int axis = 0; axis < 3; axis++) wire_put_f64(body, model->landmarks[i].base.at[axis]);
        wire_put_f64(body, model->landmarks[i].radius);
    }
}

void saliency_encode(const saliency_model *model, byte_array *out) {
    byte_array body = {0};
    if (model) put_model(&body, model);
    record_put(UP_SALIENCY, &body, out);
}

/* Fails the reader unless the number is at least `min` and below RECORD_MAX_COORDINATE. */
static double get_number(wire_reader *reader, double min) {
    double number = wire_f64(reader);
    if (!(number >= min && number < RECORD_MAX_COORDINATE)) reader->failed = true;
    return number;
}

static double get_signed(wire_reader *reader) {
    return get_number(reader, -RECORD_MAX_COORDINATE);
}

bool saliency_decode(wire_reader reader, saliency_model *model) {
    *model = (saliency_model){0};
    for (int i = 0; i < SALIENCY_METRICS; i++) model->weights[i] = get_number(&reader, 0);
    double *const numbers[] = {&model->near,         &model->far,           &model->region_margin,
                               &model->region_fade,  &model->detail_from,   &model->landmark_near,
                               &model->landmark_far, &model->landmark_scale};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) *numbers[i] = get_number(&reader, 0);
    uint8_t flags = wire_u8(&reader);
    model->uses_max = flags & USES_MAX;
    model->region.is_polygon = flags & IS_POLYGON;

    model->region.count = wire_u8(&reader);
    if (model->region.count > REGION_MAX_POINTS) return false;
    for (int i = 0; i < model->region.count; i++) {
        model->region.points[i].x = get_signed(&reader);
        model->region.points[i].y = get_signed(&reader);
    }

    model->landmark_count = wire_u8(&reader);
    if (model->landmark_count > SALIENCY_MAX_LANDMARKS) return false;
    for (int i = 0; i < model->landmark_count; i++) {
        for (int axis = 0; axis < 3; axis++) model->landmarks[i].base.at[axis] = get_signed(&reader);
        model->landmarks[i].radius = get_signed(&reader);
    }
    return !reader.failed && model->landmark_scale >= 1;
}
