#include "server/builder/import/footprints/footprints.h"

#include "common/parallel.h"

#include "server/builder/import/footprints/fields.h"
#include "server/builder/import/footprints/records.h"
#include "server/builder/import/ground/extrude.h"
#include "server/builder/import/ground/gis.h"
#include "server/builder/import/ground/heights.h"
#include "server/builder/import/ground/overlay.h"

#include <unistd.h>

#define STREET_WIDTH 6.0

enum { BATCH = 1024 };

typedef struct batch {
    footprint items[BATCH];
    size_t count;
} batch;

typedef struct layer {
    const input *in;
    OGRLayerH source;
    const char *name, *stated_crs;
    bool is_streets;
    field_choice fields;
    const crs_transform *route;
    height_estimator neighbourhood;
    box3 box;
    size_t count;
    batch batches[2];
    batch *emitting, *reading;
} layer;

static int best_field(OGRFeatureDefnH all, int (*fit)(const char *)) {
    int best = -1;
    int best_fit = 0;
    for (int i = 0; i < gdal.OGR_FD_GetFieldCount(all); i++) {
        int this_fit = fit(gdal.OGR_Fld_GetNameRef(gdal.OGR_FD_GetFieldDefn(all, i)));
        if (this_fit > best_fit) best = i;
        best_fit = MAX_OF(best_fit, this_fit);
    }
    return best;
}

static const char *field_name(const layer *l, int index) {
    return gdal.OGR_Fld_GetNameRef(gdal.OGR_FD_GetFieldDefn(gdal.OGR_L_GetLayerDefn(l->source), index));
}

static bool choose_fields(layer *l, error_message *err) {
    const import_desc *desc = l->in->importer->desc;
    OGRFeatureDefnH all = gdal.OGR_L_GetLayerDefn(l->source);
    field_choice *f = &l->fields;
    *f = (field_choice){best_field(all, field_is_height), best_field(all, field_is_levels),
                        best_field(all, field_is_base), best_field(all, field_is_id), 1};
    if (l->is_streets) return true;
    if (desc->height_field) {
        int chosen = gdal.OGR_FD_GetFieldIndex(all, desc->height_field);
        if (chosen < 0)
            return fail(err, "%s has no field '%s' for --height-field", l->in->name, desc->height_field);
        bool is_levels = field_is_levels(desc->height_field);
        f->height = is_levels ? -1 : chosen;
        if (is_levels) f->levels = chosen;
    }
    if (f->height >= 0 && field_is_in_feet(field_name(l, f->height))) f->unit = 0.3048;
    return true;
}

static void tell_choice(const layer *l) {
    const import_desc *desc = l->in->importer->desc;
    const field_choice *f = &l->fields;
    if (l->is_streets) return;
    if (f->height >= 0)
        progress_note(desc->progress, "%s: heights come from the field '%s'", l->in->name,
                      field_name(l, f->height));
    else if (f->levels >= 0)
        progress_note(desc->progress, "%s: heights are 3 m for each level in the field '%s'", l->in->name,
                      field_name(l, f->levels));
    else
        progress_note(desc->progress,
                      "%s: no field holds heights, so they are estimated; --height-field names one",
                      l->in->name);
}

static bool find_route(layer *l, v3 sample, error_message *err) {
    char *own = gis_crs_name(gdal.OGR_L_GetSpatialRef(l->source));
    const char *name = l->stated_crs ? l->stated_crs : own;
    if (!name && !l->in->importer->desc->crs && fabs(sample.x) <= 180 && fabs(sample.y) <= 90)
        fail(err, "%s names no CRS, and its coordinates may be degrees; name one with --crs", l->in->name);
    else
        l->route = input_crs_transform(l->in, name, AXES_EAST_FIRST, sample, err);
    if (l->route && !name) input_note_no_crs(l->in);
    if (l->route && l->fields.unit == 1) l->fields.unit = crs_height_unit(l->route);
    free(own);
    return l->route;
}

static void convert(const layer *l, footprint *f) {
    for (size_t i = 0; i < f->polygons.count; i++)
        crs_convert(l->route, f->polygons.items[i].points.items, f->polygons.items[i].points.count);
}

/* GDAL gives nothing more at the end and at a fault alike. */
static bool ended_well(const layer *l, error_message *err) {
    return gdal.CPLGetLastErrorType() < CE_Failure ||
           fail(err, "%s, feature %zu: %s", l->in->name, l->count + 1, gdal.CPLGetLastErrorMsg());
}

static OGRFeatureH next_feature(const layer *l) {
    gdal.CPLErrorReset();
    return gdal.OGR_L_GetNextFeature(l->source);
}

static bool survey(layer *l, error_message *err) {
    bool ok = true;
    l->box = box3_empty();
    for (OGRFeatureH source; ok && (source = next_feature(l)); l->count++) {
        footprint f = {0};
        footprint_read_form(source, &l->fields, l->is_streets, &f);
        ok = ended_well(l, err) &&
             (!f.polygons.count || l->route || find_route(l, f.polygons.items->points.items[0], err));
        if (ok && f.polygons.count) {
            convert(l, &f);
            v3 first = f.polygons.items->points.items[0];
            if (v3_length(first) < FEATURE_MAX_COORDINATE) box3_add(&l->box, first);
            if (polygon2d_normalise(f.polygons.items))
                height_estimator_add(&l->neighbourhood, first, polygon2d_area(f.polygons.items), f.height);
        }
        footprint_free(&f);
        gdal.OGR_F_Destroy(source);
    }
    return ok && ended_well(l, err);
}

/* Upright faces make it a model already, not a footprint. */
static bool is_model(const polygon_array *all) {
    for (size_t i = 0; all->count >= 4 && i < all->count; i++) {
        v3 normal = polygon_normal(&all->items[i]);
        if (v3_length(normal) > 2 && fabs(normal.z) < 1e-3 * v3_length(normal) &&
            box3_size(polygon2d_box(&all->items[i])).z < 900)
            return true;
    }
    return false;
}

static void raise_footprint(const layer *l, footprint *f, feature_builder *out) {
    polygon_array tidy = {0};
    for (size_t i = 0; f->polygons.items && i < f->polygons.count; i++)
        if (polygon2d_normalise(&f->polygons.items[i])) array_push(&tidy, f->polygons.items[i]);
    if (!tidy.count) return;
    if (isnan(f->height)) {
        f->height =
            height_estimate(&l->neighbourhood, tidy.items->points.items[0], polygon2d_area(tidy.items), NULL);
        json_bool(&f->attributes, "height_estimated", true);
    }
    ground_range ground = ground_range_under(l->in->importer->terrain, &tidy);
    extrusion b = {.bottom = ground.lowest + (f->base < f->height ? f->base : 0),
                   .top = ground_range_building_top(ground, f->height),
                   .wall = MATERIAL_UNSET,
                   .roofing = MATERIAL_UNSET};
    for (size_t i = 0; i < tidy.count; i++) extrude_footprint(&tidy.items[i], b, out);
    array_free(&tidy);
}

static bool emit_footprint(const layer *l, footprint *f, error_message *err) {
    feature_builder builder = {.type = l->is_streets ? FEATURE_ROAD : FEATURE_BUILDING,
                               .seed = palette_seed(f->id)};
    convert(l, f);
    bool has_faces = !l->is_streets && is_model(&f->polygons);
    for (polygon *p = f->polygons.items; p && p < f->polygons.items + f->polygons.count; p++) {
        if (l->is_streets) {
            for (size_t i = 0; i < p->points.count; i++) p->points.items[i].z = 0;
            overlay_add_ribbon(l->in->importer->terrain, p->points.items, p->points.count, STREET_WIDTH,
                               palette_material(FEATURE_ROAD, SURFACE_UNKNOWN, (v3){0}, 0), OVERLAY_NO_LIMIT,
                               &builder);
        } else if (has_faces) {
            polygon_triangulate(
                p, palette_material(builder.type, SURFACE_UNKNOWN, polygon_normal(p), builder.seed),
                &builder.triangles);
        }
    }
    if (!l->is_streets && !has_faces) raise_footprint(l, f, &builder);
    json_close(&f->attributes, '}');
    builder.attributes = f->attributes;
    f->attributes = (json_writer){0};
    bool ok = feature_builder_emit(l->in, &builder, f->id, err);
    feature_builder_free(l->in, &builder);
    return ok;
}

static void read_batch(const layer *l, batch *out) {
    for (OGRFeatureH source; out->count < BATCH && (source = next_feature(l)); out->count++) {
        footprint_read_form(source, &l->fields, l->is_streets, &out->items[out->count]);
        footprint_read_names(source, &l->fields, l->name, &out->items[out->count]);
        gdal.OGR_F_Destroy(source);
    }
}

static void empty_batch(batch *b) {
    while (b->count) footprint_free(&b->items[--b->count]);
}

/* GDAL reads a layer on one thread at a time. So the first job reads the next batch, while the others each
 * emit a footprint of the batch before. */
static bool read_or_emit(void *user, size_t job, error_message *err) {
    const layer *l = user;
    if (job > 0) return emit_footprint(l, &l->emitting->items[job - 1], err);
    if (l->emitting->count == BATCH) read_batch(l, l->reading);
    return true;
}

static bool emit_all(layer *l, error_message *err) {
    gdal.OGR_L_ResetReading(l->source);
    l->emitting = &l->batches[0];
    l->reading = &l->batches[1];
    read_batch(l, l->emitting);
    bool ok = true;
    for (size_t done = 0; ok && l->emitting->count;) {
        ok = parallel_for(l->in->importer->desc->threads, 1 + l->emitting->count, read_or_emit, l, err);
        done += l->emitting->count;
        input_progress(l->in, (double)done / (double)l->count);
        batch *emitted = l->emitting;
        empty_batch(emitted);
        l->emitting = l->reading;
        l->reading = emitted;
    }
    empty_batch(l->emitting);
    return ok;
}

static bool read_layer(const input *in, OGRLayerH source, bool is_streets, const char *crs,
                       error_message *err) {
    layer *l = allocate(1, sizeof *l);
    l->in = in;
    l->source = source;
    l->name = crs ? "feature" : gdal.OGR_L_GetName(source);
    l->stated_crs = crs;
    l->is_streets = is_streets;
    bool ok = choose_fields(l, err) && survey(l, err) &&
              (!l->route || terrain_prepare(in->importer->terrain, l->box, err));
    if (ok && l->route) {
        tell_choice(l);
        ok = emit_all(l, err);
    }
    if (ok && !l->route) input_count(in, "no_geometry", l->count);
    height_estimator_free(&l->neighbourhood);
    free(l);
    return ok;
}

static bool has_lines(OGRLayerH source) {
    OGRwkbGeometryType type = gdal.OGR_GT_Flatten(gdal.OGR_GT_GetLinear(gdal.OGR_L_GetGeomType(source)));
    return type == wkbLineString || type == wkbMultiLineString;
}

static bool read_dataset(const input *in, const char *path, const char *const *drivers, const char *crs,
                         error_message *err) {
    GDALDatasetH dataset = gis_open(path, GDAL_OF_VECTOR, drivers, err);
    if (!dataset) return fail(err, "cannot read %s: %s", in->name, err->text);
    int count = gdal.GDALDatasetGetLayerCount(dataset);
    bool any_named = false, ok = true;
    for (int i = 0; i < count; i++)
        any_named |= layer_is_buildings(gdal.OGR_L_GetName(gdal.GDALDatasetGetLayer(dataset, i)));
    for (int i = 0; ok && i < count; i++) {
        OGRLayerH source = gdal.GDALDatasetGetLayer(dataset, i);
        const char *name = gdal.OGR_L_GetName(source);
        if (has_lines(source)
                ? layer_is_streets(name)
                : gdal.OGR_L_GetGeomType(source) != wkbNone && (!any_named || layer_is_buildings(name)))
            ok = read_layer(in, source, has_lines(source), crs, err);
        else
            progress_note(in->importer->desc->progress,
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
    input text = *in;
    if (!input_convert(&text, TEXT_BYTES, err)) return false;
    char *path = format_text("/proc/self/fd/%d", text.file);
    bool ok = read_dataset(in, path, (const char *[]){"GeoJSON", "GeoJSONSeq", NULL},
                           in->stated_crs ? in->stated_crs : "OGC:CRS84", err);
    free(path);
    close(text.file);
    return ok;
}
