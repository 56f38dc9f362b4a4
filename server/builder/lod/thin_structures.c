/* Splits a mesh into shells (connected parts), fits an axis and a radius to each, and turns the slender ones
 * into lines. */
#include "server/builder/lod/thin_structures.h"

#include "common/union_find.h"
#include "server/builder/mesh/weld.h"

/* A shell is slender if its length is at least this many times its radius. */
#define MIN_SLENDERNESS 10.0
/* A structure is drawn while it covers this many square pixels, and is this many pixels long. */
#define MIN_PIXEL_AREA 0.5
#define MIN_PIXEL_LENGTH 3.0

typedef struct shell {
    box3 box;
    v3 ends[2];    /* its axis: two corners that are about the farthest apart */
    double area;   /* its surface area */
    double length; /* the distance between the ends */
    double radius; /* the farthest that a corner is from the axis */
    material_mean colour;
} shell;

typedef ARRAY(shell) shell_array;

/* Lists the shells with their boxes, areas and colours. Returns the index of each triangle's shell, in an
 * array that the caller frees. */
static uint32_t *find_shells(const triangle *triangles, size_t count, shell_array *shells) {
    welded mesh = weld(triangles, count);
    uint32_t *groups = union_find_create(mesh.vertex_count);
    /* For the root vertex of each group, the index of its shell plus 1, or 0 for none yet. */
    uint32_t *shell_numbers = allocate(mesh.vertex_count, sizeof *shell_numbers);
    for (size_t i = 0; i < count; i++)
        for (size_t k = 1; k < 3; k++) union_find_join(groups, mesh.indices[3 * i + k], mesh.indices[3 * i]);

    uint32_t *shell_of = allocate_uninitialised(count, sizeof *shell_of);
    array_reserve(shells, 1); /* so that `items` is never NULL */
    for (size_t i = 0; i < count; i++) {
        const triangle *t = &triangles[i];
        uint32_t *number = &shell_numbers[union_find_root(groups, mesh.indices[3 * i])];
        if (!*number) {
            array_push(shells, (shell){.box = box3_empty(), .ends[0] = t->corners[0]});
            *number = (uint32_t)shells->count;
        }
        shell_of[i] = *number - 1;
        shell *part = &shells->items[shell_of[i]];
        double area = triangle_area(t);
        box3_merge(&part->box, triangle_box(t));
        part->area += area;
        material_mean_add(&part->colour, t->material, area);
    }
    free(groups);
    free(shell_numbers);
    welded_free(&mesh);
    return shell_of;
}

/* Moves one end of the axis, 0 or 1, to a corner of the triangle, if that makes the axis longer. */
static void extend_axis(shell *part, const triangle *t, int end) {
    for (int i = 0; i < 3; i++) {
        double distance = v3_distance(t->corners[i], part->ends[!end]);
        if (distance <= part->length) continue;
        part->ends[end] = t->corners[i];
        part->length = distance;
    }
}

static bool is_slender(const shell *part) {
    return part->length >= MIN_SLENDERNESS * part->radius;
}

/* Grows the radius to include the triangle. */
static void extend_radius(shell *part, const triangle *t) {
    v3 direction = v3_normalise(v3_sub(part->ends[1], part->ends[0]));
    for (int i = 0; i < 3; i++) {
        double distance = v3_length(v3_cross(v3_sub(t->corners[i], part->ends[0]), direction));
        part->radius = MAX_OF(part->radius, distance);
    }
}

void thin_structures_find(const triangle *triangles, size_t count, provenance origin, lod_sample_array *out) {
    shell_array shells = {0};
    uint32_t *shell_of = find_shells(triangles, count, &shells);

    /* Find the corner farthest from an arbitrary one, and then the corner farthest from that. */
    for (int end = 1; end >= 0; end--)
        for (size_t i = 0; i < count; i++) extend_axis(&shells.items[shell_of[i]], &triangles[i], end);
    /* The radius only grows, so a shell that has stopped being slender needs no more work. */
    for (size_t i = 0; i < count; i++)
        if (is_slender(&shells.items[shell_of[i]])) extend_radius(&shells.items[shell_of[i]], &triangles[i]);

    origin.one_sided = false;
    for (const shell *part = shells.items; part && part < shells.items + shells.count; part++) {
        if (!is_slender(part) || part->area == 0) continue;
        v3 half = v3_scale(v3_sub(part->ends[1], part->ends[0]), 0.5);
        v3 centre = box3_centre(part->box);
        v3 direction = v3_normalise(half);
        /* The line is lit as the side of the shell that faces most nearly south and up. */
        v3 normal = v3_normalise(v3_cross(v3_cross(direction, v3_make(0.1, -0.7, 0.7)), direction));
        /* Seen from the side, a cylinder covers 1 / pi of its surface area. */
        array_push(out, (lod_sample){.ends = {v3_sub(centre, half), v3_add(centre, half)},
                                     .normal = normal,
                                     .material = material_mean_of(&part->colour),
                                     .provenance = origin,
                                     .area = (float)(part->area / M_PI)});
    }
    array_free(&shells);
    free(shell_of);
}

bool thin_structure_is_visible(const lod_sample *line, double pixel_size) {
    double length = v3_distance(line->ends[0], line->ends[1]);
    return line->area >= MIN_PIXEL_AREA * pixel_size * pixel_size &&
           length >= MIN_PIXEL_LENGTH * pixel_size && line->area < length * pixel_size;
}
