#include "client/render/relief/ground_mesh.h"

/* Texels. On a steep slope, the edges of two tiles differ by more than one. */
#define SKIRT 2.0f
/* Texels. Neighbours have no vertices in common, so edges that merely met would leave pinholes. It is less
 * than shaders/ground.frag allows beyond a window. */
#define OVERLAP 0.03f

/* Of a post along one axis. */
static float place_of(const relief_tile *tile, int post, int texels) {
    int place = post << tile->ground_shift;
    return place <= 0 ? -OVERLAP : place >= texels ? (float)texels + OVERLAP : (float)place;
}

ground_mesh ground_mesh_make(const relief_tile *tile, const relief_bounds *shape) {
    ground_mesh m = {0};
    int across = relief_ground_grid_size(tile, tile->width);
    int rows = relief_ground_grid_size(tile, tile->height);
    int rim = shape->ground_top > 0;
    for (int y = -rim; y < rows + rim; y++)
        for (int x = -rim; x < across + rim; x++) {
            int column = MIN_OF(MAX_OF(x, 0), across - 1);
            int row = MIN_OF(MAX_OF(y, 0), rows - 1);
            float drop = column != x || row != y ? SKIRT : 0;
            const float place[] = {
                place_of(tile, column, tile->width), place_of(tile, row, tile->height),
                relief_bounds_height(shape, tile->ground_heights.items[row * across + column]) - drop};
            int own = (int)(m.positions.count / 3);
            int below = own - across - 2 * rim;
            array_append(&m.positions, place, 3);
            const int corners[] = {below - 1, below, own, below - 1, own, own - 1};
            for (int i = 0; x > -rim && y > -rim && i < 6; i++) array_push(&m.indices, (uint16_t)corners[i]);
        }
    return m;
}
