/* Invents facades for the plain walls of an imported building. Each wall is divided into bays (columns of
 * windows) and storeys, and each area that no neighbour covers gets a slab. A slab is a thin grid that stands
 * with its back against the wall, and repeats a tile, which is a smaller grid that models one storey of one
 * bay. The slabs make up a non-uniform texture (NUT): nested grids of solid cells, which viewers ray cast.
 *
 * There is one bay width and there are three storey heights, and a grid refers to its colours only by index.
 * A whole city therefore needs only a few different tiles. They go in a kit, the set of shared grids that a
 * viewer downloads only once.
 *
 * Integer lengths are centimetres, and floating-point lengths are metres. HNI_UNIT is a centimetre in metres.
 * In a tile or a slab, x runs along the wall, y towards the wall, and z up. A tile is painted as a list of
 * boxes, NUT_FILL(x0, x1, y0, y1, z0, z1, content), in which later ones overwrite earlier ones. */
#include "server/builder/facades/facades.h"

#include "server/builder/facades/walls.h"
#include "server/builder/nut/kit.h"

enum {
    BAY_WIDTH = 260,
    CLADDING_DEPTH = 14,    /* the thickness of the layer that gives the wall a new face */
    PANE_THICKNESS = 3,     /* the thickness of a pane or a door, at the back of the cladding */
    SILL_OVERHANG = 6,      /* how far sills and door frames project from the new face */
    BALCONY_OVERHANG = 100, /* how far balconies project from it */
    BAR_WIDTH = 8,          /* the width of window bars, and the thickness of a balcony's parapet */
};

/* These keep a slab within NUT_MAX_SIZE, the greatest length of a grid. */
enum { MAX_BAYS = 200, MAX_STOREYS = 150 };
/* Once a building's NUT has this many cells, its remaining walls stay plain. The NUT then still fits in one
 * of the data textures that it is packed into for ray casting. */
enum { MAX_CELLS = 100000 };

/* Another building covers a wall if it is found this far in front of it. */
#define PARTY_WALL_DISTANCE 1.0
/* Balconies need open space this far in front of their wall. */
#define BALCONY_CLEARANCE 3.0
/* A building with unknown storeys and no wall higher than this counts as a shed, and stays plain. */
#define MAX_SHED_HEIGHT 3.5
/* The least width of plain wall at each end of a row of bays. */
#define MIN_END_MARGIN 0.15
/* How far the top storey may rise above its wall. */
#define MAX_TOP_EXCESS 0.02
/* A neighbour's roof covers a storey only if it is more than this above that storey's floor. */
#define MAX_IGNORED_COVER 0.3
/* A wall may have the door if it starts less than this above the bottom of the lowest wall. */
#define MAX_DOOR_RISE 0.5

/* All that decides the shape and the colours of a tile. */
typedef struct tile_style {
    nut *nut; /* receives the tiles */
    nut_cell wall;
    nut_cell glass;
    nut_cell trim;
    nut_cell door;
    int storey_height;
    int overhang; /* the space in front of the new face: SILL_OVERHANG or BALCONY_OVERHANG */
    bool is_workplace;
} tile_style;

/* The part of a wall that one slab covers. */
typedef struct slab_layout {
    double start; /* from the wall's left end */
    int bays;
    int first_storey; /* 0 is the ground floor */
    int storeys;
    bool has_door;
    bool has_balconies;
} slab_layout;

static const nut_cell air = {.kind = NUT_EMPTY};
static const int storey_heights[] = {270, 300, 390};

static nut_cell paint_tile(const tile_style *style, const nut_fill *fills, size_t count) {
    const int size[3] = {BAY_WIDTH, style->overhang + CLADDING_DEPTH, style->storey_height};
    return nut_paint(style->nut, size, fills, count);
}

static nut_cell window_tile(const tile_style *style) {
    int left = style->is_workplace ? 25 : 68;
    int right = BAY_WIDTH - left;
    int middle = BAY_WIDTH / 2;
    int face_y = style->overhang;
    int back_y = face_y + CLADDING_DEPTH;
    int pane_y = back_y - PANE_THICKNESS;
    int bottom = 85; /* of the window */
    int top = style->storey_height - 45;
    const nut_fill fills[] = {
        /* The wall, with recessed glass. */
        NUT_FILL(0, BAY_WIDTH, face_y, back_y, 0, style->storey_height, style->wall),
        NUT_FILL(left, right, face_y, pane_y, bottom, top, air),
        NUT_FILL(left, right, pane_y, back_y, bottom, top, style->glass),
        /* A vertical bar, a horizontal bar and the sill. */
        NUT_FILL(middle - BAR_WIDTH / 2, middle + BAR_WIDTH / 2, pane_y - 4, pane_y, bottom, top,
                 style->trim),
        NUT_FILL(left, right, pane_y - 4, pane_y, top - 50, top - 50 + BAR_WIDTH, style->trim),
        NUT_FILL(left, right, face_y - SILL_OVERHANG, pane_y, bottom - 10, bottom, style->trim),
    };
    return paint_tile(style, fills, COUNT_OF(fills));
}

static nut_cell door_tile(const tile_style *style) {
    int left = 72;
    int right = BAY_WIDTH - left;
    int face_y = style->overhang;
    int frame_y = face_y - SILL_OVERHANG;
    int back_y = face_y + CLADDING_DEPTH;
    int door_y = back_y - PANE_THICKNESS;
    int top = 215; /* of the door */
    const nut_fill fills[] = {
        NUT_FILL(0, BAY_WIDTH, face_y, back_y, 0, style->storey_height, style->wall),
        /* A projecting frame, with the door recessed in it. */
        NUT_FILL(left - 12, right + 12, frame_y, back_y, 0, top + 12, style->trim),
        NUT_FILL(left, right, frame_y, door_y, 0, top, air),
        NUT_FILL(left, right, door_y, back_y, 0, top, style->is_workplace ? style->glass : style->door),
    };
    return paint_tile(style, fills, COUNT_OF(fills));
}

static nut_cell balcony_tile(const tile_style *style) {
    assert(style->overhang == BALCONY_OVERHANG);
    int left = 20;
    int right = BAY_WIDTH - left;
    int face_y = style->overhang;
    int back_y = face_y + CLADDING_DEPTH;
    int pane_y = back_y - PANE_THICKNESS;
    int floor_z = 15;
    int door_top = style->storey_height - 45;
    const nut_fill fills[] = {
        NUT_FILL(0, BAY_WIDTH, face_y, back_y, 0, style->storey_height, style->wall),
        /* A box that is hollowed out to leave a floor and a parapet. */
        NUT_FILL(left, right, 0, face_y, 0, 100, style->trim),
        NUT_FILL(left + BAR_WIDTH, right - BAR_WIDTH, BAR_WIDTH, face_y, floor_z, door_top, air),
        /* A recessed glass door. */
        NUT_FILL(60, BAY_WIDTH - 60, face_y, pane_y, floor_z, door_top, air),
        NUT_FILL(60, BAY_WIDTH - 60, pane_y, back_y, floor_z, door_top, style->glass),
    };
    return paint_tile(style, fills, COUNT_OF(fills));
}

/* Returns the point, level with the bottom of the wall, that is `along` from its left end and `distance` in
 * front of it. */
static v3 point_before_wall(const plain_wall *wall, double along, double distance) {
    return v3_add_scaled(v3_add_scaled(wall->lower_left, wall->direction, along), wall_outward(wall),
                         distance);
}

/* Returns the z of the highest roof at `distance` in front of the wall, between `start` and `end` along it,
 * or minus infinity if there is none. It takes a sample every two metres, and stays clear of the ends, where
 * a square of the coarse height map `neighbours` may belong to a building that stands beside the wall and not
 * before it. */
static double highest_roof_before(const massing *neighbours, const plain_wall *wall, double start, double end,
                                  double distance) {
    const double step = 2;
    const double margin = 0.8;
    double highest = -INFINITY;
    for (int i = 0; i <= (int)((end - start) / step); i++) {
        double along = fmin(start + margin + step * i, end - margin);
        highest = fmax(highest, massing_top(neighbours, point_before_wall(wall, along, distance)));
    }
    return highest;
}

/* Returns the angle about z of a slab on this wall, where NUT_FULL_TURN is a whole turn. A narrow slab's
 * angle is rounded to a coarser step, which compresses better. That moves its far end by at most 1.2 cm. */
static uint16_t slab_angle(const plain_wall *wall, int bays) {
    long step = 1;
    if (bays <= 6)
        step = 16;
    else if (bays <= 24)
        step = 4;
    double radians = atan2(wall->direction.y, wall->direction.x);
    return (uint16_t)(lround(radians * NUT_FULL_TURN / (2 * M_PI * (double)step)) * step);
}

static void add_slab(tile_style style, const plain_wall *wall, const slab_layout *slab) {
    style.overhang = slab->has_balconies ? BALCONY_OVERHANG : SILL_OVERHANG;
    int width = slab->bays * BAY_WIDTH;
    int depth = style.overhang + CLADDING_DEPTH;
    int height = slab->storeys * style.storey_height;
    assert(width > 0 && width <= NUT_MAX_SIZE && height > 0 && height <= NUT_MAX_SIZE);

    /* Windows fill the slab. In its middle bay, a door and the balconies above it overwrite them. */
    int middle_left = (slab->bays - 1) / 2 * BAY_WIDTH;
    int middle_right = middle_left + BAY_WIDTH;
    nut_fill fills[3] = {NUT_FILL(0, width, 0, depth, 0, height, window_tile(&style))};
    size_t count = 1;
    if (slab->has_balconies)
        fills[count++] = (nut_fill)NUT_FILL(middle_left, middle_right, 0, depth, style.storey_height, height,
                                            balcony_tile(&style));
    if (slab->has_door)
        fills[count++] = (nut_fill)NUT_FILL(middle_left, middle_right, 0, depth, 0, style.storey_height,
                                            door_tile(&style));
    nut_cell grid = nut_paint(style.nut, (int[]){width, depth, height}, fills, count);

    nut_block block = {.corner = point_before_wall(wall, slab->start, depth * HNI_UNIT),
                       .angle = slab_angle(wall, slab->bays),
                       .grid = grid.index};
    block.corner.z += slab->first_storey * style.storey_height * HNI_UNIT;
    array_push(&style.nut->blocks, block);
}

/* Adds the slabs of one wall: one for each run of bays that have the same lowest uncovered storey. Returns
 * whether one of the slabs has the door. */
static bool add_wall_slabs(const tile_style *style, const plain_wall *wall, const massing *neighbours,
                           bool may_have_balconies, bool needs_door) {
    /* Fit whole bays and storeys on the wall, and centre the bays. */
    double bay_width = BAY_WIDTH * HNI_UNIT;
    double storey_height = style->storey_height * HNI_UNIT;
    int bays = (int)fmin((wall->width - 2 * MIN_END_MARGIN) / bay_width, MAX_BAYS);
    int storeys = (int)fmin((wall->height + MAX_TOP_EXCESS) / storey_height, MAX_STOREYS);
    double margin = (wall->width - bays * bay_width) / 2;

    /* Find the lowest uncovered storey of each bay. */
    int first_uncovered[MAX_BAYS];
    for (int i = 0; i < bays; i++) {
        double roof_z = highest_roof_before(neighbours, wall, margin + i * bay_width,
                                            margin + (i + 1) * bay_width, PARTY_WALL_DISTANCE);
        first_uncovered[i] =
            (int)clamp(ceil((roof_z - wall->lower_left.z - MAX_IGNORED_COVER) / storey_height), 0, storeys);
    }

    bool has_door = false;
    int end_bay;
    for (int first_bay = 0; first_bay < bays; first_bay = end_bay) {
        int first_storey = first_uncovered[first_bay];
        end_bay = first_bay + 1;
        while (end_bay < bays && first_uncovered[end_bay] == first_storey) end_bay++;
        slab_layout slab = {.start = margin + first_bay * bay_width,
                            .bays = end_bay - first_bay,
                            .first_storey = first_storey,
                            .storeys = storeys - first_storey,
                            .has_door = needs_door && !has_door && first_storey == 0};

        /* A wall that stands against a neighbour stays blank above the neighbour's roof too, unless it rises
         * three storeys or more above that roof. */
        int min_storeys = first_storey > 0 ? 3 : 1;
        if (slab.storeys < min_storeys) continue;

        /* Only a slab of at least three storeys by three bays gets balconies. */
        if (may_have_balconies && slab.storeys >= 3 && slab.bays >= 3) {
            double end = margin + end_bay * bay_width;
            double roof_z = highest_roof_before(neighbours, wall, slab.start, end, BALCONY_CLEARANCE);
            slab.has_balconies = roof_z < wall->lower_left.z;
        }
        add_slab(*style, wall, &slab);
        if (slab.has_door) has_door = true;
    }
    return has_door;
}

/* The second argument of MATERIAL is a reflectance, from 0 to 255. */
static void set_materials(tile_style *style, material wall_material) {
    style->wall = nut_solid(style->nut, wall_material);
    style->glass = nut_solid(style->nut, MATERIAL(0x31485c, 80));
    style->trim = nut_solid(style->nut, MATERIAL(0xf4f1ea, 0));
    style->door = nut_solid(style->nut, MATERIAL(0x5e4433, 0));
}

static void add_kit_tiles(nut_kit *kit, int storey_height, int overhang, bool is_workplace) {
    tile_style style = {.nut = &kit->shared,
                        .storey_height = storey_height,
                        .overhang = overhang,
                        .is_workplace = is_workplace};
    set_materials(&style, 0); /* any colour will do, as a grid holds only its index */
    window_tile(&style);
    door_tile(&style);
    if (overhang == BALCONY_OVERHANG) balcony_tile(&style);
}

nut_kit facades_kit(void) {
    nut_kit kit = {0};
    for (size_t i = 0; i < COUNT_OF(storey_heights); i++) {
        add_kit_tiles(&kit, storey_heights[i], SILL_OVERHANG, /* is_workplace */ false);
        add_kit_tiles(&kit, storey_heights[i], BALCONY_OVERHANG, /* is_workplace */ false);
        add_kit_tiles(&kit, storey_heights[i], SILL_OVERHANG, /* is_workplace */ true);
    }
    kit_seal(&kit);
    return kit;
}

/* Returns the tallest of storey_heights at which this many storeys fit in the wall, or the lowest if none
 * does. If `storeys` is 0, for unknown, the wall has as many as fit at the lowest height. The bare numbers
 * are storey_heights in metres. */
static int choose_storey_height(double wall_height, int storeys) {
    double height = wall_height / (storeys ? storeys : fmax(floor(wall_height / 2.7), 1));
    if (height >= 3.9) return storey_heights[2];
    if (height >= 2.999) return storey_heights[1]; /* 3 m, with a tolerance for rounding */
    return storey_heights[0];
}

static int widest_first(const void *a, const void *b) {
    return COMPARE(((const plain_wall *)b)->width, ((const plain_wall *)a)->width);
}

void facades_design(const triangle *triangles, size_t count, facade_hints hints, const massing *neighbours,
                    nut *out) {
    if (hints.use == BUILDING_BLANK) return;
    plain_wall_array walls = {0};
    walls_find(triangles, count, &walls);
    array_sort(&walls, widest_first);

    double max_height = 0;
    double ground_z = INFINITY;
    for (size_t i = 0; i < walls.count; i++) {
        max_height = fmax(max_height, walls.items[i].height);
        ground_z = fmin(ground_z, walls.items[i].lower_left.z);
    }
    bool is_shed = hints.storeys == 0 && max_height <= MAX_SHED_HEIGHT;
    tile_style style = {.nut = out,
                        .storey_height = choose_storey_height(max_height, hints.storeys),
                        .is_workplace = hints.use == BUILDING_WORK};
    /* A third of all homes have balconies, where there is space for them. */
    bool may_have_balconies = !style.is_workplace && hints.seed % 3 == 0;

    /* The one door goes in the widest wall that is uncovered at ground level. */
    bool has_door = false;
    for (size_t i = 0; !is_shed && i < walls.count && out->cells.count < MAX_CELLS; i++) {
        const plain_wall *wall = &walls.items[i];
        bool needs_door = !has_door && wall->lower_left.z < ground_z + MAX_DOOR_RISE;
        set_materials(&style, wall->material);
        if (add_wall_slabs(&style, wall, neighbours, may_have_balconies, needs_door)) has_door = true;
    }
    array_free(&walls);
}
