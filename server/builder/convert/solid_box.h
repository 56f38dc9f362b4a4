/* solid_box.h: a box-shaped region of the solid that the converter from meshes to nested grids (convert.h)
 * works on, and the search for repeats in it.
 *
 * The solid is never voxelised. A region is described by its panels (the axis-aligned rectangles of the
 * solid's surface) and by whether one corner is inside. Along an axis it is a sequence of slices, its
 * profile, and repeats are found in that sequence as they would be in a string. Lengths are in
 * centimetres. */
#pragma once
#include "server/builder/convert/panels.h"

/* Coordinates count from the region's minimum corner. */
typedef struct solid_box {
    int size[3];
    int winding;        /* the winding number of the unit cube at that corner; non-zero is solid */
    panel_array panels; /* those inside the region, and those on its sides that face out */
} solid_box;

/* Returns the part of the region between two positions along an axis. The caller frees its panels. */
solid_box solid_box_clip(const solid_box *region, int axis, int from, int to);

/* An interval of an axis over which the region's cross-section does not change. Equal content has equal
 * hashes, however it is divided into panels. */
typedef struct slice {
    int from;
    int to;
    uint64_t start_hash;   /* of the panels at `from` that face backward */
    uint64_t section_hash; /* of the cross-section */
    uint64_t end_hash;     /* of the panels at `to` that face forward */
} slice;

/* The slices of a region along one axis, in order and without gaps. Release it with array_free. */
typedef ARRAY(slice) slice_profile;

slice_profile solid_box_profile(const solid_box *region, int axis);

/* Returns a hash of a slice's content and length, but not of its position. The factors are arbitrary odd
 * numbers. */
static inline uint64_t slice_hash(const slice *s) {
    return s->start_hash * 3 + s->section_hash * 5 + s->end_hash * 7 +
           (uint64_t)(s->to - s->from) * 0x9e3779b97f4a7c15u;
}

/* Returns the length of the shortest tile whose copies make up the whole profile. That is the profile's own
 * length if it does not repeat. */
int profile_period(const slice_profile *profile);
/* Returns the positions at which to cut the profile into at most `max_intervals`, so that each run of a
 * repeating pattern is an interval of its own. The first is 0 and the last is the profile's length. If there
 * is no such run to cut around, and `force` is set, the slices are divided evenly. Release the result with
 * array_free. */
u32_array profile_cuts(const slice_profile *profile, size_t max_intervals, bool force);
