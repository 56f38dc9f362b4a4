/* buildings.h: makes features (city objects) of the buildings in an OpenStreetMap file.
 *
 * In the Simple 3D Buildings scheme, a building is an outline with any number of building:part areas inside
 * it. A first pass matches parts to buildings by position and collects the known heights. Each building is
 * then extruded, with its parts, as one feature. An element (a way or a relation) is identified by the index
 * that osm_tagged_element() takes. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/import/ground/heights.h"
#include "server/builder/import/osm/map.h"

/* An area that is tagged building:part, and is not itself a building. */
typedef struct building_part {
    uint32_t element;
    uint32_t building;         /* the element that it belongs to, or NO_INDEX */
    uint32_t next_in_cell;     /* the next part in the same cell of the search grid, or NO_INDEX */
    uint32_t next_in_building; /* the next part of the same building, or NO_INDEX */
    double building_area;      /* of that building's outline, in square metres; infinite while it has none */
    v3 inner_point;
} building_part;

typedef struct osm_buildings {
    const osm_map *map;
    box3 box; /* around the buildings and parts */
    height_estimator heights;
    ARRAY(building_part) parts;
    /* The values of these maps are indices in `parts`. */
    hash_map first_part_in_cell;     /* by cell of the square grid in which parts are searched for */
    hash_map first_part_of_building; /* by the building's element */
    hash_map part_of_element;        /* by the part's own element */
    pthread_mutex_t lock;            /* guards `box`, `heights` and `parts` during the first pass */
} osm_buildings;

/* Runs the first pass over a sealed map. A part belongs to the smallest building that it lies in. Call
 * osm_buildings_free() whether or not this succeeds. */
bool osm_buildings_index(osm_buildings *buildings, const osm_map *map, error_message *err);
void osm_buildings_free(osm_buildings *buildings);

bool osm_is_building_or_part(const osm_element *element);
/* Passes the feature of a building or a part to the import's sink. It does nothing for a part that belongs to
 * a building, since that building's feature includes it. Any thread. */
bool osm_buildings_emit(const osm_buildings *buildings, size_t index, error_message *err);

/* Bytes: enough for "relation/", a 64-bit number and a NUL. */
enum { OSM_ID_SIZE = 32 };

/* Writes the id of an element's feature, such as "way/42". */
void osm_feature_id(const osm_element *element, char out[OSM_ID_SIZE]);
