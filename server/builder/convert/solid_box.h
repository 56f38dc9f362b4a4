/* solid_box.h: a box of a solid, known by the panels in it, and the string of slices that it is along an
 * axis.
 */
#pragma once
#include "server/builder/convert/panels.h"

/* Lengths are counted from its own corner. */
typedef struct solid_box {
    int size[3];
    int winding;        /* how many shells the unit cube at its corner is inside */
    panel_array panels; /* those within it, and those on its sides that face out */
} solid_box;

/* Free its panels. */
solid_box solid_box_clip(const solid_box *r, int axis, int from, int to);

/* A stretch in which nothing changes along the axis. Equal hashes mean equal content, however that is cut
 * into panels. */
typedef struct slice {
    int from, to;
    uint64_t start, body, end;
} slice;

typedef ARRAY(slice) profile;

profile solid_box_profile(const solid_box *r, int axis);
static inline uint64_t slice_key(const slice *s) {
    return s->start * 3 + s->body * 5 + s->end * 7 + (uint64_t)(s->to - s->from) * 0x9e3779b97f4a7c15u;
}
/* The shortest length that the whole profile is copies of. */
int profile_period(const profile *p);
/* Gives where to cut it into at most `most` stretches, so that runs of repeats are stretches of their own.
 * The first cut is 0 and the last its length. With no runs, it is cut only if `must`. */
u32_array profile_cuts(const profile *p, size_t most, bool must);
