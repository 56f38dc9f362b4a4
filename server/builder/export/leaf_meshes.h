/* leaf_meshes.h: reads the finest geometry of a city file back, for the exporters. It decodes the leaves of
 * the level-of-detail tree, and passes on one feature (city object) of one leaf at a time. It also has the
 * helpers that the glTF and OBJ exporters share. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"
#include "server/store/reader.h"

/* What one leaf holds of a feature. It is either triangles or a non-uniform texture (NUT), which describes a
 * ray-cast building as nested grids of solid cells. A large feature comes as several of these with the same
 * id. The pointers are valid only until the sink returns. */
typedef struct exported_mesh {
    const char *id;
    const char *attributes;   /* a JSON object, or NULL */
    triangle_array triangles; /* sorted by appearance: texture, material and transparency */
    const nut *nut;           /* set in place of the triangles if the sink takes NUTs */
} exported_mesh;

/* The callback through which an exporter receives the geometry. */
typedef struct mesh_sink {
    bool (*write)(void *user, const exported_mesh *mesh, error_message *err);
    void *user;
    /* If this is set, the sink gets only the ray-cast buildings, as NUTs. Otherwise it gets all surfaces as
     * triangles. */
    bool takes_only_nuts;
} mesh_sink;

/* Passes the features with this id, or all of them if it is NULL, to the sink, on the calling thread. Fails
 * if no feature has the id, if the file is damaged, or if the sink fails. */
bool leaf_meshes_read(store *city, const char *id, mesh_sink sink, error_message *err);

/* Returns how many triangles, starting at `first`, have the same texture, material and transparency. */
size_t appearance_run_length(const exported_mesh *mesh, size_t first);

/* The topology of some triangles, in which corners with the same position and uv share a vertex. */
typedef struct indexed_triangles {
    u32_array indices;        /* three vertices for each triangle */
    u32_array source_corners; /* for each vertex, a corner that has its data: 3 * triangle + corner */
} indexed_triangles;

/* Welds the corners of the triangles. Release the result with indexed_triangles_free(). */
indexed_triangles index_triangles(const triangle *triangles, size_t count);
void indexed_triangles_free(indexed_triangles *indexed);

/* Returns a hash of an image's size and pixels, with which an exporter can write each texture only once. */
uint64_t image_hash(const image *texture);
/* Encodes an image as a PNG file, and appends that to `out`. */
void image_append_png(const image *texture, byte_array *out);
