/* feature_type.h: the types of feature. A feature is one city object, such as a building or a road. The
 * numbers are stored in city files and sent to viewers, so add new ones only at the end. */
#pragma once

typedef enum feature_type {
    FEATURE_BUILDING,
    FEATURE_TERRAIN,
    FEATURE_ROAD,
    FEATURE_RAILWAY,
    FEATURE_WATER,
    FEATURE_GREEN,
    FEATURE_TREE,
    FEATURE_LAND_USE,
    FEATURE_BRIDGE,
    FEATURE_TUNNEL,
    FEATURE_FURNITURE,
    FEATURE_OTHER,
    FEATURE_TYPES
} feature_type;

/* Returns the name that JSON and the city file use. An unknown type is "other". */
static inline const char *feature_type_name(feature_type type) {
    static const char *const names[FEATURE_TYPES] = {"building", "terrain", "road",      "railway",
                                                     "water",    "green",   "tree",      "land_use",
                                                     "bridge",   "tunnel",  "furniture", "other"};
    return names[type < FEATURE_TYPES ? type : FEATURE_OTHER];
}
