#include "server/builder/lod/thin_structures.h"

#include "server/builder/mesh/weld.h"

/* Times as long as it is thick. */
#define SLENDER 10.0
/* In pixels: it must cover this much, and be this long. */
#define MIN_COVERED 0.5
#define MIN_LENGTH 3.0

typedef struct shell {
    box3 box;
    v3 ends[2];
    double area, length, radius; /* the last two of the line between its ends */
    material_mean colour;
} shell;

typedef ARRAY(shell) shell_array;

/* Lists the connected shells, with their boxes, areas and colours. Gives the shell of each triangle. */
static uint32_t *find_shells(const triangle *triangles, size_t count, shell_array *shells) {
    welded w = weld(triangles, count);
    uint32_t *groups = union_find_create(w.vertex_count);
    uint32_t *numbers = allocate(w.vertex_count, sizeof *numbers);
    for (size_t i = 0; i < count; i++)
        for (size_t k = 1; k < 3; k++) union_find_join(groups, w.indices[3 * i + k], w.indices[3 * i]);
    uint32_t *shell_of = allocate_uninitialised(count, sizeof *shell_of);
    array_reserve(shells, 1);
    for (size_t i = 0; i < count; i++) {
        const triangle *t = &triangles[i];
        uint32_t *number = &numbers[union_find_root(groups, w.indices[3 * i])]; /* from 1 */
        if (!*number) {
            array_push(shells, (shell){.box = box3_empty(), .ends[0] = t->corners[0]});
            *number = (uint32_t)shells->count;
        }
        shell_of[i] = *number - 1;
        shell *s = &shells->items[shell_of[i]];
        double area = triangle_area(t);
        box3_merge(&s->box, triangle_box(t));
        s->area += area;
        material_mean_add(&s->colour, t->material, area);
    }
    free(groups);
    free(numbers);
    welded_free(&w);
    return shell_of;
}

/* Moves one end to the corner that is farthest from the other. */
static void stretch(shell *s, const triangle *t, int end) {
    for (int i = 0; i < 3; i++) {
        double distance = v3_distance(t->corners[i], s->ends[!end]);
        if (distance <= s->length) continue;
        s->ends[end] = t->corners[i];
        s->length = distance;
    }
}

static bool is_slender(const shell *s) {
    return s->length >= SLENDER * s->radius;
}

static void widen(shell *s, const triangle *t) {
    v3 way = v3_normalise(v3_sub(s->ends[1], s->ends[0]));
    for (int i = 0; i < 3; i++) {
        double distance = v3_length(v3_cross(v3_sub(t->corners[i], s->ends[0]), way));
        s->radius = MAX_OF(s->radius, distance);
    }
}

void thin_structures_find(const triangle *triangles, size_t count, provenance o, lod_sample_array *out) {
    shell_array shells = {0};
    uint32_t *shell_of = find_shells(triangles, count, &shells);
    /* The corner farthest from any one, and the corner farthest from that, are about the farthest pair. */
    for (int end = 1; end >= 0; end--)
        for (size_t i = 0; i < count; i++) stretch(&shells.items[shell_of[i]], &triangles[i], end);
    for (size_t i = 0; i < count; i++)
        if (is_slender(&shells.items[shell_of[i]])) widen(&shells.items[shell_of[i]], &triangles[i]);
    o.one_sided = false;
    for (const shell *s = shells.items; s && s < shells.items + shells.count; s++) {
        if (!is_slender(s) || s->area == 0) continue;
        v3 half = v3_scale(v3_sub(s->ends[1], s->ends[0]), 0.5);
        v3 middle = box3_centre(s->box);
        v3 way = v3_normalise(half);
        /* It is lit as its side toward the south would be, or its top if it lies down. */
        v3 normal = v3_normalise(v3_cross(v3_cross(way, v3_make(0.1, -0.7, 0.7)), way));
        array_push(out, (lod_sample){.ends = {v3_sub(middle, half), v3_add(middle, half)},
                                     .normal = normal,
                                     .material = material_mean_of(&s->colour),
                                     .provenance = o,
                                     .area = (float)(s->area / M_PI)});
    }
    array_free(&shells);
    free(shell_of);
}

bool thin_structure_is_visible(const lod_sample *line, double pixel) {
    double length = v3_distance(line->ends[0], line->ends[1]);
    return line->area >= MIN_COVERED * pixel * pixel && length >= MIN_LENGTH * pixel &&
           line->area < length * pixel;
}
