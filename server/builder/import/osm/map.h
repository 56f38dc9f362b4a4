/* map.h: the nodes, ways and multipolygon relations of one OpenStreetMap file, with look-up by id.
 *
 * A parser fills the map, osm_seal() indexes it, and then any thread may read it to make city objects. The
 * data is kept in spill arrays, which move to a temporary file when they grow, so a file may be larger than
 * memory. */
#pragma once
#include "server/builder/import/core/importer.h"
#include "server/builder/import/core/spill_array.h"
#include "server/builder/import/ground/polygon2d.h"

typedef enum osm_kind { OSM_NODE, OSM_WAY, OSM_RELATION } osm_kind;

/* Returns "node", "way" or "relation". */
static inline const char *osm_kind_name(osm_kind kind) {
    static const char *const names[] = {"node", "way", "relation"};
    return names[kind];
}

/* An OpenStreetMap node, way or relation. In memory, its tags follow its members. */
typedef struct osm_element {
    int64_t id;
    uint32_t kind; /* an osm_kind */
    uint32_t member_count;
    /* For a way, the ids of its nodes. For a relation, the ids of its ways. For a node, just its own id. */
    int64_t members[];
} osm_element;

/* Returns the element's tag list: keys and values in turn, each ended by a NUL, up to an empty key. */
static inline const char *osm_tags(const osm_element *element) {
    return (const char *)(element->members + element->member_count);
}

/* Returns the value of a key in a tag list, or NULL. */
const char *osm_tag(const char *tags, const char *key);

/* Whether the element encloses an area: it is a multipolygon, or a closed way. A closed way lists at least
 * three corners, and then the first again. */
static inline bool osm_is_area(const osm_element *element) {
    size_t count = element->member_count;
    return element->kind == OSM_RELATION ||
           (element->kind == OSM_WAY && count >= 4 && element->members[0] == element->members[count - 1]);
}

/* The element that a parser is in the middle of reading. */
typedef struct osm_pending_element {
    ARRAY(int64_t) members;
    byte_array tags; /* a tag list, still without its final empty key */
} osm_pending_element;

/* Appends a tag, converted to valid UTF-8. The sizes are in bytes. A tag with an empty key is ignored. */
void osm_pending_add_tag(osm_pending_element *pending, const void *key, size_t key_size, const void *value,
                         size_t value_size);

/* Nodes that have been read, and are still in degrees of longitude (x) and latitude (y). */
typedef struct osm_node_batch {
    ARRAY(int64_t) ids;
    ARRAY(v3) positions;
} osm_node_batch;

typedef struct osm_map {
    const input *in;
    const crs_transform *transform; /* from degrees to the city's coordinates; NULL until the first node */
    v3 origin;                      /* nodes are stored as centimetres from this point of the city */

    osm_node_batch unprojected;
    osm_pending_element pending;

    spill_array nodes;              /* the id and the position of every node */
    spill_array ways;               /* the id of every way, and its offset in `elements` */
    spill_array elements;           /* osm_element records, of varying size */
    ARRAY(uint64_t) tagged_offsets; /* in `elements`, of those that have tags and so may be drawn */

    /* Files are usually sorted by id, and then osm_seal() need not sort. */
    bool nodes_unsorted, ways_unsorted;
    int64_t last_node_id, last_way_id;

    /* A sparse index: the sorted nodes are cut into runs of `run_length`, and these are their first ids. */
    ARRAY(int64_t) run_first_ids;
    size_t run_length;
} osm_map;

/* Returns an empty map. Release it with osm_free(). */
osm_map osm_create(const input *in);
void osm_free(osm_map *map);

/* Adds a node to map->unprojected, unless its degrees are out of range. If the city has no coordinate
 * reference system yet, the first node decides it. */
bool osm_add_node(osm_map *map, int64_t id, double longitude, double latitude, error_message *err);
/* Converts the batch to the city's coordinates, stores it in the map, and empties it. Unless the batch is
 * map->unprojected, another thread may add nodes and elements meanwhile. */
bool osm_project_nodes(osm_map *map, osm_node_batch *batch, error_message *err);
void osm_node_batch_free(osm_node_batch *batch);
/* Stores map->pending as an element, and empties it. All ways are kept, but nodes only if they are trees, and
 * relations only if they are multipolygons. */
bool osm_add_element(osm_map *map, osm_kind kind, int64_t id, error_message *err);
/* Ends writing, and builds the indices that the functions below need. */
bool osm_seal(osm_map *map, error_message *err);

/* Returns a tagged element, by its index in map->tagged_offsets. */
const osm_element *osm_tagged_element(const osm_map *map, size_t index);
/* Finds a node's position in the city's coordinates, with z = 0. Returns false if the node is missing. */
bool osm_node_position(const osm_map *map, int64_t id, v3 *out);
/* Returns the way with this id, or NULL. */
const osm_element *osm_find_way(const osm_map *map, int64_t id);
