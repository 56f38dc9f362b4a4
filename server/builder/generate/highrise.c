/* Builds a high-rise as a non-uniform texture (NUT): nested grids of solid cells, which viewers ray cast. The
 * building is a stack of tiers, each of which may be narrower than the one below. Each tier is a grid, and a
 * nut_block places it in the city. Lengths are centimetres, and HNI_UNIT is a centimetre in metres.
 *
 * From the bottom, the layers of a tier are the shops (in the lowest tier only), a run of ordinary storeys,
 * perhaps a few storeys in the accent colour, and the cornice. From above, a layer is five cells by five:
 *
 *     C F M F C     C  a corner pier
 *     F . . . F     F  a flank: some bays (columns of windows) next to a corner
 *     M . . . M     M  the bays in the middle of a side
 *     F . . . F     .  the solid core
 *     C F M F C
 *
 * Each cell of the ring repeats a tile, rotated to face outward. A tile is a small grid that models a piece
 * of wall (see facade_tiles.h). All tiles are FACADE_DEPTH deep, so that is the ring's thickness. */
#include "server/builder/generate/highrise.h"

#include "server/builder/generate/facade_tiles.h"
#include "server/builder/nut/mesh.h"

/* Designs are drawn at random until the equivalent mesh has a number of triangles in this range. */
enum { MIN_TRIANGLES = 50000, MAX_TRIANGLES = 200000 };

/* The angles by which a building may be rotated, where NUT_FULL_TURN is a whole turn: 11 to 77 degrees. */
enum { MIN_ANGLE = 2000, MAX_ANGLE = 14000 };

enum { MAX_TIERS = 3, MAX_LAYERS = 4, CELLS_PER_SIDE = 5, SHOP_HEIGHT = 480, CORNICE_HEIGHT = 150 };

/* A tile is built facing south. Each value here is the number of quarter turns that make it face that
 * direction. The same turns take the south-west corner pier to the left end of that side. */
enum { SOUTH, EAST, NORTH, WEST };

/* In the arrays of two below, index 0 is for the sides that run along x, and 1 for those that run along y. */
typedef struct tier_layer {
    int height;
    nut_cell corner;
    nut_cell core;
    nut_cell flanks[2];
    nut_cell middles[2];
} tier_layer;

typedef struct tier_layout {
    int bays[2];       /* how many in a whole side */
    int flank_bays[2]; /* how many in each of its flanks */
    tier_layer layers[MAX_LAYERS];
    int layer_count;
} tier_layout;

typedef struct highrise_builder {
    nut *nut;
    rng *random;
    facade_style style;
    /* The tiles that all the tiers share. */
    nut_cell plain_bay;
    nut_cell accent_bay;
    nut_cell balcony_bay;
    nut_cell corner;
    nut_cell cornice;
    nut_cell cornice_corner;
    v3 centre;      /* metres */
    uint16_t angle; /* about z; NUT_FULL_TURN is a whole turn */
    int height;     /* the top of the tiers that are built so far */
} highrise_builder;

static nut_cell facing(nut_cell tile, int direction) {
    tile.quarter_turns = (uint8_t)direction;
    return tile;
}

static nut_cell layer_cell(const tier_layer *layer, int x, int y) {
    bool is_west = x == 0;
    bool is_east = x == CELLS_PER_SIDE - 1;
    bool is_south = y == 0;
    bool is_north = y == CELLS_PER_SIDE - 1;
    if (is_south && (is_west || is_east)) return facing(layer->corner, is_west ? SOUTH : EAST);
    if (is_north && (is_west || is_east)) return facing(layer->corner, is_east ? NORTH : WEST);
    if (is_south || is_north)
        return facing(x == CELLS_PER_SIDE / 2 ? layer->middles[0] : layer->flanks[0],
                      is_south ? SOUTH : NORTH);
    if (is_west || is_east)
        return facing(y == CELLS_PER_SIDE / 2 ? layer->middles[1] : layer->flanks[1], is_east ? EAST : WEST);
    return layer->core;
}

/* Stands a grid on top of the tiers so far. The offsets are from the building's centre to the grid's
 * centre. */
static void stack_grid(highrise_builder *builder, nut_cell grid, const int size[3], int offset_x,
                       int offset_y) {
    nut_block block = {.corner = builder->centre, .angle = builder->angle, .grid = grid.index};
    nut_transform to_city = nut_block_transform(&block);
    const int local_corner[3] = {offset_x - size[0] / 2, offset_y - size[1] / 2, builder->height};
    v3 corner = transform_grid_point(&to_city, local_corner);
    /* Round the corner to a whole centimetre. */
    block.corner = grid_to_metres(grid_snap(corner, HNI_UNIT), HNI_UNIT);
    array_push(&builder->nut->blocks, block);
}

static void build_tier(highrise_builder *builder, const tier_layout *tier) {
    /* Find the boundaries of the cells in x and y. */
    int edges[2][CELLS_PER_SIDE + 1];
    int size[3];
    for (int axis = 0; axis < 2; axis++) {
        assert(2 * tier->flank_bays[axis] < tier->bays[axis]);
        int flank_end = FACADE_DEPTH + tier->flank_bays[axis] * builder->style.bay_width;
        int width = 2 * FACADE_DEPTH + tier->bays[axis] * builder->style.bay_width;
        const int along_axis[] = {0, FACADE_DEPTH, flank_end, width - flank_end, width - FACADE_DEPTH, width};
        memcpy(edges[axis], along_axis, sizeof edges[axis]);
        size[axis] = width;
    }

    nut_fill fills[MAX_LAYERS * CELLS_PER_SIDE * CELLS_PER_SIDE];
    size_t count = 0;
    int z = 0;
    for (int i = 0; i < tier->layer_count; i++) {
        const tier_layer *layer = &tier->layers[i];
        for (int y = 0; y < CELLS_PER_SIDE; y++)
            for (int x = 0; x < CELLS_PER_SIDE; x++) {
                nut_box box = {.min = {edges[0][x], edges[1][y], z},
                               .max = {edges[0][x + 1], edges[1][y + 1], z + layer->height}};
                fills[count++] = (nut_fill){.box = box, .cell = layer_cell(layer, x, y)};
            }
        z += layer->height;
    }
    size[2] = z;

    stack_grid(builder, nut_paint(builder->nut, size, fills, count), size, /* offset_x */ 0,
               /* offset_y */ 0);
    builder->height += size[2];
}

static void add_layer(tier_layout *tier, tier_layer layer) {
    assert(tier->layer_count < MAX_LAYERS && layer.height > 0);
    tier->layers[tier->layer_count++] = layer;
}

/* Returns a layer that has the same tile in every bay. */
static tier_layer uniform_layer(int height, nut_cell bay, nut_cell corner, nut_cell core) {
    return (tier_layer){
        .height = height, .corner = corner, .core = core, .flanks = {bay, bay}, .middles = {bay, bay}};
}

/* Returns a run of ordinary storeys. Two opposite sides have balconies in the middle or on the flanks. The
 * other two sides have the accent tile or balconies in the middle. */
static tier_layer random_storeys(highrise_builder *builder, int storeys) {
    tier_layer layer = uniform_layer(storeys * builder->style.storey_height, builder->plain_bay,
                                     builder->corner, builder->style.wall);
    int axis = rng_int(builder->random, 0, 1);
    if (rng_int(builder->random, 0, 2) != 0)
        layer.middles[axis] = builder->balcony_bay;
    else
        layer.flanks[axis] = builder->balcony_bay;
    bool has_accent = rng_int(builder->random, 0, 2) != 0;
    layer.middles[1 - axis] = has_accent ? builder->accent_bay : builder->balcony_bay;
    return layer;
}

/* Adds a lift machine room and two air handlers, near the middle of a roof that has this many bays. */
static void build_roof_equipment(highrise_builder *builder, const int bays[2]) {
    rng *random = builder->random;
    const facade_style *style = &builder->style;

    /* Together they take 45 to 70 per cent of the roof along each axis. Dividing by 1000 takes that
     * percentage in whole decimetres, and the 10 turns those back into centimetres. */
    int width = 10 * (bays[0] * style->bay_width * rng_int(random, 45, 70) / 1000);
    int depth = 10 * (bays[1] * style->bay_width * rng_int(random, 45, 70) / 1000);
    int height = 10 * rng_int(random, 35, 60);
    int room_width = width * 6 / 10;
    const nut_fill fills[] = {
        /* The machine room and its roof. */
        {.box = {{0, 0, 0}, {room_width, depth, height - 30}}, .cell = style->wall},
        {.box = {{0, 0, height - 30}, {room_width, depth, height}}, .cell = style->trim},
        /* The air handlers. */
        {.box = {{room_width + 90, 0, 0}, {width, depth * 4 / 10, 170}}, .cell = style->base},
        {.box = {{room_width + 90, depth * 6 / 10, 0}, {width, depth, 170}}, .cell = style->base},
    };

    int offset_x = rng_int(random, -100, 100);
    int offset_y = rng_int(random, -100, 100);
    const int size[3] = {width, depth, height};
    stack_grid(builder, nut_paint(builder->nut, size, fills, COUNT_OF(fills)), size, offset_x, offset_y);
}

/* Picks the building's style, and makes the tiles that its tiers share. */
static void make_tiles(highrise_builder *builder, bool is_office) {
    nut *n = builder->nut;
    rng *random = builder->random;
    builder->style = facade_style_pick(n, random, is_office);
    const facade_style *style = &builder->style;

    /* Offices all have the same patterns, and flats have random ones. rng_int() includes both its limits, so
     * the first choice in each pair is the likelier. */
    facade_pattern plain = FACADE_CURTAIN;
    facade_pattern accent = FACADE_RIBBON;
    facade_pattern balcony = FACADE_GALLERY;
    if (!is_office) {
        plain = rng_int(random, 0, 4) ? FACADE_WINDOW : FACADE_RIBBON;
        accent = rng_int(random, 0, 2) ? FACADE_WINDOW : FACADE_CURTAIN;
        balcony = rng_int(random, 0, 2) ? FACADE_BALCONY : FACADE_GALLERY;
    }

    builder->plain_bay = facade_bay(n, random, style, plain, style->wall);
    builder->accent_bay = facade_bay(n, random, style, accent, style->accent);
    nut_cell balcony_wall = rng_int(random, 0, 1) ? style->accent : style->wall;
    builder->balcony_bay = facade_bay(n, random, style, balcony, balcony_wall);
    builder->corner = facade_corner(n, style->wall, style->storey_height);
    builder->cornice = facade_cornice(n, style, CORNICE_HEIGHT, /* is_corner */ false);
    builder->cornice_corner = facade_cornice(n, style, CORNICE_HEIGHT, /* is_corner */ true);
}

/* Adds the layers of a tier that lie above any shops: this many storeys, and the cornice. */
static void add_upper_layers(highrise_builder *builder, tier_layout *tier, int storeys) {
    const facade_style *style = &builder->style;
    /* A tall tier ends with up to three storeys in the accent colour. */
    int accent_storeys = storeys >= 10 ? rng_int(builder->random, 0, 3) : 0;
    add_layer(tier, random_storeys(builder, storeys - accent_storeys));
    if (accent_storeys)
        add_layer(tier, uniform_layer(accent_storeys * style->storey_height, builder->accent_bay,
                                      builder->corner, style->wall));
    add_layer(tier, uniform_layer(CORNICE_HEIGHT, builder->cornice, builder->cornice_corner, style->roof));
}

/* Builds the tiers, which have this many storeys in all, and the equipment on the top one. */
static void build_tiers(highrise_builder *builder, int storeys, int max_bays) {
    rng *random = builder->random;
    const facade_style *style = &builder->style;
    int max_tiers = rng_int(random, 1, MAX_TIERS);
    int bays[2];
    for (int axis = 0; axis < 2; axis++) bays[axis] = rng_int(random, max_bays * 6 / 10, max_bays);

    int remaining = storeys - 1; /* the shops are the ground floor */
    for (int index = 0; remaining > 0; index++) {
        /* An upper tier is set back by a bay or two, unless the building is narrow already. */
        tier_layout tier = {0};
        for (int axis = 0; axis < 2; axis++) {
            if (index > 0 && bays[axis] >= 7) bays[axis] -= rng_int(random, 1, 2);
            tier.bays[axis] = bays[axis];
            /* The flanks and the middle each get at least one bay, and more than that on a long side. */
            tier.flank_bays[axis] =
                rng_int(random, 1 + bays[axis] / 8, (bays[axis] - 1) / 2 - bays[axis] / 8);
        }

        if (index == 0) {
            nut_cell shop = facade_shop(builder->nut, style, SHOP_HEIGHT);
            nut_cell corner = facade_corner(builder->nut, style->base, SHOP_HEIGHT);
            add_layer(&tier, uniform_layer(SHOP_HEIGHT, shop, corner, style->base));
        }

        /* The top tier has all the remaining storeys, and any other has 30 to 80 per cent of them. */
        bool is_top = index == max_tiers - 1 || remaining < 8;
        int tier_storeys = is_top ? remaining : rng_int(random, remaining * 3 / 10, remaining * 8 / 10);
        add_upper_layers(builder, &tier, tier_storeys);
        build_tier(builder, &tier);
        remaining -= tier_storeys;
    }
    build_roof_equipment(builder, bays);
}

static highrise random_highrise(const highrise_site *site, rng *random) {
    highrise result = {.nut.is_disjoint = true}; /* its grids overlap no others */
    /* Downtown has more offices. */
    result.is_office = rng_unit(random) < 0.15 + 0.4 * site->centrality;
    highrise_builder builder = {.nut = &result.nut, .random = random, .centre = site->centre};
    make_tiles(&builder, result.is_office);

    /* Downtown is also taller. Squaring a uniform number makes very tall buildings rare. */
    double tallness = rng_unit(random);
    double base_storeys = 14 + 10 * rng_unit(random);
    double extra_storeys = (12 + 40 * site->centrality) * tallness * tallness;
    result.storeys = (int)(base_storeys + extra_storeys + 10 * site->centrality);

    /* One design in twelve is rotated. It shrinks by about sqrt(2) to fit its site. */
    int max_width = (int)(site->max_width / HNI_UNIT);
    if (rng_int(random, 0, 11) == 0) {
        builder.angle = (uint16_t)rng_int(random, MIN_ANGLE, MAX_ANGLE);
        max_width = max_width * 7 / 10;
    }
    build_tiers(&builder, result.storeys, (max_width - 2 * FACADE_DEPTH) / builder.style.bay_width);
    return result;
}

highrise highrise_design(const highrise_site *site) {
    rng random = {site->seed};
    for (;;) {
        highrise candidate = random_highrise(site, &random);
        nut_measures measures = nut_measure(&candidate.nut);
        if (measures.triangles >= MIN_TRIANGLES && measures.triangles <= MAX_TRIANGLES) {
            candidate.nut.triangles = measures.triangles;
            candidate.nut.area = measures.area;
            return candidate;
        }
        nut_free(&candidate.nut);
    }
}
