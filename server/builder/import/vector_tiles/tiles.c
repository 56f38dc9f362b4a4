/* The set is swept from west to east, a few columns at a time. The tiles of such a strip are read in
 * parallel, and a building that lies well inside its tile is handed on at once. Fragments near an edge wait
 * until the tiles all around them have been read. So memory holds little more than the edges of one strip. */
#include "server/builder/import/vector_tiles/tiles.h"

#include "common/parallel.h"
#include "server/builder/import/ground/terrain.h"
#include "server/builder/import/vector_tiles/emit.h"
#include "server/builder/import/vector_tiles/mbtiles.h"
#include "server/builder/import/vector_tiles/mercator.h"
#include "server/builder/import/vector_tiles/schema_probe.h"
#include "server/builder/import/vector_tiles/tile_folder.h"

#include <stdio.h>

enum { STRIP_TILES_PER_THREAD = 16, NAME_ROOM = 100 };

/* What tiles showed of their layers, for the messages at the end. */
typedef struct findings {
    bool has_buildings, has_height_field;
    char height_key[NAME_ROOM], other_layer[NAME_ROOM]; /* the first of each; or empty */
} findings;

typedef struct tile_result {
    fragment_array waiting;
    findings findings;
    bool failed;
    error_message err;
} tile_result;

typedef struct reader {
    const input *in;
    const tile_set *set;
    tile_schema schema;
    tile_emitter emitter;
    findings findings;
    fragment_array waiting;
    /* Of the strip that is being read. */
    const tile_xy *strip;
    tile_result *results;
    ARRAY(const matched_building *) complete;
} reader;

/* Free both the bytes and the tile whether or not this succeeds. */
static bool load_tile(const reader *r, tile_xy place, byte_array *bytes, mvt_tile *tile, error_message *err) {
    *tile = (mvt_tile){0};
    return (tile_set_read(r->set, place, bytes, err) && mvt_decode(bytes, place, tile, err)) ||
           fail(err, "%s, tile %d/%d/%d: %s", r->in->name, r->set->zoom, place.x, place.y, err->text);
}

static bool survey_set(reader *r, error_message *err) {
    schema_probe survey = {0};
    byte_array bytes = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < r->set->tiles.count && !schema_probe_is_done(&survey); i++) {
        mvt_tile tile;
        ok = load_tile(r, r->set->tiles.items[i], &bytes, &tile, err);
        if (ok) schema_probe_add(&survey, &tile);
        mvt_free(&tile);
    }
    schema_probe_end(&survey, &r->schema);
    array_free(&bytes);
    return ok;
}

/* Chooses the city's CRS by the middle of the set, and tells the terrain what will be asked of it. */
static bool place_set(reader *r, error_message *err) {
    box3 extent = box3_empty();
    for (size_t i = 0; i < r->set->tiles.count; i++) {
        v3 corner = v3_make(r->set->tiles.items[i].x, r->set->tiles.items[i].y, 0);
        box3_merge(&extent, (box3){corner, v3_add(corner, v3_make(1, 1, 0))});
    }
    v3 middle = mercator_to_degrees(r->set->zoom, box3_centre(extent));
    r->emitter.transform =
        crs_transform_from(r->in->importer->crs, "EPSG:4326", AXES_EAST_FIRST, middle, err);
    if (!r->emitter.transform) return fail(err, "%s: %s", r->in->name, err->text);
    v3 corners[] = {extent.min, extent.max, v3_make(extent.min.x, extent.max.y, 0),
                    v3_make(extent.max.x, extent.min.y, 0)};
    tile_points_to_city(&r->emitter, corners, COUNT_OF(corners));
    box3 area = box3_empty();
    for (size_t i = 0; i < COUNT_OF(corners); i++) box3_add(&area, corners[i]);
    return terrain_prepare(r->in->importer->terrain, area, err);
}

static void keep_first_name(char kept[NAME_ROOM], const char *name) {
    if (name && !*kept) snprintf(kept, NAME_ROOM, "%s", name);
}

static bool read_layer(const reader *r, tile_xy tile, const mvt_layer *layer, fragment_array *fragments,
                       findings *found, error_message *err) {
    layer_schema fields = layer_schema_create(&r->schema, layer);
    if (!fields.holds_buildings) {
        layer_schema_free(&fields);
        keep_first_name(found->other_layer, layer->name);
        return emit_ground_layer(&r->emitter, tile, layer, err);
    }
    fragment_notes notes = fragments_of_layer(r->set, &r->schema, tile, &fields, fragments);
    found->has_buildings = true;
    found->has_height_field |= fields.has_height_field;
    keep_first_name(found->height_key, notes.height_key);
    layer_schema_free(&fields);
    input_count(r->in, "hidden_building", notes.hidden);
    input_count(r->in, "other_layer", notes.not_polygons);
    for (size_t i = 0; i < notes.damaged; i++) {
        error_message what;
        fail(&what, "skipped a building of tile %d/%d/%d, whose geometry is damaged", r->set->zoom, tile.x,
             tile.y);
        if (!input_skip(r->in, "bad_geometry", what.text, err)) return false;
    }
    return true;
}

/* Moves the building's fragments to the end of `waiting`. */
static void postpone(const matched_building *building, fragment_array *waiting) {
    array_append(waiting, building->fragments.first, building->fragments.count);
    memset(building->fragments.first, 0, building->fragments.count * sizeof(fragment));
}

static bool is_near_edge(const matched_building *building) {
    for (size_t i = 0; i < building->fragments.count; i++)
        if (fragment_is_near_edge(&building->fragments.first[i])) return true;
    return false;
}

static bool emit_inner_buildings(const reader *r, fragment_array *fragments, fragment_array *waiting,
                                 error_message *err) {
    matching matched = fragments_match(fragments);
    bool ok = true;
    for (size_t i = 0; ok && i < matched.buildings.count; i++) {
        const matched_building *building = &matched.buildings.items[i];
        if (is_near_edge(building))
            postpone(building, waiting);
        else
            ok = emit_building(&r->emitter, building, err);
    }
    matching_free(&matched);
    return ok;
}

static bool read_tile(void *user, size_t index, error_message *err) {
    const reader *r = user;
    tile_result *result = &r->results[index];
    byte_array bytes = {0};
    fragment_array fragments = {0};
    mvt_tile tile;
    bool ok = load_tile(r, r->strip[index], &bytes, &tile, err);
    for (size_t i = 0; ok && i < tile.layers.count; i++)
        ok = read_layer(r, tile.xy, &tile.layers.items[i], &fragments, &result->findings, err);
    mvt_free(&tile);
    array_free(&bytes);
    ok = ok && emit_inner_buildings(r, &fragments, &result->waiting, err);
    fragment_array_free(&fragments);
    result->failed = !ok;
    if (!ok) result->err = *err;
    return ok;
}

static bool read_strip(reader *r, const tile_xy *strip, size_t count, error_message *err) {
    r->strip = strip;
    r->results = allocate(count, sizeof *r->results);
    parallel_for(r->in->importer->desc->threads, count, read_tile, r, err);
    bool ok = true;
    for (tile_result *result = r->results; result < r->results + count; result++) {
        /* The first bad tile is named, whichever thread failed first. */
        if (ok && result->failed) *err = result->err;
        ok &= !result->failed;
        array_append(&r->waiting, result->waiting.items, result->waiting.count);
        array_free(&result->waiting);
        r->findings.has_buildings |= result->findings.has_buildings;
        r->findings.has_height_field |= result->findings.has_height_field;
        keep_first_name(r->findings.height_key, result->findings.height_key);
        keep_first_name(r->findings.other_layer, result->findings.other_layer);
    }
    free(r->results);
    return ok;
}

/* Whether the columns from `next_column` on could hold more of the building. Their buffers reach into the
 * column before, so that one counts too. */
static bool may_continue(const matched_building *building, double next_column) {
    for (size_t i = 0; i < building->fragments.count; i++) {
        const fragment *f = &building->fragments.first[i];
        if (f->box.max.x + f->reach >= next_column - 1) return true;
    }
    return false;
}

static bool emit_complete(void *user, size_t index, error_message *err) {
    const reader *r = user;
    return emit_building(&r->emitter, r->complete.items[index], err);
}

static bool emit_edge_buildings(reader *r, double next_column, error_message *err) {
    fragment_array fragments = r->waiting;
    r->waiting = (fragment_array){0};
    matching matched = fragments_match(&fragments);
    for (size_t i = 0; i < matched.buildings.count; i++) {
        const matched_building *building = &matched.buildings.items[i];
        if (may_continue(building, next_column))
            postpone(building, &r->waiting);
        else
            array_push(&r->complete, building);
    }
    bool ok = parallel_for(r->in->importer->desc->threads, r->complete.count, emit_complete, r, err);
    array_free(&r->complete);
    matching_free(&matched);
    fragment_array_free(&fragments);
    return ok;
}

static bool sweep_set(reader *r, error_message *err) {
    const tile_xy *tiles = r->set->tiles.items;
    size_t total = r->set->tiles.count;
    size_t least = STRIP_TILES_PER_THREAD * (size_t)MAX_OF(r->in->importer->desc->threads, 1);
    for (size_t first = 0, end; first < total; first = end) {
        end = MIN_OF(first + least, total);
        while (end < total && tiles[end].x == tiles[end - 1].x) end++;
        double next_column = end < total ? tiles[end].x : (double)INFINITY;
        if (!read_strip(r, tiles + first, end - first, err) || !emit_edge_buildings(r, next_column, err))
            return false;
        input_progress(r->in, (double)end / (double)total);
    }
    return true;
}

static bool report_findings(const reader *r, error_message *err) {
    const findings *found = &r->findings;
    const char *name = r->in->name;
    progress *bar = r->in->importer->desc->progress;
    if (r->schema.height_field && !found->has_height_field)
        return fail(err, "%s has no field '%s' for --height-field", name, r->schema.height_field);
    if (*found->height_key)
        progress_note(bar, "%s: heights come from the field '%s'", name, found->height_key);
    else if (found->has_buildings)
        progress_note(bar, "%s: no field holds heights, so they are estimated; --height-field names one",
                      name);
    else if (*found->other_layer)
        progress_note(
            bar,
            "warning: %s: no layer of zoom %d, such as '%s', is named for buildings or has heights; "
            "--height-field names the field that holds them",
            name, r->set->zoom, found->other_layer);
    return true;
}

static bool read_set(bool (*open_set)(const char *, tile_set *, error_message *), const input *in,
                     error_message *err) {
    tile_set set = {0};
    bool ok = open_set(in->path, &set, err) || fail(err, "cannot read %s: %s", in->name, err->text);
    reader r = {.in = in,
                .set = &set,
                .schema.height_field = in->importer->desc->height_field,
                .emitter = {.in = in, .zoom = set.zoom}};
    ok = ok && survey_set(&r, err) && place_set(&r, err) && sweep_set(&r, err) && report_findings(&r, err);
    fragment_array_free(&r.waiting);
    tile_set_close(&set);
    return ok;
}

bool tiles_read_folder(const input *in, error_message *err) {
    return read_set(tile_folder_open, in, err);
}

bool tiles_read_mbtiles(const input *in, error_message *err) {
    return read_set(mbtiles_open, in, err);
}
