#include "server/bake/floor.h"

/* A square that no terrain has reached yet has the character 0. */
static void lower_under(city_header *h, box3 box) {
    double share = (box.min.z - h->bounds.min.z) / fmax(box3_size(h->bounds).z, 1e-9);
    char level = (char)(FLOOR_LOWEST + (int)clamp(FLOOR_STEPS * share, 0, FLOOR_STEPS));
    int last_column = MIN_OF(city_floor_index(h, 0, box.max.x), FLOOR_SIDE - 1);
    int last_row = MIN_OF(city_floor_index(h, 1, box.max.y), FLOOR_SIDE - 1);
    for (int row = MAX_OF(city_floor_index(h, 1, box.min.y), 0); row <= last_row; row++)
        for (int column = MAX_OF(city_floor_index(h, 0, box.min.x), 0); column <= last_column; column++) {
            char *held = &h->floor[row * FLOOR_SIDE + column];
            if (!*held || level < *held) *held = level;
        }
}

bool floor_find(const spool *s, const piece *pieces, size_t count, city_header *header, failure *err) {
    triangle_array triangles = {0};
    bool ok = true, has_terrain = false;
    for (const piece *p = pieces; ok && p < pieces + count; p++) {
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
    for (int i = 0; has_terrain && i < FLOOR_SIDE * FLOOR_SIDE; i++)
        if (!header->floor[i]) header->floor[i] = FLOOR_LOWEST;
    array_free(&triangles);
    return ok;
}
