/* buildings.h: finds the buildings of a map and their parts, and makes features of them. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/import/ground/heights.h"
#include "server/builder/import/osm/map.h"

typedef struct building_part {
    uint32_t element, owner; /* places in the map's drawn elements; the owner may be NO_INDEX */
    uint32_t next_in_cell, next_of_owner;
    double owner_area;
    v3 inside;
} building_part;

typedef struct osm_buildings {
    const osm_map *map;
    box3 box; /* of the buildings */
    height_estimator heights;
    ARRAY(building_part) parts;
    hash_map cells, first_part, part_at; /* to parts: by place, by owner, and by element */
    pthread_mutex_t lock;
} osm_buildings;

/* A part belongs to the smallest building that it lies in. */
bool osm_buildings_index(osm_buildings *t, const osm_map *map, error_message *err);
void osm_buildings_free(osm_buildings *t);

bool osm_is_building_or_part(const osm_element *e);
/* Takes a drawn element that is one. Any thread. */
bool osm_buildings_emit(const osm_buildings *t, size_t index, error_message *err);
/* Such as "way/42". */
void osm_name(const osm_element *e, char out[32]);
