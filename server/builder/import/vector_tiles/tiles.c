/* Imports a set of vector tiles. Each tile is decoded (mvt.h), and its building polygons become fragments
 * (fragment.h). A fragment is what one tile holds of a polygon. The fragments are grouped into buildings
 * (match.h), and then stitched and extruded (emit.h).
 *
 * The set is swept from west to east in strips of whole columns. The tiles of a strip are read in parallel,
 * and a building that lies well inside its tile is emitted at once. Fragments near an edge wait until the
 * tiles around them have been read. So memory holds little more than the edges of one strip. */
#include "server/builder/import/vector_tiles/tiles.h"

#include "common/parallel.h"
#include "server/builder/import/ground/terrain.h"
#include "server/builder/import/vector_tiles/emit.h"
#include "server/builder/import/vector_tiles/mbtiles.h"
#include "server/builder/import/vector_tiles/mercator.h"
#include "server/builder/import/vector_tiles/schema_probe.h"
#include "server/builder/import/vector_tiles/tile_folder.h"

#include <assert.h>
#include <stdio.h>

enum {
    /* Sets the minimum size of a strip. Larger strips keep the threads busier, and hold more fragments. */
    STRIP_TILES_PER_THREAD = 16,
    /* The bytes that are kept of a layer's or an attribute's name, for messages. */
    NAME_SIZE = 100,
};

/* What the layers of some tiles held, for the messages at the end of the import. */
typedef struct findings {
    bool has_buildings;
    bool has_height_field;       /* some layer has the attribute that --height-field names */
    char height_key[NAME_SIZE];  /* the first attribute that gave a height, or empty */
    char other_layer[NAME_SIZE]; /* the first layer without buildings, or empty */
} findings;

/* What the job for one tile leaves behind. Results are merged in tile order, whichever job ends first. */
typedef struct tile_result {
    fragment_array waiting; /* of the buildings near the tile's edge */
    findings findings;
    bool failed;
    error_message err;
} tile_result;

typedef struct set_reader {
    const input *in;
    const tile_set *set;
    tile_schema schema;
    tile_emitter emitter;
    findings findings;
    fragment_array waiting; /* of the buildings that may continue in other tiles */

    /* The inputs and outputs of the parallel jobs for the current strip. */
    const tile_xy *strip;
    tile_result *results;                     /* one for each tile of the strip */
    ARRAY(const matched_building *) complete; /* buildings that waited, and now have all their fragments */
} set_reader;

/* Reads and decodes a tile. The caller frees both the bytes and the tile, whether or not this succeeds. */
static bool load_tile(const set_reader *reader, tile_xy xy, byte_array *bytes, mvt_tile *tile,
                      error_message *err) {
    *tile = (mvt_tile){0};
    if (tile_set_read(reader->set, xy, bytes, err) && mvt_decode(bytes, xy, tile, err)) return true;
    return fail(err, "%s, tile %d/%d/%d: %s", reader->in->name, reader->set->zoom, xy.x, xy.y, err->text);
}

/* Completes the schema from as many tiles as the probe needs. */
static bool probe_schema(set_reader *reader, error_message *err) {
    schema_probe probe = {0};
    byte_array bytes = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < reader->set->tiles.count && !schema_probe_is_done(&probe); i++) {
        mvt_tile tile;
        ok = load_tile(reader, reader->set->tiles.items[i], &bytes, &tile, err);
        if (ok) schema_probe_add(&probe, &tile);
        mvt_free(&tile);
    }
    schema_probe_end(&probe, &reader->schema);
    array_free(&bytes);
    return ok;
}

/* Finds the transform to the city's CRS, and prepares the terrain under the set. If the city has no CRS yet,
 * the centre of the set chooses it. */
static bool georeference_set(set_reader *reader, error_message *err) {
    box3 extent = box3_empty();
    for (size_t i = 0; i < reader->set->tiles.count; i++) {
        v3 corner = v3_make(reader->set->tiles.items[i].x, reader->set->tiles.items[i].y, 0);
        box3_merge(&extent, (box3){corner, v3_add(corner, v3_make(1, 1, 0))});
    }

    v3 centre = mercator_to_degrees(reader->set->zoom, box3_centre(extent));
    reader->emitter.transform =
        crs_transform_from(reader->in->importer->crs, "EPSG:4326", AXES_EAST_FIRST, centre, err);
    if (!reader->emitter.transform) return fail(err, "%s: %s", reader->in->name, err->text);

    v3 corners[] = {extent.min, extent.max, v3_make(extent.min.x, extent.max.y, 0),
                    v3_make(extent.max.x, extent.min.y, 0)};
    tile_points_to_city(&reader->emitter, corners, COUNT_OF(corners));
    box3 area = box3_empty();
    for (size_t i = 0; i < COUNT_OF(corners); i++) box3_add(&area, corners[i]);
    return terrain_prepare(reader->in->importer->terrain, area, err);
}

/* Copies `name`, which may be NULL, unless `kept` holds a name already. */
static void keep_first_name(char kept[NAME_SIZE], const char *name) {
    if (name && !*kept) snprintf(kept, NAME_SIZE, "%s", name);
}

/* Appends the fragments of a layer of buildings. Any other layer is emitted at once. */
static bool read_layer(const set_reader *reader, tile_xy tile, const mvt_layer *layer,
                       fragment_array *fragments, findings *found, error_message *err) {
    layer_schema fields = layer_schema_create(&reader->schema, layer);
    if (!fields.holds_buildings) {
        layer_schema_free(&fields);
        keep_first_name(found->other_layer, layer->name);
        return emit_ground_layer(&reader->emitter, tile, layer, err);
    }

    layer_report report = fragments_of_layer(reader->set, &reader->schema, tile, &fields, fragments);
    found->has_buildings = true;
    found->has_height_field |= fields.has_height_field;
    keep_first_name(found->height_key, report.height_key);
    layer_schema_free(&fields);

    input_count_skipped(reader->in, "hidden_building", report.hidden);
    input_count_skipped(reader->in, "other_layer", report.not_polygons);
    for (size_t i = 0; i < report.damaged; i++) {
        error_message warning;
        fail(&warning, "skipped a building of tile %d/%d/%d, whose geometry is damaged", reader->set->zoom,
             tile.x, tile.y);
        if (!input_skip(reader->in, "bad_geometry", warning.text, err)) return false;
    }
    return true;
}

/* Moves the building's fragments to the end of `waiting`. The originals are zeroed, and safe to free. */
static void postpone(const matched_building *building, fragment_array *waiting) {
    array_append(waiting, building->fragments.first, building->fragments.count);
    memset(building->fragments.first, 0, building->fragments.count * sizeof(fragment));
}

static bool is_near_edge(const matched_building *building) {
    for (size_t i = 0; i < building->fragments.count; i++)
        if (fragment_is_near_edge(&building->fragments.first[i])) return true;
    return false;
}

/* Emits the buildings that lie well inside one tile, and moves the other fragments to `waiting`. */
static bool emit_inner_buildings(const set_reader *reader, fragment_array *fragments, fragment_array *waiting,
                                 error_message *err) {
    matching matched = fragments_match(fragments);
    bool ok = true;
    for (size_t i = 0; ok && i < matched.buildings.count; i++) {
        const matched_building *building = &matched.buildings.items[i];
        if (is_near_edge(building))
            postpone(building, waiting);
        else
            ok = emit_building(&reader->emitter, building, err);
    }
    matching_free(&matched);
    return ok;
}

/* The parallel job for one tile of the strip. It writes only to its own result. */
static bool read_tile(void *user, size_t index, error_message *err) {
    const set_reader *reader = user;
    tile_result *result = &reader->results[index];
    byte_array bytes = {0};
    fragment_array fragments = {0};
    mvt_tile tile;
    bool ok = load_tile(reader, reader->strip[index], &bytes, &tile, err);
    for (size_t i = 0; ok && i < tile.layers.count; i++)
        ok = read_layer(reader, tile.xy, &tile.layers.items[i], &fragments, &result->findings, err);
    mvt_free(&tile);
    array_free(&bytes);

    ok = ok && emit_inner_buildings(reader, &fragments, &result->waiting, err);
    fragment_array_free(&fragments);
    result->failed = !ok;
    if (!ok) result->err = *err;
    return ok;
}

static bool read_strip(set_reader *reader, const tile_xy *strip, size_t count, error_message *err) {
    reader->strip = strip;
    reader->results = allocate(count, sizeof *reader->results);
    /* Its result is not needed, since each job records its own failure. */
    parallel_for(reader->in->importer->desc->threads, count, read_tile, reader, err);

    bool ok = true;
    for (tile_result *result = reader->results; result < reader->results + count; result++) {
        /* Report the first bad tile in the order of the set, whichever thread failed first. */
        if (ok && result->failed) *err = result->err;
        ok &= !result->failed;
        array_append(&reader->waiting, result->waiting.items, result->waiting.count);
        array_free(&result->waiting);
        reader->findings.has_buildings |= result->findings.has_buildings;
        reader->findings.has_height_field |= result->findings.has_height_field;
        keep_first_name(reader->findings.height_key, result->findings.height_key);
        keep_first_name(reader->findings.other_layer, result->findings.other_layer);
    }
    free(reader->results);
    return ok;
}

/* Whether the unread columns, from `next_column` on, could hold more of the building. A tile also holds a
 * margin around itself, which extends into the column before, so a fragment in that column must wait too. */
static bool may_continue(const matched_building *building, double next_column) {
    for (size_t i = 0; i < building->fragments.count; i++) {
        const fragment *f = &building->fragments.first[i];
        if (f->box.max.x + f->join_distance >= next_column - 1) return true;
    }
    return false;
}

static bool emit_complete_building(void *user, size_t index, error_message *err) {
    const set_reader *reader = user;
    return emit_building(&reader->emitter, reader->complete.items[index], err);
}

/* Matches the waiting fragments across tiles, and emits the buildings that no unread tile can add to. */
static bool emit_edge_buildings(set_reader *reader, double next_column, error_message *err) {
    fragment_array fragments = reader->waiting;
    reader->waiting = (fragment_array){0};
    matching matched = fragments_match(&fragments);
    for (size_t i = 0; i < matched.buildings.count; i++) {
        const matched_building *building = &matched.buildings.items[i];
        if (may_continue(building, next_column))
            postpone(building, &reader->waiting);
        else
            array_push(&reader->complete, building);
    }

    bool ok = parallel_for(reader->in->importer->desc->threads, reader->complete.count,
                           emit_complete_building, reader, err);
    array_free(&reader->complete);
    matching_free(&matched);
    fragment_array_free(&fragments);
    return ok;
}

static bool sweep_set(set_reader *reader, error_message *err) {
    const tile_xy *tiles = reader->set->tiles.items;
    size_t total = reader->set->tiles.count;
    size_t min_strip_tiles = STRIP_TILES_PER_THREAD * (size_t)MAX_OF(reader->in->importer->desc->threads, 1);
    size_t end;
    for (size_t first = 0; first < total; first = end) {
        /* A strip ends with a whole column. */
        end = MIN_OF(first + min_strip_tiles, total);
        while (end < total && tiles[end].x == tiles[end - 1].x) end++;
        assert(end == total || tiles[end].x > tiles[end - 1].x);

        double next_column = end < total ? tiles[end].x : (double)INFINITY;
        if (!read_strip(reader, tiles + first, end - first, err) ||
            !emit_edge_buildings(reader, next_column, err))
            return false;
        input_progress(reader->in, (double)end / (double)total);
    }
    return true;
}

/* Tells the user where the heights came from. Fails if no layer had the field that --height-field names. */
static bool report_findings(const set_reader *reader, error_message *err) {
    const findings *found = &reader->findings;
    const char *name = reader->in->name;
    progress *bar = reader->in->importer->desc->progress;
    if (reader->schema.height_field && !found->has_height_field)
        return fail(err, "%s has no field '%s' for --height-field", name, reader->schema.height_field);
    if (*found->height_key)
        progress_print(bar, "%s: heights come from the field '%s'", name, found->height_key);
    else if (found->has_buildings)
        progress_print(bar, "%s: no field holds heights, so they are estimated; --height-field names one",
                       name);
    else if (*found->other_layer)
        progress_print(
            bar,
            "warning: %s: no layer of zoom %d, such as '%s', is named for buildings or has heights; "
            "--height-field names the field that holds them",
            name, reader->set->zoom, found->other_layer);
    return true;
}

static bool read_set(bool (*open_set)(const char *, tile_set *, error_message *), const input *in,
                     error_message *err) {
    tile_set set = {0};
    bool ok = open_set(in->path, &set, err) || fail(err, "cannot read %s: %s", in->name, err->text);
    set_reader reader = {.in = in,
                         .set = &set,
                         .schema.height_field = in->importer->desc->height_field,
                         .emitter = {.in = in, .zoom = set.zoom}};
    if (ok) ok = probe_schema(&reader, err);
    if (ok) ok = georeference_set(&reader, err);
    if (ok) ok = sweep_set(&reader, err);
    if (ok) ok = report_findings(&reader, err);

    fragment_array_free(&reader.waiting);
    tile_set_close(&set);
    return ok;
}

bool tiles_read_folder(const input *in, error_message *err) {
    return read_set(tile_folder_open, in, err);
}

bool tiles_read_mbtiles(const input *in, error_message *err) {
    return read_set(mbtiles_open, in, err);
}
