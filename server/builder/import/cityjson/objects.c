/* Makes one feature (selectable object) from a CityJSON object, the root, and its descendants. Each object
 * contributes its geometries with the best score (see core/lod.h), unless other objects of the feature make
 * it redundant. */
#include "server/builder/import/cityjson/objects.h"

#include "server/builder/import/core/lod.h"

#include <assert.h>

/* Levels of detail are clamped to one digit, which keeps the groups of scores in lod.h apart. */
enum { MAX_LOD = 9 };

static const char *type_of(const json *value) {
    return json_string_or(json_get(value, "type"), "");
}

/* "lod" is a number in CityJSON 1.0, and a string later. If it is missing, it counts as 1. */
static double lod_of(const document *doc, const json *geometry) {
    const json *value = json_get(geometry_source(doc, geometry), "lod");
    const char *text = json_string_or(value, NULL);
    double lod = text ? strtod(text, NULL) : json_number_or(value, 1);
    return fmin(fmax(lod, 0), MAX_LOD);
}

static double score_of(const document *doc, const json *geometry) {
    const json *source = geometry_source(doc, geometry);
    bool has_faces = strcmp(type_of(source), "MultiPoint") != 0 &&
                     strcmp(type_of(source), "MultiLineString") != 0 &&
                     json_length(json_get(source, "boundaries")) > 0;
    double score = lod_score(lod_of(doc, geometry), lod_limit(doc->in->importer->desc->lod));
    return has_faces ? score : score - LOD_NO_FACES_PENALTY;
}

/* Returns the object's first geometry with the highest score, or NULL if it has none. */
static const json *best_geometry(const document *doc, const json *object) {
    const json *geometries = json_get(object, "geometry");
    const json *best = NULL;
    for (size_t i = 0; i < json_length(geometries); i++) {
        const json *geometry = json_at(geometries, i);
        if (!best || score_of(doc, geometry) > score_of(doc, best)) best = geometry;
    }
    return best;
}

static bool is_interior(const json *object) {
    const char *type = type_of(object);
    return strstr(type, "Room") || strstr(type, "Storey") || strstr(type, "BuildingUnit") ||
           strstr(type, "HollowSpace");
}

/* Whether the object is a subdivision of its parent, such as a BuildingPart. */
static bool is_part(const json *object) {
    const char *type = type_of(object);
    return strstr(type, "Part") || strstr(type, "Constructive");
}

/* Whether some object shows the outside of the feature as more than a footprint. */
static bool has_exterior(const document *doc, const city_object *objects, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (is_interior(objects[i].value)) continue;
        const json *geometry = best_geometry(doc, objects[i].value);
        if (geometry && lod_of(doc, geometry) >= 1) return true;
    }
    return false;
}

/* Whether some part has a better level of detail than the root's own geometry. Decimals do not count. */
static bool has_better_part(const document *doc, const city_object *objects, size_t count,
                            const json *root_geometry) {
    for (size_t i = 1; i < count; i++) {
        if (is_interior(objects[i].value) || !is_part(objects[i].value)) continue;
        const json *geometry = best_geometry(doc, objects[i].value);
        if (geometry && floor(score_of(doc, geometry)) > floor(score_of(doc, root_geometry))) return true;
    }
    return false;
}

/* Rooms are left out if the outside would hide them, and the root's own geometry if its parts show
 * it better. */
static bool is_redundant(const document *doc, const city_object *objects, size_t count, size_t index,
                         const json *geometry) {
    if (is_interior(objects[index].value)) return has_exterior(doc, objects, count);
    return index == 0 && has_better_part(doc, objects, count, geometry);
}

/* Adds the best geometry of objects[index], and any others with the same score and type. A geometry of
 * another type, such as a Solid beside a MultiSurface, would show the same surfaces again. */
static bool add_object(const document *doc, const city_object *objects, size_t count, size_t index,
                       feature_builder *builder, error_message *problem) {
    const json *geometries = json_get(objects[index].value, "geometry");
    const json *best = best_geometry(doc, objects[index].value);
    if (!best || is_redundant(doc, objects, count, index, best)) return true;
    for (size_t i = 0; i < json_length(geometries); i++) {
        const json *geometry = json_at(geometries, i);
        bool is_like_best =
            score_of(doc, geometry) == score_of(doc, best) && strcmp(type_of(geometry), type_of(best)) == 0;
        if (is_like_best && !geometry_add(doc, geometry, builder, problem)) return false;
    }
    return true;
}

static void copy_attributes(json_writer *writer, const json *object) {
    const json *attributes = json_get(object, "attributes");
    const json *address = json_get(object, "address");
    if (attributes && attributes->kind == JSON_OBJECT)
        for (uint32_t i = 0; i < attributes->count; i++)
            json_copy(writer, attributes->items[i].key, &attributes->items[i]);
    if (address && !json_get(attributes, "address")) json_copy(writer, "address", address);
}

/* Writes the root's attributes, and those of its descendants by id under "parts", or "+parts" if that is
 * taken. */
static void write_attributes(json_writer *writer, const city_object *objects, size_t count) {
    json_open(writer, NULL, '{');
    copy_attributes(writer, objects[0].value);
    if (count > 1) {
        bool is_key_taken = json_get(json_get(objects[0].value, "attributes"), "parts") != NULL;
        json_open(writer, is_key_taken ? "+parts" : "parts", '{');
        for (size_t i = 1; i < count; i++) {
            json_open(writer, objects[i].id, '{');
            copy_attributes(writer, objects[i].value);
            json_close(writer, '}');
        }
        json_close(writer, '}');
    }
    json_close(writer, '}');
}

bool objects_emit(const document *doc, const city_object *objects, size_t count, error_message *err) {
    assert(count > 0);
    const city_object *root = &objects[0];
    const char *type = type_of(root->value);
    if (strcmp(type, "CityObjectGroup") == 0 && !json_length(json_get(root->value, "geometry"))) return true;

    feature_builder builder = {.type = feature_type_named(type), .seed = string_hash(root->id)};
    bool ok = true;
    bool has_skipped = false;
    for (size_t i = 0; ok && i < count; i++) {
        size_t triangles_before = builder.triangles.count;
        size_t lines_before = builder.lines.count;
        error_message problem;
        if (add_object(doc, objects, count, i, &builder, &problem)) continue;

        /* Take back whatever the broken object has added. */
        builder.triangles.count = triangles_before;
        builder.lines.count = lines_before;
        has_skipped = true;
        fail(&problem, "skipped %s: %s", objects[i].id, problem.text);
        ok = input_skip(doc->in, "bad_geometry", problem.text, err);
    }

    /* A feature that skipping has left empty is not reported a second time, as having no geometry. */
    bool is_empty = !builder.triangles.count && !builder.lines.count;
    if (ok && !(has_skipped && is_empty)) {
        write_attributes(&builder.attributes, objects, count);
        ok = feature_builder_emit(doc->in, &builder, root->id, err);
    }
    feature_builder_free(doc->in, &builder);
    return ok;
}
