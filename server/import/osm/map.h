/* map.h: the nodes, ways and multipolygons of an OpenStreetMap file, shelved so that any size fits. */
#pragma once
#include "server/import/core/importer.h"
#include "server/import/core/shelf.h"
#include "server/import/ground/plan.h"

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
typedef struct osm_draft {
    ARRAY(int64_t) members;
    byte_array tags;
} osm_draft;

void osm_draft_tag(osm_draft *d, const void *key, size_t key_size, const void *value, size_t value_size);

/* Nodes that have been read, and are not yet in the city's CRS. */
typedef struct osm_node_batch {
    ARRAY(int64_t) ids;
    ARRAY(v3) places;
} osm_node_batch;

typedef struct osm_map {
    const input *in;
    const crs_route *route;
    v3 origin; /* node positions are centimetres from here */
    osm_node_batch unplaced;
    shelf nodes, ways, elements;
    bool nodes_unsorted, ways_unsorted;
    int64_t last_node, last_way;
    /* The first id of each run of nodes. A run is at most a page, so that a look-up reads no more. */
    ARRAY(int64_t) signposts;
    size_t run;
    osm_draft draft;
    ARRAY(uint64_t) drawn; /* where in `elements` the tagged ones are */
} osm_map;

osm_map osm_create(const input *in);
/* Adds it to m->unplaced. */
bool osm_add_node(osm_map *m, int64_t id, double longitude, double latitude, failure *err);
/* Shelves the batch and empties it. Meanwhile another thread may add nodes and elements. */
bool osm_place_nodes(osm_map *m, osm_node_batch *batch, failure *err);
void osm_node_batch_free(osm_node_batch *batch);
/* Takes m->draft and empties it. Of nodes only trees are kept, and of relations only multipolygons. */
bool osm_add_element(osm_map *m, osm_kind kind, int64_t id, failure *err);
bool osm_seal(osm_map *m, failure *err);
void osm_free(osm_map *m);

/* These serve any thread, once the map is sealed. */
const osm_element *osm_drawn(const osm_map *m, size_t index);
bool osm_position(const osm_map *m, int64_t node, v3 *out);
const osm_element *osm_way(const osm_map *m, int64_t id);

static inline bool osm_is_area(const osm_element *e) {
    return e->kind == OSM_RELATION ||
           (e->kind == OSM_WAY && e->count >= 4 && e->members[0] == e->members[e->count - 1]);
}
