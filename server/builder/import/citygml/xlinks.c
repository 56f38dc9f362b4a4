#include "server/builder/import/citygml/xlinks.h"

#include "server/builder/import/core/palette.h"

uint64_t xlink_key(xlink_kind kind, const char *reference) {
    const char *mark = strrchr(reference, '#');
    return palette_seed(mark ? mark + 1 : reference) + kind;
}

const element *xlinks_get(const xlink_index *xlinks, xlink_kind kind, const char *reference) {
    uint64_t key = reference ? xlink_key(kind, reference) : 0;
    for (; xlinks && reference; xlinks = xlinks->outer) {
        uint32_t index = hash_map_get(&xlinks->by_key, key);
        if (index != NO_INDEX) return xlinks->elements.items[index];
    }
    return NULL;
}

static void add(xlink_index *xlinks, xlink_kind kind, const char *reference, const element *e) {
    if (!reference || !e) return;
    if (*hash_map_get_or_add(&xlinks->by_key, xlink_key(kind, reference), (uint32_t)xlinks->elements.count) ==
        xlinks->elements.count)
        array_push(&xlinks->elements, e);
}

void xlinks_add_ids(xlink_index *xlinks, const element *e, const hash_map *wanted) {
    const char *id = element_attribute(e, "id");
    if (id && (!wanted || hash_map_get(wanted, xlink_key(XLINK_ID, id)) != NO_INDEX))
        add(xlinks, XLINK_ID, id, e);
    EACH_CHILD(child, e) {
        xlinks_add_ids(xlinks, child, wanted);
    }
}

/* CityGML 2 names a ring in an attribute, and CityGML 3 in a list that runs beside the coordinates. */
static void add_rings(xlink_index *xlinks, const element *list) {
    const element *ring = element_child(list, "ring");
    EACH_CHILD(child, list) {
        if (!element_is(child, "textureCoordinates")) continue;
        add(xlinks, XLINK_COORDINATES, ring ? element_text(ring) : element_attribute(child, "ring"), child);
        if (ring) ring = element_next(list, ring);
    }
}

static const char *target_of(const element *target) {
    const char *uri = element_attribute(target, "uri");
    const char *href = element_attribute(target, "href");
    return uri ? uri : href ? href : element_text(target);
}

static void add_targets(xlink_index *xlinks, const element *data, const element *holder) {
    EACH_CHILD(child, holder) {
        if (element_is(child, "textureParameterization") && holder == data)
            add_targets(xlinks, data, element_first(child));
        if (!element_is(child, "target")) continue;
        bool is_material = element_is(data, "X3DMaterial");
        add(xlinks, is_material ? XLINK_MATERIAL : XLINK_TEXTURE, target_of(child), data);
        const element *mapping =
            element_first(holder == data ? child : element_child(holder, "textureParameterization"));
        add(xlinks, XLINK_MAPPING, target_of(child), mapping);
        add_rings(xlinks, mapping);
    }
}

static bool is_back(const element *data) {
    const char *front = element_text(element_child(data, "isFront"));
    return strcmp(front, "false") == 0 || strcmp(front, "0") == 0;
}

static void add_side(xlink_index *xlinks, const element *e, bool back) {
    if (element_is(e, "X3DMaterial") || element_is(e, "ParameterizedTexture") ||
        element_is(e, "GeoreferencedTexture")) {
        if (is_back(e) == back) add_targets(xlinks, e, e);
    } else if (!element_is(e, "Polygon")) {
        EACH_CHILD(child, e) {
            add_side(xlinks, child, back);
        }
    }
}

void xlinks_add_appearances(xlink_index *xlinks, const element *e) {
    add_side(xlinks, e, false);
    add_side(xlinks, e, true);
}

bool xlinks_find_unresolved(const xlink_index *xlinks, const element *e, hash_map *wanted) {
    const char *href = element_attribute(e, "href");
    if (href && !xlinks_get(xlinks, XLINK_ID, href))
        hash_map_get_or_add(wanted, xlink_key(XLINK_ID, href), 0);
    bool strays = element_is(e, "target") && !xlinks_get(xlinks, XLINK_ID, target_of(e));
    EACH_CHILD(child, e) {
        strays |= xlinks_find_unresolved(xlinks, child, wanted);
    }
    return strays;
}

const element *xlinks_value(const xlink_index *xlinks, const element *property, const char **dangling) {
    const char *href = element_attribute(property, "href");
    const element *value =
        element_first(property) || !href ? element_first(property) : xlinks_get(xlinks, XLINK_ID, href);
    *dangling = value ? NULL : href;
    return value;
}

void xlinks_free(xlink_index *xlinks) {
    hash_map_free(&xlinks->by_key);
    array_free(&xlinks->elements);
}
