#include "server/import/osm/map.h"

#include "common/text.h"

enum { ELEMENTS_PER_REST = 4096, NODES_PER_PAGE = 256, LARGEST_ELEMENT = 64 << 20 };

typedef struct node_entry {
    int64_t id;
    int32_t x, y;
} node_entry;

typedef struct way_entry {
    int64_t id;
    uint64_t offset;
} way_entry;

const char *osm_tag(const char *tags, const char *key) {
    while (*tags) {
        const char *value = tags + strlen(tags) + 1;
        if (*tags == *key && strcmp(tags, key) == 0) return value;
        tags = value + strlen(value) + 1;
    }
    return NULL;
}

void osm_draft_tag(osm_draft *d, const void *key, size_t key_size, const void *value, size_t value_size) {
    key_size = key_size ? strnlen(key, key_size) : 0;
    if (!key_size || d->tags.count > LARGEST_ELEMENT) return;
    text_decode(TEXT_BYTES, key, key_size, true, &d->tags);
    array_push(&d->tags, 0);
    if (value_size) text_decode(TEXT_BYTES, value, strnlen(value, value_size), true, &d->tags);
    array_push(&d->tags, 0);
}

osm_map osm_create(const input *in) {
    const shelf empty = {.folder = in->importer->desc->scratch};
    return (osm_map){.in = in, .nodes = empty, .ways = empty, .elements = empty};
}

bool osm_add_node(osm_map *m, int64_t id, double longitude, double latitude, failure *err) {
    /* A node that cannot be placed is as good as missing. */
    if (!(fabs(longitude) <= 180 && fabs(latitude) <= 90)) return true;
    v3 p = v3_make(longitude, latitude, 0);
    array_push(&m->unplaced.ids, id);
    array_push(&m->unplaced.places, p);
    if (m->route) return true;
    m->route = crs_route_from(m->in->importer->crs, "EPSG:4326", AXES_EAST_FIRST, p, err);
    if (!m->route) return false;
    crs_convert(m->route, &p, 1);
    m->origin = v3_make(round(p.x), round(p.y), 0);
    return true;
}

bool osm_place_nodes(osm_map *m, osm_node_batch *batch, failure *err) {
    size_t count = batch->ids.count;
    if (count) crs_convert(m->route, batch->places.items, count);
    batch->ids.count = batch->places.count = 0;
    for (size_t i = 0; i < count; i++) {
        v3 p = v3_scale(v3_sub(batch->places.items[i], m->origin), 100);
        if (!(v3_length(p) < INT32_MAX)) continue;
        node_entry entry = {batch->ids.items[i], (int32_t)lrint(p.x), (int32_t)lrint(p.y)};
        m->nodes_unsorted |= m->nodes.size && entry.id < m->last_node;
        m->last_node = entry.id;
        if (!shelf_append(&m->nodes, &entry, sizeof entry, err)) return false;
    }
    return true;
}

void osm_node_batch_free(osm_node_batch *batch) {
    array_free(&batch->ids);
    array_free(&batch->places);
}

static bool is_kept(osm_kind kind, const char *tags) {
    const char *value = osm_tag(tags, kind == OSM_NODE ? "natural" : "type");
    return kind == OSM_WAY || (value && strcmp(value, kind == OSM_NODE ? "tree" : "multipolygon") == 0);
}

bool osm_add_element(osm_map *m, osm_kind kind, int64_t id, failure *err) {
    osm_draft *d = &m->draft;
    bool tagged = d->tags.count, ok = true;
    do array_push(&d->tags, 0);
    while (d->tags.count % sizeof(int64_t));
    if (kind == OSM_NODE) {
        d->members.count = 0;
        array_push(&d->members, id);
    }
    size_t members = d->members.count * sizeof(int64_t);
    if (members > LARGEST_ELEMENT)
        return fail(err, "element %lld has more than 8 million members", (long long)id);
    if (is_kept(kind, (const char *)d->tags.items)) {
        if (tagged) array_push(&m->drawn, m->elements.size);
        if (kind == OSM_WAY) {
            m->ways_unsorted |= m->ways.size && id < m->last_way;
            m->last_way = id;
            ok = shelf_append(&m->ways, &(way_entry){id, m->elements.size}, sizeof(way_entry), err);
        }
        osm_element head = {id, (uint32_t)(sizeof head + members + d->tags.count), kind,
                            (uint32_t)d->members.count};
        ok = ok && shelf_append(&m->elements, &head, sizeof head, err) &&
             shelf_append(&m->elements, d->members.items, members, err) &&
             shelf_append(&m->elements, d->tags.items, d->tags.count, err);
    }
    d->members.count = d->tags.count = 0;
    return ok;
}

/* Both kinds of entry start with their id. */
static int by_id(const void *a, const void *b) {
    return COMPARE(*(const int64_t *)a, *(const int64_t *)b);
}

bool osm_seal(osm_map *m, failure *err) {
    if (!osm_place_nodes(m, &m->unplaced, err) || !shelf_seal(&m->nodes, err) || !shelf_seal(&m->ways, err) ||
        !shelf_seal(&m->elements, err))
        return false;
    if (m->nodes_unsorted)
        qsort(m->nodes.bytes, m->nodes.size / sizeof(node_entry), sizeof(node_entry), by_id);
    if (m->ways_unsorted) qsort(m->ways.bytes, m->ways.size / sizeof(way_entry), sizeof(way_entry), by_id);
    /* Signposts that fit in a core's cache are quicker to search than the nodes. */
    enum { LEAST_RUN = 8, CACHED_SIGNPOSTS = 32 << 10 };
    size_t count = m->nodes.size / sizeof(node_entry);
    m->run = MIN_OF(MAX_OF(count / CACHED_SIGNPOSTS, (size_t)LEAST_RUN), (size_t)NODES_PER_PAGE);
    for (size_t i = 0; i < count; i += m->run) {
        array_push(&m->signposts, ((const node_entry *)m->nodes.bytes)[i].id);
        if (m->signposts.count % ELEMENTS_PER_REST == 0) shelf_rest(&m->nodes);
    }
    return true;
}

void osm_free(osm_map *m) {
    osm_node_batch_free(&m->unplaced);
    shelf_free(&m->nodes);
    shelf_free(&m->ways);
    shelf_free(&m->elements);
    array_free(&m->draft.members);
    array_free(&m->draft.tags);
    array_free(&m->drawn);
    array_free(&m->signposts);
}

const osm_element *osm_drawn(const osm_map *m, size_t index) {
    if (index % ELEMENTS_PER_REST == 0) {
        shelf_rest(&m->nodes);
        shelf_rest(&m->ways);
        shelf_rest(&m->elements);
    }
    return (const osm_element *)(m->elements.bytes + m->drawn.items[index]);
}

/* The place of the last node whose id is not above `id`, or else 0. The two binary searches do not branch on
 * what they read, since such branches cannot be predicted. */
static size_t find_node(const osm_map *m, int64_t id) {
    size_t post = 0;
    for (size_t left = m->signposts.count; left > 1; left -= left / 2)
        post += m->signposts.items[post + left / 2] <= id ? left / 2 : 0;
    const node_entry *nodes = (const node_entry *)m->nodes.bytes;
    size_t at = post * m->run, total = m->nodes.size / sizeof *nodes;
    for (size_t left = MIN_OF(total - at, m->run); left > 1; left -= left / 2)
        at += nodes[at + left / 2].id <= id ? left / 2 : 0;
    return at;
}

bool osm_position(const osm_map *m, int64_t node, v3 *out) {
    if (!m->nodes.size) return false;
    const node_entry *entry = (const node_entry *)m->nodes.bytes + find_node(m, node);
    if (entry->id == node) *out = v3_add(m->origin, v3_make(entry->x / 100.0, entry->y / 100.0, 0));
    return entry->id == node;
}

const osm_element *osm_way(const osm_map *m, int64_t id) {
    const way_entry *entry =
        m->ways.size ? bsearch(&id, m->ways.bytes, m->ways.size / sizeof *entry, sizeof *entry, by_id) : NULL;
    return entry ? (const osm_element *)(m->elements.bytes + entry->offset) : NULL;
}
