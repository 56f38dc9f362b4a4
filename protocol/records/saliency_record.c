#include "protocol/records/saliency_record.h"

#include "protocol/records/message.h"

void saliency_encode(const saliency_model *saliency, byte_array *out) {
    byte_array body = {0};
    if (saliency) {
        const double numbers[] = {saliency->weights[0],   saliency->weights[1],    saliency->weights[2],
                                  saliency->near,         saliency->far,           saliency->region_margin,
                                  saliency->region_fade,  saliency->detail_from,   saliency->landmark_near,
                                  saliency->landmark_far, saliency->landmark_scale};
        for (size_t k = 0; k < COUNT_OF(numbers); k++) wire_put_f64(&body, numbers[k]);
        wire_put_u8(&body, (uint8_t)(saliency->uses_max | saliency->region.is_polygon << 1));
        wire_put_u8(&body, (uint8_t)saliency->region.count);
        for (int k = 0; k < 2 * saliency->region.count; k++)
            wire_put_f64(&body, saliency->region.points[k / 2].at[k % 2]);
        wire_put_u8(&body, (uint8_t)saliency->landmark_count);
        for (int k = 0; k < 4 * saliency->landmark_count; k++)
            wire_put_f64(&body, k % 4 < 3 ? saliency->landmarks[k / 4].base.at[k % 4]
                                          : saliency->landmarks[k / 4].radius);
    }
    wire_put_u8(out, UP_SALIENCY);
    wire_put_section(out, body.items, body.count);
    array_free(&body);
}

static double get_number(wire_reader *reader, double least) {
    double number = wire_f64(reader);
    reader->failed |= !(number >= least && number < 1e12);
    return number;
}

bool saliency_decode(wire_reader reader, saliency_model *saliency) {
    *saliency = (saliency_model){0};
    double *const numbers[] = {saliency->weights,       saliency->weights + 1,    saliency->weights + 2,
                               &saliency->near,         &saliency->far,           &saliency->region_margin,
                               &saliency->region_fade,  &saliency->detail_from,   &saliency->landmark_near,
                               &saliency->landmark_far, &saliency->landmark_scale};
    for (size_t k = 0; k < COUNT_OF(numbers); k++) *numbers[k] = get_number(&reader, 0);
    uint8_t flags = wire_u8(&reader);
    saliency->uses_max = flags & 1;
    saliency->region.is_polygon = flags & 2;
    if ((saliency->region.count = wire_u8(&reader)) > REGION_MAX_POINTS) return false;
    for (int k = 0; k < 2 * saliency->region.count; k++)
        saliency->region.points[k / 2].at[k % 2] = get_number(&reader, -1e12);
    if ((saliency->landmark_count = wire_u8(&reader)) > SALIENCY_MAX_LANDMARKS) return false;
    for (int k = 0; k < 4 * saliency->landmark_count; k++)
        *(k % 4 < 3 ? &saliency->landmarks[k / 4].base.at[k % 4] : &saliency->landmarks[k / 4].radius) =
            get_number(&reader, -1e12);
    return !reader.failed && saliency->landmark_scale >= 1;
}
