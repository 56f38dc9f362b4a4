/* map.h: the nodes, ways and multipolygons of an OpenStreetMap file, shelved so that any size fits. */
#pragma once
#include "server/builder/import/core/importer.h"
#include "server/builder/import/core/spill_array.h"
#include "server/builder/import/ground/polygon2d.h"

typedef enum osm_kind { OSM_NODE, OSM_WAY, OSM_RELATION } osm_kind;

/* Followed by its tags: keys and values in turn, up to an empty key. */
typedef struct osm_element {
    int64_t id;
    uint32_t size;
    uint32_t kind : 2, count : 30;
    int64_t members[]; /* a way's nodes, a multipolygon's ways, or a node itself */
} osm_element;

static inline const char *osm_tags(const osm_element *e) {
    return (const char *)(e->members + e->count);
}

/* NULL when it is not there. */
const char *osm_tag(const char *tags, const char *key);

/* The element that a parser is reading. */
typedef struct osm_pending_element {
    ARRAY(int64_t) members;
    byte_array tags;
} osm_pending_element;

void osm_pending_add_tag(osm_pending_element *d, const void *key, size_t key_size, const void *value,
                         size_t value_size);

/* Nodes that have been read, and are not yet in the city's CRS. */
typedef struct osm_node_batch {
    ARRAY(int64_t) ids;
    ARRAY(v3) positions;
} osm_node_batch;

typedef struct osm_map {
    const input *in;
    const crs_transform *transform;
    v3 origin; /* node positions are centimetres from here */
    osm_node_batch unprojected;
    spill_array nodes, ways, elements;
    bool nodes_unsorted, ways_unsorted;
    int64_t last_node, last_way;
    /* The first id of each run of nodes. A run is at most a page, so that a look-up reads no more. */
    ARRAY(int64_t) run_first_ids;
    size_t run;
    osm_pending_element pending;
    ARRAY(uint64_t) drawn; /* where in `elements` the tagged ones are */
} osm_map;

osm_map osm_create(const input *in);
/* Adds it to m->unplaced. */
bool osm_add_node(osm_map *map, int64_t id, double longitude, double latitude, error_message *err);
/* Shelves the batch and empties it. Meanwhile another thread may add nodes and elements. */
bool osm_project_nodes(osm_map *map, osm_node_batch *batch, error_message *err);
void osm_node_batch_free(osm_node_batch *batch);
/* Takes m->draft and empties it. Of nodes only trees are kept, and of relations only multipolygons. */
bool osm_add_element(osm_map *map, osm_kind kind, int64_t id, error_message *err);
bool osm_seal(osm_map *map, error_message *err);
void osm_free(osm_map *map);

/* These serve any thread, once the map is sealed. */
const osm_element *osm_drawn(const osm_map *map, size_t index);
bool osm_position(const osm_map *map, int64_t node, v3 *out);
const osm_element *osm_way(const osm_map *map, int64_t id);

static inline bool osm_is_area(const osm_element *e) {
    return e->kind == OSM_RELATION ||
           (e->kind == OSM_WAY && e->count >= 4 && e->members[0] == e->members[e->count - 1]);
}
