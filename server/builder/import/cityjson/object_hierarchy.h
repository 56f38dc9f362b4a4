/* object_hierarchy.h: groups CityJSON's city objects by their "parents" and "children". Each root object and
 * its descendants, such as a building with its parts and installations, become one feature that a user can
 * select. */
#pragma once
#include "common/array.h"
#include "common/hash_map.h"

#include <stdbool.h>

typedef struct hierarchy_member {
    bool is_group;    /* a CityObjectGroup */
    bool is_building; /* a Building, and not a part of one */
    uint32_t parent;  /* NO_INDEX for a root */
    uint32_t next;    /* the next in a list that starts at a root and holds its descendants; or NO_INDEX */
} hierarchy_member;

/* Says that one object is the parent of another. Both are hashes of ids. */
typedef struct parent_edge {
    uint64_t child, parent;
} parent_edge;

/* Zero-initialise it, add all objects and edges, and then resolve it. Objects are numbered as they
 * are added. */
typedef struct object_hierarchy {
    ARRAY(hierarchy_member) members;
    ARRAY(parent_edge) edges;
    hash_map by_id; /* from the hash of an id to the object's number */
    u32_array roots;
} object_hierarchy;

void object_hierarchy_add(object_hierarchy *hierarchy, const char *id);
/* Records the CityJSON type of the object that was added last. */
void object_hierarchy_set_type(object_hierarchy *hierarchy, const char *type);
/* Records an edge between two ids. The objects may be added later; if one never is, the edge is ignored. */
void object_hierarchy_add_edge(object_hierarchy *hierarchy, const char *child, const char *parent);
/* Sets `roots`, and each member's `parent` and `next`. An object with several parents keeps the first that
 * can have it as a part. */
void object_hierarchy_resolve(object_hierarchy *hierarchy);
void object_hierarchy_free(object_hierarchy *hierarchy);
