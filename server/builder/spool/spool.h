/* spool.h: the spool is the builder's temporary file of features (city objects). Importers add features in
 * any order. Their geometry goes to the file, and only a small entry for each stays in memory, so a city can
 * be larger than memory. The builder then sorts the entries by position, and reads the geometry back for one
 * level-of-detail node at a time.
 *
 * A feature has one entry for its triangles, or several if it is large, and one more for each NUT
 * (non-uniform texture: a building as nested grids of solid cells). */
#pragma once
#include "server/builder/facades/facades.h"
#include "server/builder/nut/nut.h"

/* Detailed buildings are put in classes, and the buildings of one class get coarser at the same geometric
 * errors (see bake/lod_chain.h). Class 1 + n holds the untextured buildings whose diagonal is about 2^(n + 1)
 * to 2^(n + 2) metres, and the next BUILDING_SIZES classes hold the textured ones. Everything else is in
 * class 0. */
enum { BUILDING_SIZES = 8, BUILDING_CLASSES = 1 + 2 * BUILDING_SIZES };

/* What stays in memory of a feature, or of one part of it. */
typedef struct spool_entry {
    uint64_t morton; /* the Morton code of the centre of its box */
    uint64_t hash;   /* from the feature's id; it orders entries with the same Morton code */
    uint64_t offset; /* where its record starts in the file */
    uint32_t size;   /* the bytes in its record */
    /* The feature's number in the city file, which depends on the timing of threads. */
    uint32_t feature_number;
    uint32_t first_entry; /* the index of the feature's first entry once sorted: a reproducible id */
    float cost;           /* at full detail, in the units of lod/cost.h */
    float min[3];         /* its bounding box, rounded outward */
    float max[3];
    uint8_t type; /* a feature_type */
    uint8_t building_class;
    facade_hints hints;       /* what the building's attributes say about its facades */
    bool is_overlay;          /* it lies on top of the ground */
    bool is_generated_facade; /* it only decorates the walls of another entry */
    bool is_disjoint;         /* the top-level grids of its NUT are known to overlap no others */
    uint32_t kit;             /* which shared set of grids its NUT uses, counted from 1, or 0 for none */
    bool is_textured;
    bool is_nut; /* it holds a NUT, and no triangles */
} spool_entry;

typedef struct spool spool;

/* Creates an empty spool with its file in `folder`, or returns NULL. With `keeps_hints` it fills
 * spool_entry.hints. That takes a search through each building's attributes, and only generated facades need
 * it. */
spool *spool_create(const char *folder, bool keeps_hints, error_message *err);
void spool_destroy(spool *s);

/* Adds a feature's triangles, and its NUT if it has one. `nut_cost` is the cost of that NUT. Any thread may
 * call it. */
bool spool_add(spool *s, const feature *f, uint32_t feature_number, double nut_cost, error_message *err);

/* Adds a NUT as a further entry of the feature that `sibling` belongs to. Any thread may call it. */
bool spool_add_nut(spool *s, spool_entry sibling, const nut *n, double cost, error_message *err);

/* Sorts the entries by Morton code, with all meshes before all NUTs, and sets their `first_entry`. Returns
 * the entries, and sets `*count` to their number. The spool owns the array, which is valid until the next
 * entry is added. */
spool_entry *spool_sort(spool *s, size_t *count);

/* Reads an entry's geometry. It appends to `triangles`, sets `*n` to the NUT or to an empty one, and sets
 * `*atlas` to the texture that the triangles use or to NULL. The caller frees the NUT and the atlas. Any
 * thread may call it. */
bool spool_read(const spool *s, const spool_entry *entry, triangle_array *triangles, nut *n, image **atlas,
                error_message *err);
