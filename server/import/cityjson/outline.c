#include "server/import/cityjson/outline.h"

#include "common/scratch.h"
#include "common/text.h"

#include <yajl/yajl_parse.h>

/* The share of a file's reading time that this pass takes. */
#define SCAN_SHARE 0.3

enum { BLOCK = 256 << 10, KEY_DEPTHS = 4, KEY_ROOM = 32, LARGEST_SPAN = 1 << 30 };

typedef struct scanner {
    outline *out;
    yajl_handle yajl;
    uint64_t block_start;
    int depth, documents;
    char keys[KEY_DEPTHS][KEY_ROOM]; /* the latest at each depth */
    const char *object_id;
    byte_array text;
    bool in_object;
    span *open_span;
    int span_depth;
    /* The list of vertices that is being read. */
    shelf *shelf;
    int shelf_depth, width, filled;
    double vertex[3];
    bool failed;
    failure err;
} scanner;

static uint64_t position(const scanner *s) {
    return s->block_start + yajl_get_bytes_consumed(s->yajl);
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

static int on_key(void *user, const unsigned char *text, size_t size) {
    scanner *s = user;
    if (s->depth >= KEY_DEPTHS) return 1;
    size_t kept = size < KEY_ROOM ? size : 0;
    memcpy(s->keys[s->depth], text, kept);
    s->keys[s->depth][kept] = 0;
    if (s->depth == 2 && key_is(s, 1, "CityObjects")) s->object_id = keep_text(s, text, size);
    return 1;
}

static int on_string(void *user, const unsigned char *text, size_t size) {
    scanner *s = user;
    outline *o = s->out;
    if (s->depth == 1 && key_is(s, 1, "type")) o->type = keep_text(s, text, size);
    if (s->depth == 2 && key_is(s, 1, "appearance")) {
        if (key_is(s, 2, "default-theme-material")) o->material_theme = keep_text(s, text, size);
        if (key_is(s, 2, "default-theme-texture")) o->texture_theme = keep_text(s, text, size);
    }
    if (s->in_object && (s->depth == 3 || s->depth == 4)) {
        const char *value = decoded(s, text, size);
        if (s->depth == 3 && key_is(s, 3, "type")) family_set_type(&o->family, value);
        if (key_is(s, 3, "parents") || key_is(s, 3, "parent")) family_link(&o->family, s->object_id, value);
        if (key_is(s, 3, "children")) family_link(&o->family, value, s->object_id);
    }
    return 1;
}

static int on_number(void *user, const char *text, size_t size) {
    scanner *s = user;
    if (s->shelf && s->depth == s->shelf_depth + 1 && s->filled < s->width)
        s->vertex[s->filled++] = json_read_number(text, size);
    return 1;
}

/* What the container that is about to open should be noted as, or NULL. */
static span *span_for(scanner *s) {
    static const char *const names[OUTLINE_PARTS] = {"metadata", "transform", "geometry-templates",
                                                     "materials", "textures"};
    outline *o = s->out;
    if (s->depth == 0 && s->documents > 1) return array_extend(&o->features, 1);
    if (s->depth == 2 && key_is(s, 1, "CityObjects") && s->object_id) {
        s->in_object = true;
        family_add(&o->family, s->object_id);
        array_push(&o->objects, (outline_object){.id = s->object_id});
        return &o->objects.items[o->objects.count - 1].span;
    }
    for (int part = 0; part < OUTLINE_PARTS; part++) {
        int depth = part < PART_MATERIALS ? 1 : 2;
        if (s->depth == depth && key_is(s, depth, names[part]) && (depth == 1 || key_is(s, 1, "appearance")))
            return &o->parts[part];
    }
    return NULL;
}

static int on_open(void *user) {
    scanner *s = user;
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
    return s->depth <= JSON_MAX_DEPTH;
}

static int shelve_vertex(scanner *s) {
    if (s->filled < s->width) s->vertex[0] = NAN;
    s->filled = 0;
    s->failed = !shelf_append(s->shelf, s->vertex, (size_t)s->width * sizeof(double), &s->err);
    return !s->failed;
}

/* A null among the vertices keeps the place of one. */
static int on_null(void *user) {
    scanner *s = user;
    return s->shelf && s->depth == s->shelf_depth ? shelve_vertex(s) : 1;
}

static int on_close(void *user) {
    scanner *s = user;
    s->depth--;
    if (s->open_span && s->depth == s->span_depth) {
        s->open_span->end = position(s);
        s->open_span = NULL;
        s->object_id = NULL;
        s->in_object = false;
    }
    if (s->depth < s->shelf_depth) s->shelf = NULL;
    return on_null(s);
}

static bool feed(scanner *s, const input *in, failure *err) {
    uint8_t *block = allocate(BLOCK, 1);
    bool ok = true, read = true;
    while (ok && s->block_start < in->size) {
        size_t size = (size_t)MIN_OF((uint64_t)BLOCK, in->size - s->block_start);
        read = scratch_read(in->file, block, size, s->block_start, err);
        ok = read && yajl_parse(s->yajl, block, size) == yajl_status_ok;
        if (ok) s->block_start += size;
        input_progress(in, SCAN_SHARE * (double)s->block_start / (double)in->size);
    }
    free(block);
    if (ok && yajl_complete_parse(s->yajl) == yajl_status_ok) return true;
    if (!read || s->failed) return fail(err, "%s: %s", in->name, read ? s->err.text : err->text);
    json_explain(s->yajl, err);
    return input_fail_at(in, ok ? in->size : position(s), err->text, err);
}

bool outline_scan(const input *in, outline *out, failure *err) {
    static const yajl_callbacks callbacks = {on_null, NULL,   NULL,     NULL,    on_number, on_string,
                                             on_open, on_key, on_close, on_open, on_close};
    const char *scratch = in->importer->desc->scratch;
    *out = (outline){.vertices.folder = scratch, .texture_vertices.folder = scratch};
    scanner s = {.out = out, .block_start = in->start};
    s.yajl = yajl_alloc(&callbacks, NULL, &s);
    yajl_config(s.yajl, yajl_dont_validate_strings, 1);
    yajl_config(s.yajl, yajl_allow_multiple_values, 1);
    bool ok = feed(&s, in, err) && shelf_seal(&out->vertices, err) && shelf_seal(&out->texture_vertices, err);
    yajl_free(s.yajl);
    array_free(&s.text);
    return ok;
}

void outline_free(outline *o) {
    arena_free(&o->memory);
    shelf_free(&o->vertices);
    shelf_free(&o->texture_vertices);
    array_free(&o->objects);
    array_free(&o->features);
    family_free(&o->family);
}

const json *outline_parse(const input *in, span s, arena *memory, failure *err) {
    size_t size = (size_t)(s.end - s.start);
    if (!size) return arena_take(memory, sizeof(json));
    if (size > LARGEST_SPAN) {
        input_fail_at(in, s.start, "one object is larger than 1 GiB", err);
        return NULL;
    }
    char *text = allocate(size, 1);
    const json *root =
        scratch_read(in->file, text, size, s.start, err) ? json_parse(text, size, memory, err) : NULL;
    if (!root) input_fail_at(in, s.start, err->text, err);
    free(text);
    return root;
}
