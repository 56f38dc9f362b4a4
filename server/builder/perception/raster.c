/* Renders triangles to a luma image with a scanline rasteriser and a depth buffer, for the measurement of
 * perceived detail (metric.h). Faces are two-sided, and are lit by ambient light and by one lamp that moves
 * with the camera. */
#include "server/builder/perception/raster.h"

#include "common/scanline.h"

#include <assert.h>

#define BACKGROUND_LUMA 255
#define AMBIENT_LIGHT 0.5
#define DIFFUSE_LIGHT 0.5
/* The direction to the lamp is one up, one backward and this much to the camera's right, so that the two
 * visible walls of a box differ in brightness. */
#define LAMP_RIGHT 0.6

/* With the weights of ITU-R BT.601. */
static float luma_of(material colour) {
    return 0.299f * (float)material_channel(colour, 0) + 0.587f * (float)material_channel(colour, 1) +
           0.114f * (float)material_channel(colour, 2);
}

/* Returns the 8-bit luma at the point with these barycentric weights of corners 1 and 2. */
static float shade(const triangle *face, float light, double weight1, double weight2) {
    return roundf(light * luma_of(triangle_colour_at(face, weight1, weight2)));
}

/* `projected` has each corner's pixel position in x and y, and its inverse depth in z. */
static void fill_triangle(raster *frame, const triangle *face, const v3 projected[3],
                          const scan_triangle *scan, float light) {
    scan_plane depth_plane = scan_interpolate(scan, projected[0].z, projected[1].z, projected[2].z);
    float untextured_luma = face->image ? 0 : shade(face, light, 0, 0);
    for (int y = scan->rows.first; y < scan->rows.end; y++) {
        scan_span span = scan_row(scan, y);
        size_t row = (size_t)y * (size_t)frame->luma.width;
        float *inverse_depths = frame->inverse_depths + row;
        float *lumas = frame->luma.values + row;
        for (int x = span.first; x < span.end; x++) {
            double inverse_depth = scan_plane_at(depth_plane, x, y);
            if (inverse_depth <= inverse_depths[x]) continue;
            inverse_depths[x] = (float)inverse_depth;
            if (!face->image) {
                lumas[x] = untextured_luma;
                continue;
            }
            /* Perspective-correct interpolation: a weight divided by depth is linear on the screen. */
            double weight1 = scan_plane_at(scan->barycentrics[1], x, y) * projected[1].z / inverse_depth;
            double weight2 = scan_plane_at(scan->barycentrics[2], x, y) * projected[2].z / inverse_depth;
            lumas[x] = shade(face, light, weight1, weight2);
        }
    }
}

raster raster_draw(const triangle *triangles, size_t count, v3 eye, v3 target, double focal_length,
                   int side) {
    assert(focal_length > 0);
    size_t pixels = (size_t)side * (size_t)side;
    raster frame = {.luma = {.width = side, .height = side, .values = allocate(pixels, sizeof(float))},
                    .inverse_depths = allocate(pixels, sizeof(float))};
    for (size_t i = 0; i < pixels; i++) frame.luma.values[i] = BACKGROUND_LUMA;

    const v3 forward = v3_normalise(v3_sub(target, eye));
    const v3 right = v3_normalise(v3_cross(forward, v3_make(0, 0, 1)));
    const v3 up = v3_cross(right, forward);
    const v3 to_lamp = v3_normalise(v3_add_scaled(v3_add_scaled(up, right, LAMP_RIGHT), forward, -1));
    const double centre = (side - 1) / 2.0;

    for (const triangle *face = triangles; face < triangles + count; face++) {
        v3 projected[3];
        for (int i = 0; i < 3; i++) {
            v3 offset = v3_sub(face->corners[i], eye);
            double inverse_depth = 1 / v3_dot(offset, forward);
            projected[i] = v3_make(centre + focal_length * v3_dot(offset, right) * inverse_depth,
                                   centre + focal_length * v3_dot(offset, up) * inverse_depth, inverse_depth);
        }
        scan_triangle scan;
        if (!scan_begin(projected, side, &scan)) continue;

        v3 normal = v3_normalise(triangle_normal(face));
        bool faces_away = v3_dot(normal, forward) > 0;
        double lambert = faces_away ? -v3_dot(normal, to_lamp) : v3_dot(normal, to_lamp);
        fill_triangle(&frame, face, projected, &scan,
                      (float)(AMBIENT_LIGHT + DIFFUSE_LIGHT * MAX_OF(lambert, 0)));
    }
    return frame;
}

void raster_free(raster *frame) {
    free(frame->luma.values);
    free(frame->inverse_depths);
}
