#include "server/builder/bake/min_heights.h"

/* A square that no terrain has reached yet has the character 0. */
static void lower_under(city_header *h, box3 box) {
    double share = (box.min.z - h->bounds.min.z) / fmax(box3_size(h->bounds).z, 1e-9);
    char level = (char)(MIN_HEIGHTS_ZERO + (int)clamp(MIN_HEIGHTS_STEPS * share, 0, MIN_HEIGHTS_STEPS));
    int last_column = MIN_OF(city_min_heights_index(h, 0, box.max.x), MIN_HEIGHTS_SIDE - 1);
    int last_row = MIN_OF(city_min_heights_index(h, 1, box.max.y), MIN_HEIGHTS_SIDE - 1);
    for (int row = MAX_OF(city_min_heights_index(h, 1, box.min.y), 0); row <= last_row; row++)
        for (int column = MAX_OF(city_min_heights_index(h, 0, box.min.x), 0); column <= last_column;
             column++) {
            char *held = &h->min_heights[row * MIN_HEIGHTS_SIDE + column];
            if (!*held || level < *held) *held = level;
        }
}

bool min_heights_compute(const spool *s, const spool_entry *pieces, size_t count, city_header *header,
                         error_message *err) {
    triangle_array triangles = {0};
    bool ok = true, has_terrain = false;
    for (const spool_entry *p = pieces; ok && p < pieces + count; p++) {
        if (p->type != FEATURE_TERRAIN) continue;
        nut n;
        image *atlas;
        triangles.count = 0;
        ok = spool_read(s, p, &triangles, &n, &atlas, err);
        for (size_t i = 0; i < triangles.count; i++) lower_under(header, triangle_box(&triangles.items[i]));
        has_terrain = true;
        nut_free(&n);
        free(atlas);
    }
    for (int i = 0; has_terrain && i < MIN_HEIGHTS_SIDE * MIN_HEIGHTS_SIDE; i++)
        if (!header->min_heights[i]) header->min_heights[i] = MIN_HEIGHTS_ZERO;
    array_free(&triangles);
    return ok;
}
