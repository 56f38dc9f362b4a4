/* relief_layout.h: decides which tiles the relief tree has. That tree is a quadtree of height-field tiles,
 * which draws a city's far field.
 *
 * The layout reads no geometry. It needs only the entries of the spool, the builder's temporary file; each
 * gives the box and the cost of a feature, or of a part of a large one. relief_baker.h then bakes the tiles:
 * it rasterises and encodes them. */
#pragma once
#include "protocol/map_rect.h"
#include "server/builder/lod/lod_model.h"
#include "server/builder/relief/sums.h"
#include "server/builder/spool/spool.h"

/* A node of the relief tree while it is being baked. */
typedef struct relief_bake_node {
    /* Set by the layout. */
    tree_node node; /* the layout sets only its texel, its child count and, in a leaf, its error */
    struct relief_bake_node *parent;
    struct relief_bake_node *children[TREE_MAX_CHILDREN]; /* owned */
    map_rect extent;   /* the part of the tile's square that has any content */
    u32_array entries; /* in a leaf, the indices of the spool entries that overlap it */
    size_t weight;     /* the number of entries in all its leaves, as an estimate of work */
    bool is_drawn;     /* false in a leaf that no view shows, because geometry replaces its parent directly */

    /* Set by baking. */
    byte_array packed_features; /* the feature of each tower and each texel; see store/texel_features.h */
    float primitives;           /* about how many of the triangles of `towers` a view draws */

    /* Kept until the parent has been baked from them. */
    sum_grid sums;    /* its rasterised texels, downsampled to the parent's texel size */
    lod_model towers; /* the features that are too tall for the height field, as meshes */
} relief_bake_node;

typedef ARRAY(relief_bake_node *) relief_bake_node_list;

/* Returns the root, which has no tile of its own, for the caller to destroy. Returns NULL for a city whose
 * geometry is cheap enough from any distance. */
relief_bake_node *relief_tree_layout(const spool_entry *entries, size_t count);
/* Frees a node, which may be NULL, and its descendants. */
void relief_bake_node_destroy(relief_bake_node *tile);
