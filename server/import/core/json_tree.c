#include "server/import/core/json_tree.h"

#include "common/text.h"

#include <stdio.h>
#include <yajl/yajl_parse.h>

enum { SHORT_NUMBER = 15 };

typedef struct builder {
    arena *memory;
    ARRAY(json) stack;
    size_t opened[JSON_MAX_DEPTH], depth;
    const char *key;
    byte_array text;
} builder;

static int push(builder *b, json value) {
    value.key = b->key;
    b->key = NULL;
    array_push(&b->stack, value);
    return 1;
}

static const char *keep_text(builder *b, const unsigned char *text, size_t size) {
    b->text.count = 0;
    text_decode(TEXT_BYTES, text, size, true, &b->text);
    return arena_copy(b->memory, b->text.items, b->text.count);
}

static bool read_short_whole(const char *text, size_t size, double *number) {
    int64_t whole = 0;
    size_t i = *text == '-';
    for (; size <= SHORT_NUMBER && i < size && text[i] >= '0' && text[i] <= '9'; i++)
        whole = whole * 10 + text[i] - '0';
    *number = (double)(*text == '-' ? -whole : whole);
    return i == size;
}

double json_read_number(const char *text, size_t size) {
    double number;
    if (read_short_whole(text, size, &number)) return number;
    char copy[400];
    size = MIN_OF(size, sizeof copy - 1);
    memcpy(copy, text, size);
    copy[size] = 0;
    return strtod(copy, NULL);
}

static int on_null(void *b) {
    return push(b, (json){.kind = JSON_NULL});
}

static int on_bool(void *b, int value) {
    return push(b, (json){.kind = JSON_BOOL, .number = value});
}

static int on_number(void *user, const char *text, size_t size) {
    builder *b = user;
    json value = {.kind = JSON_NUMBER};
    if (!read_short_whole(text, size, &value.number)) {
        value.text = arena_copy(b->memory, text, size);
        value.number = strtod(value.text, NULL);
    }
    return push(b, value);
}

static int on_string(void *b, const unsigned char *text, size_t size) {
    return push(b, (json){.kind = JSON_STRING, .text = keep_text(b, text, size)});
}

static int on_key(void *user, const unsigned char *text, size_t size) {
    builder *b = user;
    b->key = keep_text(b, text, size);
    return 1;
}

static int begin(builder *b, json_kind kind) {
    if (b->depth == JSON_MAX_DEPTH) return 0;
    b->opened[b->depth++] = b->stack.count;
    return push(b, (json){.kind = kind});
}

static int on_object(void *b) {
    return begin(b, JSON_OBJECT);
}

static int on_array(void *b) {
    return begin(b, JSON_ARRAY);
}

static int on_end(void *user) {
    builder *b = user;
    size_t at = b->opened[--b->depth];
    json *container = &b->stack.items[at];
    container->count = (uint32_t)(b->stack.count - at - 1);
    container->items = arena_copy(b->memory, container + 1, container->count * sizeof *container);
    b->stack.count = at + 1;
    return 1;
}

void json_explain(void *yajl, failure *err) {
    unsigned char *note = yajl_get_error(yajl, 0, NULL, 0);
    const char *text = (const char *)note, *colon = strstr(text, ": ");
    if (colon) text = colon + 2;
    if (strstr(text, "premature EOF"))
        fail(err, "the JSON ends too soon; the file may be cut short");
    else if (strstr(text, "client cancelled"))
        fail(err, "the JSON is nested more than %d deep", JSON_MAX_DEPTH);
    else
        fail(err, "the JSON is not valid: %.*s", (int)strcspn(text, ".\n"), text);
    yajl_free_error(yajl, note);
}

const json *json_parse(const void *text, size_t size, arena *memory, failure *err) {
    static const yajl_callbacks callbacks = {on_null,   on_bool, NULL,   NULL,     on_number, on_string,
                                             on_object, on_key,  on_end, on_array, on_end};
    builder b = {.memory = memory};
    yajl_handle yajl = yajl_alloc(&callbacks, NULL, &b);
    yajl_config(yajl, yajl_dont_validate_strings, 1);
    bool ok = yajl_parse(yajl, text, size) == yajl_status_ok && yajl_complete_parse(yajl) == yajl_status_ok;
    if (!ok) json_explain(yajl, err);
    const json *root = ok ? arena_copy(memory, b.stack.items, sizeof *root) : NULL;
    yajl_free(yajl);
    array_free(&b.stack);
    array_free(&b.text);
    return root;
}

const json *json_get(const json *object, const char *key) {
    for (uint32_t i = 0; object && object->kind == JSON_OBJECT && i < object->count; i++)
        if (strcmp(object->items[i].key, key) == 0) return &object->items[i];
    return NULL;
}

bool json_numbers(const json *array, double *out, size_t count) {
    if (json_length(array) < count) return false;
    for (size_t i = 0; i < count; i++)
        if (array->items[i].kind != JSON_NUMBER) return false;
    for (size_t i = 0; i < count; i++) out[i] = array->items[i].number;
    return true;
}

void json_copy(json_writer *w, const char *key, const json *value) {
    if (!value || value->kind == JSON_NULL) {
        json_raw(w, key, "null");
    } else if (value->kind == JSON_BOOL) {
        json_bool(w, key, value->number != 0);
    } else if (value->kind == JSON_STRING) {
        json_string(w, key, value->text);
    } else if (value->kind == JSON_NUMBER) {
        char whole[32];
        if (!value->text) snprintf(whole, sizeof whole, "%lld", (long long)value->number);
        json_raw(w, key, value->text ? value->text : whole);
    } else {
        json_open(w, key, value->kind == JSON_ARRAY ? '[' : '{');
        for (uint32_t i = 0; i < value->count; i++) json_copy(w, value->items[i].key, &value->items[i]);
        json_close(w, value->kind == JSON_ARRAY ? ']' : '}');
    }
}
