/* Runs an import. Files are read one at a time, though most readers use several threads. The order lets flat
 * data be placed on the terrain. Elevation rasters are registered first. 3D models are read next, since they
 * may hold terrain too, and then footprints and maps. Last, the rasters are turned into terrain around all
 * that was read. All of it goes to the caller as features (city objects). */
#include "server/builder/import/import.h"

#include "common/adaptive_mutex.h"
#include "server/builder/import/citygml/citygml.h"
#include "server/builder/import/cityjson/cityjson.h"
#include "server/builder/import/core/textures.h"
#include "server/builder/import/footprints/footprints.h"
#include "server/builder/import/ground/gis.h"
#include "server/builder/import/ground/terrain.h"
#include "server/builder/import/input_list.h"
#include "server/builder/import/mesh/mesh.h"
#include "server/builder/import/nut_file/reader.h"
#include "server/builder/import/osm/osm.h"
#include "server/builder/import/vector_tiles/tiles.h"
#include "server/builder/nut/transform.h"

#include <assert.h>
#include <stdio.h>

static bool (*const readers[])(const input *, error_message *) = {
    [FORMAT_CITYJSON] = cityjson_read,
    [FORMAT_CITYGML] = citygml_read,
    [FORMAT_OBJ] = obj_read,
    [FORMAT_GLTF] = gltf_read,
    [FORMAT_NUT] = nut_file_read,
    [FORMAT_HNI_PNG] = hni_png_read,
    [FORMAT_FOOTPRINTS] = footprints_read,
    [FORMAT_GEOJSON] = footprints_read_geojson,
    [FORMAT_OSM_PBF] = osm_read_pbf,
    [FORMAT_OSM_XML] = osm_read_xml,
    [FORMAT_MBTILES] = tiles_read_mbtiles,
    [FORMAT_TILE_FOLDER] = tiles_read_folder,
};

typedef struct import_state {
    importer importer;
    feature_sink sink;     /* the caller's; the readers' sink is on_feature() */
    box3 bounds;           /* of all features so far; guarded by importer.lock */
    bool collects_terrain; /* some input stands on the ground, so the terrain of 3D models is needed */
} import_state;

/* Passes a feature on to the caller's sink, and learns from it where the city lies and what terrain
 * it has. */
static bool on_feature(void *user, const feature *f, error_message *err) {
    import_state *state = user;
    box3 box = triangles_box(f->triangles, f->triangle_count);
    /* A building may be a NUT (non-uniform texture), which is nested grids of solid cells. */
    if (f->nut) box3_merge(&box, nut_bounds(f->nut));
    pthread_mutex_lock(&state->importer.lock);
    box3_merge(&state->bounds, box);
    pthread_mutex_unlock(&state->importer.lock);

    if (state->collects_terrain && f->type == FEATURE_TERRAIN)
        terrain_add_triangles(state->importer.terrain, f->triangles, f->triangle_count);
    return state->sink.add(state->sink.user, f, err);
}

/* Whether a format is 2D data, which is placed on the terrain and so must be read after it. */
static bool stands_on_ground(format f) {
    return f == FORMAT_FOOTPRINTS || f == FORMAT_GEOJSON || f == FORMAT_OSM_PBF || f == FORMAT_OSM_XML ||
           f == FORMAT_MBTILES || f == FORMAT_TILE_FOLDER;
}

static bool can_hold_terrain(format f) {
    return f == FORMAT_RASTER || f == FORMAT_CITYJSON || f == FORMAT_CITYGML;
}

static bool run_reader(const input_file *file, double progress_start, double progress_fraction,
                       error_message *err) {
    assert(file->format < COUNT_OF(readers) && readers[file->format]);
    input in = file->input;
    in.progress_start = progress_start;
    in.progress_fraction = progress_fraction;
    in.textures = texture_cache_create();

    bool is_folder = file->format == FORMAT_TILE_FOLDER;
    format ignored;
    bool is_open = is_folder || input_open(&in, &ignored, err);
    bool ok = is_open && readers[file->format](&in, err);
    if (!is_folder) input_close(&in);
    texture_cache_destroy(in.textures);
    return ok;
}

static bool read_inputs(import_state *state, const input_list *inputs, error_message *err) {
    double total_bytes = 1; /* never 0, since it is a divisor */
    for (size_t i = 0; i < inputs->files.count; i++) {
        const input_file *file = &inputs->files.items[i];
        total_bytes += (double)file->size;
        state->collects_terrain |= stands_on_ground(file->format);
        if (file->format == FORMAT_RASTER &&
            !terrain_add_raster(state->importer.terrain, file->input.path, file->input.name, err))
            return false;
    }

    enum { PASS_MODELS, PASS_ON_GROUND, PASSES };
    double done_bytes = 0;
    for (int pass = 0; pass < PASSES; pass++)
        for (size_t i = 0; i < inputs->files.count; i++) {
            const input_file *file = &inputs->files.items[i];
            int own_pass = stands_on_ground(file->format) ? PASS_ON_GROUND : PASS_MODELS;
            if (file->format == FORMAT_RASTER || own_pass != pass) continue;
            if (!run_reader(file, done_bytes / total_bytes, (double)file->size / total_bytes, err))
                return false;
            done_bytes += (double)file->size;
        }

    /* The terrain's own features come through on_feature() too, and must not be added to it again. */
    state->collects_terrain = false;
    return terrain_emit(state->importer.terrain, state->bounds, err);
}

static bool list_inputs(input_list *inputs, const import_desc *desc, error_message *err) {
    if (desc->terrain && !input_list_add(inputs, desc->terrain, err)) return false;
    for (size_t i = 0; i < inputs->files.count; i++)
        if (!can_hold_terrain(inputs->files.items[i].format))
            return fail(err, "%s is not terrain: --terrain takes GeoTIFF, SRTM or a relief model",
                        inputs->files.items[i].input.name);

    for (size_t i = 0; i < desc->path_count; i++)
        if (!input_list_add(inputs, desc->paths[i], err)) return false;
    return true;
}

static void set_georeference(const import_state *state, city_header *city) {
    crs_location centre;
    city->is_georeferenced =
        v3_finite(state->bounds.min) && crs_locate(state->importer.crs, box3_centre(state->bounds), &centre);
    if (!city->is_georeferenced) return;
    city->longitude = centre.longitude;
    city->latitude = centre.latitude;
    city->north = centre.north;
}

/* OpenStreetMap's licence requires an attribution, so it is added unless the user's text has one. */
static void set_attribution(const import_desc *desc, const input_list *inputs, city_header *city) {
    bool has_osm = false;
    for (size_t i = 0; i < inputs->files.count; i++) {
        format f = inputs->files.items[i].format;
        has_osm |= f == FORMAT_OSM_PBF || f == FORMAT_OSM_XML;
    }
    const char *given = desc->attribution ? desc->attribution : "";
    const char *added = has_osm && !strstr(given, "OpenStreetMap") ? "© OpenStreetMap contributors" : "";
    const char *separator = *given && *added ? "; " : "";
    snprintf(city->attribution, sizeof city->attribution, "%s%s%s", given, separator, added);
}

bool import_files(const import_desc *desc, city_summary *summary, error_message *err) {
    import_desc reader_desc = *desc;
    import_state state = {.importer = {.desc = &reader_desc, .crs = crs_set_create()},
                          .sink = desc->sink,
                          .bounds = box3_empty()};
    reader_desc.sink = (feature_sink){.add = on_feature, .user = &state};
    adaptive_mutex_init(&state.importer.lock);
    state.importer.terrain = terrain_create(&state.importer);
    input_list inputs = {.importer = &state.importer, .unpacker.scratch = desc->scratch};

    bool ok = list_inputs(&inputs, desc, err) && read_inputs(&state, &inputs, err);
    snprintf(summary->header.crs, sizeof summary->header.crs, "%s", crs_city_name(state.importer.crs));
    summary->skipped = state.importer.skipped;
    if (ok) {
        set_georeference(&state, &summary->header);
        set_attribution(desc, &inputs, &summary->header);
    }

    terrain_destroy(state.importer.terrain);
    input_list_free(&inputs);
    gis_shutdown();
    crs_set_destroy(state.importer.crs);
    pthread_mutex_destroy(&state.importer.lock);
    return ok;
}
