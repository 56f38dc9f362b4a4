/* Lays out a generated city as rows and columns of square city blocks, each of which holds buildings or a
 * park, and generates them in parallel. Random numbers are seeded from the city's seed and an index, so the
 * result does not depend on the threads. The index is that of the city block for the ground, of the building
 * for a high-rise or a mid-rise, and of the terrace for the houses around one courtyard. Lengths are
 * metres. */
#include "server/builder/generate/generate.h"

#include "common/json_writer.h"
#include "common/parallel.h"
#include "server/builder/generate/ground.h"
#include "server/builder/generate/highrise.h"
#include "server/builder/generate/midrise.h"
#include "server/builder/generate/terrace.h"

#include <assert.h>
#include <stdio.h>

enum {
    /* High-rises and mid-rises stand on square lots, with this many along each side of a city block. */
    HIGHRISE_LOTS_PER_SIDE = 2,
    MIDRISE_LOTS_PER_SIDE = 4,
    /* There is at least one park for this many city blocks with buildings. */
    BUILT_BLOCKS_PER_PARK = 11,
    /* In a large city, a cluster of the tallest high-rises recurs after this many city blocks. */
    DOWNTOWN_PERIOD = 12,
};

/* How far that walk is from the west kerb, as a fraction of the road's width. */
#define WALK_ACROSS_ROAD 0.7
/* The walk covers this fraction of the city's length, but at most this many city blocks. */
#define WALK_CITY_FRACTION 0.75
#define WALK_MAX_BLOCKS 8
/* The distance from the kerb to the tips of the terraced houses' balconies. */
#define HOUSE_SETBACK 5.5
/* The least gap between two neighbouring buildings on lots. */
#define MIDRISE_GAP 1
#define HIGHRISE_GAP 5

/* The city blocks are numbered row by row from the south-west. Buildings are numbered through the whole city,
 * in the order of their city blocks. */
typedef struct city_layout {
    const generate_desc *desc;
    size_t columns;
    size_t rows;
    /* The index of each city block's first building, and then the total. A park has no buildings. */
    size_t *first_building;
} city_layout;

static size_t buildings_per_block(city_style style) {
    switch (style) {
    case STYLE_MODERN: return HIGHRISE_LOTS_PER_SIDE * HIGHRISE_LOTS_PER_SIDE;
    case STYLE_EUROPEAN: return TERRACE_HOUSES;
    case STYLE_TEXTURED:
    default: return MIDRISE_LOTS_PER_SIDE * MIDRISE_LOTS_PER_SIDE;
    }
}

/* Chooses about as many rows as columns, and which city blocks have buildings. The rest are parks. */
static city_layout lay_out_city(const generate_desc *desc) {
    size_t per_block = buildings_per_block(desc->style);
    size_t blocks_to_build = (desc->buildings + per_block - 1) / per_block;
    size_t min_blocks = blocks_to_build + blocks_to_build / BUILT_BLOCKS_PER_PARK;
    city_layout city = {.desc = desc, .columns = (size_t)ceil(sqrt((double)min_blocks))};
    city.rows = (min_blocks + city.columns - 1) / city.columns;
    size_t block_count = city.columns * city.rows;

    /* This is selection sampling. Each city block is built on with the probability (still needed) / (still
     * left), which chooses exactly the number needed, spread uniformly. */
    city.first_building = allocate(block_count + 1, sizeof *city.first_building);
    size_t building_count = 0;
    rng random = {mix64(desc->seed)};
    for (size_t i = 0; i < block_count; i++) {
        if (rng_next(&random) % (block_count - i) < blocks_to_build) {
            building_count = MIN_OF(building_count + per_block, desc->buildings);
            blocks_to_build--;
        }
        city.first_building[i + 1] = building_count;
    }
    assert(building_count == desc->buildings);
    return city;
}

static uint64_t derived_seed(const city_layout *city, size_t index) {
    return mix64(mix64(city->desc->seed) + index);
}

/* Adds an id and attributes to a building that has only its geometry, and passes it to the sink. The geometry
 * is triangles, a `nut` or both. A NUT (non-uniform texture) describes a building as nested grids of solid
 * cells, and is drawn by ray casting. */
static bool emit_building(const city_layout *city, size_t index, const char *use, int storeys,
                          feature building, error_message *err) {
    box3 box = building.nut ? nut_bounds(building.nut) : box3_empty();
    for (size_t i = 0; i < building.triangle_count; i++)
        box3_merge(&box, triangle_box(&building.triangles[i]));

    json_writer attributes = {0};
    json_open(&attributes, NULL, '{');
    json_string(&attributes, "use", use);
    json_number(&attributes, "storeys", storeys);
    json_number(&attributes, "height", round(box3_size(box).z * 100) / 100); /* to a centimetre */
    json_close(&attributes, '}');

    char id[48];
    snprintf(id, sizeof id, "building-%zu", index + 1);
    building.id = id;
    building.type = FEATURE_BUILDING;
    building.attributes = json_text(&attributes);
    bool ok = city->desc->sink.add(city->desc->sink.user, &building, err);
    json_free(&attributes);
    return ok;
}

static double lot_width(size_t lots_per_side) {
    return (GROUND_BLOCK_WIDTH - 2 * GROUND_PAVEMENT_WIDTH) / (double)lots_per_side;
}

/* Returns the centre of a building's lot. Here and below, `block_corner` is the south-west corner of its city
 * block, and `index` is its index in the whole city. */
static v3 lot_centre(v3 block_corner, size_t index, size_t lots_per_side) {
    size_t column = index % lots_per_side;
    size_t row = index / lots_per_side % lots_per_side;
    double x = GROUND_PAVEMENT_WIDTH + lot_width(lots_per_side) * ((double)column + 0.5);
    double y = GROUND_PAVEMENT_WIDTH + lot_width(lots_per_side) * ((double)row + 0.5);
    return v3_add(block_corner, v3_make(x, y, GROUND_KERB_HEIGHT));
}

static bool add_midrise(const city_layout *city, size_t index, v3 block_corner, error_message *err) {
    v3 centre = lot_centre(block_corner, index, MIDRISE_LOTS_PER_SIDE);
    double max_width = lot_width(MIDRISE_LOTS_PER_SIDE) - MIDRISE_GAP;
    midrise building = midrise_design(centre, max_width, derived_seed(city, index));
    feature geometry = {.triangles = building.triangles.items, .triangle_count = building.triangles.count};
    bool ok = emit_building(city, index, "flats", building.storeys, geometry, err);
    array_free(&building.triangles);
    free(building.texture);
    return ok;
}

static bool add_highrise(const city_layout *city, size_t index, v3 block_corner, error_message *err) {
    v3 centre = lot_centre(block_corner, index, HIGHRISE_LOTS_PER_SIDE);
    /* `wave` squared runs from 0 on the outskirts to 1 at the centre of each cluster of tall buildings. */
    double period = fmin((double)city->columns, DOWNTOWN_PERIOD) * GROUND_BLOCK_SPACING;
    double wave = sin(M_PI * centre.x / period) * sin(M_PI * centre.y / period);
    highrise_site site = {.centre = centre,
                          .max_width = lot_width(HIGHRISE_LOTS_PER_SIDE) - HIGHRISE_GAP,
                          .centrality = wave * wave,
                          .seed = derived_seed(city, index)};
    highrise building = highrise_design(&site);
    const char *use = building.is_office ? "offices" : "flats";
    bool ok = emit_building(city, index, use, building.storeys, (feature){.nut = &building.nut}, err);
    nut_free(&building.nut);
    return ok;
}

static bool add_house(const city_layout *city, size_t index, v3 block_corner, error_message *err) {
    v3 corner = v3_add(block_corner, v3_make(HOUSE_SETBACK, HOUSE_SETBACK, GROUND_KERB_HEIGHT));
    uint64_t terrace_seed = derived_seed(city, index / TERRACE_HOUSES);
    house building = terrace_house(corner, GROUND_BLOCK_WIDTH - 2 * HOUSE_SETBACK, terrace_seed,
                                   (int)(index % TERRACE_HOUSES));
    feature geometry = {
        .nut = &building.nut, .triangles = building.roof.items, .triangle_count = building.roof.count};
    bool ok = emit_building(city, index, "flats", building.storeys, geometry, err);
    nut_free(&building.nut);
    array_free(&building.roof);
    return ok;
}

static bool add_building(const city_layout *city, size_t index, v3 block_corner, error_message *err) {
    switch (city->desc->style) {
    case STYLE_MODERN: return add_highrise(city, index, block_corner, err);
    case STYLE_EUROPEAN: return add_house(city, index, block_corner, err);
    case STYLE_TEXTURED:
    default: return add_midrise(city, index, block_corner, err);
    }
}

/* Adds a city block's pavement, and the streets and the junction to its south and west. In the last column or
 * row it also adds those to its east or north, which have no other city block to belong to. */
static void add_streets(v3 block_corner, bool is_last_column, bool is_last_row, triangle_array *out) {
    int junctions_x = is_last_column ? 2 : 1;
    int junctions_y = is_last_row ? 2 : 1;
    for (int y = 0; y < junctions_y; y++)
        for (int x = 0; x < junctions_x; x++) {
            v3 offset = v3_make(x * GROUND_BLOCK_SPACING - GROUND_ROAD_WIDTH,
                                y * GROUND_BLOCK_SPACING - GROUND_ROAD_WIDTH, 0);
            v3 junction = v3_add(block_corner, offset);
            ground_junction(junction, out);
            /* One street runs east from the junction, and one north. */
            if (x == 0) ground_street(v3_make(block_corner.x, junction.y, 0), /* runs_north */ false, out);
            if (y == 0) ground_street(v3_make(junction.x, block_corner.y, 0), /* runs_north */ true, out);
        }
    ground_pavement(block_corner, out);
}

/* A parallel_job: generates one city block. */
static bool generate_block(void *user, size_t block_index, error_message *err) {
    const city_layout *city = user;
    const generate_desc *desc = city->desc;
    size_t column = block_index % city->columns;
    size_t row = block_index / city->columns;
    size_t first_building = city->first_building[block_index];
    size_t end_building = city->first_building[block_index + 1];
    v3 corner = v3_make((double)column * GROUND_BLOCK_SPACING + GROUND_ROAD_WIDTH,
                        (double)row * GROUND_BLOCK_SPACING + GROUND_ROAD_WIDTH, 0);

    /* Make everything but the buildings. */
    rng random = {mix64(desc->seed ^ mix64(block_index + 1))};
    triangle_array by_type[FEATURE_TYPES] = {0};
    triangle_array *plants = &by_type[FEATURE_TREE];
    add_streets(corner, column + 1 == city->columns, row + 1 == city->rows, &by_type[FEATURE_ROAD]);
    ground_street_plants(corner, &random, plants);
    if (first_building == end_building) {
        v3 pond_centre = ground_park(corner, &random, &by_type[FEATURE_GREEN], &by_type[FEATURE_WATER]);
        ground_park_plants(corner, pond_centre, &random, plants);
    } else {
        ground_plaza(corner, &random, &by_type[FEATURE_LAND_USE]);
        if (desc->style == STYLE_EUROPEAN) ground_courtyard_plants(corner, &random, plants);
    }

    /* Emit those triangles as one feature (city object) of each type. */
    bool ok = true;
    for (int type = 0; type < FEATURE_TYPES; type++) {
        char id[80];
        snprintf(id, sizeof id, "%s-%zu-%zu", feature_type_name(type), column + 1, row + 1);
        feature ground = {
            .id = id, .type = type, .triangles = by_type[type].items, .triangle_count = by_type[type].count};
        if (ok && ground.triangle_count) ok = desc->sink.add(desc->sink.user, &ground, err);
        array_free(&by_type[type]);
    }

    for (size_t i = first_building; ok && i < end_building; i++) ok = add_building(city, i, corner, err);
    progress_set(desc->progress, (double)end_building / (double)desc->buildings);
    return ok;
}

bool generate_city(const generate_desc *desc, city_header *header, error_message *err) {
    assert(desc->buildings >= 1 && desc->style < CITY_STYLES);
    city_layout city = lay_out_city(desc);

    /* The `street` camera path goes north in the right-hand lane of the middle street. */
    size_t middle_street = city.columns / 2;
    double x = (double)middle_street * GROUND_BLOCK_SPACING + GROUND_ROAD_WIDTH * WALK_ACROSS_ROAD;
    header->street_from = v3_make(x, GROUND_ROAD_WIDTH / 2, EYE_HEIGHT);
    header->street_to = v3_make(
        x, fmin((double)city.rows * WALK_CITY_FRACTION, WALK_MAX_BLOCKS) * GROUND_BLOCK_SPACING, EYE_HEIGHT);

    bool ok = parallel_for(desc->threads, city.columns * city.rows, generate_block, &city, err);
    free(city.first_building);
    return ok;
}
