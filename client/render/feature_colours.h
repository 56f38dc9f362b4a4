/* feature_colours.h: the colours that selection, legend and filter give to the features of drawn nodes, as
 * one texture. */
#pragma once
#include "client/render/gl/program.h"
#include "client/stream/queries.h"

/* A zeroed one has none. */
typedef struct feature_colours {
    u32_array values;
    hash_map starts; /* by node, and by how many of its features have come */
    uint32_t revision;
    GLuint texture;
    int rows;
    bool has_filter;
} feature_colours;

/* Leaves the texture bound to its unit. */
void feature_colours_update(feature_colours *p, const query_state *queries, draw_list list);
/* Where those of an item of that list begin. */
uint32_t feature_colours_start(const feature_colours *p, const draw_item *item);
void feature_colours_free(feature_colours *p);
