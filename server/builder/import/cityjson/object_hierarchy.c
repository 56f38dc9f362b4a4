#include "server/builder/import/cityjson/object_hierarchy.h"

#include "server/builder/import/core/palette.h"

enum { MAX_GENERATIONS = 64 };

void object_hierarchy_add(object_hierarchy *f, const char *id) {
    hash_map_get_or_add(&f->by_id, palette_seed(id), (uint32_t)f->members.count);
    array_push(&f->members, (hierarchy_member){.parent = NO_INDEX, .next = NO_INDEX});
}

void object_hierarchy_set_type(object_hierarchy *f, const char *type) {
    hierarchy_member *r = &f->members.items[f->members.count - 1];
    r->is_group = strcmp(type, "CityObjectGroup") == 0;
    r->is_building = strcmp(type, "Building") == 0;
}

void object_hierarchy_link(object_hierarchy *f, const char *child, const char *parent) {
    array_push(&f->links, (parent_link){palette_seed(child), palette_seed(parent)});
}

/* Also gives NO_INDEX for a line of parents that runs in a circle. */
static uint32_t ancestor_of(const object_hierarchy *f, uint32_t member) {
    for (int i = 0; i < MAX_GENERATIONS; i++) {
        if (f->members.items[member].parent == NO_INDEX) return member;
        member = f->members.items[member].parent;
    }
    return NO_INDEX;
}

void object_hierarchy_resolve(object_hierarchy *f) {
    hierarchy_member *members = f->members.items;
    for (size_t i = 0; i < f->links.count; i++) {
        uint32_t child = hash_map_get(&f->by_id, f->links.items[i].child);
        uint32_t parent = hash_map_get(&f->by_id, f->links.items[i].parent);
        if (child == NO_INDEX || parent == NO_INDEX || child == parent || members[child].parent != NO_INDEX)
            continue;
        /* A group does not make one feature of its members, and a building is part of nothing but a building.
         */
        if (!members[parent].is_group && (!members[child].is_building || members[parent].is_building))
            members[child].parent = parent;
    }
    array_free(&f->links);
    hash_map_free(&f->by_id);
    for (uint32_t i = 0; i < f->members.count; i++) {
        if (ancestor_of(f, i) == NO_INDEX) members[i].parent = NO_INDEX;
        if (members[i].parent == NO_INDEX) array_push(&f->roots, i);
    }
    for (uint32_t i = (uint32_t)f->members.count; i-- > 0;) {
        uint32_t root = ancestor_of(f, i);
        if (root == i || root == NO_INDEX) continue;
        members[i].next = members[root].next;
        members[root].next = i;
    }
}

void object_hierarchy_free(object_hierarchy *f) {
    array_free(&f->members);
    array_free(&f->links);
    array_free(&f->roots);
    hash_map_free(&f->by_id);
}
