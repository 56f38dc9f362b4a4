/* Resolves the parent and child references of CityJSON objects into one list for each root object. The
 * references come from the file, so they may be missing, repeated or circular. */
#include "server/builder/import/cityjson/object_hierarchy.h"

#include "server/builder/import/core/string_hash.h"

#include <assert.h>

/* A longer chain of parents is taken to be a cycle. */
enum { MAX_DEPTH = 64 };

void object_hierarchy_add(object_hierarchy *hierarchy, const char *id) {
    hash_map_get_or_add(&hierarchy->by_id, string_hash(id), (uint32_t)hierarchy->members.count);
    array_push(&hierarchy->members, (hierarchy_member){.parent = NO_INDEX, .next = NO_INDEX});
}

void object_hierarchy_set_type(object_hierarchy *hierarchy, const char *type) {
    assert(hierarchy->members.count > 0);
    hierarchy_member *latest = &hierarchy->members.items[hierarchy->members.count - 1];
    latest->is_group = strcmp(type, "CityObjectGroup") == 0;
    latest->is_building = strcmp(type, "Building") == 0;
}

void object_hierarchy_add_edge(object_hierarchy *hierarchy, const char *child, const char *parent) {
    array_push(&hierarchy->edges, (parent_edge){string_hash(child), string_hash(parent)});
}

/* Returns the root above a member, or NO_INDEX if its chain of parents runs into a cycle. */
static uint32_t root_of(const object_hierarchy *hierarchy, uint32_t member) {
    for (int i = 0; i < MAX_DEPTH; i++) {
        if (hierarchy->members.items[member].parent == NO_INDEX) return member;
        member = hierarchy->members.items[member].parent;
    }
    return NO_INDEX;
}

/* Whether the child is to be merged into its parent. The members of a group stay separate objects, and a
 * building can be merged only into another building. */
static bool can_be_part_of(const hierarchy_member *child, const hierarchy_member *parent) {
    return !parent->is_group && (!child->is_building || parent->is_building);
}

void object_hierarchy_resolve(object_hierarchy *hierarchy) {
    hierarchy_member *members = hierarchy->members.items;
    for (size_t i = 0; i < hierarchy->edges.count; i++) {
        uint32_t child = hash_map_get(&hierarchy->by_id, hierarchy->edges.items[i].child);
        uint32_t parent = hash_map_get(&hierarchy->by_id, hierarchy->edges.items[i].parent);
        if (child == NO_INDEX || parent == NO_INDEX || child == parent) continue;
        if (members[child].parent == NO_INDEX && can_be_part_of(&members[child], &members[parent]))
            members[child].parent = parent;
    }
    array_free(&hierarchy->edges);
    hash_map_free(&hierarchy->by_id);

    /* An object whose chain of parents never ends becomes a root. */
    for (uint32_t i = 0; i < hierarchy->members.count; i++) {
        if (root_of(hierarchy, i) == NO_INDEX) members[i].parent = NO_INDEX;
        if (members[i].parent == NO_INDEX) array_push(&hierarchy->roots, i);
    }

    /* Insert each descendant just after its root. Going backwards leaves them in the file's order. */
    for (uint32_t i = (uint32_t)hierarchy->members.count; i-- > 0;) {
        uint32_t root = root_of(hierarchy, i);
        if (root == i || root == NO_INDEX) continue;
        members[i].next = members[root].next;
        members[root].next = i;
    }
}

void object_hierarchy_free(object_hierarchy *hierarchy) {
    array_free(&hierarchy->members);
    array_free(&hierarchy->edges);
    array_free(&hierarchy->roots);
    hash_map_free(&hierarchy->by_id);
}
