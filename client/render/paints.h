/* paints.h: the colours that selection, legend and filter give to the features of drawn nodes, as one
 * texture. */
#pragma once
#include "client/connection/inquiry.h"
#include "client/render/program.h"

/* A zeroed one has none. */
typedef struct paints {
    u32_array values;
    table starts; /* by node, and by how many of its features have come */
    uint32_t revision;
    GLuint texture;
    int rows;
    bool has_filter;
} paints;

/* Leaves the texture bound to its unit. */
void paints_update(paints *p, const inquiry *q, draw_list list);
/* Where those of an item of that list begin. */
uint32_t paints_start(const paints *p, const draw_item *item);
void paints_free(paints *p);
