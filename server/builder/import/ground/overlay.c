#include "server/builder/import/ground/overlay.h"

#include "server/builder/import/ground/polygon2d.h"
#include "server/builder/import/ground/terrain.h"

/* Takes out->polygon. */
static void lay(terrain *t, material m, box3 limit, feature_builder *out) {
    for (int side = 0; side < 4; side++) {
        v3 inward = {0};
        inward.at[side % 2] = side < 2 ? 1 : -1;
        polygon2d_clip(&out->polygon, side < 2 ? limit.min : limit.max, inward);
    }
    triangle_array flat = {0};
    polygon_triangulate(&out->polygon, m, &flat);
    for (size_t i = 0; i < flat.count; i++) {
        if (triangle_normal(&flat.items[i]).z < 0) triangle_reverse(&flat.items[i]);
        terrain_drape(t, &flat.items[i], &out->triangles);
    }
    array_free(&flat);
    polygon_clear(&out->polygon);
    out->is_overlay = true;
}

void overlay_add_area(terrain *t, const polygon *area, material m, box3 limit, feature_builder *out) {
    polygon_copy(area, &out->polygon);
    lay(t, m, limit, out);
}

static v3 left_of(v3 from, v3 to) {
    return v3_normalise(v3_make(from.y - to.y, to.x - from.x, 0));
}

/* From a point to the ribbon's left edge. Joints are mitred, and a sharp one is cut short. */
static v3 edge_at(const v3 *points, size_t count, size_t i, double width) {
    v3 before = i ? left_of(points[i - 1], points[i]) : (v3){0};
    v3 after = i + 1 < count ? left_of(points[i], points[i + 1]) : (v3){0};
    v3 mitre = v3_normalise(v3_add(before, after));
    return v3_scale(mitre, width / 2 / fmax(fmax(v3_dot(mitre, before), v3_dot(mitre, after)), 0.6));
}

void overlay_add_ribbon(terrain *t, const v3 *points, size_t count, double width, material m, box3 limit,
                        feature_builder *out) {
    for (size_t i = 1; i < count; i++) {
        v3 a = points[i - 1];
        v3 b = points[i];
        v3 at_a = edge_at(points, count, i - 1, width);
        v3 at_b = edge_at(points, count, i, width);
        /* The ends reach a little further, which closes the wedge where one street goes on as another. */
        v3 beyond = v3_scale(v3_normalise(v3_sub(b, a)), width / 4);
        if (i == 1) a = v3_sub(a, beyond);
        if (i + 1 == count) b = v3_add(b, beyond);
        const v3 corners[] = {v3_sub(a, at_a), v3_sub(b, at_b), v3_add(b, at_b), v3_add(a, at_a)};
        array_append(&out->polygon.points, corners, COUNT_OF(corners));
        polygon_end_ring(&out->polygon);
        lay(t, m, limit, out);
    }
}
