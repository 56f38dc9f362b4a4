#include "server/builder/import/cityjson/file_index.h"

#include "common/text.h"

/* The share of a file's reading time that this pass takes. */
#define SCAN_SHARE 0.3

enum { KEY_DEPTHS = 4, KEY_ROOM = 32, LARGEST_SPAN = 1 << 30 };

typedef struct scanner {
    file_index *out;
    json_reader reader;
    int depth, documents;
    char keys[KEY_DEPTHS][KEY_ROOM]; /* the latest at each depth */
    const char *object_id;
    byte_array text;
    bool in_object;
    span *open_span;
    int span_depth;
    /* The list of vertices that is being read. */
    spill_array *shelf;
    int shelf_depth, width, filled;
    double vertex[3];
} scanner;

static uint64_t position(const scanner *s) {
    return json_position(&s->reader);
}

static bool key_is(const scanner *s, int depth, const char *key) {
    return s->documents == 1 && s->depth >= depth && strcmp(s->keys[depth], key) == 0;
}

/* Lasts until the next call. */
static const char *decoded(scanner *s, const unsigned char *text, size_t size) {
    s->text.count = 0;
    text_decode(TEXT_BYTES, text, size, true, &s->text);
    array_push(&s->text, 0);
    return (const char *)s->text.items;
}

static const char *keep_text(scanner *s, const unsigned char *text, size_t size) {
    const char *valid = decoded(s, text, size);
    return arena_copy(&s->out->memory, valid, strlen(valid));
}

static void on_key(scanner *s, const unsigned char *text, size_t size) {
    if (s->depth >= KEY_DEPTHS) return;
    size_t kept = size < KEY_ROOM ? size : 0;
    memcpy(s->keys[s->depth], text, kept);
    s->keys[s->depth][kept] = 0;
    if (s->depth == 2 && key_is(s, 1, "CityObjects")) s->object_id = keep_text(s, text, size);
}

static void on_string(scanner *s, const unsigned char *text, size_t size) {
    file_index *o = s->out;
    if (s->depth == 1 && key_is(s, 1, "type")) o->type = keep_text(s, text, size);
    if (s->depth == 2 && key_is(s, 1, "appearance")) {
        if (key_is(s, 2, "default-theme-material")) o->material_theme = keep_text(s, text, size);
        if (key_is(s, 2, "default-theme-texture")) o->texture_theme = keep_text(s, text, size);
    }
    if (s->in_object && (s->depth == 3 || s->depth == 4)) {
        const char *value = decoded(s, text, size);
        if (s->depth == 3 && key_is(s, 3, "type")) object_hierarchy_set_type(&o->hierarchy, value);
        if (key_is(s, 3, "parents") || key_is(s, 3, "parent"))
            object_hierarchy_link(&o->hierarchy, s->object_id, value);
        if (key_is(s, 3, "children")) object_hierarchy_link(&o->hierarchy, value, s->object_id);
    }
}

static void on_number(scanner *s) {
    if (s->shelf && s->depth == s->shelf_depth + 1 && s->filled < s->width)
        s->vertex[s->filled++] = json_token_number(&s->reader);
}

/* What the container that is about to open should be noted as, or NULL. */
static span *span_for(scanner *s) {
    static const char *const names[FILE_SECTIONS] = {"metadata", "transform", "geometry-templates",
                                                     "materials", "textures"};
    file_index *o = s->out;
    if (s->depth == 0 && s->documents > 1) return array_extend(&o->features, 1);
    if (s->depth == 2 && key_is(s, 1, "CityObjects") && s->object_id) {
        s->in_object = true;
        object_hierarchy_add(&o->hierarchy, s->object_id);
        array_push(&o->objects, (indexed_object){.id = s->object_id});
        return &o->objects.items[o->objects.count - 1].span;
    }
    for (int part = 0; part < FILE_SECTIONS; part++) {
        int depth = part < SECTION_MATERIALS ? 1 : 2;
        if (s->depth == depth && key_is(s, depth, names[part]) && (depth == 1 || key_is(s, 1, "appearance")))
            return &o->sections[part];
    }
    return NULL;
}

static void on_open(scanner *s) {
    s->documents += s->depth == 0;
    if (!s->open_span && !s->shelf) {
        s->open_span = span_for(s);
        s->span_depth = s->depth;
        if (s->open_span) *s->open_span = (span){position(s) - 1, position(s) - 1};
        if (s->depth == 1 && key_is(s, 1, "vertices")) s->shelf = &s->out->vertices;
        if (s->depth == 2 && key_is(s, 1, "appearance") && key_is(s, 2, "vertices-texture"))
            s->shelf = &s->out->texture_vertices;
        s->shelf_depth = s->depth + 1;
        s->width = s->shelf == &s->out->vertices ? 3 : 2;
    }
    if (++s->depth < KEY_DEPTHS) s->keys[s->depth][0] = 0;
}

/* A null among the vertices keeps the place of one. */
static bool end_vertex(scanner *s, error_message *err) {
    if (!s->shelf || s->depth != s->shelf_depth) return true;
    if (s->filled < s->width) s->vertex[0] = NAN;
    s->filled = 0;
    return spill_array_append(s->shelf, s->vertex, (size_t)s->width * sizeof(double), err);
}

static void on_close(scanner *s) {
    s->depth--;
    if (s->open_span && s->depth == s->span_depth) {
        s->open_span->end = position(s);
        s->open_span = NULL;
        s->object_id = NULL;
        s->in_object = false;
    }
    if (s->depth < s->shelf_depth) s->shelf = NULL;
}

static bool scan(scanner *s, const input *in, error_message *err) {
    enum { TOKENS_A_REPORT = 1 << 14 };
    json_reader *r = &s->reader;
    for (size_t count = 0;; count++) {
        json_token token = json_next(r);
        if (token == JSON_TOKEN_OBJECT || token == JSON_TOKEN_ARRAY) {
            on_open(s);
            /* Of an object only the type and the family matter here. */
            if (s->open_span && (!s->in_object || s->depth > KEY_DEPTHS)) token = json_skip(r);
        }
        if (token == JSON_TOKEN_END) return true;
        if (token == JSON_TOKEN_ERROR) return input_fail_at(in, position(s), r->err.text, err);
        if (token == JSON_TOKEN_NUMBER) on_number(s);
        if (token == JSON_TOKEN_KEY) on_key(s, r->text, r->size);
        if (token == JSON_TOKEN_STRING) on_string(s, r->text, r->size);
        if (token == JSON_TOKEN_CLOSE) on_close(s);
        if ((token == JSON_TOKEN_CLOSE || token == JSON_TOKEN_NULL) && !end_vertex(s, err))
            return fail(err, "%s: %s", in->name, err->text);
        if (count % TOKENS_A_REPORT == 0 || (token == JSON_TOKEN_CLOSE && !s->depth))
            input_progress(in, SCAN_SHARE * (double)position(s) / (double)in->size);
    }
}

bool file_index_scan(const input *in, file_index *out, error_message *err) {
    const char *scratch = in->importer->desc->scratch;
    *out = (file_index){.vertices.folder = scratch, .texture_vertices.folder = scratch};
    scanner s = {.out = out};
    json_reader_open(&s.reader, in->file, in->start, in->size);
    s.reader.is_sequence = true;
    bool ok = scan(&s, in, err) && spill_array_seal(&out->vertices, err) &&
              spill_array_seal(&out->texture_vertices, err);
    json_reader_free(&s.reader);
    array_free(&s.text);
    return ok;
}

void file_index_free(file_index *o) {
    arena_free(&o->memory);
    spill_array_free(&o->vertices);
    spill_array_free(&o->texture_vertices);
    array_free(&o->objects);
    array_free(&o->features);
    object_hierarchy_free(&o->hierarchy);
}

const json *file_index_parse(const input *in, span s, arena *memory, error_message *err) {
    size_t size = (size_t)(s.end - s.start);
    if (!size) return arena_alloc(memory, sizeof(json));
    if (size > LARGEST_SPAN) {
        input_fail_at(in, s.start, "one object is larger than 1 GiB", err);
        return NULL;
    }
    json_reader r;
    json_reader_open(&r, in->file, s.start, s.end);
    const json *root = json_read(&r, memory);
    if (!root) input_fail_at(in, json_position(&r), r.err.text, err);
    json_reader_free(&r);
    return root;
}
