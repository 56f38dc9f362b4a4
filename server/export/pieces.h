/* pieces.h: reads a city's leaves back as meshes, a feature at a time. */
#pragma once
#include "server/model/feature.h"
#include "server/nut/nut.h"
#include "server/store/reader.h"

/* What one leaf holds of one feature. */
typedef struct exported_piece {
    const char *id, *attributes; /* the second may be NULL */
    triangle_array triangles;    /* those of one look follow each other */
    const nut *nut;              /* one part of it, where that is asked for in place of triangles */
} exported_piece;

typedef struct piece_sink {
    bool (*write)(void *user, const exported_piece *piece, failure *err);
    void *user;
    bool takes_nuts; /* and no triangles */
} piece_sink;

/* `id` names the one feature to read, or is NULL for all. */
bool pieces_read(store *s, const char *id, piece_sink sink, failure *err);
/* Equal for equal images. */
uint64_t image_key(const image *picture);
/* Appends it as a PNG. */
void image_put_png(const image *picture, byte_array *out);
/* How many triangles from this one on look the same. */
size_t piece_run(const exported_piece *piece, size_t first);

/* A run of triangles with each corner once. */
typedef struct indexed_run {
    u32_array indices, corners; /* a vertex for each corner; and for each vertex, 3 * triangle + corner */
} indexed_run;

indexed_run run_index(const triangle *triangles, size_t count);
