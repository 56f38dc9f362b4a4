/* Resolves a z-buffer that was drawn from above into per-texel sums, for the far field's height-field tiles.
 * The buffer has two layers: the ground, and the *canopy*, which is the buildings, plants and all else that
 * stands on it.
 *
 * Roofs and ground are summed from the samples that show them. Walls are edge-on from above, so they are
 * found as the drops in height between neighbouring samples, which also leaves out walls that a neighbour
 * covers. Lastly, a few rays are marched through the buffer to measure how much ground the canopy occludes,
 * for clumping.c. */
#include "server/builder/relief/top_sums.h"

#include "common/random.h"

#include <assert.h>

/* In metres: about how far apart the occlusion rays start, and the length of their steps. The spacing is
 * raised to at least two texels, and the step to at least one sample. Both trade accuracy against build
 * time. */
#define PROBE_SPACING 12.0
#define PROBE_STRIDE 2.0f
enum { PROBE_DIRECTIONS = 16 };

/* From a usual viewing angle, about one part in this many of the walls' area shows. */
#define WALL_AREA_PER_VISIBLE 3

/* The samples of one texel, by row. */
typedef struct texel_samples {
    /* The surfaces of the two layers. After resolve_layers(), at most one of them is set in each sample. */
    surface_row canopy[SAMPLES];
    surface_row ground[SAMPLES];
    height_row elevations[SAMPLES]; /* of the ground, in metres */
} texel_samples;

/* Returns whether any of the samples is not 0. It tests a vector as two 64-bit halves. */
static bool has_any(const surface_row rows[SAMPLES]) {
    surface_row merged = rows[0] | rows[1] | rows[2] | rows[3];
    uint64_t halves[2];
    memcpy(halves, &merged, sizeof halves);
    return halves[0] | halves[1];
}

static bool is_uniform(const surface_row rows[SAMPLES]) {
    surface_row differences[SAMPLES];
    for (int row = 0; row < SAMPLES; row++) differences[row] = rows[row] ^ rows[0][0];
    return !has_any(differences);
}

/* Adds up the terms (colour, normal and so on) of one layer's samples. Returns the index of the feature that
 * wins the Boyer-Moore majority vote among them, or 0 if all are empty. */
static uint32_t sum_terms(const top_view *view, const surface_row rows[SAMPLES],
                          int16_t terms[restrict TERMS]) {
    if (is_uniform(rows)) {
        const top_surface *surface = &view->surfaces.items[rows[0][0]];
        for (int i = 0; i < TERMS; i++) terms[i] = (int16_t)(SAMPLES * SAMPLES * surface->terms[i]);
        return rows[0][0] ? surface->feature : 0;
    }
    uint32_t leader = 0;
    int lead = 0;
    memset(terms, 0, TERMS * sizeof *terms);
    for (int row = 0; row < SAMPLES; row++)
        for (int column = 0; column < SAMPLES; column++) {
            const top_surface *surface = &view->surfaces.items[rows[row][column]];
            for (int i = 0; i < TERMS; i++) terms[i] = (int16_t)(terms[i] + surface->terms[i]);
            /* The vote is branch-free, for speed. The leader's sample counts +1, another feature's -1, and an
             * empty one 0. A feature that takes the lead below 0 becomes the leader. */
            lead += 2 * (surface->feature == leader) - surface->terms[TERM_SAMPLES];
            uint32_t replace_mask = -(uint32_t)(lead < 0);
            leader ^= (leader ^ surface->feature) & replace_mask;
            lead = abs(lead);
        }
    return leader;
}

/* Sums the area of the walls from each canopy sample down to its neighbours on four sides. The unit is the
 * area of one sample. `first` is the index of the texel's first sample. */
static void sum_walls(const top_view *view, int first, const texel_samples *samples, float *sum) {
    const int offsets[SIDES] = {
        [WEST] = -1, [EAST] = 1, [SOUTH] = -view->row_length, [NORTH] = view->row_length};
    const surface_row column_bits = {1, 1 << SIDES, 1 << (2 * SIDES), 1 << (3 * SIDES)};

    /* First find all 64 drops with vector operations, and set a bit for each that is a wall. The bits are
     * ordered by row, then by column, and then by side. */
    height_row drops[SAMPLES][SIDES];
    uint64_t wall_bits = 0;
    for (int row = 0; row < SAMPLES; row++) {
        int index = first + row * view->row_length;
        surface_row bits = {0};
        for (int side = 0; side < SIDES; side++) {
            height_row beside = heights_at(view->canopy, index + offsets[side]);
            height_row ground = samples->elevations[row];
            surface_row is_canopy_beside =
                (surfaces_at(view->canopy, index + offsets[side]) != 0) & (beside > ground);
            drops[row][side] =
                heights_at(view->canopy, index) - select_heights(is_canopy_beside, beside, ground);
            bits |= (drops[row][side] > 0) & (column_bits << side);
        }
        bits &= samples->canopy[row] != 0;
        wall_bits |= (uint64_t)(bits[0] | bits[1] | bits[2] | bits[3]) << (row * SAMPLES * SIDES);
    }

    /* Then visit the set bits, from the lowest. */
    float walls = 0;
    float material_sums[MATERIAL_CHANNELS] = {0};
    float max_roof_drop = (float)(view->spacing / MIN_ROOF_NORMAL_Z);
    for (; wall_bits; wall_bits &= wall_bits - 1) {
        unsigned bit = (unsigned)__builtin_ctzll(wall_bits);
        unsigned side = bit % SIDES;
        int column = (int)(bit / SIDES % SAMPLES);
        int row = (int)(bit / SIDES / SAMPLES);
        uint32_t own = view->surfaces.items[samples->canopy[row][column]].feature;
        int neighbour_index = first + row * view->row_length + column + offsets[side];
        const top_surface *neighbour = &view->surfaces.items[view->canopy.surfaces[neighbour_index]];

        /* A gentle drop within one feature is only the slope of its roof. This is branch-free, for speed. */
        float drop = drops[row][side][column];
        drop *= (float)((drop > max_roof_drop) | (neighbour->feature != own));
        const drawn_feature *drawn = &view->features.items[own];
        float area = drop * drawn->wall_length_ratio / (float)view->spacing;
        walls += area;
        for (int i = 0; i < MATERIAL_CHANNELS; i++) material_sums[i] += area * drawn->wall_materials[side][i];
    }
    sum[SUM_WALLS] = walls;
    memcpy(sum + SUM_WALL_RED, material_sums, sizeof material_sums);
}

/* Makes feature `index` of the view the one that represents the texel, if it outweighs all that the texel
 * held before. */
static void offer_feature(const top_view *view, uint32_t index, float weight, dominant_feature *dominant) {
    assert(index < view->features.count);
    const drawn_feature *drawn = &view->features.items[index];
    if (weight > dominant->weight) {
        dominant->feature = drawn->first_entry;
        dominant->type = drawn->type;
    }
    dominant->weight += weight;
}

/* Finds the ground's elevation at each sample, keeps only the layer that is on top there, and sums the
 * elevations and the canopy's heights above them. */
static void resolve_layers(const top_view *view, int first, texel_samples *samples, float *sum) {
    const top_surface *surfaces = view->surfaces.items;
    float elevation_sum = 0;
    float height_sum = 0;
    for (int row = 0; row < SAMPLES; row++) {
        int index = first + row * view->row_length;
        surface_row has_no_ground = samples->ground[row] == 0;
        /* The lowest surface gives the elevation: the ground's, or else the base of the canopy's feature. */
        surface_row lowest = samples->ground[row] | (has_no_ground & samples->canopy[row]);
        height_row elevation = view->ground.heights ? heights_at(view->ground, index) : (height_row){0};
        height_row top = view->canopy.heights ? heights_at(view->canopy, index) : (height_row){0};
        elevation += (height_row){surfaces[lowest[0]].ground_offset, surfaces[lowest[1]].ground_offset,
                                  surfaces[lowest[2]].ground_offset, surfaces[lowest[3]].ground_offset};

        surface_row shows_canopy = (samples->canopy[row] != 0) & (has_no_ground | (top > elevation));
        height_row height = select_heights(shows_canopy, top - elevation, (height_row){0});
        samples->elevations[row] = elevation;
        samples->canopy[row] &= shows_canopy;
        samples->ground[row] &= ~shows_canopy;
        for (int i = 0; i < SAMPLES; i++) {
            elevation_sum += elevation[i];
            height_sum += height[i];
        }
    }
    sum[SUM_ELEVATION] = elevation_sum;
    sum[SUM_HEIGHT] = height_sum;
}

/* Adds the samples of the texel that starts at sample `first` to `out`. */
static void sum_texel(const top_view *view, int first, texel_sums *out) {
    texel_samples samples;
    for (int row = 0; row < SAMPLES; row++) {
        int index = first + row * view->row_length;
        samples.canopy[row] = view->canopy.surfaces ? surfaces_at(view->canopy, index) : (surface_row){0};
        samples.ground[row] = view->ground.surfaces ? surfaces_at(view->ground, index) : (surface_row){0};
    }
    bool has_canopy = has_any(samples.canopy);
    if (!has_canopy && !has_any(samples.ground)) return;

    float sum[SUMS] = {0};
    resolve_layers(view, first, &samples, sum);
    int16_t roof[TERMS] = {0};
    int16_t ground[TERMS];
    uint32_t canopy_feature = has_canopy ? sum_terms(view, samples.canopy, roof) : 0;
    uint32_t ground_feature = sum_terms(view, samples.ground, ground);
    if (has_canopy) sum_walls(view, first, &samples, sum);

    /* The sums are in the order of the terms, except that a roof has no reflectance. */
    sum[SUM_COVER] = roof[TERM_SAMPLES];
    sum[SUM_GROUND] = ground[TERM_SAMPLES];
    for (int i = 0; i < 3; i++) sum[SUM_ROOF_RED + i] = roof[TERM_RED + i];
    for (int i = 0; i < 3; i++) sum[SUM_ROOF_EAST + i] = roof[TERM_EAST + i];
    for (int i = 0; i < TERM_SAMPLES; i++) sum[SUM_GROUND_RED + i] = ground[TERM_RED + i];
    sum[SUM_ELEVATION_KNOWN] = sum[SUM_COVER] + sum[SUM_GROUND];
    /* If the texel had ground before this view, the new canopy hides some that is still counted. */
    sum[SUM_BURIED] = out->sum[SUM_GROUND] > 0 ? sum[SUM_COVER] : 0;

    for (int i = 0; i < SUMS; i++) {
        sum[i] *= 1.0f / (SAMPLES * SAMPLES);
        out->sum[i] += sum[i];
    }
    offer_feature(view, canopy_feature, sum[SUM_COVER] + sum[SUM_WALLS] / WALL_AREA_PER_VISIBLE,
                  &out->canopy);
    offer_feature(view, ground_feature, sum[SUM_GROUND], &out->ground);
}

/* Returns the canopy's height above the ground at a sample, in metres. */
static float canopy_height_at(const top_view *view, int index) {
    int32_t surface = view->canopy.surfaces[index];
    if (!surface) return 0;
    bool has_ground = view->ground.surfaces && view->ground.surfaces[index];
    float ground = has_ground ? view->ground.heights[index] : view->surfaces.items[surface].ground_offset;
    return view->canopy.heights[index] - ground;
}

/* Reflects a coordinate that has left the range from 0 to `last` back into it. */
static float mirror(float coordinate, float last) {
    return last - fabsf(last - fabsf(coordinate));
}

/* Returns whether a ray that rises from the ground at this sample, at a slope of PROBE_SLOPE, hits the
 * canopy. The view is mirrored at its edges, and the ground is taken to be flat. */
static bool is_occluded(const top_view *view, float column, float row, const float direction[2]) {
    float stride = fmaxf(PROBE_STRIDE / (float)view->spacing, 1); /* samples */
    float last = (float)view->row_length - 1;
    float height_per_step = PROBE_SLOPE * (float)view->spacing * stride;
    /* The ray ends once it is above the tallest feature, or has crossed half the view. */
    int steps = (int)fminf(view->tallest / height_per_step + 1, last / 2 / stride);
    for (int step = 0; step <= steps; step++) {
        float x = mirror(column + (float)step * stride * direction[0], last);
        float y = mirror(row + (float)step * stride * direction[1], last);
        int index = (int)(y + 0.5f) * view->row_length + (int)(x + 0.5f);
        assert(index >= 0 && index < view->row_length * view->row_length);
        /* On average a wall lies half a step before the first sample that is inside it. */
        float ray_height = MAX_OF((float)step - 0.5f, 0) * height_per_step;
        if (canopy_height_at(view, index) > ray_height) return true;
    }
    return false;
}

/* Casts one ray from each square, `square_side` texels wide, along row `y` of the texels, and marks the whole
 * square if it hits. The ray's start and direction come from a hash of the square's position, so every build
 * has the same rays. */
static void probe_occlusion(const top_view *view, float directions[PROBE_DIRECTIONS][2], int y,
                            int square_side, sum_grid *grid) {
    for (int x = 0; x < grid->width; x += square_side) {
        int columns = MIN_OF(square_side, grid->width - x);
        int rows = MIN_OF(square_side, grid->height - y);
        uint64_t hash = hash_add(mix64((uint64_t)(grid->corner[0] + x)), (uint64_t)(grid->corner[1] + y));
        /* Separate bits of the hash choose the column, row and direction. The 1 skips the view's border. */
        int column = SAMPLES * x + 1 + (int)(hash & 0xffff) % (SAMPLES * columns);
        int row = SAMPLES * y + 1 + (int)((hash >> 16) & 0xffff) % (SAMPLES * rows);
        const float *direction = directions[(hash >> 32) % PROBE_DIRECTIONS];
        if (!is_occluded(view, (float)column, (float)row, direction)) continue;
        for (int i = 0; i < rows; i++)
            for (int k = 0; k < columns; k++)
                grid->texels[(y + i) * grid->width + x + k].sum[SUM_OCCLUDED] = 1;
    }
}

static void sum_row(const top_view *view, int y, sum_grid *grid) {
    enum { PREFETCH_ROWS = 8 }; /* of texels */
    bool may_prefetch = y + PREFETCH_ROWS < grid->height;
    for (int x = 0; x < grid->width; x++) {
        /* The view has a border of one sample. */
        int first = (SAMPLES * y + 1) * view->row_length + SAMPLES * x + 1;
        /* Four texels side by side share their cache lines, so each prefetches one of the four rows of
         * samples. */
        int ahead = first + (PREFETCH_ROWS * SAMPLES + x % SAMPLES) * view->row_length;
        if (may_prefetch && view->canopy.surfaces) prefetch_sample(view->canopy, ahead);
        if (may_prefetch && view->ground.surfaces) prefetch_sample(view->ground, ahead);
        sum_texel(view, first, &grid->texels[y * grid->width + x]);
    }
}

void top_sums_add(const top_view *view, sum_grid *grid) {
    assert(view->row_length >= SAMPLES * MAX_OF(grid->width, grid->height) + 2);
    if (!view->features.count) return;
    float directions[PROBE_DIRECTIONS][2];
    for (int i = 0; i < PROBE_DIRECTIONS; i++) {
        double angle = 2 * M_PI * (i + 0.5) / PROBE_DIRECTIONS;
        directions[i][0] = (float)sin(angle);
        directions[i][1] = (float)cos(angle);
    }

    /* The rays keep pace with the sums, so that both find their samples in the cache. */
    int probe_side = (int)fmax(PROBE_SPACING / grid->texel, 2);
    for (int y = 0; y < grid->height; y++) {
        sum_row(view, y, grid);
        if (view->canopy.surfaces && y % probe_side == 0)
            probe_occlusion(view, directions, y, probe_side, grid);
    }
}
