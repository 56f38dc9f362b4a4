/* Stores the nodes, ways and relations of an OpenStreetMap file in flat arrays, and finds them by binary
 * search on their ids. */
#include "server/builder/import/osm/map.h"

#include "common/text.h"

#include <assert.h>

enum {
    /* The mapped pages of the spill arrays are released after this many steps of a walk through them, which
     * bounds the memory in use. */
    PAGE_RELEASE_INTERVAL = 4096,
    /* The most bytes of members, and about the most bytes of tags, that one element may have. */
    MAX_ELEMENT_SIZE = 64 << 20,
    /* The sorted nodes are cut into runs, and a sparse index holds the first id of each run. It aims at this
     * many ids, 256 KiB, so that it fits in a core's cache. */
    INDEX_TARGET_COUNT = 32 << 10,
    MIN_RUN_LENGTH = 8,
    /* A run is at most 4 KiB of nodes, the size of a page, so that a look-up reads little from the disk. */
    MAX_RUN_LENGTH = 256,
};

#define CENTIMETRES_PER_METRE 100.0

typedef struct node_entry {
    int64_t id;
    int32_t x, y; /* in centimetres from the map's origin */
} node_entry;

typedef struct way_entry {
    int64_t id;
    uint64_t offset; /* in the map's `elements` */
} way_entry;

const char *osm_tag(const char *tags, const char *key) {
    while (*tags) {
        const char *value = tags + strlen(tags) + 1;
        if (*tags == *key && strcmp(tags, key) == 0) return value;
        tags = value + strlen(value) + 1;
    }
    return NULL;
}

void osm_pending_add_tag(osm_pending_element *pending, const void *key, size_t key_size, const void *value,
                         size_t value_size) {
    key_size = key_size ? strnlen(key, key_size) : 0;
    if (!key_size || pending->tags.count > MAX_ELEMENT_SIZE) return;
    text_decode(TEXT_UTF8_OR_1252, key, key_size, /* is_last */ true, &pending->tags);
    array_push(&pending->tags, 0);
    if (value_size)
        text_decode(TEXT_UTF8_OR_1252, value, strnlen(value, value_size), /* is_last */ true, &pending->tags);
    array_push(&pending->tags, 0);
}

osm_map osm_create(const input *in) {
    const spill_array empty = {.folder = in->importer->desc->scratch};
    return (osm_map){.in = in, .nodes = empty, .ways = empty, .elements = empty};
}

bool osm_add_node(osm_map *map, int64_t id, double longitude, double latitude, error_message *err) {
    /* A node with impossible coordinates is treated as missing. */
    if (!(fabs(longitude) <= 180 && fabs(latitude) <= 90)) return true;
    v3 position = v3_make(longitude, latitude, 0);
    array_push(&map->unprojected.ids, id);
    array_push(&map->unprojected.positions, position);
    if (map->transform) return true;

    map->transform = crs_transform_from(map->in->importer->crs, "EPSG:4326", AXES_EAST_FIRST, position, err);
    if (!map->transform) return false;
    crs_convert(map->transform, &position, 1);
    map->origin = v3_make(round(position.x), round(position.y), 0);
    return true;
}

bool osm_project_nodes(osm_map *map, osm_node_batch *batch, error_message *err) {
    size_t count = batch->ids.count;
    assert(batch->positions.count == count);
    if (count) crs_convert(map->transform, batch->positions.items, count);
    batch->ids.count = batch->positions.count = 0;
    for (size_t i = 0; i < count; i++) {
        v3 position = v3_scale(v3_sub(batch->positions.items[i], map->origin), CENTIMETRES_PER_METRE);
        if (!(v3_length(position) < INT32_MAX)) continue;
        node_entry entry = {
            .id = batch->ids.items[i], .x = (int32_t)lrint(position.x), .y = (int32_t)lrint(position.y)};
        map->nodes_unsorted |= map->nodes.size && entry.id < map->last_node_id;
        map->last_node_id = entry.id;
        if (!spill_array_append(&map->nodes, &entry, sizeof entry, err)) return false;
    }
    return true;
}

void osm_node_batch_free(osm_node_batch *batch) {
    array_free(&batch->ids);
    array_free(&batch->positions);
}

/* Whether the element is stored: any way, a node that is a tree, or a relation that is a multipolygon. */
static bool is_kept(osm_kind kind, const char *tags) {
    if (kind == OSM_WAY) return true;
    const char *value = osm_tag(tags, kind == OSM_NODE ? "natural" : "type");
    return value && strcmp(value, kind == OSM_NODE ? "tree" : "multipolygon") == 0;
}

/* Appends the pending element to map->elements, and lists it in map->ways if it is a way. */
static bool store_pending(osm_map *map, osm_kind kind, int64_t id, error_message *err) {
    const osm_pending_element *pending = &map->pending;
    assert(map->elements.size % sizeof(int64_t) == 0);
    if (kind == OSM_WAY) {
        map->ways_unsorted |= map->ways.size && id < map->last_way_id;
        map->last_way_id = id;
        way_entry entry = {.id = id, .offset = map->elements.size};
        if (!spill_array_append(&map->ways, &entry, sizeof entry, err)) return false;
    }
    osm_element header = {.id = id, .kind = kind, .member_count = (uint32_t)pending->members.count};
    size_t members_size = pending->members.count * sizeof(int64_t);
    if (!spill_array_append(&map->elements, &header, sizeof header, err)) return false;
    if (!spill_array_append(&map->elements, pending->members.items, members_size, err)) return false;
    return spill_array_append(&map->elements, pending->tags.items, pending->tags.count, err);
}

bool osm_add_element(osm_map *map, osm_kind kind, int64_t id, error_message *err) {
    osm_pending_element *pending = &map->pending;
    bool has_tags = pending->tags.count > 0;
    /* End the tag list with an empty key, and pad it so that the next element is aligned. */
    array_push(&pending->tags, 0);
    while (pending->tags.count % sizeof(int64_t)) array_push(&pending->tags, 0);
    if (kind == OSM_NODE) {
        pending->members.count = 0;
        array_push(&pending->members, id);
    }
    if (pending->members.count * sizeof(int64_t) > MAX_ELEMENT_SIZE)
        return fail(err, "element %lld has more than 8 million members", (long long)id);

    bool ok = true;
    if (is_kept(kind, (const char *)pending->tags.items)) {
        if (has_tags) array_push(&map->tagged_offsets, map->elements.size);
        ok = store_pending(map, kind, id, err);
    }
    pending->members.count = pending->tags.count = 0;
    return ok;
}

/* Compares two node entries or two way entries. Both kinds start with their id. */
static int compare_ids(const void *a, const void *b) {
    return COMPARE(*(const int64_t *)a, *(const int64_t *)b);
}

static void build_node_index(osm_map *map) {
    const node_entry *nodes = (const node_entry *)map->nodes.bytes;
    size_t count = map->nodes.size / sizeof *nodes;
    map->run_length =
        MIN_OF(MAX_OF(count / INDEX_TARGET_COUNT, (size_t)MIN_RUN_LENGTH), (size_t)MAX_RUN_LENGTH);
    for (size_t i = 0; i < count; i += map->run_length) {
        array_push(&map->run_first_ids, nodes[i].id);
        if (map->run_first_ids.count % PAGE_RELEASE_INTERVAL == 0) spill_array_release_pages(&map->nodes);
    }
}

bool osm_seal(osm_map *map, error_message *err) {
    if (!osm_project_nodes(map, &map->unprojected, err)) return false;
    if (!spill_array_seal(&map->nodes, err)) return false;
    if (!spill_array_seal(&map->ways, err)) return false;
    if (!spill_array_seal(&map->elements, err)) return false;

    if (map->nodes_unsorted)
        qsort(map->nodes.bytes, map->nodes.size / sizeof(node_entry), sizeof(node_entry), compare_ids);
    if (map->ways_unsorted)
        qsort(map->ways.bytes, map->ways.size / sizeof(way_entry), sizeof(way_entry), compare_ids);
    build_node_index(map);
    return true;
}

void osm_free(osm_map *map) {
    osm_node_batch_free(&map->unprojected);
    spill_array_free(&map->nodes);
    spill_array_free(&map->ways);
    spill_array_free(&map->elements);
    array_free(&map->pending.members);
    array_free(&map->pending.tags);
    array_free(&map->tagged_offsets);
    array_free(&map->run_first_ids);
}

const osm_element *osm_tagged_element(const osm_map *map, size_t index) {
    assert(map->elements.bytes && index < map->tagged_offsets.count);
    if (index % PAGE_RELEASE_INTERVAL == 0) {
        spill_array_release_pages(&map->nodes);
        spill_array_release_pages(&map->ways);
        spill_array_release_pages(&map->elements);
    }
    return (const osm_element *)(map->elements.bytes + map->tagged_offsets.items[index]);
}

/* Returns the index of the last node whose id is not above `id`, or else 0. It searches for the run, and then
 * within it. For speed, neither search branches on what it reads: such branches cannot be predicted. */
static size_t find_node(const osm_map *map, int64_t id) {
    assert(map->run_first_ids.count > 0);
    size_t run = 0;
    for (size_t left = map->run_first_ids.count; left > 1; left -= left / 2)
        run += map->run_first_ids.items[run + left / 2] <= id ? left / 2 : 0;

    const node_entry *nodes = (const node_entry *)map->nodes.bytes;
    size_t index = run * map->run_length;
    size_t total = map->nodes.size / sizeof *nodes;
    for (size_t left = MIN_OF(total - index, map->run_length); left > 1; left -= left / 2)
        index += nodes[index + left / 2].id <= id ? left / 2 : 0;
    return index;
}

bool osm_node_position(const osm_map *map, int64_t id, v3 *out) {
    if (!map->nodes.size) return false;
    const node_entry *entry = (const node_entry *)map->nodes.bytes + find_node(map, id);
    if (entry->id != id) return false;
    *out =
        v3_add(map->origin, v3_make(entry->x / CENTIMETRES_PER_METRE, entry->y / CENTIMETRES_PER_METRE, 0));
    return true;
}

const osm_element *osm_find_way(const osm_map *map, int64_t id) {
    if (!map->ways.size) return NULL;
    const way_entry *entry =
        bsearch(&id, map->ways.bytes, map->ways.size / sizeof *entry, sizeof *entry, compare_ids);
    return entry ? (const osm_element *)(map->elements.bytes + entry->offset) : NULL;
}
