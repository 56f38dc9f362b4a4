/* Drapes polygons and polylines over the terrain. A polyline becomes one quad for each segment. */
#include "server/builder/import/ground/overlay.h"

#include "server/builder/import/ground/polygon2d.h"
#include "server/builder/import/ground/terrain.h"

/* A mitre is 1 / cos(half the bend) half-widths long. This floor on the cosine prevents spikes. */
#define MIN_MITRE_COSINE 0.6

/* Clips out->polygon to the limit, drapes it with its faces up, and clears it. */
static void drape_polygon(terrain *ground, material colour, box3 limit, feature_builder *out) {
    polygon2d_clip(&out->polygon, limit.min, v3_make(1, 0, 0));
    polygon2d_clip(&out->polygon, limit.min, v3_make(0, 1, 0));
    polygon2d_clip(&out->polygon, limit.max, v3_make(-1, 0, 0));
    polygon2d_clip(&out->polygon, limit.max, v3_make(0, -1, 0));

    triangle_array flat = {0};
    polygon_triangulate(&out->polygon, colour, &flat);
    for (size_t i = 0; i < flat.count; i++) {
        if (triangle_normal(&flat.items[i]).z < 0) triangle_reverse(&flat.items[i]);
        terrain_drape(ground, &flat.items[i], &out->triangles);
    }
    array_free(&flat);
    polygon_clear(&out->polygon);
    out->is_overlay = true;
}

void overlay_add_area(terrain *ground, const polygon *area, material colour, box3 limit,
                      feature_builder *out) {
    polygon_copy(area, &out->polygon);
    drape_polygon(ground, colour, limit, out);
}

static v3 left_normal(v3 from, v3 to) {
    return v3_normalise(v3_make(from.y - to.y, to.x - from.x, 0));
}

/* The vector from point i to the ribbon's left edge. Joints are mitred, and a sharp one is cut short. */
static v3 left_edge_offset(const v3 *points, size_t count, size_t i, double width) {
    v3 before = i ? left_normal(points[i - 1], points[i]) : (v3){0};
    v3 after = i + 1 < count ? left_normal(points[i], points[i + 1]) : (v3){0};
    v3 mitre = v3_normalise(v3_add(before, after));
    double cosine = fmax(v3_dot(mitre, before), v3_dot(mitre, after));
    return v3_scale(mitre, width / 2 / fmax(cosine, MIN_MITRE_COSINE));
}

void overlay_add_ribbon(terrain *ground, const v3 *points, size_t count, double width, material colour,
                        box3 limit, feature_builder *out) {
    for (size_t i = 1; i < count; i++) {
        v3 a = points[i - 1];
        v3 b = points[i];
        v3 left_at_a = left_edge_offset(points, count, i - 1, width);
        v3 left_at_b = left_edge_offset(points, count, i, width);

        /* Both ends are extended by a quarter of the width, to close the wedge where one street continues as
         * another. */
        v3 extension = v3_scale(v3_normalise(v3_sub(b, a)), width / 4);
        if (i == 1) a = v3_sub(a, extension);
        if (i + 1 == count) b = v3_add(b, extension);

        const v3 corners[] = {v3_sub(a, left_at_a), v3_sub(b, left_at_b), v3_add(b, left_at_b),
                              v3_add(a, left_at_a)};
        polygon_add_ring(&out->polygon, corners, COUNT_OF(corners));
        drape_polygon(ground, colour, limit, out);
    }
}
