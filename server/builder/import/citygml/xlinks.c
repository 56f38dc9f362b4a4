/* Indexes CityGML elements by id. It also indexes materials and textures, which CityGML calls appearances, by
 * the ids of their targets: the surfaces that they apply to. */
#include "server/builder/import/citygml/xlinks.h"

#include "server/builder/import/core/string_hash.h"

/* Only the fragment after a # counts, so any file name before it is ignored. */
static uint64_t xlink_key(xlink_kind kind, const char *reference) {
    const char *hash_sign = strrchr(reference, '#');
    return string_hash(hash_sign ? hash_sign + 1 : reference) + kind;
}

const element *xlinks_get(const xlink_index *xlinks, xlink_kind kind, const char *reference) {
    if (!reference) return NULL;
    uint64_t key = xlink_key(kind, reference);
    for (; xlinks; xlinks = xlinks->fallback) {
        uint32_t index = hash_map_get(&xlinks->by_key, key);
        if (index != NO_INDEX) return xlinks->elements.items[index];
    }
    return NULL;
}

/* Does nothing if the id already has an entry of this kind, or if `reference` or `e` is NULL. */
static void add_entry(xlink_index *xlinks, xlink_kind kind, const char *reference, const element *e) {
    if (!reference || !e) return;
    uint32_t next_index = (uint32_t)xlinks->elements.count;
    uint32_t index = *hash_map_get_or_add(&xlinks->by_key, xlink_key(kind, reference), next_index);
    if (index == next_index) array_push(&xlinks->elements, e);
}

void xlinks_add_ids(xlink_index *xlinks, const element *e, const hash_map *wanted) {
    const char *id = element_attribute(e, "id");
    if (id && (!wanted || hash_map_get(wanted, xlink_key(XLINK_ID, id)) != NO_INDEX))
        add_entry(xlinks, XLINK_ID, id, e);
    EACH_CHILD(child, e) {
        xlinks_add_ids(xlinks, child, wanted);
    }
}

/* Indexes the textureCoordinates of a TexCoordList by their rings. CityGML 2 names the ring in an attribute
 * of each. CityGML 3 has a series of <ring> elements in the same order. */
static void add_rings(xlink_index *xlinks, const element *list) {
    const element *ring = element_child(list, "ring");
    EACH_CHILD(child, list) {
        if (!element_is(child, "textureCoordinates")) continue;
        add_entry(xlinks, XLINK_COORDINATES, ring ? element_text(ring) : element_attribute(child, "ring"),
                  child);
        if (ring) ring = element_next(list, ring);
    }
}

/* Returns the reference in a <target> element, which may be in either of two attributes or in its text. */
static const char *target_reference(const element *target) {
    const char *reference = element_attribute(target, "uri");
    if (!reference) reference = element_attribute(target, "href");
    return reference ? reference : element_text(target);
}

/* Indexes a material or texture under one target. `mapping` is the element that holds the target's texture
 * coordinates, or NULL. */
static void add_target(xlink_index *xlinks, const element *surface_data, const element *target,
                       const element *mapping) {
    const char *reference = target_reference(target);
    add_entry(xlinks, element_is(surface_data, "X3DMaterial") ? XLINK_MATERIAL : XLINK_TEXTURE, reference,
              surface_data);
    add_entry(xlinks, XLINK_MAPPING, reference, mapping);
    add_rings(xlinks, mapping);
}

/* Indexes a material or texture under all its targets. In CityGML 2 a <target> holds its own mapping. In
 * CityGML 3 a texture has a TextureAssociation for each, in which the target and the mapping stand side by
 * side. */
static void add_targets(xlink_index *xlinks, const element *surface_data) {
    EACH_CHILD(child, surface_data) {
        if (element_is(child, "target")) add_target(xlinks, surface_data, child, element_first(child));
        if (!element_is(child, "textureParameterization")) continue;

        const element *association = element_first(child);
        const element *mapping = element_first(element_child(association, "textureParameterization"));
        EACH_CHILD(target, association) {
            if (element_is(target, "target")) add_target(xlinks, surface_data, target, mapping);
        }
    }
}

static bool is_for_back(const element *surface_data) {
    const char *is_front = element_text(element_child(surface_data, "isFront"));
    return strcmp(is_front, "false") == 0 || strcmp(is_front, "0") == 0;
}

/* Indexes the materials and textures in and below an element that are for one side of their surfaces. A
 * Polygon holds none, so it is not searched. */
static void add_appearances_of_side(xlink_index *xlinks, const element *e, bool back) {
    if (element_is(e, "X3DMaterial") || element_is(e, "ParameterizedTexture") ||
        element_is(e, "GeoreferencedTexture")) {
        if (is_for_back(e) == back) add_targets(xlinks, e);
    } else if (!element_is(e, "Polygon")) {
        EACH_CHILD(child, e) {
            add_appearances_of_side(xlinks, child, back);
        }
    }
}

void xlinks_add_appearances(xlink_index *xlinks, const element *e) {
    /* The first entry for a surface wins, so the front goes first. */
    add_appearances_of_side(xlinks, e, /* back */ false);
    add_appearances_of_side(xlinks, e, /* back */ true);
}

bool xlinks_find_unresolved(const xlink_index *xlinks, const element *e, hash_map *wanted) {
    const char *href = element_attribute(e, "href");
    if (href && !xlinks_get(xlinks, XLINK_ID, href))
        hash_map_get_or_add(wanted, xlink_key(XLINK_ID, href), 0);
    bool has_outside_targets = element_is(e, "target") && !xlinks_get(xlinks, XLINK_ID, target_reference(e));
    EACH_CHILD(child, e) {
        has_outside_targets |= xlinks_find_unresolved(xlinks, child, wanted);
    }
    return has_outside_targets;
}

const element *xlinks_value(const xlink_index *xlinks, const element *property) {
    const element *content = element_first(property);
    return content ? content : xlinks_get(xlinks, XLINK_ID, element_attribute(property, "href"));
}

void xlinks_free(xlink_index *xlinks) {
    hash_map_free(&xlinks->by_key);
    array_free(&xlinks->elements);
}
