/* palette.h: default colours for imported surfaces that have no material or texture. They follow from the
 * type of the feature (city object) and the kind of surface, which this module also reads from
 * CityGML names. */
#pragma once
#include "server/builder/import/core/string_hash.h"
#include "server/builder/model/feature.h"

typedef enum surface_kind {
    SURFACE_UNKNOWN,
    SURFACE_WALL,
    SURFACE_ROOF,
    SURFACE_FLOOR,
    SURFACE_WINDOW,
    SURFACE_DOOR,
    SURFACE_VERGE, /* beside a road: an auxiliary traffic area */
} surface_kind;

/* Classifies a semantic surface of CityGML or CityJSON, such as "RoofSurface". `name` may be NULL. */
surface_kind surface_kind_named(const char *name);
/* Classifies a city object of CityGML or CityJSON, such as "BuildingPart". */
feature_type feature_type_named(const char *name);

/* Returns the default material of a surface. `seed`, usually the string_hash() of the id, varies the colours
 * from building to building. A building's surface of unknown kind is taken as wall or roof by the slope of
 * `normal`, which may have any length and point to either side. */
material palette_material(feature_type type, surface_kind kind, v3 normal, uint64_t seed);
/* Makes a material from a colour and a transparency, all from 0 to 1. A material has no opacity, so
 * transparency becomes reflectance, which looks like glass. */
material palette_from_floats(const double rgb[3], double transparency);
