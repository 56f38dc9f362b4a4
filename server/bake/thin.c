#include "server/bake/thin.h"

#include "server/bake/weld.h"

/* Times as long as it is thick. */
#define SLENDER 10.0
/* In pixels: it must cover this much, and be this long. */
#define LEAST_COVERED 0.5
#define LEAST_LENGTH 3.0

typedef struct shell {
    box3 box;
    v3 ends[2];
    double area, farthest, radius;
    material_mean colour;
} shell;

/* Moves one end to the corner that is farthest from the other. */
static void stretch(shell *s, const triangle *t, int end) {
    for (int i = 0; i < 3; i++) {
        double distance = v3_distance(t->corners[i], s->ends[!end]);
        if (distance > s->farthest) s->ends[end] = t->corners[i];
        s->farthest = fmax(s->farthest, distance);
    }
}

static void survey(shell *s, const triangle *t, int pass) {
    if (pass == 0) {
        if (s->area == 0) s->box = box3_empty(), s->ends[0] = t->corners[0];
        box3_merge(&s->box, triangle_box(t));
        s->area += triangle_area(t);
        material_mean_add(&s->colour, t->material, triangle_area(t));
    }
    if (pass < 2) stretch(s, t, !pass);
    v3 way = v3_unit(v3_sub(s->ends[1], s->ends[0]));
    for (int i = 0; pass == 2 && i < 3; i++)
        s->radius = fmax(s->radius, v3_length(v3_cross(v3_sub(t->corners[i], s->ends[0]), way)));
}

void thin_find(const triangle *triangles, size_t count, origin o, sample_array *out) {
    welded w = weld(triangles, count);
    uint32_t *groups = groups_create(w.vertex_count), *slots = allocate(w.vertex_count, sizeof *slots);
    for (size_t i = 0; i < 3 * count; i++) group_join(groups, w.indices[i], w.indices[i - i % 3]);
    ARRAY(shell) shells = {0};
    for (size_t i = 0; i < 3 * count; i++) {
        uint32_t *slot = &slots[group_of(groups, w.indices[3 * (i % count)])];
        if (!*slot) array_push(&shells, (shell){0}), *slot = (uint32_t)shells.count;
        survey(&shells.items[*slot - 1], &triangles[i % count], (int)(i / count));
    }
    o.one_sided = false;
    for (const shell *s = shells.items; s && s < shells.items + shells.count; s++) {
        if (s->farthest < SLENDER * s->radius || s->area == 0) continue;
        v3 half = v3_scale(v3_sub(s->ends[1], s->ends[0]), 0.5), middle = box3_centre(s->box),
           way = v3_unit(half);
        /* It is lit as its side toward the south would be, or its top if it lies down. */
        v3 normal = v3_unit(v3_cross(v3_cross(way, v3_make(0.1, -0.7, 0.7)), way));
        array_push(out, (sample){.ends = {v3_sub(middle, half), v3_add(middle, half)},
                                 .normal = normal,
                                 .material = material_mean_of(&s->colour),
                                 .origin = o,
                                 .area = (float)(s->area / M_PI)});
    }
    array_free(&shells);
    free(groups);
    free(slots);
    welded_free(&w);
}

bool thin_shows(const sample *line, double pixel) {
    double length = v3_distance(line->ends[0], line->ends[1]);
    return line->area >= LEAST_COVERED * pixel * pixel && length >= LEAST_LENGTH * pixel &&
           line->area < length * pixel;
}
