/* Indexes a CityJSON file from a stream of JSON tokens. The scanner knows where it is from its depth, which
 * counts the open objects and arrays, and from the latest key at each depth:
 *
 *     depth 1          depth 2               depth 3
 *     "CityObjects"    an object's id        "type", "parents", "children"
 *     "appearance"     "materials", "textures", "vertices-texture", the default themes
 *     "type", "vertices", "metadata", "transform", "geometry-templates"
 *
 * A CityJSONSeq file has several JSON documents, one on each line. The first is scanned like a CityJSON file.
 * Each later one holds a feature, and only its byte range is recorded.
 */
#include "server/builder/import/cityjson/file_index.h"

#include "common/text.h"

#include <assert.h>

enum {
    KEY_DEPTHS = 4,           /* keys are tracked at depths below this */
    KEY_CAPACITY = 32,        /* bytes; no key that matters is longer */
    MAX_SPAN_BYTES = 1 << 30, /* a span is parsed into memory whole */
    TOKENS_PER_REPORT = 1 << 14,
};

/* A span is the range of bytes of one JSON value, which is recorded now and parsed later. */
typedef struct scanner {
    file_index *index;
    json_reader reader;
    int depth;
    int documents;                       /* top-level values that have begun */
    char keys[KEY_DEPTHS][KEY_CAPACITY]; /* the latest at each depth; empty if it is too long */
    byte_array text;                     /* the buffer of token_text() */

    const char *object_id; /* the latest key of "CityObjects", until its value ends */
    bool in_city_object;
    span *open_span; /* the span whose end is awaited; or NULL */
    int span_depth;  /* the depth just outside it */

    spill_array *vertex_store; /* where the current list of vertices goes; NULL outside one */
    int list_depth;            /* the depth inside that list, between its vertices */
    int dimensions;            /* of its vertices */
    double vertex[3];          /* the vertex that is being read */
    int coordinate_count;      /* how many of its numbers have come */
} scanner;

static uint64_t position(const scanner *scan) {
    return json_position(&scan->reader);
}

/* Whether the scanner is in the first document, and at or below this key. */
static bool key_is(const scanner *scan, int depth, const char *key) {
    assert(depth < KEY_DEPTHS);
    return scan->documents == 1 && scan->depth >= depth && strcmp(scan->keys[depth], key) == 0;
}

/* Returns the latest key or string as valid UTF-8, which lasts until the next call. */
static const char *token_text(scanner *scan) {
    scan->text.count = 0;
    text_decode(TEXT_UTF8_OR_1252, scan->reader.text, scan->reader.size, /* is_last */ true, &scan->text);
    array_push(&scan->text, 0);
    return (const char *)scan->text.items;
}

/* Returns a copy of token_text() that lasts as long as the index. */
static const char *copy_token_text(scanner *scan) {
    const char *text = token_text(scan);
    return arena_copy(&scan->index->memory, text, strlen(text));
}

static void on_key(scanner *scan) {
    if (scan->depth >= KEY_DEPTHS) return;
    size_t length = scan->reader.size < KEY_CAPACITY ? scan->reader.size : 0;
    memcpy(scan->keys[scan->depth], scan->reader.text, length);
    scan->keys[scan->depth][length] = 0;
    if (scan->depth == 2 && key_is(scan, 1, "CityObjects")) scan->object_id = copy_token_text(scan);
}

static void on_string(scanner *scan) {
    file_index *index = scan->index;
    if (scan->depth == 1 && key_is(scan, 1, "type")) index->type = copy_token_text(scan);
    if (scan->depth == 2 && key_is(scan, 1, "appearance")) {
        if (key_is(scan, 2, "default-theme-material")) index->material_theme = copy_token_text(scan);
        if (key_is(scan, 2, "default-theme-texture")) index->texture_theme = copy_token_text(scan);
    }

    /* A property of a city object is at depth 3, and the items of a list there are at depth 4. */
    if (scan->in_city_object && (scan->depth == 3 || scan->depth == 4)) {
        const char *value = token_text(scan);
        if (scan->depth == 3 && key_is(scan, 3, "type")) object_hierarchy_set_type(&index->hierarchy, value);
        if (key_is(scan, 3, "parents") || key_is(scan, 3, "parent"))
            object_hierarchy_add_edge(&index->hierarchy, scan->object_id, value);
        if (key_is(scan, 3, "children")) object_hierarchy_add_edge(&index->hierarchy, value, scan->object_id);
    }
}

static void on_number(scanner *scan) {
    if (scan->vertex_store && scan->depth == scan->list_depth + 1 &&
        scan->coordinate_count < scan->dimensions)
        scan->vertex[scan->coordinate_count++] = json_token_number(&scan->reader);
}

/* If the object or array that is opening belongs in the index, returns the span to record it in; or else
 * NULL. */
static span *begin_span(scanner *scan) {
    static const struct {
        const char *key;
        bool is_in_appearance;
    } sections[FILE_SECTIONS] = {[SECTION_METADATA] = {"metadata", false},
                                 [SECTION_TRANSFORM] = {"transform", false},
                                 [SECTION_TEMPLATES] = {"geometry-templates", false},
                                 [SECTION_MATERIALS] = {"materials", true},
                                 [SECTION_TEXTURES] = {"textures", true}};
    file_index *index = scan->index;
    if (scan->depth == 0 && scan->documents > 1) return array_extend(&index->feature_lines, 1);

    if (scan->depth == 2 && key_is(scan, 1, "CityObjects") && scan->object_id) {
        scan->in_city_object = true;
        object_hierarchy_add(&index->hierarchy, scan->object_id);
        array_push(&index->objects, (indexed_object){.id = scan->object_id});
        assert(index->objects.count == index->hierarchy.members.count);
        return &index->objects.items[index->objects.count - 1].span;
    }

    for (int i = 0; i < FILE_SECTIONS; i++) {
        if (sections[i].is_in_appearance && !key_is(scan, 1, "appearance")) continue;
        int depth = sections[i].is_in_appearance ? 2 : 1;
        if (scan->depth == depth && key_is(scan, depth, sections[i].key)) return &index->sections[i];
    }
    return NULL;
}

static void on_open(scanner *scan) {
    if (scan->depth == 0) scan->documents++;
    if (!scan->open_span && !scan->vertex_store) {
        scan->open_span = begin_span(scan);
        scan->span_depth = scan->depth;
        if (scan->open_span) {
            uint64_t bracket = position(scan) - 1;
            *scan->open_span = (span){bracket, bracket};
        }

        if (scan->depth == 1 && key_is(scan, 1, "vertices")) scan->vertex_store = &scan->index->vertices;
        if (scan->depth == 2 && key_is(scan, 1, "appearance") && key_is(scan, 2, "vertices-texture"))
            scan->vertex_store = &scan->index->texture_vertices;
        scan->list_depth = scan->depth + 1;
        scan->dimensions = scan->vertex_store == &scan->index->vertices ? 3 : 2;
    }
    scan->depth++;
    if (scan->depth < KEY_DEPTHS) scan->keys[scan->depth][0] = 0;
}

/* Stores a vertex if one has just ended. A null, or one with too few numbers, is stored as NaN, so that the
 * later vertices keep their indices. */
static bool end_vertex(scanner *scan, error_message *err) {
    if (!scan->vertex_store || scan->depth != scan->list_depth) return true;
    if (scan->coordinate_count < scan->dimensions) scan->vertex[0] = NAN;
    scan->coordinate_count = 0;
    return spill_array_append(scan->vertex_store, scan->vertex, (size_t)scan->dimensions * sizeof(double),
                              err);
}

static void on_close(scanner *scan) {
    assert(scan->depth > 0);
    scan->depth--;
    if (scan->open_span && scan->depth == scan->span_depth) {
        scan->open_span->end = position(scan);
        scan->open_span = NULL;
        scan->object_id = NULL;
        scan->in_city_object = false;
    }
    if (scan->depth < scan->list_depth) scan->vertex_store = NULL;
}

static bool scan_tokens(scanner *scan, const input *in, error_message *err) {
    json_reader *reader = &scan->reader;
    for (size_t count = 0;; count++) {
        json_token token = json_next(reader);
        if (token == JSON_TOKEN_OBJECT || token == JSON_TOKEN_ARRAY) {
            on_open(scan);
            /* The content of a span is parsed later. It is skipped now, except for the outer levels of
             * a city object, which hold its type, parents and children. */
            if (scan->open_span && (!scan->in_city_object || scan->depth > KEY_DEPTHS))
                token = json_skip(reader);
        }
        if (token == JSON_TOKEN_END) return true;
        if (token == JSON_TOKEN_ERROR) return input_fail_at(in, position(scan), reader->err.text, err);

        if (token == JSON_TOKEN_NUMBER) on_number(scan);
        if (token == JSON_TOKEN_KEY) on_key(scan);
        if (token == JSON_TOKEN_STRING) on_string(scan);
        if (token == JSON_TOKEN_CLOSE) on_close(scan);
        if ((token == JSON_TOKEN_CLOSE || token == JSON_TOKEN_NULL) && !end_vertex(scan, err))
            return fail(err, "%s: %s", in->name, err->text);

        if (count % TOKENS_PER_REPORT == 0 || (token == JSON_TOKEN_CLOSE && scan->depth == 0))
            input_progress(in, FILE_INDEX_PROGRESS * (double)position(scan) / (double)in->size);
    }
}

bool file_index_scan(const input *in, file_index *index, error_message *err) {
    const char *scratch = in->importer->desc->scratch;
    *index = (file_index){.vertices.folder = scratch, .texture_vertices.folder = scratch};
    scanner scan = {.index = index};
    json_reader_open(&scan.reader, in->file, in->start, in->size);
    scan.reader.is_sequence = true;
    bool ok = scan_tokens(&scan, in, err);
    json_reader_free(&scan.reader);
    array_free(&scan.text);
    if (!ok) return false;
    return spill_array_seal(&index->vertices, err) && spill_array_seal(&index->texture_vertices, err);
}

void file_index_free(file_index *index) {
    arena_free(&index->memory);
    spill_array_free(&index->vertices);
    spill_array_free(&index->texture_vertices);
    array_free(&index->objects);
    array_free(&index->feature_lines);
    object_hierarchy_free(&index->hierarchy);
}

const json *file_index_parse(const input *in, span where, arena *memory, error_message *err) {
    assert(where.start <= where.end);
    size_t size = (size_t)(where.end - where.start);
    if (!size) return arena_alloc(memory, sizeof(json)); /* all zero, which is a JSON null */
    if (size > MAX_SPAN_BYTES) {
        input_fail_at(in, where.start, "one object is larger than 1 GiB", err);
        return NULL;
    }

    json_reader reader;
    json_reader_open(&reader, in->file, where.start, where.end);
    const json *root = json_read(&reader, memory);
    if (!root) input_fail_at(in, json_position(&reader), reader.err.text, err);
    json_reader_free(&reader);
    return root;
}
