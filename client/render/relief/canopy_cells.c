#include "client/render/relief/canopy_cells.h"

#include "client/render/relief/canopy_covers.h"

/* Steps of a byte in a slope of 1, and in one square root of the inner walls. shaders/canopy.frag has the
 * same. */
enum { SLOPE_STEPS = 64, WALL_STEPS = 16, CEILINGS = 3 };

/* Sets each value to the largest of itself and those `reach` before and after it, one way and then the other.
 */
static void widen(uint8_t *values, uint8_t *spare, int width, int height, int reach) {
    for (int y = 0; y < height; y++) {
        const uint8_t *row = values + y * width;
        for (int x = 0; x < width; x++)
            spare[y * width + x] =
                MAX_OF(row[x], MAX_OF(row[MAX_OF(x - reach, 0)], row[MIN_OF(x + reach, width - 1)]));
    }
    for (int y = 0; y < height; y++) {
        const uint8_t *low = spare + MAX_OF(y - reach, 0) * width;
        const uint8_t *high = spare + MIN_OF(y + reach, height - 1) * width;
        for (int x = 0; x < width; x++)
            values[y * width + x] = MAX_OF(spare[y * width + x], MAX_OF(low[x], high[x]));
    }
}

/* A ceiling is the highest top within 1, 4 or 13 cells. A ray that is above one can skip that far. */
static void set_ceilings(uint8_t *tops, int width, int height, uint32_t *cells) {
    uint8_t *spare = allocate((size_t)width * (size_t)height, 1);
    for (int level = 1, reach = 1; level <= CEILINGS; level++, reach *= 3) {
        widen(tops, spare, width, height, reach);
        for (int i = 0; i < width * height; i++) cells[4 * i + 3] |= (uint32_t)tops[i] << 8 * level;
    }
    free(spare);
}

/* Sets the plane of the ground in a cell, and gives how low and how high that reaches. */
static canopy_square set_ground(const relief_tile *t, const relief_bounds *s, int x, int y, uint32_t *word) {
    float middle = 0;
    float slopes[2] = {0};
    if (s->ground_top > 0) {
        middle = fmaxf(relief_bounds_height(s, relief_ground_at(t, x, y)), 0);
        slopes[0] =
            (float)(relief_ground_at(t, x + 0.5, y) - relief_ground_at(t, x - 0.5, y)) / RELIEF_HEIGHT_UNITS;
        slopes[1] =
            (float)(relief_ground_at(t, x, y + 0.5) - relief_ground_at(t, x, y - 0.5)) / RELIEF_HEIGHT_UNITS;
    }
    *word = (uint32_t)fminf(UINT16_MAX * middle / s->canopy_top, UINT16_MAX) |
            word_of(0, 0, (int)(128.5f + SLOPE_STEPS * slopes[0]), (int)(128.5f + SLOPE_STEPS * slopes[1]));
    float reach = 0.5f * (fabsf(slopes[0]) + fabsf(slopes[1]));
    return (canopy_square){middle - reach, middle + reach};
}

static int squares_along(int texels) {
    return (texels + CANOPY_SQUARE - 1) / CANOPY_SQUARE;
}

/* A cell reaches half a texel each way, and so into the squares of its four texels. */
static void add_to_squares(const relief_tile *t, int x, int y, canopy_square cell, canopy_square *squares) {
    for (int row = MAX_OF(y - 1, 0) / CANOPY_SQUARE; row <= MIN_OF(y, t->height - 1) / CANOPY_SQUARE; row++)
        for (int column = MAX_OF(x - 1, 0) / CANOPY_SQUARE; column <= MIN_OF(x, t->width - 1) / CANOPY_SQUARE;
             column++) {
            canopy_square *s = &squares[row * squares_along(t->width) + column];
            *s = (canopy_square){s->top > 0 ? MIN_OF(s->bottom, cell.bottom) : cell.bottom,
                                 MAX_OF(s->top, cell.top)};
        }
}

/* A cell lies between the middles of four texels, so that one fetch gives a ray all that it blends there.
 * Heights are kept as their square roots, since a tile has many low ones for each that is tall. */
canopy_cells canopy_cells_make(const relief_tile *t, const relief_bounds *s, const uint32_t *paints) {
    canopy_cells made = {0};
    int across = t->width + 1;
    int rows = t->height + 1;
    size_t texels = (size_t)t->width * (size_t)t->height;
    uint8_t *covers = canopy_covers_make(t, paints);
    uint8_t *heights = allocate(texels, 1);
    uint8_t *tops = allocate((size_t)across * (size_t)rows, 1);
    for (size_t i = 0; i < texels; i++) {
        float height = (float)t->channels[RELIEF_HEIGHT][i] / RELIEF_HEIGHT_UNITS / s->tallest;
        heights[i] = covers[i] ? (uint8_t)MAX_OF(255 * sqrtf(height) + 0.5f, 1) : 0;
    }
    uint32_t *cell = array_extend(&made.words, 4 * (size_t)across * (size_t)rows);
    canopy_square *squares =
        allocate((size_t)squares_along(t->width) * (size_t)squares_along(t->height), sizeof *squares);
    for (int y = 0; y < rows; y++)
        for (int x = 0; x < across; x++, cell += 4) {
            int tallest = 0;
            int cover = 0;
            int walls = 0;
            cell[0] = cell[1] = 0;
            for (int corner = 0; corner < 4; corner++) {
                int row = MIN_OF(MAX_OF(y - 1 + corner / 2, 0), t->height - 1);
                int texel = row * t->width + MIN_OF(MAX_OF(x - 1 + corner % 2, 0), t->width - 1);
                cell[0] |= (uint32_t)heights[texel] << 8 * corner;
                cell[1] |= (uint32_t)covers[texel] << 8 * corner;
                tallest = MAX_OF(tallest, heights[texel]);
                cover += covers[texel];
                walls += covers[texel] * t->channels[RELIEF_INNER_WALLS][texel];
            }
            canopy_square own = set_ground(t, s, x, y, &cell[2]);
            own.top += s->tallest * (float)(tallest * tallest) / (255 * 255);
            if (cover) add_to_squares(t, x, y, own, squares);
            cell[3] = cover ? byte_of(walls * WALL_STEPS / (cover * RELIEF_WALL_UNITS)) : 0;
            tops[y * across + x] = cover ? (uint8_t)fminf(255 * own.top / s->canopy_top + 1, 255) : 0;
        }
    set_ceilings(tops, across, rows, made.words.items);
    made.boxes = canopy_boxes_find(squares, squares_along(t->width), squares_along(t->height));
    free(squares);
    free(covers);
    free(heights);
    free(tops);
    return made;
}
