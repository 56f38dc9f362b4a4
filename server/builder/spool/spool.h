/* spool.h: keeps the features of a build on disk, so that memory holds only a small record of each. */
#pragma once
#include "server/builder/facades/facades.h"
#include "server/builder/nut/nut.h"

/* Buildings with detail to lose are of one class if they are as large, to an octave, and alike in having
 * textures. All else is of class 0. */
enum { BUILDING_SIZES = 8, BUILDING_CLASSES = 1 + 2 * BUILDING_SIZES };

/* A feature, or a part of a large one. */
typedef struct spool_entry {
    uint64_t morton; /* the Morton code of its middle */
    uint64_t hash;   /* orders pieces that share a place */
    uint64_t offset;
    uint32_t size;
    uint32_t number;      /* of its feature in the store; depends on which thread came first */
    uint32_t first_entry; /* the index of its feature's first piece; does not */
    float cost;
    float min[3], max[3]; /* its box, rounded outward */
    uint8_t type, building_class;
    facade_hints hints;
    bool is_overlay, is_generated_facade; /* the second: it only decorates the walls of another piece */
    bool is_disjoint;                     /* as that of its non-uniform texture */
    uint32_t kit;                         /* likewise: 0 for none */
    bool is_textured;
    bool is_nut; /* it holds a non-uniform texture, and no triangles */
} spool_entry;

typedef struct spool spool;

/* Only generated facades need piece.hints, which take a search through each building's attributes. */
spool *spool_create(const char *folder, bool keeps_hints, error_message *err);
void spool_destroy(spool *s);

/* Any thread. `nut_cost` is that of f->nut. */
bool spool_add(spool *s, const feature *f, uint32_t number, double nut_cost, error_message *err);
/* Any thread. Adds to the feature of an earlier piece. */
bool spool_add_nut(spool *s, spool_entry earlier, const nut *n, double cost, error_message *err);
/* Gives the pieces in order of place, those with triangles first. They last until the next is added. */
spool_entry *spool_sort(spool *s, size_t *count);
/* Any thread. Appends the triangles, and sets `n` and the atlas that they use, which the caller frees. */
bool spool_read(const spool *s, const spool_entry *p, triangle_array *triangles, nut *n, image **atlas,
                error_message *err);
