/* relief_layout.h: decides which tiles the relief tree has. That tree is a quadtree of height-field tiles,
 * which draws a city's far field.
 *
 * The layout needs only the boxes and costs of the spool's entries (features, or parts of large ones), and
 * reads no geometry. relief_baker.h then bakes the tiles. */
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
    byte_array packed_features; /* the feature of each local feature id; see store/texel_features.h */
    float primitives;           /* about how many a view draws of its towers */

    /* Kept until the parent has been baked from them. */
    sum_grid sums;    /* at the parent's texel size */
    lod_model towers; /* the features that are too tall for the height field, as meshes */
} relief_bake_node;

typedef ARRAY(relief_bake_node *) relief_bake_node_list;

/* Returns the root, which has no tile of its own, for the caller to destroy. Returns NULL for a city whose
 * geometry is cheap enough from any distance. */
relief_bake_node *relief_tree_layout(const spool_entry *entries, size_t count);
/* Frees a node, which may be NULL, and its descendants. */
void relief_bake_node_destroy(relief_bake_node *tile);
