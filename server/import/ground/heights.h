/* heights.h: heights as people type them, and estimates where there are none. */
#pragma once
#include "common/table.h"
#include "server/import/ground/plan.h"
#include "server/import/ground/terrain.h"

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
typedef struct neighbourhood {
    table counts, sums;
} neighbourhood;

void neighbourhood_add(neighbourhood *n, v3 place, double area, double height);
/* `use` is a value of OpenStreetMap's building tag, or NULL. */
double neighbourhood_estimate(const neighbourhood *n, v3 place, double area, const char *use);
void neighbourhood_free(neighbourhood *n);

typedef struct footing {
    double lowest, highest;
} footing;

/* The ground along the outlines. */
footing footing_of(terrain *t, const polygon_array *footprints);
/* Heights count from the lowest ground. One that the slope would bury is raised to show above it. */
double footing_top(footing f, double height);
