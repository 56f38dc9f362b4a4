/* heights.h: the heights of buildings that come as footprints. It parses heights as people type them,
 * estimates those that are missing, and finds the ground that a building stands on. Lengths are in metres. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/import/ground/polygon2d.h"
#include "server/builder/import/ground/terrain.h"

/* The height that is assumed for one level (storey). */
#define LEVEL_HEIGHT 3.0
/* The international foot. */
#define METRES_PER_FOOT 0.3048

/* Parses "12", "12.5 m", "9,5", "41 ft", "41'6\"" and the like into metres. Of a list or a range it takes the
 * first value. Returns NAN for anything else, and for NULL. */
double length_parse(const char *text);
/* Return their argument if it is plausible, and NAN if it is 0, negative or a placeholder for "unknown". */
double height_or_nan(double metres);
double levels_or_nan(double levels);

/* Whether `word`, which may be NULL, is in `list`. The list has a blank before and after each word. */
bool word_is_among(const char *word, const char *list);

/* The known building heights of a city, summed on a square grid. A zero-initialised estimator is empty. */
typedef struct height_estimator {
    hash_map counts;   /* by cell: the number of buildings */
    hash_map log_sums; /* by cell: the sum of the logarithms of their heights, in fixed point */
} height_estimator;

/* Records a building, unless it is as small as a shed, or its height is NAN or below 2 m. `area` is that of
 * its footprint, in square metres. One thread at a time; the order of the calls does not matter. */
void height_estimator_add(height_estimator *estimator, v3 position, double area, double height);
/* Estimates a height, to 0.1 m, from the building's area, its use and its neighbours. `use` is a value of
 * OpenStreetMap's building tag, or NULL. Any thread, once all buildings are recorded. */
double height_estimate(const height_estimator *estimator, v3 position, double area, const char *use);
void height_estimator_free(height_estimator *estimator);

typedef struct ground_range {
    double lowest, highest;
} ground_range;

/* Returns the range of the terrain's z along the outlines of the footprints. Any thread. */
ground_range ground_range_under(terrain *ground, const polygon_array *footprints);
/* Returns the z of the top of a building. Its height counts from the lowest ground, but a building that the
 * slope would bury is made tall enough to show above the highest. */
double ground_range_building_top(ground_range range, double height);
