#include "server/builder/generate/generate.h"

#include "common/json_writer.h"
#include "common/parallel.h"
#include "server/builder/generate/ground.h"
#include "server/builder/generate/midrise.h"
#include "server/builder/generate/terrace.h"
#include "server/builder/generate/tower.h"

#include <stdio.h>

enum { LOTS = 4, MIDRISE_ROW = 4, MIDRISE_LOTS = MIDRISE_ROW * MIDRISE_ROW, BLOCKS_PER_PARK = 11 };

#define EYE_HEIGHT 1.7
/* From the kerb to the tips of the balconies. */
#define HOUSE_LINE 5.5

/* Blocks fill a square row by row. Those that are left over become parks too. */
typedef struct plan {
    const generate_desc *desc;
    size_t columns, rows;
    size_t *first_building; /* of each block, and the total after the last */
} plan;

static plan plan_city(const generate_desc *desc) {
    size_t lots = (size_t[STYLES]){LOTS, TERRACE_HOUSES, MIDRISE_LOTS}[desc->style];
    size_t built = (desc->buildings + lots - 1) / lots;
    size_t wanted = built + built / BLOCKS_PER_PARK;
    plan p = {.desc = desc, .columns = (size_t)ceil(sqrt((double)wanted))};
    p.rows = (wanted + p.columns - 1) / p.columns;
    size_t blocks = p.columns * p.rows;
    size_t placed = 0;
    p.first_building = allocate(blocks + 1, sizeof *p.first_building);
    rng r = {mix64(desc->seed)};
    for (size_t i = 0; i < blocks; i++) {
        if (rng_next(&r) % (blocks - i) < built) {
            placed = MIN_OF(placed + lots, desc->buildings);
            built--;
        }
        p.first_building[i + 1] = placed;
    }
    return p;
}

/* `f` has its geometry and nothing else. */
static bool add_building(const plan *p, size_t number, const char *use, int storeys, feature f,
                         error_message *err) {
    box3 box = f.nut ? nut_bounds(f.nut) : box3_empty();
    for (size_t i = 0; i < f.triangle_count; i++) box3_merge(&box, triangle_box(&f.triangles[i]));
    json_writer attributes = {0};
    json_open(&attributes, NULL, '{');
    json_string(&attributes, "use", use);
    json_number(&attributes, "storeys", storeys);
    json_number(&attributes, "height", round(box3_size(box).z * 100) / 100);
    json_close(&attributes, '}');
    char id[48];
    snprintf(id, sizeof id, "building-%zu", number + 1);
    f.id = id;
    f.type = FEATURE_BUILDING;
    f.attributes = json_text(&attributes);
    bool ok = p->desc->sink.add(p->desc->sink.user, &f, err);
    json_free(&attributes);
    return ok;
}

/* For a block with so many square lots to a side. */
static v3 lot_centre(v3 block, size_t number, size_t across, double *width) {
    size_t column = number % across;
    size_t row = number / across % across;
    *width = (GROUND_BLOCK - 2 * GROUND_PAVEMENT) / (double)across;
    return v3_add(block, v3_make(GROUND_PAVEMENT + *width * ((double)column + 0.5),
                                 GROUND_PAVEMENT + *width * ((double)row + 0.5), GROUND_KERB));
}

static bool add_midrise(const plan *p, size_t number, v3 block, error_message *err) {
    double lot;
    v3 centre = lot_centre(block, number, MIDRISE_ROW, &lot);
    midrise m = midrise_design(centre, lot - 1, mix64(mix64(p->desc->seed) + number));
    bool ok =
        add_building(p, number, "flats", m.storeys,
                     (feature){.triangles = m.triangles.items, .triangle_count = m.triangles.count}, err);
    array_free(&m.triangles);
    free(m.image);
    return ok;
}

static bool add_tower(const plan *p, size_t number, v3 block, error_message *err) {
    double lot;
    v3 centre = lot_centre(block, number, 2, &lot);
    /* A city of many kilometres has a centre every so often. */
    double span = fmin((double)p->columns, 12) * GROUND_PITCH;
    double hump = sin(M_PI * centre.x / span) * sin(M_PI * centre.y / span);
    tower t = tower_design(&(tower_site){centre, lot - 5, hump * hump, mix64(mix64(p->desc->seed) + number)});
    bool ok =
        add_building(p, number, t.offices ? "offices" : "flats", t.storeys, (feature){.nut = &t.nut}, err);
    nut_free(&t.nut);
    return ok;
}

static bool add_house(const plan *p, size_t number, v3 block, error_message *err) {
    v3 corner = v3_add(block, v3_make(HOUSE_LINE, HOUSE_LINE, GROUND_KERB));
    house h =
        terrace_house(corner, GROUND_BLOCK - 2 * HOUSE_LINE,
                      mix64(mix64(p->desc->seed) + number / TERRACE_HOUSES), (int)(number % TERRACE_HOUSES));
    bool ok = add_building(
        p, number, "flats", h.storeys,
        (feature){.nut = &h.nut, .triangles = h.roof.items, .triangle_count = h.roof.count}, err);
    nut_free(&h.nut);
    array_free(&h.roof);
    return ok;
}

static void lay_streets(v3 block, bool last_column, bool last_row, triangle_array *out) {
    for (int north = 0; north <= last_row; north++)
        for (int east = 0; east <= last_column; east++) {
            v3 at = v3_add(block,
                           v3_make(east * GROUND_PITCH - GROUND_ROAD, north * GROUND_PITCH - GROUND_ROAD, 0));
            ground_junction(at, out);
            if (!east) ground_street(v3_make(block.x, at.y, 0), false, out);
            if (!north) ground_street(v3_make(at.x, block.y, 0), true, out);
        }
    ground_pavement(block, out);
}

static bool (*const adders[STYLES])(const plan *, size_t, v3, error_message *) = {add_tower, add_house,
                                                                                  add_midrise};

static bool make_block(void *user, size_t index, error_message *err) {
    const plan *p = user;
    size_t column = index % p->columns;
    size_t row = index / p->columns;
    size_t first = p->first_building[index];
    size_t end = p->first_building[index + 1];
    v3 block =
        v3_make((double)column * GROUND_PITCH + GROUND_ROAD, (double)row * GROUND_PITCH + GROUND_ROAD, 0);
    rng r = {mix64(p->desc->seed ^ mix64(index + 1))};
    triangle_array parts[FEATURE_TYPES] = {0};
    lay_streets(block, column + 1 == p->columns, row + 1 == p->rows, &parts[FEATURE_ROAD]);
    ground_street_trees(block, &r, &parts[FEATURE_TREE]);
    if (first == end) {
        v3 pond = ground_park(block, &r, &parts[FEATURE_GREEN], &parts[FEATURE_WATER]);
        ground_park_trees(block, pond, &r, &parts[FEATURE_TREE]);
    } else {
        ground_plaza(block, &r, &parts[FEATURE_LAND_USE]);
        if (p->desc->style == STYLE_EUROPEAN) ground_courtyard_trees(block, &r, &parts[FEATURE_TREE]);
    }
    bool ok = true;
    for (int type = 0; type < FEATURE_TYPES; type++) {
        char id[80];
        snprintf(id, sizeof id, "%s-%zu-%zu", feature_type_name(type), column + 1, row + 1);
        feature f = {
            .id = id, .type = type, .triangles = parts[type].items, .triangle_count = parts[type].count};
        if (ok && f.triangle_count) ok = p->desc->sink.add(p->desc->sink.user, &f, err);
        array_free(&parts[type]);
    }
    for (size_t number = first; ok && number < end; number++)
        ok = adders[p->desc->style](p, number, block, err);
    progress_set(p->desc->progress, (double)end / (double)p->desc->buildings);
    return ok;
}

bool generate_city(const generate_desc *desc, city_header *header, error_message *err) {
    plan p = plan_city(desc);
    size_t street = p.columns / 2;
    double x = (double)street * GROUND_PITCH + GROUND_ROAD * 0.7;
    header->street_from = v3_make(x, GROUND_ROAD / 2, EYE_HEIGHT);
    header->street_to = v3_make(x, fmin((double)p.rows * 0.75, 8) * GROUND_PITCH, EYE_HEIGHT);
    bool ok = parallel_for(desc->threads, p.columns * p.rows, make_block, &p, err);
    free(p.first_building);
    return ok;
}
