/* feature_colours.h: one texture with a texel for each feature (city object) of the nodes that are drawn. A
 * texel holds the colour that the selection or the legend assigns to its feature, or else marks the feature
 * as hidden by the filter. client/stream/queries.h defines the encoding. */
#pragma once
#include "client/render/gl/program.h"
#include "client/stream/queries.h"

/* Zero-initialise it before use. */
typedef struct feature_colours {
    u32_array values;  /* the texture's contents: one run for each node */
    hash_map starts;   /* the start of each run, by the node's id and how many of its features have arrived */
    uint32_t revision; /* the query_state's revision when `values` was filled */
    GLuint texture;
    int texture_rows;
    bool has_filter; /* a filter is set, so some features may be hidden */
} feature_colours;

/* Adds the nodes of `list` that are missing, and leaves the texture bound to UNIT_FEATURE_COLOURS. */
void feature_colours_update(feature_colours *colours, const query_state *queries, draw_list list);
/* Returns the index in `values` of the first feature of an item's node, or NO_INDEX if no update has added
 * the item. */
uint32_t feature_colours_start(const feature_colours *colours, const draw_item *item);
void feature_colours_free(feature_colours *colours);
