/* Imports the layers of a vector GIS file, each in two passes. The first finds the layer's extent, which the
 * terrain needs, and its known heights, from which the missing ones are estimated. The second makes a feature
 * (city object) of each record. A record is what GDAL calls a feature. */
#include "server/builder/import/footprints/footprints.h"

#include "common/parallel.h"
#include "server/builder/import/footprints/fields.h"
#include "server/builder/import/footprints/records.h"
#include "server/builder/import/ground/extrude.h"
#include "server/builder/import/ground/gis.h"
#include "server/builder/import/ground/heights.h"
#include "server/builder/import/ground/overlay.h"

#include <assert.h>
#include <unistd.h>

/* Metres: the width of every street. */
#define STREET_WIDTH 6.0
/* The limits within which a polygon counts as a wall: on its area in square metres, on the z of its unit
 * normal, and on its height in metres. A taller polygon is taken for a footprint in which some z is a
 * placeholder. */
#define MIN_WALL_AREA 1
#define MAX_WALL_NORMAL_Z 1e-3
#define MAX_WALL_HEIGHT 900

enum {
    /* Records that are read at a time. A larger batch takes more memory, and the threads wait less often. */
    BATCH_SIZE = 1024,
    /* A closed solid has at least the faces of a tetrahedron. */
    MIN_MODEL_FACES = 4,
};

typedef struct batch {
    footprint items[BATCH_SIZE];
    size_t count;
} batch;

typedef struct layer_reader {
    const input *in;
    OGRLayerH source;
    const char *id_prefix;  /* for records with no id */
    const char *stated_crs; /* the coordinate reference system (CRS) to use instead of GDAL's, or NULL */
    bool is_streets;
    field_choice fields;

    /* The first pass finds these. */
    const crs_transform *transform; /* to the city's coordinates; NULL if no record has geometry */
    height_estimator heights;
    box3 box; /* the bounds of the first points of all records */
    size_t record_count;

    /* The second pass reads one batch while it emits the other. */
    batch batches[2];
    batch *emitting, *reading;
} layer_reader;

/* Returns the index of the field whose name scores highest, or -1 if all score 0. */
static int best_field(OGRFeatureDefnH schema, int (*score_name)(const char *)) {
    int best = -1;
    int best_score = 0;
    for (int i = 0; i < gdal.OGR_FD_GetFieldCount(schema); i++) {
        int score = score_name(gdal.OGR_Fld_GetNameRef(gdal.OGR_FD_GetFieldDefn(schema, i)));
        if (score > best_score) {
            best = i;
            best_score = score;
        }
    }
    return best;
}

static const char *field_name(const layer_reader *layer, int index) {
    return gdal.OGR_Fld_GetNameRef(gdal.OGR_FD_GetFieldDefn(gdal.OGR_L_GetLayerDefn(layer->source), index));
}

static bool choose_fields(layer_reader *layer, error_message *err) {
    const import_desc *desc = layer->in->importer->desc;
    OGRFeatureDefnH schema = gdal.OGR_L_GetLayerDefn(layer->source);
    field_choice *fields = &layer->fields;
    *fields = (field_choice){.height = best_field(schema, field_height_score),
                             .levels = best_field(schema, field_levels_score),
                             .base = best_field(schema, field_base_score),
                             .id = best_field(schema, field_id_score),
                             .metres_per_unit = 1};
    if (layer->is_streets) return true;

    /* --height-field may name a field of levels too. */
    if (desc->height_field) {
        int chosen = gdal.OGR_FD_GetFieldIndex(schema, desc->height_field);
        if (chosen < 0)
            return fail(err, "%s has no field '%s' for --height-field", layer->in->name, desc->height_field);
        bool is_levels = field_levels_score(desc->height_field) > 0;
        fields->height = is_levels ? -1 : chosen;
        if (is_levels) fields->levels = chosen;
    }
    if (fields->height >= 0 && field_is_in_feet(field_name(layer, fields->height)))
        fields->metres_per_unit = METRES_PER_FOOT;
    return true;
}

static void report_height_source(const layer_reader *layer) {
    const import_desc *desc = layer->in->importer->desc;
    const field_choice *fields = &layer->fields;
    if (layer->is_streets) return;
    if (fields->height >= 0)
        progress_print(desc->progress, "%s: heights come from the field '%s'", layer->in->name,
                       field_name(layer, fields->height));
    else if (fields->levels >= 0)
        progress_print(desc->progress, "%s: heights are 3 m for each level in the field '%s'",
                       layer->in->name, field_name(layer, fields->levels));
    else
        progress_print(desc->progress,
                       "%s: no field holds heights, so they are estimated; --height-field names one",
                       layer->in->name);
}

/* Finds the transform to the city's coordinates. `sample` is a point of the layer. */
static bool find_transform(layer_reader *layer, v3 sample, error_message *err) {
    char *own_crs = gis_crs_name(gdal.OGR_L_GetSpatialRef(layer->source));
    const char *name = layer->stated_crs ? layer->stated_crs : own_crs;
    bool may_be_degrees = fabs(sample.x) <= 180 && fabs(sample.y) <= 90;
    if (!name && !layer->in->importer->desc->crs && may_be_degrees)
        fail(err, "%s names no CRS, and its coordinates may be degrees; name one with --crs",
             layer->in->name);
    else
        layer->transform = input_crs_transform(layer->in, name, AXES_EAST_FIRST, sample, err);
    if (layer->transform && !name) input_warn_no_crs(layer->in);
    /* Heights are in the unit of the CRS, unless the name of their field says feet. */
    if (layer->transform && layer->fields.metres_per_unit == 1)
        layer->fields.metres_per_unit = crs_height_unit(layer->transform);
    free(own_crs);
    return layer->transform != NULL;
}

static void convert_to_city(const layer_reader *layer, footprint *item) {
    for (size_t i = 0; i < item->polygons.count; i++)
        crs_convert(layer->transform, item->polygons.items[i].points.items,
                    item->polygons.items[i].points.count);
}

/* GDAL returns NULL both at the end of a layer and on an error, so its error state must be checked. */
static bool check_gdal_error(const layer_reader *layer, error_message *err) {
    return gdal.CPLGetLastErrorType() < CE_Failure ||
           fail(err, "%s, feature %zu: %s", layer->in->name, layer->record_count + 1,
                gdal.CPLGetLastErrorMsg());
}

static OGRFeatureH next_record(const layer_reader *layer) {
    gdal.CPLErrorReset();
    return gdal.OGR_L_GetNextFeature(layer->source);
}

static bool survey_footprint(layer_reader *layer, footprint *item, error_message *err) {
    if (!item->polygons.count) return true;
    polygon *first = &item->polygons.items[0];
    if (!layer->transform && !find_transform(layer, first->points.items[0], err)) return false;
    convert_to_city(layer, item);
    v3 position = first->points.items[0];
    if (v3_length(position) < FEATURE_MAX_COORDINATE) box3_add(&layer->box, position);
    if (polygon2d_normalise(first))
        height_estimator_add(&layer->heights, position, polygon2d_area(first), item->height);
    return true;
}

/* Runs the first pass. */
static bool survey_layer(layer_reader *layer, error_message *err) {
    layer->box = box3_empty();
    for (OGRFeatureH record = next_record(layer); record; record = next_record(layer)) {
        footprint item = {0};
        footprint_read_geometry(record, &layer->fields, layer->is_streets, &item);
        bool ok = check_gdal_error(layer, err) && survey_footprint(layer, &item, err);
        footprint_free(&item);
        gdal.OGR_F_Destroy(record);
        if (!ok) return false;
        layer->record_count++;
    }
    return check_gdal_error(layer, err);
}

/* Whether the polygons are the faces of a 3D model and not footprints. They are if there are enough of them
 * for a solid, and one is a wall. */
static bool is_3d_model(const polygon_array *polygons) {
    if (polygons->count < MIN_MODEL_FACES) return false;
    for (size_t i = 0; i < polygons->count; i++) {
        v3 normal = polygon_normal(&polygons->items[i]);
        double double_area = v3_length(normal);
        if (double_area > 2 * MIN_WALL_AREA && fabs(normal.z) < MAX_WALL_NORMAL_Z * double_area &&
            box3_size(polygon2d_box(&polygons->items[i])).z < MAX_WALL_HEIGHT)
            return true;
    }
    return false;
}

/* Stands the footprint on the terrain and extrudes it, with a flat roof. */
static void extrude_building(const layer_reader *layer, footprint *item, feature_builder *out) {
    polygon_array valid = {0}; /* shallow copies */
    for (size_t i = 0; item->polygons.items && i < item->polygons.count; i++)
        if (polygon2d_normalise(&item->polygons.items[i])) array_push(&valid, item->polygons.items[i]);
    if (!valid.count) return;

    if (isnan(item->height)) {
        const polygon *first = &valid.items[0];
        item->height = height_estimate(&layer->heights, first->points.items[0], polygon2d_area(first), NULL);
        json_bool(&item->attributes, "height_estimated", true);
    }
    ground_range ground = ground_range_under(layer->in->importer->terrain, &valid);
    extrusion solid = {.bottom = ground.lowest + (item->base < item->height ? item->base : 0),
                       .top = ground_range_building_top(ground, item->height),
                       .wall_material = MATERIAL_UNSET,
                       .roof_material = MATERIAL_UNSET};
    for (size_t i = 0; i < valid.count; i++) extrude_footprint(&valid.items[i], solid, out);
    array_free(&valid);
}

static void drape_streets(terrain *ground, polygon_array *lines, feature_builder *out) {
    material colour = palette_material(FEATURE_ROAD, SURFACE_UNKNOWN, (v3){0}, 0);
    for (size_t i = 0; i < lines->count; i++) {
        polygon *line = &lines->items[i];
        for (size_t k = 0; k < line->points.count; k++) line->points.items[k].z = 0;
        overlay_add_ribbon(ground, line->points.items, line->points.count, STREET_WIDTH, colour,
                           OVERLAY_NO_LIMIT, out);
    }
}

static void add_model_faces(const polygon_array *faces, feature_builder *out) {
    for (size_t i = 0; i < faces->count; i++) {
        const polygon *face = &faces->items[i];
        material colour = palette_material(out->type, SURFACE_UNKNOWN, polygon_normal(face), out->seed);
        polygon_triangulate(face, colour, &out->triangles);
    }
}

static bool emit_footprint(const layer_reader *layer, footprint *item, error_message *err) {
    feature_builder builder = {.type = layer->is_streets ? FEATURE_ROAD : FEATURE_BUILDING,
                               .seed = string_hash(item->id)};
    convert_to_city(layer, item);
    if (layer->is_streets)
        drape_streets(layer->in->importer->terrain, &item->polygons, &builder);
    else if (is_3d_model(&item->polygons))
        add_model_faces(&item->polygons, &builder);
    else
        extrude_building(layer, item, &builder);

    /* The builder takes the attributes over. */
    json_close(&item->attributes, '}');
    builder.attributes = item->attributes;
    item->attributes = (json_writer){0};
    bool ok = feature_builder_emit(layer->in, &builder, item->id, err);
    feature_builder_free(layer->in, &builder);
    return ok;
}

/* Fills an empty batch. It stays short of BATCH_SIZE only at the end of the layer. */
static void read_batch(const layer_reader *layer, batch *out) {
    assert(out->count == 0);
    while (out->count < BATCH_SIZE) {
        OGRFeatureH record = next_record(layer);
        if (!record) break;
        footprint *item = &out->items[out->count++];
        footprint_read_geometry(record, &layer->fields, layer->is_streets, item);
        footprint_read_attributes(record, &layer->fields, layer->id_prefix, item);
        gdal.OGR_F_Destroy(record);
    }
}

static void empty_batch(batch *b) {
    while (b->count) footprint_free(&b->items[--b->count]);
}

/* GDAL reads a layer on one thread at a time. So the first job reads the next batch, while the others each
 * emit a footprint of the batch before. */
static bool read_or_emit(void *user, size_t job, error_message *err) {
    const layer_reader *layer = user;
    if (job > 0) return emit_footprint(layer, &layer->emitting->items[job - 1], err);
    /* A batch that is not full was the last. */
    if (layer->emitting->count == BATCH_SIZE) read_batch(layer, layer->reading);
    return true;
}

/* Runs the second pass. */
static bool emit_layer(layer_reader *layer, error_message *err) {
    assert(layer->transform);
    gdal.OGR_L_ResetReading(layer->source);
    layer->emitting = &layer->batches[0];
    layer->reading = &layer->batches[1];
    read_batch(layer, layer->emitting);
    bool ok = true;
    for (size_t done = 0; ok && layer->emitting->count;) {
        ok = parallel_for(layer->in->importer->desc->threads, 1 + layer->emitting->count, read_or_emit, layer,
                          err);
        done += layer->emitting->count;
        input_progress(layer->in, (double)done / (double)layer->record_count);
        batch *emitted = layer->emitting;
        empty_batch(emitted);
        layer->emitting = layer->reading;
        layer->reading = emitted;
    }
    empty_batch(layer->emitting);
    return ok;
}

static bool read_layer(const input *in, OGRLayerH source, bool is_streets, const char *crs,
                       error_message *err) {
    layer_reader *layer = allocate(1, sizeof *layer);
    layer->in = in;
    layer->source = source;
    /* A CRS is stated only for GeoJSON, whose layer may be named after a temporary file. */
    layer->id_prefix = crs ? "feature" : gdal.OGR_L_GetName(source);
    layer->stated_crs = crs;
    layer->is_streets = is_streets;

    bool ok = choose_fields(layer, err) && survey_layer(layer, err);
    if (ok && !layer->transform) {
        input_count_skipped(in, "no_geometry", layer->record_count);
    } else if (ok) {
        ok = terrain_prepare(in->importer->terrain, layer->box, err);
        if (ok) report_height_source(layer);
        ok = ok && emit_layer(layer, err);
    }
    height_estimator_free(&layer->heights);
    free(layer);
    return ok;
}

static bool has_lines(OGRLayerH source) {
    OGRwkbGeometryType type = gdal.OGR_GT_Flatten(gdal.OGR_GT_GetLinear(gdal.OGR_L_GetGeomType(source)));
    return type == wkbLineString || type == wkbMultiLineString;
}

/* Lines are read only from a layer that is named for streets. Other geometry is read from the layers that are
 * named for buildings, or from all if none is. */
static bool is_layer_wanted(OGRLayerH source, bool has_building_layer) {
    const char *name = gdal.OGR_L_GetName(source);
    if (has_lines(source)) return layer_is_streets(name);
    return gdal.OGR_L_GetGeomType(source) != wkbNone && (!has_building_layer || layer_is_buildings(name));
}

/* `crs`, unless it is NULL, replaces the CRS that GDAL finds. */
static bool read_dataset(const input *in, const char *path, const char *const *drivers, const char *crs,
                         error_message *err) {
    GDALDatasetH dataset = gis_open(path, GDAL_OF_VECTOR, drivers, err);
    if (!dataset) return fail(err, "cannot read %s: %s", in->name, err->text);
    int count = gdal.GDALDatasetGetLayerCount(dataset);
    bool has_building_layer = false;
    for (int i = 0; i < count; i++)
        has_building_layer |= layer_is_buildings(gdal.OGR_L_GetName(gdal.GDALDatasetGetLayer(dataset, i)));

    bool ok = true;
    for (int i = 0; ok && i < count; i++) {
        OGRLayerH source = gdal.GDALDatasetGetLayer(dataset, i);
        const char *name = gdal.OGR_L_GetName(source);
        if (is_layer_wanted(source, has_building_layer))
            ok = read_layer(in, source, has_lines(source), crs, err);
        else
            progress_print(in->importer->desc->progress,
                           "%s: the layer '%s' is left out: it is not buildings or streets", in->name, name);
    }
    gdal.GDALClose(dataset);
    return ok;
}

bool footprints_read(const input *in, error_message *err) {
    /* GDAL takes a relative path for a connection string if it looks like one. */
    char *path = realpath(in->path, NULL);
    bool ok = read_dataset(in, path ? path : "",
                           (const char *[]){"ESRI Shapefile", "GPKG", "FlatGeobuf", NULL}, NULL, err);
    free(path);
    return ok;
}

bool footprints_read_geojson(const input *in, error_message *err) {
    /* GDAL gets a temporary copy in UTF-8. That file has no name, so it is opened through /proc. */
    input text = *in;
    if (!input_convert_to_utf8(&text, TEXT_UTF8_OR_1252, err)) return false;
    char *path = format_text("/proc/self/fd/%d", text.file);
    bool ok = read_dataset(in, path, (const char *[]){"GeoJSON", "GeoJSONSeq", NULL},
                           in->stated_crs ? in->stated_crs : "OGC:CRS84", err);
    free(path);
    close(text.file);
    return ok;
}
