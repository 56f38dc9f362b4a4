/* heights.h: heights as people type them, and estimates where there are none. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/import/ground/polygon2d.h"
#include "server/builder/import/ground/terrain.h"

#define LEVEL_HEIGHT 3.0

/* Metres from "12", "12.5 m", "9,5", "41 ft", "41'6\"" and the like; of a list or a range, the first. NAN for
 * anything else, and for NULL. */
double length_parse(const char *text);
/* NAN for 0, for what is negative, and for the values that stand for "unknown". */
double height_or_nan(double metres);
double levels_or_nan(double levels);

/* `list` has a blank before and after each word. `word` may be NULL. */
bool word_is_among(const char *word, const char *list);

/* The heights that are known, by place. A zeroed one is empty. */
typedef struct height_estimator {
    hash_map counts, sums;
} height_estimator;

void height_estimator_add(height_estimator *n, v3 place, double area, double height);
/* `use` is a value of OpenStreetMap's building tag, or NULL. */
double height_estimate(const height_estimator *n, v3 place, double area, const char *use);
void height_estimator_free(height_estimator *n);

typedef struct ground_range {
    double lowest, highest;
} ground_range;

/* The ground along the outlines. */
ground_range ground_range_under(terrain *t, const polygon_array *footprints);
/* Heights count from the lowest ground. One that the slope would bury is raised to show above it. */
double ground_range_building_top(ground_range f, double height);
