#include "server/builder/import/osm/map.h"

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

void osm_pending_add_tag(osm_pending_element *d, const void *key, size_t key_size, const void *value,
                         size_t value_size) {
    key_size = key_size ? strnlen(key, key_size) : 0;
    if (!key_size || d->tags.count > LARGEST_ELEMENT) return;
    text_decode(TEXT_BYTES, key, key_size, true, &d->tags);
    array_push(&d->tags, 0);
    if (value_size) text_decode(TEXT_BYTES, value, strnlen(value, value_size), true, &d->tags);
    array_push(&d->tags, 0);
}

osm_map osm_create(const input *in) {
    const spill_array empty = {.folder = in->importer->desc->scratch};
    return (osm_map){.in = in, .nodes = empty, .ways = empty, .elements = empty};
}

bool osm_add_node(osm_map *map, int64_t id, double longitude, double latitude, error_message *err) {
    /* A node that cannot be placed is as good as missing. */
    if (!(fabs(longitude) <= 180 && fabs(latitude) <= 90)) return true;
    v3 p = v3_make(longitude, latitude, 0);
    array_push(&map->unprojected.ids, id);
    array_push(&map->unprojected.positions, p);
    if (map->transform) return true;
    map->transform = crs_transform_from(map->in->importer->crs, "EPSG:4326", AXES_EAST_FIRST, p, err);
    if (!map->transform) return false;
    crs_convert(map->transform, &p, 1);
    map->origin = v3_make(round(p.x), round(p.y), 0);
    return true;
}

bool osm_project_nodes(osm_map *map, osm_node_batch *batch, error_message *err) {
    size_t count = batch->ids.count;
    if (count) crs_convert(map->transform, batch->positions.items, count);
    batch->ids.count = batch->positions.count = 0;
    for (size_t i = 0; i < count; i++) {
        v3 p = v3_scale(v3_sub(batch->positions.items[i], map->origin), 100);
        if (!(v3_length(p) < INT32_MAX)) continue;
        node_entry entry = {batch->ids.items[i], (int32_t)lrint(p.x), (int32_t)lrint(p.y)};
        map->nodes_unsorted |= map->nodes.size && entry.id < map->last_node;
        map->last_node = entry.id;
        if (!spill_array_append(&map->nodes, &entry, sizeof entry, err)) return false;
    }
    return true;
}

void osm_node_batch_free(osm_node_batch *batch) {
    array_free(&batch->ids);
    array_free(&batch->positions);
}

static bool is_kept(osm_kind kind, const char *tags) {
    const char *value = osm_tag(tags, kind == OSM_NODE ? "natural" : "type");
    return kind == OSM_WAY || (value && strcmp(value, kind == OSM_NODE ? "tree" : "multipolygon") == 0);
}

bool osm_add_element(osm_map *map, osm_kind kind, int64_t id, error_message *err) {
    osm_pending_element *d = &map->pending;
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
        if (tagged) array_push(&map->drawn, map->elements.size);
        if (kind == OSM_WAY) {
            map->ways_unsorted |= map->ways.size && id < map->last_way;
            map->last_way = id;
            ok = spill_array_append(&map->ways, &(way_entry){id, map->elements.size}, sizeof(way_entry), err);
        }
        osm_element head = {id, (uint32_t)(sizeof head + members + d->tags.count), kind,
                            (uint32_t)d->members.count};
        ok = ok && spill_array_append(&map->elements, &head, sizeof head, err) &&
             spill_array_append(&map->elements, d->members.items, members, err) &&
             spill_array_append(&map->elements, d->tags.items, d->tags.count, err);
    }
    d->members.count = d->tags.count = 0;
    return ok;
}

/* Both kinds of entry start with their id. */
static int by_id(const void *a, const void *b) {
    return COMPARE(*(const int64_t *)a, *(const int64_t *)b);
}

bool osm_seal(osm_map *map, error_message *err) {
    if (!osm_project_nodes(map, &map->unprojected, err) || !spill_array_seal(&map->nodes, err) ||
        !spill_array_seal(&map->ways, err) || !spill_array_seal(&map->elements, err))
        return false;
    if (map->nodes_unsorted)
        qsort(map->nodes.bytes, map->nodes.size / sizeof(node_entry), sizeof(node_entry), by_id);
    if (map->ways_unsorted)
        qsort(map->ways.bytes, map->ways.size / sizeof(way_entry), sizeof(way_entry), by_id);
    /* Signposts that fit in a core's cache are quicker to search than the nodes. */
    enum { MIN_RUN = 8, CACHED_SIGNPOSTS = 32 << 10 };
    size_t count = map->nodes.size / sizeof(node_entry);
    map->run = MIN_OF(MAX_OF(count / CACHED_SIGNPOSTS, (size_t)MIN_RUN), (size_t)NODES_PER_PAGE);
    for (size_t i = 0; i < count; i += map->run) {
        array_push(&map->run_first_ids, ((const node_entry *)map->nodes.bytes)[i].id);
        if (map->run_first_ids.count % ELEMENTS_PER_REST == 0) spill_array_release_pages(&map->nodes);
    }
    return true;
}

void osm_free(osm_map *map) {
    osm_node_batch_free(&map->unprojected);
    spill_array_free(&map->nodes);
    spill_array_free(&map->ways);
    spill_array_free(&map->elements);
    array_free(&map->pending.members);
    array_free(&map->pending.tags);
    array_free(&map->drawn);
    array_free(&map->run_first_ids);
}

const osm_element *osm_drawn(const osm_map *map, size_t index) {
    if (index % ELEMENTS_PER_REST == 0) {
        spill_array_release_pages(&map->nodes);
        spill_array_release_pages(&map->ways);
        spill_array_release_pages(&map->elements);
    }
    return (const osm_element *)(map->elements.bytes + map->drawn.items[index]);
}

/* The place of the last node whose id is not above `id`, or else 0. The two binary searches do not branch on
 * what they read, since such branches cannot be predicted. */
static size_t find_node(const osm_map *map, int64_t id) {
    size_t post = 0;
    for (size_t left = map->run_first_ids.count; left > 1; left -= left / 2)
        post += map->run_first_ids.items[post + left / 2] <= id ? left / 2 : 0;
    const node_entry *nodes = (const node_entry *)map->nodes.bytes;
    size_t at = post * map->run;
    size_t total = map->nodes.size / sizeof *nodes;
    for (size_t left = MIN_OF(total - at, map->run); left > 1; left -= left / 2)
        at += nodes[at + left / 2].id <= id ? left / 2 : 0;
    return at;
}

bool osm_position(const osm_map *map, int64_t node, v3 *out) {
    if (!map->nodes.size) return false;
    const node_entry *entry = (const node_entry *)map->nodes.bytes + find_node(map, node);
    if (entry->id == node) *out = v3_add(map->origin, v3_make(entry->x / 100.0, entry->y / 100.0, 0));
    return entry->id == node;
}

const osm_element *osm_way(const osm_map *map, int64_t id) {
    const way_entry *entry =
        map->ways.size ? bsearch(&id, map->ways.bytes, map->ways.size / sizeof *entry, sizeof *entry, by_id)
                       : NULL;
    return entry ? (const osm_element *)(map->elements.bytes + entry->offset) : NULL;
}
