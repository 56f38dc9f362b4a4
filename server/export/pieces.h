/* pieces.h: reads a city's leaves back as meshes, a feature at a time. */
#pragma once
#include "server/model/feature.h"
#include "server/store/reader.h"

/* What one leaf holds of one feature. Triangles of one look follow each other, the textured ones last. */
typedef struct exported_piece {
    const char *id, *attributes; /* the second may be NULL */
    const triangle *triangles;
    size_t count;
    /* The image that textured triangles use, as a PNG, when no piece before has used it; or else empty. */
    byte_array png;
} exported_piece;

typedef bool piece_writer(void *user, const exported_piece *piece, failure *err);

/* `id` names the one feature to read, or is NULL for all. */
bool pieces_read(store *s, const char *id, piece_writer *write, void *user, failure *err);
/* How many triangles from this one on look the same. */
size_t piece_run(const exported_piece *piece, size_t first);

/* A run of triangles with each corner once. */
typedef struct indexed_run {
    u32_array indices, corners; /* a vertex for each corner; and for each vertex, 3 * triangle + corner */
} indexed_run;

indexed_run run_index(const triangle *triangles, size_t count);
