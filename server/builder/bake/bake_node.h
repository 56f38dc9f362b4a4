/* bake_node.h: a node of the geometry tree while it is being baked, that is, while its content is made and
 * encoded. That tree is the level-of-detail quadtree of a city's features.
 *
 * A bake_node holds the record that will be stored, and the geometry that its parent is made from. In a
 * distributed build, each machine serialises its subtrees of these nodes for the final merge. */
#pragma once
#include "protocol/tree.h"
#include "server/builder/lod/lod_model.h"
#include "server/builder/spool/spool.h"

typedef struct bake_node {
    tree_node node;
    struct bake_node *children[TREE_MAX_CHILDREN]; /* owned */
    /* The features below the node, as a range of the sorted entries of the spool (the builder's temporary
     * file). The range is empty in an intermediate node, which is a coarser version of its single child. */
    size_t first_entry;
    size_t end_entry;
    char cell[48]; /* a name for its quadtree cell, which stays the same from build to build */
    /* For each feature id that its chunks use, the index of that feature's first spool entry. When the node's
     * record is stored, these are replaced by the features' numbers in the city file. */
    u32_array features;
    float primitives; /* about how many triangles, points and so on a view draws, without plants */
    float plants;     /* the number of instanced plants (trees) */

    /* The rest is for baking the node above. */
    lod_model simplified;  /* the geometry to make it from */
    double cost;           /* of this node, in the units of lod/cost.h */
    double coarsest_error; /* metres; the node above must be coarser than this */
    int building_class;    /* selects the errors of the intermediate nodes above; see lod_chain.h */
    bool shows_hulls;      /* whether it draws ray-cast buildings as hulls, a few coarse boxes each */
} bake_node;

/* Makes `child` the last child of `parent`, which then owns it. */
void bake_node_add_child(bake_node *parent, bake_node *child);
/* Returns the total cost of the node's range of `entries`: the cost of its exact geometry. */
double bake_node_entry_cost(const bake_node *baked, const spool_entry *entries);
/* Appends the node and all its descendants. The bytes are structures as they lie in memory, so only the same
 * build of the program can read them. */
void bake_node_write(const bake_node *baked, byte_array *out);
/* Reads what bake_node_write() wrote. It overwrites `baked`, which must own nothing. */
void bake_node_read(wire_reader *reader, bake_node *baked);
/* Destroys the node's descendants, and leaves it a leaf. */
void bake_node_free_children(bake_node *baked);
/* Frees the node and its descendants. */
void bake_node_destroy(bake_node *baked);
