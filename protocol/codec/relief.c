/* Interpolates the ground's height in a relief tile, and accounts for the tile's memory. A relief tile is a
 * height field that draws a distant part of the city: see relief.h. */
#include "protocol/codec/relief.h"

#include "common/vector.h"

#include <assert.h>

/* Returns the cell of the ground height grid that a coordinate lies in, along a side of `texels`. Sets the
 * fraction of that cell which lies before the coordinate. The last cell may be narrower than the others. */
static int find_ground_cell(const relief_tile *tile, double coordinate, int texels, double *fraction) {
    int cell = (int)clamp(coordinate, 0, texels - 1) >> tile->ground_shift;
    int from = cell << tile->ground_shift;
    int to = MIN_OF((cell + 1) << tile->ground_shift, texels);
    *fraction = (coordinate - from) / (to - from);
    return cell;
}

double relief_ground_at(const relief_tile *tile, double x, double y) {
    double east;
    double north;
    int stride = relief_ground_grid_size(tile, tile->width);
    int column = find_ground_cell(tile, x, tile->width, &east);
    int row = find_ground_cell(tile, y, tile->height, &north);
    assert(row + 1 < relief_ground_grid_size(tile, tile->height) && column + 1 < stride);

    const int32_t *south_pair = tile->ground_heights.items + row * stride + column;
    const int32_t *north_pair = south_pair + stride;
    return (1 - north) * ((1 - east) * south_pair[0] + east * south_pair[1]) +
           north * ((1 - east) * north_pair[0] + east * north_pair[1]);
}

size_t relief_memory(const relief_tile *tile) {
    /* The bytes allowed for each texel, and for each ground height, in the textures and buffers that a client
     * makes. The canopy is the layer of all that stands on the ground. These numbers cannot be raised: city
     * files store each tile's total, and a client refuses a tile that comes to more. */
    enum { BASE_BYTES = 4, CANOPY_BYTES = 24, GROUND_BYTES = 8, GROUND_HEIGHT_BYTES = 32 };
    if (!tile->width) return 0;
    size_t texel_bytes = BASE_BYTES;
    if (tile->channels[RELIEF_COVER]) texel_bytes += CANOPY_BYTES;
    if (tile->channels[RELIEF_GROUND_COVER]) texel_bytes += GROUND_BYTES;
    /* The allowance covers one more row and one more column than the tile has. */
    size_t texels = (size_t)(tile->width + 1) * (size_t)(tile->height + 1);
    return texels * texel_bytes + tile->ground_heights.count * GROUND_HEIGHT_BYTES;
}

void relief_free(relief_tile *tile) {
    array_free(&tile->ground_heights);
    for (int i = 0; i < RELIEF_CHANNELS; i++) free(tile->channels[i]);
    *tile = (relief_tile){0};
}
