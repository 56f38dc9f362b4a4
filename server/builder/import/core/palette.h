/* palette.h: the colours of surfaces that have no appearance of their own. */
#pragma once
#include "server/builder/model/feature.h"

typedef enum surface_kind {
    SURFACE_UNKNOWN,
    SURFACE_WALL,
    SURFACE_ROOF,
    SURFACE_FLOOR,
    SURFACE_WINDOW,
    SURFACE_DOOR,
    SURFACE_VERGE,
} surface_kind;

/* From the name of a semantic surface in CityGML or CityJSON, which may be NULL. */
surface_kind surface_kind_named(const char *name);
/* From the name of a class in CityGML or CityJSON. */
feature_type feature_type_named(const char *name);

/* Neighbouring buildings differ, by a seed that follows from their ids. */
uint64_t palette_seed(const char *id);
/* An unknown surface of a building is a wall or a roof by its normal, whichever way that points. */
material palette_material(feature_type type, surface_kind kind, v3 normal, uint64_t seed);
/* From shares of 1. What is transparent is drawn as glass. */
material palette_from_floats(const double rgb[3], double transparency);
