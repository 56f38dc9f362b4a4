#include "server/builder/perception/raster.h"

#include "common/scanline.h"

static float luma_of(material m) {
    return 0.299f * (float)material_channel(m, 0) + 0.587f * (float)material_channel(m, 1) +
           0.114f * (float)material_channel(m, 2);
}

static float shade(const triangle *t, float light, double second, double third) {
    return roundf(light * luma_of(triangle_colour_at(t, second, third)));
}

/* `seen` has each corner's pixel, and 1 / depth. What is divided by depth is linear across the picture. */
static void fill(raster *r, const triangle *t, const v3 seen[3], const scan_triangle *scan, float light) {
    scan_plane inverse_depth = scan_interpolate(scan, seen[0].z, seen[1].z, seen[2].z);
    float untextured = t->image ? 0 : shade(t, light, 0, 0);
    for (int y = scan->rows.first; y < scan->rows.end; y++) {
        scan_span span = scan_row(scan, y);
        size_t row = (size_t)y * (size_t)r->picture.width;
        float *nearest = r->inverse_depths + row;
        float *values = r->picture.values + row;
        for (int x = span.first; x < span.end; x++) {
            double nearness = scan_plane_at(inverse_depth, x, y);
            if (nearness <= nearest[x]) continue;
            nearest[x] = (float)nearness;
            values[x] =
                !t->image ? untextured
                          : shade(t, light, scan_plane_at(scan->barycentrics[1], x, y) * seen[1].z / nearness,
                                  scan_plane_at(scan->barycentrics[2], x, y) * seen[2].z / nearness);
        }
    }
}

raster raster_draw(const triangle *triangles, size_t count, v3 eye, v3 target, double focal, int side) {
    size_t pixels = (size_t)side * (size_t)side;
    raster r = {{side, side, allocate(pixels, sizeof(float))}, allocate(pixels, sizeof(float))};
    for (size_t i = 0; i < pixels; i++) r.picture.values[i] = 255;
    const v3 forward = v3_normalise(v3_sub(target, eye));
    const v3 right = v3_normalise(v3_cross(forward, v3_make(0, 0, 1)));
    const v3 up = v3_cross(right, forward);
    const v3 lamp = v3_normalise(v3_add_scaled(v3_add_scaled(up, right, 0.6), forward, -1));
    for (const triangle *t = triangles; t < triangles + count; t++) {
        v3 seen[3];
        for (int i = 0; i < 3; i++) {
            v3 p = v3_sub(t->corners[i], eye);
            double nearness = 1 / v3_dot(p, forward);
            seen[i] = v3_make((side - 1) / 2.0 + focal * v3_dot(p, right) * nearness,
                              (side - 1) / 2.0 + focal * v3_dot(p, up) * nearness, nearness);
        }
        scan_triangle scan;
        if (!scan_begin(seen, side, &scan)) continue;
        v3 normal = v3_normalise(triangle_normal(t));
        double facing = v3_dot(normal, forward) > 0 ? -v3_dot(normal, lamp) : v3_dot(normal, lamp);
        fill(&r, t, seen, &scan, (float)(0.5 + 0.5 * MAX_OF(facing, 0)));
    }
    return r;
}

void raster_free(raster *r) {
    free(r->picture.values);
    free(r->inverse_depths);
}
