/* leaf_meshes.h: reads a city's leaves back as meshes, a feature at a time. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"
#include "server/store/reader.h"

/* What one leaf holds of one feature. */
typedef struct exported_mesh {
    const char *id, *attributes; /* the second may be NULL */
    triangle_array triangles;    /* those of one look follow each other */
    const nut *nut;              /* one part of it, where that is asked for in place of triangles */
} exported_mesh;

typedef struct mesh_sink {
    bool (*write)(void *user, const exported_mesh *piece, error_message *err);
    void *user;
    bool takes_nuts; /* and no triangles */
} mesh_sink;

/* `id` names the one feature to read, or is NULL for all. */
bool leaf_meshes_read(store *s, const char *id, mesh_sink sink, error_message *err);
/* Equal for equal images. */
uint64_t image_key(const image *picture);
/* Appends it as a PNG. */
void image_put_png(const image *picture, byte_array *out);
/* How many triangles from this one on look the same. */
size_t material_run_length(const exported_mesh *piece, size_t first);

/* A run of triangles with each corner once. */
typedef struct indexed_run {
    u32_array indices, corners; /* a vertex for each corner; and for each vertex, 3 * triangle + corner */
} indexed_run;

indexed_run run_index(const triangle *triangles, size_t count);
