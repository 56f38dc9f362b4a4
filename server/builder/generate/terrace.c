/* Builds the terraced houses around a courtyard. Each side of the square is a row of houses that starts at
 * one corner and stops short of the next, like the sails of a pinwheel.
 *
 * The walls of a house are a non-uniform texture (NUT): nested grids of solid cells, which viewers ray cast.
 * Its outermost grid is three cells deep: the street front, a solid core, and the courtyard front. A front is
 * made of the tiles of facade_tiles.h, small grids that are FACADE_DEPTH deep. The first FACADE_OUT of that
 * depth lies before the wall, as space for balconies. In the outermost grid, x runs along the row, y from the
 * street to the courtyard, and z up. Lengths are centimetres, and HNI_UNIT is a centimetre in metres. */
#include "server/builder/generate/terrace.h"

#include "server/builder/generate/facade_tiles.h"

enum {
    HOUSES_PER_ROW = TERRACE_HOUSES / 4,
    MAX_BOUNDARY_SHIFT = 280, /* how far the boundary between two houses may be from an even division */
    HOUSE_DEPTH = 1500,       /* including the balconies of both fronts */
    GROUND_FLOOR_HEIGHT = 440,
    CORNICE_HEIGHT = 70,
    CORNICE_OVERHANG = 30,
    ROOF_OVERHANG = 45,
    MAX_PRISM_CORNERS = 5, /* in the cross-section of a mansard roof */
};

/* A front is divided into these columns, by increasing x. The piers are strips of plain wall. The three
 * columns between them are made of whole bays, each of which is one window wide. */
enum { FIRST_PIER, FIRST_FLANK, MIDDLE, LAST_FLANK, LAST_PIER, COLUMNS };

/* The part of a row that one house takes up. */
typedef struct lot {
    int start;
    int width;
} lot;

typedef struct house_builder {
    nut *nut;
    rng random;
    facade_style style;
    int column_x[COLUMNS + 1]; /* where each column starts, and then the house's width */
    int wall_height;           /* up to the cornice */
    ARRAY(nut_fill) fills;
} house_builder;

/* Returns where a boundary between lots lies along its row. It depends only on the row's seed, so the houses
 * on its two sides agree about it. */
static int lot_boundary(int row_length, uint64_t row_seed, int boundary) {
    int even = row_length * boundary / HOUSES_PER_ROW;
    if (boundary == 0 || boundary == HOUSES_PER_ROW) return even;
    rng random = {mix64(row_seed + (uint64_t)boundary)};
    return even + rng_int(&random, -MAX_BOUNDARY_SHIFT, MAX_BOUNDARY_SHIFT);
}

static lot lot_in_row(int row_length, uint64_t row_seed, int index) {
    /* A row starts in line with the wall of the row before, not with the tips of its balconies. */
    int start = index == 0 ? FACADE_OUT : lot_boundary(row_length, row_seed, index);
    int end = lot_boundary(row_length, row_seed, index + 1);
    return (lot){.start = start, .width = end - start};
}

/* Adds a tile with no openings, which projects from the wall by `overhang`. Returns a reference to it. */
static nut_cell blank_tile(house_builder *builder, int width, int height, int overhang, nut_cell solid) {
    nut_fill fill = {.box = {.min = {0, FACADE_OUT - overhang, 0}, .max = {width, FACADE_DEPTH, height}},
                     .cell = solid};
    return nut_paint(builder->nut, (int[]){width, FACADE_DEPTH, height}, &fill, 1);
}

/* Repeats a tile over the columns from `first` to `last` of the street front or the courtyard front. */
static void tile_columns(house_builder *builder, bool faces_street, int first, int last, int bottom, int top,
                         nut_cell tile) {
    assert(first >= 0 && first <= last && last < COLUMNS);
    int y = faces_street ? 0 : HOUSE_DEPTH - FACADE_DEPTH;
    tile.quarter_turns = faces_street ? 0 : 2;
    nut_box box = {.min = {builder->column_x[first], y, bottom},
                   .max = {builder->column_x[last + 1], y + FACADE_DEPTH, top}};
    array_push(&builder->fills, (nut_fill){.box = box, .cell = tile});
}

static void add_front(house_builder *builder, bool faces_street) {
    nut *n = builder->nut;
    rng *random = &builder->random;
    const facade_style *style = &builder->style;
    int top = builder->wall_height;
    bool has_shop = faces_street && rng_int(random, 0, 2) != 0;
    bool has_balconies = !faces_street || rng_int(random, 0, 1) != 0;

    /* The ground floor has shop fronts or tall windows. */
    facade_style tall_style = *style;
    tall_style.storey_height = GROUND_FLOOR_HEIGHT;
    nut_cell ground_tile = has_shop ? facade_shop(n, style, GROUND_FLOOR_HEIGHT)
                                    : facade_bay(n, random, &tall_style, FACADE_WINDOW, style->base);
    tile_columns(builder, faces_street, FIRST_FLANK, LAST_FLANK, 0, GROUND_FLOOR_HEIGHT, ground_tile);

    /* The storeys above have windows. In the middle, balconies or a second colour overwrite them. */
    nut_cell window_tile = facade_bay(n, random, style, FACADE_WINDOW, style->wall);
    tile_columns(builder, faces_street, FIRST_FLANK, LAST_FLANK, GROUND_FLOOR_HEIGHT, top, window_tile);
    nut_cell middle_tile = has_balconies ? facade_bay(n, random, style, FACADE_BALCONY, style->wall)
                                         : facade_bay(n, random, style, FACADE_WINDOW, style->accent);
    tile_columns(builder, faces_street, MIDDLE, MIDDLE, GROUND_FLOOR_HEIGHT, top, middle_tile);

    /* The cornice and the two piers. */
    for (int column = 0; column < COLUMNS; column++) {
        int width = builder->column_x[column + 1] - builder->column_x[column];
        nut_cell cornice = blank_tile(builder, width, CORNICE_HEIGHT, CORNICE_OVERHANG, style->trim);
        tile_columns(builder, faces_street, column, column, top, top + CORNICE_HEIGHT, cornice);
        if (column != FIRST_PIER && column != LAST_PIER) continue;

        nut_cell lower_pier = blank_tile(builder, width, GROUND_FLOOR_HEIGHT, /* overhang */ 0, style->base);
        tile_columns(builder, faces_street, column, column, 0, GROUND_FLOOR_HEIGHT, lower_pier);
        nut_cell upper_pier = blank_tile(builder, width, style->storey_height, /* overhang */ 0, style->wall);
        tile_columns(builder, faces_street, column, column, GROUND_FLOOR_HEIGHT, top, upper_pier);
    }
}

/* Fits as many bays as possible between the piers, and divides them at random into a middle and two equal
 * flanks. */
static void divide_into_columns(house_builder *builder, int width) {
    const int min_pier_width = 30;
    int bay_width = builder->style.bay_width;
    int bays = (width - 2 * min_pier_width) / bay_width;
    int pier_width = (width - bays * bay_width) / 2;
    int flank_width = bay_width * rng_int(&builder->random, 1, MAX_OF((bays - 1) / 2, 1));

    int *x = builder->column_x;
    x[FIRST_PIER] = 0;
    x[FIRST_FLANK] = pier_width;
    x[MIDDLE] = pier_width + flank_width;
    x[LAST_PIER] = pier_width + bays * bay_width;
    x[LAST_FLANK] = x[LAST_PIER] - flank_width;
    x[COLUMNS] = width;
}

/* Adds the grid of the house, without its roof, and returns a reference to it. */
static nut_cell build_walls(house_builder *builder) {
    int width = builder->column_x[COLUMNS];
    int height = builder->wall_height + CORNICE_HEIGHT;
    nut_box core = {.min = {0, FACADE_DEPTH, 0}, .max = {width, HOUSE_DEPTH - FACADE_DEPTH, height}};
    array_push(&builder->fills, (nut_fill){.box = core, .cell = builder->style.wall});
    add_front(builder, /* faces_street */ true);
    add_front(builder, /* faces_street */ false);
    nut_cell grid = nut_paint(builder->nut, (int[]){width, HOUSE_DEPTH, height}, builder->fills.items,
                              builder->fills.count);
    array_free(&builder->fills);
    return grid;
}

/* Adds a closed prism from x0 to x1. `section` lists the y and z of the corners of its cross-section,
 * counter-clockwise as seen from +x. */
static void add_prism(const nut_transform *to_city, int x0, int x1, const int section[][2], int count,
                      material sides, material ends, triangle_array *out) {
    assert(count >= 3 && count <= MAX_PRISM_CORNERS);
    v3 start[MAX_PRISM_CORNERS];
    v3 end[MAX_PRISM_CORNERS];
    for (int i = 0; i < count; i++) {
        start[i] = transform_grid_point(to_city, (int[]){x0, section[i][0], section[i][1]});
        end[i] = transform_grid_point(to_city, (int[]){x1, section[i][0], section[i][1]});
    }
    for (int i = 0; i < count; i++) {
        int next = (i + 1) % count;
        add_quad(out, (v3[]){start[i], start[next], end[next], end[i]}, sides);
    }
    for (int i = 2; i < count; i++) {
        array_push(out, (triangle){.corners = {end[0], end[i - 1], end[i]}, .material = ends});
        array_push(out, (triangle){.corners = {start[0], start[i], start[i - 1]}, .material = ends});
    }
}

static void add_roof(house_builder *builder, const nut_transform *to_city, triangle_array *out) {
    static const material coverings[] = {MATERIAL(0xb5654a, 0), MATERIAL(0xa25742, 0), MATERIAL(0xc27a55, 0),
                                         MATERIAL(0x62666f, 0), MATERIAL(0x8d5548, 0)};
    rng *random = &builder->random;
    material covering = coverings[rng_int(random, 0, COUNT_OF(coverings) - 1)];
    material wall = builder->nut->appearances.items[builder->style.wall.index].material;
    int width = builder->column_x[COLUMNS];
    int front_y = FACADE_OUT - ROOF_OVERHANG;
    int back_y = HOUSE_DEPTH - front_y;
    int base_z = builder->wall_height + CORNICE_HEIGHT;
    int ridge_z = base_z + rng_int(random, 380, 560);

    /* Two roofs in three are gabled. The rest are mansards, which are steeper in their lower part. */
    if (rng_int(random, 0, 2) != 0) {
        const int gable[][2] = {{front_y, base_z}, {back_y, base_z}, {HOUSE_DEPTH / 2, ridge_z}};
        add_prism(to_city, 0, width, gable, COUNT_OF(gable), covering, wall, out);
    } else {
        const int break_inset = 130; /* where the slope changes: in from the eaves, and above them */
        const int break_rise = 300;
        const int mansard[][2] = {{front_y, base_z},
                                  {back_y, base_z},
                                  {back_y - break_inset, base_z + break_rise},
                                  {HOUSE_DEPTH / 2, ridge_z},
                                  {front_y + break_inset, base_z + break_rise}};
        add_prism(to_city, 0, width, mansard, COUNT_OF(mansard), covering, wall, out);
    }

    /* A chimney, 130 long and 60 deep, starts inside the roof and ends 90 above the ridge. */
    int x = rng_int(random, 60, width - 200);
    int y = HOUSE_DEPTH / 2 + rng_int(random, -160, 100);
    const int chimney[][2] = {
        {y, base_z + 100}, {y + 60, base_z + 100}, {y + 60, ridge_z + 90}, {y, ridge_z + 90}};
    add_prism(to_city, x, x + 130, chimney, COUNT_OF(chimney), /* sides */ wall, /* ends */ wall, out);
}

house terrace_house(v3 corner, double side_length, uint64_t terrace_seed, int index) {
    assert(index >= 0 && index < TERRACE_HOUSES);
    int row = index / HOUSES_PER_ROW;
    int row_length = (int)(side_length / HNI_UNIT) - HOUSE_DEPTH;
    lot house_lot = lot_in_row(row_length, mix64(terrace_seed + (uint64_t)row), index % HOUSES_PER_ROW);

    house result = {.nut.is_disjoint = true}; /* its grid overlaps no other */
    /* The seed is inverted so that a house does not get the seed of the row with the same index. */
    house_builder builder = {.nut = &result.nut, .random = {mix64(~terrace_seed + (uint64_t)index)}};
    builder.style = facade_style_pick(builder.nut, &builder.random, /* is_glazed */ false);
    result.storeys = rng_int(&builder.random, 4, 7);
    builder.wall_height = GROUND_FLOOR_HEIGHT + (result.storeys - 1) * builder.style.storey_height;
    divide_into_columns(&builder, house_lot.width);
    nut_cell grid = build_walls(&builder);

    /* Put the grid at the start of its row, and then move it along the row to its lot. */
    v3 row_offset = v3_make(row == 1 || row == 2 ? side_length : 0, row >= 2 ? side_length : 0, 0);
    nut_block block = {.corner = v3_add(corner, row_offset),
                       .angle = (uint16_t)(row * NUT_QUARTER_TURN),
                       .grid = grid.index};
    nut_transform row_to_city = nut_block_transform(&block);
    block.corner = transform_grid_point(&row_to_city, (int[]){house_lot.start, 0, 0});
    array_push(&result.nut.blocks, block);

    nut_transform house_to_city = nut_block_transform(&block);
    add_roof(&builder, &house_to_city, &result.roof);
    return result;
}
