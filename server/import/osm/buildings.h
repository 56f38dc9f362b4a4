/* buildings.h: finds the buildings of a map and their parts, and makes features of them. */
#pragma once
#include "common/table.h"
#include "server/import/ground/heights.h"
#include "server/import/osm/map.h"

typedef struct building_part {
    uint32_t element, owner; /* places in the map's drawn elements; the owner may be TABLE_NONE */
    uint32_t next_in_cell, next_of_owner;
    double owner_area;
    v3 inside;
} building_part;

typedef struct town {
    const osm_map *map;
    box3 box; /* of the buildings */
    neighbourhood neighbourhood;
    ARRAY(building_part) parts;
    table cells, first_part, part_at; /* to parts: by place, by owner, and by element */
    pthread_mutex_t lock;
} town;

/* A part belongs to the smallest building that it lies in. */
bool town_survey(town *t, const osm_map *m, failure *err);
void town_free(town *t);

bool osm_is_building_or_part(const osm_element *e);
/* Takes a drawn element that is one. Any thread. */
bool town_emit(const town *t, size_t index, failure *err);
/* Such as "way/42". */
void osm_name(const osm_element *e, char out[32]);
