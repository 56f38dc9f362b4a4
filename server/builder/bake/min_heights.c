/* Finds a lower bound on the terrain's height in each cell of a grid over the city, from the bounding boxes
 * of the terrain's triangles. A height is stored as one character, from MIN_HEIGHTS_ZERO at the bottom of the
 * city's box to MIN_HEIGHTS_STEPS more at its top. See protocol/city.h. */
#include "server/builder/bake/min_heights.h"

/* The character of a cell that no terrain has overlapped yet. */
enum { UNSET = 0 };

/* Lowers every cell that the box overlaps to the bottom of the box. */
static void lower_cells_under(city_header *header, box3 box) {
    double fraction = (box.min.z - header->bounds.min.z) / fmax(box3_size(header->bounds).z, 1e-9);
    char level = (char)(MIN_HEIGHTS_ZERO + (int)clamp(MIN_HEIGHTS_STEPS * fraction, 0, MIN_HEIGHTS_STEPS));
    int first_column = MAX_OF(city_min_heights_index(header, 0, box.min.x), 0);
    int first_row = MAX_OF(city_min_heights_index(header, 1, box.min.y), 0);
    int last_column = MIN_OF(city_min_heights_index(header, 0, box.max.x), MIN_HEIGHTS_SIDE - 1);
    int last_row = MIN_OF(city_min_heights_index(header, 1, box.max.y), MIN_HEIGHTS_SIDE - 1);
    for (int row = first_row; row <= last_row; row++)
        for (int column = first_column; column <= last_column; column++) {
            char *cell = &header->min_heights[row * MIN_HEIGHTS_SIDE + column];
            if (*cell == UNSET || level < *cell) *cell = level;
        }
}

bool min_heights_compute(const spool *source, const spool_entry *entries, size_t count, city_header *header,
                         error_message *err) {
    triangle_array triangles = {0};
    bool ok = true;
    bool has_terrain = false;
    for (const spool_entry *entry = entries; ok && entry < entries + count; entry++) {
        if (entry->type != FEATURE_TERRAIN) continue;
        nut unused;
        image *atlas;
        triangles.count = 0;
        ok = spool_read(source, entry, &triangles, &unused, &atlas, err);
        for (size_t i = 0; i < triangles.count; i++)
            lower_cells_under(header, triangle_box(&triangles.items[i]));
        has_terrain = true;
        nut_free(&unused);
        free(atlas);
    }
    array_free(&triangles);

    /* A cell without terrain gets the lowest height, at which no point counts as underground. */
    for (int i = 0; has_terrain && i < MIN_HEIGHTS_SIDE * MIN_HEIGHTS_SIDE; i++)
        if (header->min_heights[i] == UNSET) header->min_heights[i] = MIN_HEIGHTS_ZERO;
    return ok;
}
