/* Kuang et al., section 5, have a person pick each repeating block from one dense grid. We never build that
 * grid: a region is its panels, and its repeats are found in the strings of slices along each axis. */
#include "server/builder/convert/convert.h"

#include "server/builder/convert/hierarchy.h"
#include "server/builder/nut/compile.h"

/* Wings of one building may stand at different angles. */
enum { MAX_AXES = 4 };

static void truncate_to(nut *n, const nut *earlier) {
    n->grids.count = earlier->grids.count;
    n->cells.count = earlier->cells.count;
    n->appearances.count = earlier->appearances.count;
    n->blocks.count = earlier->blocks.count;
}

/* Marks the triangles that it replaces as taken. */
static bool try_panels(const snapped_mesh *mesh, bool as_sheets, convert_limits limits, nut *out,
                       bool *taken) {
    const nut before = *out;
    panel_set set = panels_find(mesh, as_sheets, out);
    size_t most = hni_pixel_bound(&before) + (size_t)(limits.pixels_per_triangle * (double)set.sources.count);
    hierarchy_result result = HIERARCHY_TOO_LARGE;
    if (set.sources.count >= limits.min_triangles)
        result = hierarchy_build(&set, &mesh->block, MIN_OF(most, HNI_MAX_BOUND), out);
    bool ok = result == HIERARCHY_DONE && nut_check(out, &(error_message){0});
    for (size_t i = 0; ok && i < set.sources.count; i++) taken[set.sources.items[i]] = true;
    panel_set_free(&set);
    if (!ok) truncate_to(out, &before);
    return ok || (result == HIERARCHY_NOT_SOLID && !as_sheets && try_panels(mesh, true, limits, out, taken));
}

static bool convert_some(const triangle *triangles, size_t count, convert_limits limits, nut *out,
                         triangle_array *rest) {
    snapped_mesh mesh;
    if (count < limits.min_triangles || !axes_find(triangles, count, &mesh)) return false;
    bool *taken = allocate(count, sizeof *taken), ok = try_panels(&mesh, false, limits, out, taken);
    for (size_t i = 0; ok && i < count; i++)
        if (!taken[i]) array_push(rest, triangles[i]);
    free(taken);
    free(mesh.corners);
    return ok;
}

bool convert_mesh(const triangle *triangles, size_t count, convert_limits limits, nut *out,
                  triangle_array *rest) {
    triangle_array left = {0};
    triangle_array next = {0};
    for (int i = 0; i < MAX_AXES && convert_some(triangles, count, limits, out, &next); i++) {
        array_free(&left);
        left = next;
        next = (triangle_array){0};
        triangles = left.items;
        count = left.count;
    }
    array_append(rest, left.items, left.count);
    array_free(&left);
    if (!out->blocks.count) nut_free(out);
    return out->blocks.count;
}
