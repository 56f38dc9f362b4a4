#include "server/import/citygml/links.h"

#include "server/import/core/palette.h"

uint64_t link_key(link_kind kind, const char *reference) {
    const char *mark = strrchr(reference, '#');
    return palette_seed(mark ? mark + 1 : reference) + kind;
}

const element *links_get(const links *l, link_kind kind, const char *reference) {
    uint64_t key = reference ? link_key(kind, reference) : 0;
    for (; l && reference; l = l->outer) {
        uint32_t index = table_get(&l->by_key, key);
        if (index != TABLE_NONE) return l->elements.items[index];
    }
    return NULL;
}

static void add(links *l, link_kind kind, const char *reference, const element *e) {
    if (!reference || !e) return;
    if (*table_slot(&l->by_key, link_key(kind, reference), (uint32_t)l->elements.count) == l->elements.count)
        array_push(&l->elements, e);
}

void links_add_ids(links *l, const element *e, const table *wanted) {
    const char *id = element_attribute(e, "id");
    if (id && (!wanted || table_get(wanted, link_key(LINK_ID, id)) != TABLE_NONE)) add(l, LINK_ID, id, e);
    EACH_CHILD(child, e) {
        links_add_ids(l, child, wanted);
    }
}

/* CityGML 2 names a ring in an attribute, and CityGML 3 in a list that runs beside the coordinates. */
static void add_rings(links *l, const element *list) {
    const element *ring = element_child(list, "ring");
    EACH_CHILD(child, list) {
        if (!element_is(child, "textureCoordinates")) continue;
        add(l, LINK_COORDINATES, ring ? element_text(ring) : element_attribute(child, "ring"), child);
        if (ring) ring = element_next(list, ring);
    }
}

static const char *target_of(const element *target) {
    const char *uri = element_attribute(target, "uri"), *href = element_attribute(target, "href");
    return uri ? uri : href ? href : element_text(target);
}

static void add_targets(links *l, const element *data, const element *holder) {
    EACH_CHILD(child, holder) {
        if (element_is(child, "textureParameterization") && holder == data)
            add_targets(l, data, element_first(child));
        if (!element_is(child, "target")) continue;
        bool is_material = element_is(data, "X3DMaterial");
        add(l, is_material ? LINK_MATERIAL : LINK_TEXTURE, target_of(child), data);
        const element *mapping =
            element_first(holder == data ? child : element_child(holder, "textureParameterization"));
        add(l, LINK_MAPPING, target_of(child), mapping);
        add_rings(l, mapping);
    }
}

static bool is_back(const element *data) {
    const char *front = element_text(element_child(data, "isFront"));
    return strcmp(front, "false") == 0 || strcmp(front, "0") == 0;
}

static void add_side(links *l, const element *e, bool back) {
    if (element_is(e, "X3DMaterial") || element_is(e, "ParameterizedTexture") ||
        element_is(e, "GeoreferencedTexture")) {
        if (is_back(e) == back) add_targets(l, e, e);
    } else if (!element_is(e, "Polygon")) {
        EACH_CHILD(child, e) {
            add_side(l, child, back);
        }
    }
}

void links_add_appearances(links *l, const element *e) {
    add_side(l, e, false);
    add_side(l, e, true);
}

bool links_find_strays(const links *l, const element *e, table *wanted) {
    const char *href = element_attribute(e, "href");
    if (href && !links_get(l, LINK_ID, href)) table_slot(wanted, link_key(LINK_ID, href), 0);
    bool strays = element_is(e, "target") && !links_get(l, LINK_ID, target_of(e));
    EACH_CHILD(child, e) {
        strays |= links_find_strays(l, child, wanted);
    }
    return strays;
}

const element *links_value(const links *l, const element *property, const char **dangling) {
    const char *href = element_attribute(property, "href");
    const element *value =
        element_first(property) || !href ? element_first(property) : links_get(l, LINK_ID, href);
    *dangling = value ? NULL : href;
    return value;
}

void links_free(links *l) {
    table_free(&l->by_key);
    array_free(&l->elements);
}
