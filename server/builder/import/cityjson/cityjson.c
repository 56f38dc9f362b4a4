/* Reads CityJSON in two passes, so that a large file need not fit in memory. The first (file_index.c) finds
 * where each city object is, and stores the vertices. The second runs on every thread: it parses the objects
 * that make up one feature (selectable object), such as a building and its parts, and passes them to
 * objects.c.
 *
 * A CityJSONSeq file starts with an ordinary document, which has the transform and the CRS. Each further line
 * is a CityJSONFeature: a small document with its own objects and vertices. */
#include "server/builder/import/cityjson/cityjson.h"

#include "common/parallel.h"
#include "server/builder/import/cityjson/file_index.h"
#include "server/builder/import/cityjson/objects.h"

enum {
    /* How often the mapped vertices are dropped from memory. It trades resident size against page faults. */
    FEATURES_PER_PAGE_RELEASE = 512,
    /* How many lines of a CityJSONSeq are searched for a first vertex. */
    MAX_SAMPLE_LINES = 100,
};

typedef struct cityjson_file {
    file_index index;
    document document; /* the first in the file */
} cityjson_file;

typedef ARRAY(city_object) object_array;

static void report_progress(const cityjson_file *file, size_t done, size_t count) {
    input_progress(file->document.in,
                   FILE_INDEX_PROGRESS + (1 - FILE_INDEX_PROGRESS) * (double)done / (double)count);
}

/* A parallel job: parses one top-level object of the first document with its descendants, and emits them. */
static bool read_root_object(void *user, size_t root, error_message *err) {
    const cityjson_file *file = user;
    const file_index *index = &file->index;
    const object_hierarchy *hierarchy = &index->hierarchy;
    arena memory = {0};
    object_array objects = {0};
    bool ok = true;
    for (uint32_t i = hierarchy->roots.items[root]; ok && i != NO_INDEX;
         i = hierarchy->members.items[i].next) {
        const json *value = file_index_parse(file->document.in, index->objects.items[i].span, &memory, err);
        array_push(&objects, (city_object){index->objects.items[i].id, value});
        ok = value != NULL;
    }
    ok = ok && objects_emit(&file->document, objects.items, objects.count, err);
    array_free(&objects);
    arena_free(&memory);

    if (root % FEATURES_PER_PAGE_RELEASE == 0) {
        spill_array_release_pages(&index->vertices);
        spill_array_release_pages(&index->texture_vertices);
    }
    report_progress(file, root, hierarchy->roots.count);
    return ok;
}

static void build_hierarchy(const json *city_objects, object_hierarchy *hierarchy) {
    for (uint32_t k = 0; k < city_objects->count; k++) {
        const json *object = &city_objects->items[k];
        const json *parents = json_get(object, "parents");
        const json *children = json_get(object, "children");
        object_hierarchy_add(hierarchy, object->key);
        object_hierarchy_set_type(hierarchy, json_string_or(json_get(object, "type"), ""));
        for (size_t i = 0; i < json_length(parents); i++)
            object_hierarchy_add_edge(hierarchy, object->key, json_string_or(json_at(parents, i), ""));
        for (size_t i = 0; i < json_length(children); i++)
            object_hierarchy_add_edge(hierarchy, json_string_or(json_at(children, i), ""), object->key);
    }
    object_hierarchy_resolve(hierarchy);
}

/* Emits the "CityObjects" of a CityJSONFeature. They usually make one feature, but may make several. */
static bool emit_city_objects(const document *doc, const json *city_objects, error_message *err) {
    object_hierarchy hierarchy = {0};
    object_array objects = {0};
    build_hierarchy(city_objects, &hierarchy);
    bool ok = true;
    for (size_t root = 0; ok && root < hierarchy.roots.count; root++) {
        objects.count = 0;
        for (uint32_t i = hierarchy.roots.items[root]; i != NO_INDEX; i = hierarchy.members.items[i].next)
            array_push(&objects, (city_object){city_objects->items[i].key, &city_objects->items[i]});
        ok = objects_emit(doc, objects.items, objects.count, err);
    }
    array_free(&objects);
    object_hierarchy_free(&hierarchy);
    return ok;
}

/* A CityJSONFeature has its own vertices, and may have its own appearance (materials and textures). The rest
 * comes from the first line. */
static document document_of_line(const cityjson_file *file, const json *line) {
    const json *own_appearance = json_get(line, "appearance");
    const json *materials = json_get(own_appearance, "materials");
    const json *textures = json_get(own_appearance, "textures");
    const json *texture_vertices = json_get(own_appearance, "vertices-texture");

    document doc = file->document;
    doc.vertices = (vertex_list){.array = json_get(line, "vertices")};
    if (materials) doc.appearance.materials = materials;
    if (textures) doc.appearance.textures = textures;
    if (texture_vertices) doc.appearance.texture_vertices = (vertex_list){.array = texture_vertices};
    return doc;
}

/* A parallel job: parses one CityJSONFeature of a CityJSONSeq, and emits its objects. */
static bool read_feature_line(void *user, size_t number, error_message *err) {
    const cityjson_file *file = user;
    span where = file->index.feature_lines.items[number];
    arena memory = {0};
    const json *line = file_index_parse(file->document.in, where, &memory, err);
    const json *city_objects = json_get(line, "CityObjects");
    bool is_feature = strcmp(json_string_or(json_get(line, "type"), ""), "CityJSONFeature") == 0 &&
                      city_objects && city_objects->kind == JSON_OBJECT;
    bool ok = false;
    if (is_feature) {
        document doc = document_of_line(file, line);
        ok = emit_city_objects(&doc, city_objects, err);
    } else if (line) {
        input_fail_at(file->document.in, where.start, "expected a CityJSONFeature with CityObjects", err);
    }
    arena_free(&memory);
    report_progress(file, number, file->index.feature_lines.count);
    return ok;
}

/* Returns a point of the model, in the file's CRS, for choosing the CRS transform. */
static v3 sample_point(cityjson_file *file) {
    file_index *index = &file->index;
    v3 point = file->document.translate;
    bool found = document_vertex(&file->document, 0, &point);
    for (size_t i = 0; !found && i < MIN_OF(index->feature_lines.count, (size_t)MAX_SAMPLE_LINES); i++) {
        error_message ignored;
        const json *line =
            file_index_parse(file->document.in, index->feature_lines.items[i], &index->memory, &ignored);
        document doc = document_of_line(file, line);
        found = document_vertex(&doc, 0, &point);
    }
    return point;
}

static vertex_list stored_vertices(const spill_array *array, size_t dimensions) {
    return (vertex_list){.numbers = (const double *)array->bytes,
                         .count = array->size / (dimensions * sizeof(double))};
}

/* Sets file->document from the top-level sections of the file. */
static bool read_sections(const input *in, cityjson_file *file, error_message *err) {
    file_index *index = &file->index;
    if (index->type && strcmp(index->type, "CityJSONFeature") == 0)
        return fail(err, "%s lacks the first line of a CityJSONSeq, which holds its transform and CRS",
                    in->name);
    if (!index->type || strcmp(index->type, "CityJSON") != 0)
        return fail(err, "%s is JSON, but not CityJSON", in->name);

    const json *sections[FILE_SECTIONS];
    for (int i = 0; i < FILE_SECTIONS; i++) {
        sections[i] = file_index_parse(in, index->sections[i], &index->memory, err);
        if (!sections[i]) return false;
    }
    document *doc = &file->document;
    *doc = (document){.in = in,
                      .scale = v3_make(1, 1, 1),
                      .vertices = stored_vertices(&index->vertices, 3),
                      .appearance = {.materials = sections[SECTION_MATERIALS],
                                     .textures = sections[SECTION_TEXTURES],
                                     .material_theme = index->material_theme,
                                     .texture_theme = index->texture_theme,
                                     .texture_vertices = stored_vertices(&index->texture_vertices, 2)},
                      .templates = json_get(sections[SECTION_TEMPLATES], "templates"),
                      .template_vertices = json_get(sections[SECTION_TEMPLATES], "vertices-templates"),
                      .template_appearance = &doc->appearance};

    /* CityJSON 1.0 may have no "transform". */
    const json *transform = sections[SECTION_TRANSFORM];
    if (transform->kind != JSON_NULL) {
        bool is_valid = json_numbers(json_get(transform, "scale"), doc->scale.at, 3) &&
                        json_numbers(json_get(transform, "translate"), doc->translate.at, 3);
        if (!is_valid)
            return input_fail_at(in, index->sections[SECTION_TRANSFORM].start,
                                 "the transform needs three numbers each in scale and translate", err);
    }

    const char *crs = json_string_or(json_get(sections[SECTION_METADATA], "referenceSystem"), NULL);
    doc->to_city = input_crs_transform(in, crs, AXES_EAST_FIRST, sample_point(file), err);
    return doc->to_city != NULL;
}

static bool read_objects(cityjson_file *file, int threads, error_message *err) {
    object_hierarchy_resolve(&file->index.hierarchy);
    return parallel_for(threads, file->index.hierarchy.roots.count, read_root_object, file, err) &&
           parallel_for(threads, file->index.feature_lines.count, read_feature_line, file, err);
}

bool cityjson_read(const input *in, error_message *err) {
    cityjson_file file;
    bool ok = file_index_scan(in, &file.index, err) && read_sections(in, &file, err);
    if (ok) ok = read_objects(&file, in->importer->desc->threads, err);
    file_index_free(&file.index);
    return ok;
}
