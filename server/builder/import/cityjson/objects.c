#include "server/builder/import/cityjson/objects.h"

#include "server/builder/import/core/lod.h"
#include "server/builder/import/core/palette.h"

static const char *type_of(const json *value) {
    return json_string_or(json_get(value, "type"), "");
}

static double lod_of(const document *d, const json *geometry) {
    const json *lod = json_get(geometry_source(d, geometry), "lod");
    const char *text = json_string_or(lod, NULL);
    return fmin(fmax(text ? strtod(text, NULL) : json_number_or(lod, 1), 0), 9);
}

static double merit_of(const document *d, const json *geometry) {
    const json *source = geometry_source(d, geometry);
    bool has_faces = strcmp(type_of(source), "MultiPoint") != 0 &&
                     strcmp(type_of(source), "MultiLineString") != 0 &&
                     json_length(json_get(source, "boundaries"));
    return lod_merit(lod_of(d, geometry), lod_limit(d->in->importer->desc->lod)) - (has_faces ? 0 : 1000);
}

static const json *best_geometry(const document *d, const json *object) {
    const json *all = json_get(object, "geometry");
    const json *best = NULL;
    for (size_t i = 0; i < json_length(all); i++)
        if (!best || merit_of(d, json_at(all, i)) > merit_of(d, best)) best = json_at(all, i);
    return best;
}

static bool is_interior(const json *object) {
    const char *type = type_of(object);
    return strstr(type, "Room") || strstr(type, "Storey") || strstr(type, "BuildingUnit") ||
           strstr(type, "HollowSpace");
}

/* A building's own geometry is left out where its parts show the same at a better level, and rooms where
 * something shows the outside. */
static bool is_replaced(const document *d, const city_object *objects, size_t count, size_t index,
                        const json *own) {
    bool interior = is_interior(objects[index].value);
    for (size_t i = 0; (index == 0 || interior) && i < count; i++) {
        const json *other =
            i == index || is_interior(objects[i].value) ? NULL : best_geometry(d, objects[i].value);
        if (!other) continue;
        bool is_part =
            strstr(type_of(objects[i].value), "Part") || strstr(type_of(objects[i].value), "Constructive");
        if (interior ? lod_of(d, other) >= 1 : is_part && floor(merit_of(d, other)) > floor(merit_of(d, own)))
            return true;
    }
    return false;
}

static bool add_object(const document *d, const city_object *objects, size_t count, size_t index,
                       feature_builder *out, error_message *problem) {
    const json *all = json_get(objects[index].value, "geometry");
    const json *best = best_geometry(d, objects[index].value);
    if (!best || is_replaced(d, objects, count, index, best)) return true;
    for (size_t i = 0; i < json_length(all); i++) {
        const json *g = json_at(all, i);
        if (merit_of(d, g) == merit_of(d, best) && strcmp(type_of(g), type_of(best)) == 0 &&
            !geometry_add(d, g, out, problem))
            return false;
    }
    return true;
}

static void copy_attributes(json_writer *writer, const json *object) {
    const json *attributes = json_get(object, "attributes");
    const json *address = json_get(object, "address");
    for (uint32_t i = 0; attributes && attributes->kind == JSON_OBJECT && i < attributes->count; i++)
        json_copy(writer, attributes->items[i].key, &attributes->items[i]);
    if (address && !json_get(attributes, "address")) json_copy(writer, "address", address);
}

/* The parts keep their ids and attributes, under "parts". */
static void write_attributes(json_writer *writer, const city_object *objects, size_t count) {
    json_open(writer, NULL, '{');
    copy_attributes(writer, objects[0].value);
    if (count > 1)
        json_open(writer, json_get(json_get(objects[0].value, "attributes"), "parts") ? "+parts" : "parts",
                  '{');
    for (size_t i = 1; i < count; i++) {
        json_open(writer, objects[i].id, '{');
        copy_attributes(writer, objects[i].value);
        json_close(writer, '}');
    }
    if (count > 1) json_close(writer, '}');
    json_close(writer, '}');
}

bool objects_emit(const document *d, const city_object *objects, size_t count, error_message *err) {
    const char *type = type_of(objects[0].value);
    if (strcmp(type, "CityObjectGroup") == 0 && !json_length(json_get(objects[0].value, "geometry")))
        return true;
    feature_builder builder = {.type = feature_type_named(type), .seed = palette_seed(objects[0].id)};
    bool ok = true, broken = false;
    for (size_t i = 0; ok && i < count; i++) {
        size_t triangles = builder.triangles.count;
        size_t strokes = builder.lines.count;
        error_message problem;
        if (add_object(d, objects, count, i, &builder, &problem)) continue;
        builder.triangles.count = triangles;
        builder.lines.count = strokes;
        broken = true;
        fail(&problem, "skipped %s: %s", objects[i].id, problem.text);
        ok = input_skip(d->in, "bad_geometry", problem.text, err);
    }
    if (ok && (!broken || builder.triangles.count || builder.lines.count)) {
        write_attributes(&builder.attributes, objects, count);
        ok = feature_builder_emit(d->in, &builder, objects[0].id, err);
    }
    feature_builder_free(d->in, &builder);
    return ok;
}
