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

/* Sits between the readers and the caller's sink, to learn where the city lies and what relief it has. */
typedef struct watcher {
    importer importer;
    feature_sink sink;
    box3 bounds;
    bool keeps_relief;
} watcher;

static bool watch(void *user, const feature *f, error_message *err) {
    watcher *w = user;
    box3 box = triangles_box(f->triangles, f->triangle_count);
    if (f->nut) box3_merge(&box, nut_bounds(f->nut));
    pthread_mutex_lock(&w->importer.lock);
    box3_merge(&w->bounds, box);
    pthread_mutex_unlock(&w->importer.lock);
    if (w->keeps_relief && f->type == FEATURE_TERRAIN)
        terrain_add_triangles(w->importer.terrain, f->triangles, f->triangle_count);
    return w->sink.add(w->sink.user, f, err);
}

static bool stands_on_ground(format f) {
    return f >= FORMAT_FOOTPRINTS;
}

static bool read_source(const input_file *s, double share_before, double share, error_message *err) {
    input in = s->input;
    in.progress_start = share_before;
    in.progress_fraction = share;
    in.textures = texture_cache_create();
    bool is_file = s->format != FORMAT_TILE_FOLDER;
    bool ok = (!is_file || input_open(&in, &(format){0}, err)) && readers[s->format](&in, err);
    if (is_file) input_close(&in);
    texture_cache_destroy(in.textures);
    return ok;
}

static bool read_all(watcher *w, const input_list *g, error_message *err) {
    double total = 1;
    double done = 0;
    for (size_t i = 0; i < g->files.count; i++) {
        const input_file *s = &g->files.items[i];
        total += (double)s->size;
        w->keeps_relief |= stands_on_ground(s->format);
        if (s->format == FORMAT_RASTER &&
            !terrain_add_raster(w->importer.terrain, s->input.path, s->input.name, err))
            return false;
    }
    for (int turn = 0; turn < 2; turn++)
        for (size_t i = 0; i < g->files.count; i++) {
            const input_file *s = &g->files.items[i];
            if (s->format == FORMAT_RASTER || stands_on_ground(s->format) != turn) continue;
            if (!read_source(s, done / total, (double)s->size / total, err)) return false;
            done += (double)s->size;
        }
    w->keeps_relief = false;
    return terrain_emit(w->importer.terrain, w->bounds, err);
}

static bool gather_all(input_list *g, const import_desc *desc, error_message *err) {
    if (desc->terrain && !input_list_add(g, desc->terrain, err)) return false;
    for (size_t i = 0; i < g->files.count; i++)
        if (g->files.items[i].format > FORMAT_CITYGML)
            return fail(err, "%s is not terrain: --terrain takes GeoTIFF, SRTM or a relief model",
                        g->files.items[i].input.name);
    for (size_t i = 0; i < desc->path_count; i++)
        if (!input_list_add(g, desc->paths[i], err)) return false;
    return true;
}

/* OpenStreetMap's licence asks for its credit. */
static void describe(const watcher *w, const input_list *g, city_header *city) {
    v3 place;
    city->is_georeferenced =
        v3_finite(w->bounds.min) && crs_locate(w->importer.crs, box3_centre(w->bounds), &place);
    if (city->is_georeferenced) city->longitude = place.x, city->latitude = place.y, city->north = place.z;
    const char *given = w->importer.desc->attribution ? w->importer.desc->attribution : "";
    bool owes = false;
    for (size_t i = 0; i < g->files.count; i++)
        owes |= g->files.items[i].format == FORMAT_OSM_PBF || g->files.items[i].format == FORMAT_OSM_XML;
    owes &= !strstr(given, "OpenStreetMap");
    snprintf(city->attribution, sizeof city->attribution, "%s%s%s", given, owes && *given ? "; " : "",
             owes ? "© OpenStreetMap contributors" : "");
}

bool import_files(const import_desc *desc, city_summary *summary, error_message *err) {
    import_desc watched = *desc;
    watcher w = {
        .importer = {.desc = &watched, .crs = crs_set_create()}, .sink = desc->sink, .bounds = box3_empty()};
    watched.sink = (feature_sink){watch, &w};
    adaptive_mutex_init(&w.importer.lock);
    w.importer.terrain = terrain_create(&w.importer);
    input_list g = {.importer = &w.importer, .unpacker.scratch = desc->scratch};
    bool ok = gather_all(&g, desc, err) && read_all(&w, &g, err);
    snprintf(summary->header.crs, sizeof summary->header.crs, "%s", crs_city_name(w.importer.crs));
    summary->skipped = w.importer.skipped;
    if (ok) describe(&w, &g, &summary->header);
    terrain_destroy(w.importer.terrain);
    input_list_free(&g);
    gis_end();
    crs_set_destroy(w.importer.crs);
    pthread_mutex_destroy(&w.importer.lock);
    return ok;
}
