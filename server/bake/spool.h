/* spool.h: keeps the features of a build on disk, so that memory holds only a small record of each. */
#pragma once
#include "server/facades/facades.h"
#include "server/nut/nut.h"

/* Buildings with detail to lose are of one class if they are as large, to an octave, and alike in having
 * textures. All else is of class 0. */
enum { BUILDING_SIZES = 8, BUILDING_CLASSES = 1 + 2 * BUILDING_SIZES };

/* A feature, or a part of a large one. */
typedef struct piece {
    uint64_t place; /* the Morton code of its middle */
    uint64_t hash;  /* orders pieces that share a place */
    uint64_t offset;
    uint32_t size;
    uint32_t number; /* of its feature in the store; depends on which thread came first */
    uint32_t owner;  /* the index of its feature's first piece; does not */
    float cost;
    float min[3], max[3]; /* its box, rounded outward */
    uint8_t type, building_class;
    facade_hints hints;
    bool is_overlay, is_dressing; /* the second: it only decorates the walls of another piece */
    bool keeps_apart;             /* as that of its non-uniform texture */
    uint32_t kit;                 /* likewise: 0 for none */
    bool is_textured;
    bool is_nut; /* it holds a non-uniform texture, and no triangles */
} piece;

typedef struct spool spool;

/* Only generated facades need piece.hints, which take a search through each building's attributes. */
spool *spool_create(const char *folder, bool keeps_hints, failure *err);
void spool_destroy(spool *s);

/* Any thread. `nut_cost` is that of f->nut. */
bool spool_add(spool *s, const feature *f, uint32_t number, double nut_cost, failure *err);
/* Any thread. Adds to the feature of an earlier piece. */
bool spool_add_nut(spool *s, piece earlier, const nut *n, double cost, failure *err);
/* Gives the pieces in order of place, those with triangles first. They last until the next is added. */
piece *spool_sort(spool *s, size_t *count);
/* Any thread. Appends the triangles, and sets `n` and the atlas that they use, which the caller frees. */
bool spool_read(const spool *s, const piece *p, triangle_array *triangles, nut *n, image **atlas,
                failure *err);
