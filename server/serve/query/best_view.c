#include "server/serve/query/best_view.h"

#include "common/hash_map.h"
#include "common/random.h"

enum { SIDE = 64, STEP = 15 };

typedef struct canvas {
    double nearness[SIDE][SIDE];
    uint32_t faces[SIDE][SIDE]; /* 0 is the background */
} canvas;

static void draw(canvas *c, const triangle *t, uint32_t face) {
    box3 box = triangle_box(t);
    for (int y = (int)fmax(box.min.y, 0); y < SIDE && y <= box.max.y; y++)
        for (int x = (int)fmax(box.min.x, 0); x < SIDE && x <= box.max.x; x++) {
            double nearness = triangle_height_at(t, v3_make(x + 0.5, y + 0.5, 0));
            if (!isfinite(nearness) || (c->faces[y][x] && nearness <= c->nearness[y][x])) continue;
            c->nearness[y][x] = nearness;
            c->faces[y][x] = face;
        }
}

static double entropy_of(const canvas *c, size_t faces) {
    uint32_t *areas = allocate(faces + 1, sizeof *areas);
    double entropy = 0;
    for (int i = 0; i < SIDE * SIDE; i++) areas[c->faces[i / SIDE][i % SIDE]]++;
    for (size_t i = 0; i <= faces; i++)
        if (areas[i]) entropy -= areas[i] * log2((double)areas[i] / (SIDE * SIDE));
    free(areas);
    return entropy;
}

int best_view_of(const triangle *triangles, size_t count) {
    box3 box = triangles_box(triangles, count);
    v3 middle = box3_centre(box);
    double scale = SIDE / (v3_length(box3_size(box)) + 1e-9);
    double most = -1;
    uint32_t *faces = allocate(count + 1, sizeof *faces);
    hash_map planes = {0};
    for (size_t i = 0; i < count; i++) {
        v3 normal = v3_normalise(triangle_normal(&triangles[i]));
        uint64_t key = (uint64_t)llrint(2 * v3_dot(normal, v3_sub(triangles[i].corners[0], middle)));
        for (int axis = 0; axis < 3; axis++) key = hash_add(key, (uint64_t)llrint(8 * normal.at[axis]));
        faces[i] = *hash_map_get_or_add(&planes, key, (uint32_t)planes.count + 1);
    }
    canvas *c = allocate(1, sizeof *c);
    int best = 0;
    for (int degrees = 0; count && degrees < 360; degrees += STEP) {
        v3 toward = v3_make(cos(degrees * M_PI / 180), sin(degrees * M_PI / 180), 0);
        memset(c->faces, 0, sizeof c->faces);
        for (size_t i = 0; i < count; i++) {
            triangle seen = {0};
            for (int k = 0; k < 3; k++) {
                v3 p = v3_scale(v3_sub(triangles[i].corners[k], middle), scale);
                seen.corners[k] =
                    v3_make(SIDE / 2.0 + v3_cross(toward, p).z, SIDE / 2.0 + p.z, v3_dot(toward, p));
            }
            draw(c, &seen, faces[i]);
        }
        double entropy = entropy_of(c, planes.count);
        if (entropy > most) most = entropy, best = degrees;
    }
    free(c);
    free(faces);
    hash_map_free(&planes);
    return best;
}
