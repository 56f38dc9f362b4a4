/* Converts a mesh to a non-uniform texture (NUT: nested grids of solid cells) in three steps:
 *
 * 1. axes.c finds the direction of the walls, and snaps the mesh to a centimetre lattice along it.
 * 2. panels.c turns the faces that follow the lattice into rectangles that enclose a solid.
 * 3. hierarchy.c finds the repeats in that solid, and builds the grids.
 *
 * The steps are then repeated on the triangles that are left. In Kuang et al., 2013, section 5, a person
 * picks each repeating element from one dense grid of the whole building. We never build that grid, and find
 * the repeats automatically. */
#include "server/builder/convert/convert.h"

#include "server/builder/convert/hierarchy.h"
#include "server/builder/nut/compile.h"

/* The wings of a building may stand at different angles. Each angle takes one pass over the mesh. */
enum { MAX_PASSES = 4 };

/* Undoes the additions to `n` since the copy `earlier` was taken. The converter makes no freely rotated
 * grids, so `poses` stays as it was. */
static void roll_back(nut *n, const nut *earlier) {
    assert(n->poses.count == earlier->poses.count);
    n->grids.count = earlier->grids.count;
    n->cells.count = earlier->cells.count;
    n->appearances.count = earlier->appearances.count;
    n->blocks.count = earlier->blocks.count;
}

/* Runs steps 2 and 3. On success it sets `is_replaced` for each triangle that it replaced, and on failure it
 * leaves the NUT as it was. `thicken_all` treats every face as a thin slab. The budget is in pixels, the
 * 4-byte words into which the NUT will be packed. */
static hierarchy_result convert_snapped(const snapped_mesh *mesh, bool thicken_all, convert_limits limits,
                                        nut *out, bool *is_replaced) {
    const nut before = *out;
    panel_set set = panels_find(mesh, thicken_all, out);
    const u32_array *replaced = &set.source_triangles;

    hierarchy_result result = HIERARCHY_TOO_LARGE;
    if (replaced->count >= limits.min_triangles) {
        size_t max_pixels =
            hni_pixel_bound(&before) + (size_t)(limits.max_pixels_per_triangle * (double)replaced->count);
        result = hierarchy_build(&set, &mesh->lattice, MIN_OF(max_pixels, HNI_MAX_PIXEL_BOUND), out);
    }
    if (result == HIERARCHY_OK && !nut_check(out, &(error_message){0})) result = HIERARCHY_TOO_LARGE;

    if (result == HIERARCHY_OK)
        for (size_t i = 0; i < replaced->count; i++) is_replaced[replaced->items[i]] = true;
    else
        roll_back(out, &before);
    panel_set_free(&set);
    return result;
}

/* Converts the triangles that follow the dominant axes, and appends the others to `rest`. */
static bool convert_one_pass(const triangle *triangles, size_t count, convert_limits limits, nut *out,
                             triangle_array *rest) {
    snapped_mesh mesh;
    if (count < limits.min_triangles || !snap_mesh(triangles, count, &mesh)) return false;

    /* If the shells (connected surfaces) that seem closed enclose no proper solid, treat every face as a thin
     * slab instead. */
    bool *is_replaced = allocate(count, sizeof *is_replaced);
    hierarchy_result result = convert_snapped(&mesh, /* thicken_all */ false, limits, out, is_replaced);
    if (result == HIERARCHY_NOT_SOLID)
        result = convert_snapped(&mesh, /* thicken_all */ true, limits, out, is_replaced);

    bool ok = result == HIERARCHY_OK;
    for (size_t i = 0; ok && i < count; i++)
        if (!is_replaced[i]) array_push(rest, triangles[i]);
    free(is_replaced);
    free(mesh.corners);
    return ok;
}

bool convert_mesh(const triangle *triangles, size_t count, convert_limits limits, nut *out,
                  triangle_array *rest) {
    assert(!out->blocks.count && limits.min_triangles > 0);
    triangle_array remaining = {0};
    for (int pass = 0; pass < MAX_PASSES; pass++) {
        triangle_array unconverted = {0};
        if (!convert_one_pass(triangles, count, limits, out, &unconverted)) break;
        array_free(&remaining);
        remaining = unconverted;
        triangles = remaining.items;
        count = remaining.count;
    }
    array_append(rest, remaining.items, remaining.count);
    array_free(&remaining);

    if (!out->blocks.count) nut_free(out);
    return out->blocks.count > 0;
}
