/* Finds the best side from which to see a shape, by viewpoint entropy (Vázquez et al., 2001). The shape is
 * rasterised from each direction, in a small orthographic image. If face i covers the fraction p(i) of that
 * image, where the background counts as a face, the entropy is the sum of -p(i) * log2 p(i). It is highest
 * where many faces show at similar sizes. Triangles in the same plane count as one face, so that the
 * tessellation does not matter. */
#include "server/serve/query/best_view.h"

#include "common/hash_map.h"
#include "common/random.h"

#include <assert.h>

enum {
    IMAGE_SIDE = 64, /* pixels */
    STEP_DEGREES = 15,
    BACKGROUND = 0, /* real faces are numbered from 1 */
    /* Two planes are the same if they agree after rounding: their distances from the shape's centre to half a
     * metre, and the components of their unit normals to an eighth. */
    PLANE_STEPS_PER_METRE = 2,
    NORMAL_STEPS = 8,
};

typedef struct face_image {
    uint32_t faces[IMAGE_SIDE][IMAGE_SIDE];
    double z[IMAGE_SIDE][IMAGE_SIDE]; /* the z-buffer; larger is nearer, and it is unset for the background */
} face_image;

/* The triangle's x and y are in pixels. */
static void rasterise(face_image *target, const triangle *projected, uint32_t face) {
    box3 box = triangle_box(projected);
    for (int y = (int)fmax(box.min.y, 0); y < IMAGE_SIDE && y <= box.max.y; y++)
        for (int x = (int)fmax(box.min.x, 0); x < IMAGE_SIDE && x <= box.max.x; x++) {
            double z = triangle_height_at(projected, v3_make(x + 0.5, y + 0.5, 0)); /* NAN outside it */
            if (!isfinite(z) || (target->faces[y][x] != BACKGROUND && z <= target->z[y][x])) continue;
            target->z[y][x] = z;
            target->faces[y][x] = face;
        }
}

/* Returns the entropy times the number of pixels, which ranks the views in the same order. */
static double entropy_of(const face_image *rendered, size_t face_count) {
    uint32_t *pixels = allocate(face_count + 1, sizeof *pixels);
    for (int y = 0; y < IMAGE_SIDE; y++)
        for (int x = 0; x < IMAGE_SIDE; x++) {
            assert(rendered->faces[y][x] <= face_count);
            pixels[rendered->faces[y][x]]++;
        }

    double entropy = 0;
    for (size_t face = 0; face <= face_count; face++)
        if (pixels[face]) entropy -= pixels[face] * log2((double)pixels[face] / (IMAGE_SIDE * IMAGE_SIDE));
    free(pixels);
    return entropy;
}

/* Sets faces[i] to the number of the plane that triangle i lies in, and returns how many planes there are. */
static size_t number_faces(const triangle *triangles, size_t count, v3 centre, uint32_t *faces) {
    hash_map planes = {0};
    for (size_t i = 0; i < count; i++) {
        v3 normal = v3_normalise(triangle_normal(&triangles[i]));
        double distance = v3_dot(normal, v3_sub(triangles[i].corners[0], centre));
        uint64_t key = (uint64_t)llrint(PLANE_STEPS_PER_METRE * distance);
        for (int axis = 0; axis < 3; axis++)
            key = hash_add(key, (uint64_t)llrint(NORMAL_STEPS * normal.at[axis]));
        faces[i] = *hash_map_get_or_add(&planes, key, (uint32_t)planes.count + 1);
    }
    size_t face_count = planes.count;
    hash_map_free(&planes);
    return face_count;
}

int best_view_of(const triangle *triangles, size_t count) {
    if (!count) return 0;
    box3 box = triangles_box(triangles, count);
    v3 centre = box3_centre(box);
    /* The diagonal of the box fits in the image, so the shape fits from any direction. The 1e-9 avoids a
     * division by 0. */
    double pixels_per_metre = IMAGE_SIDE / (v3_length(box3_size(box)) + 1e-9);
    uint32_t *faces = allocate(count, sizeof *faces);
    size_t face_count = number_faces(triangles, count, centre, faces);

    face_image *rendered = allocate(1, sizeof *rendered);
    int best_degrees = 0;
    double best_entropy = -1;
    for (int degrees = 0; degrees < 360; degrees += STEP_DEGREES) {
        v3 to_observer = v3_make(cos(degrees * M_PI / 180), sin(degrees * M_PI / 180), 0);
        memset(rendered->faces, BACKGROUND, sizeof rendered->faces);
        for (size_t i = 0; i < count; i++) {
            triangle projected = {0};
            for (int k = 0; k < 3; k++) {
                v3 offset = v3_scale(v3_sub(triangles[i].corners[k], centre), pixels_per_metre);
                /* x runs to the observer's right, y up, and z towards the observer. */
                projected.corners[k] = v3_make(IMAGE_SIDE / 2.0 + v3_cross(to_observer, offset).z,
                                               IMAGE_SIDE / 2.0 + offset.z, v3_dot(to_observer, offset));
            }
            rasterise(rendered, &projected, faces[i]);
        }

        double entropy = entropy_of(rendered, face_count);
        if (entropy > best_entropy) {
            best_entropy = entropy;
            best_degrees = degrees;
        }
    }
    free(rendered);
    free(faces);
    return best_degrees;
}
