#include "common/json_tree.h"

#include "common/text.h"

#include <stdio.h>

static const char *keep_text(const json_reader *r, byte_array *scratch, arena *memory) {
    scratch->count = 0;
    text_decode(TEXT_BYTES, r->text, r->size, true, scratch);
    return arena_copy(memory, scratch->items, scratch->count);
}

/* Fills the array that has just opened, if it is of that kind. */
static void read_indices(json_reader *r, arena *memory, json *array) {
    uint32_t indices[JSON_MAX_INDICES];
    array->count = (uint32_t)json_next_indices(r, indices);
    json *items = ARENA_ARRAY(memory, json, array->count);
    for (uint32_t i = 0; i < array->count; i++) items[i] = (json){.number = indices[i], .kind = JSON_NUMBER};
    array->items = items;
}

/* The values of the containers that are open wait on a stack, each after its container. */
const json *json_read(json_reader *r, arena *memory) {
    static const json_kind kinds[] = {
        [JSON_TOKEN_OBJECT] = JSON_OBJECT, [JSON_TOKEN_ARRAY] = JSON_ARRAY, [JSON_TOKEN_STRING] = JSON_STRING,
        [JSON_TOKEN_NUMBER] = JSON_NUMBER, [JSON_TOKEN_TRUE] = JSON_BOOL,   [JSON_TOKEN_FALSE] = JSON_BOOL,
        [JSON_TOKEN_NULL] = JSON_NULL};
    ARRAY(json) stack = {0};
    array_reserve(&stack, 256);
    size_t opened[JSON_MAX_DEPTH + 1] = {0};
    byte_array scratch = {0};
    const char *key = NULL;
    json_token token;
    while ((token = json_next(r)) > JSON_TOKEN_ERROR) {
        if (token == JSON_TOKEN_KEY) {
            key = keep_text(r, &scratch, memory);
        } else if (token == JSON_TOKEN_CLOSE) {
            size_t first = opened[r->depth + 1];
            size_t size = (stack.count - first) * sizeof(json);
            stack.items[first - 1].count = (uint32_t)(stack.count - first);
            stack.items[first - 1].items =
                memcpy(arena_alloc_uninitialised(memory, size), stack.items + first, size);
            stack.count = first;
        } else {
            json *value = array_extend(&stack, 1);
            *value = (json){.key = key, .number = token == JSON_TOKEN_TRUE, .kind = kinds[token]};
            key = NULL;
            if (token == JSON_TOKEN_NUMBER && r->is_short_whole) {
                value->number = (double)r->whole;
            } else if (token == JSON_TOKEN_NUMBER) {
                value->text = arena_copy(memory, r->text, r->size);
                value->number = strtod(value->text, NULL);
            } else if (token == JSON_TOKEN_STRING) {
                value->text = keep_text(r, &scratch, memory);
            } else if (token <= JSON_TOKEN_ARRAY) {
                opened[r->depth] = stack.count;
                if (token == JSON_TOKEN_ARRAY) read_indices(r, memory, value);
            }
        }
    }
    const json *root = token == JSON_TOKEN_END ? arena_copy(memory, stack.items, sizeof *root) : NULL;
    array_free(&stack);
    array_free(&scratch);
    return root;
}

const json *json_parse(const void *text, size_t size, arena *memory, error_message *err) {
    json_reader r;
    json_reader_over(&r, text, size);
    const json *root = json_read(&r, memory);
    if (!root) *err = r.err;
    json_reader_free(&r);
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

void json_copy(json_writer *writer, const char *key, const json *value) {
    if (!value || value->kind == JSON_NULL) {
        json_raw(writer, key, "null");
    } else if (value->kind == JSON_BOOL) {
        json_bool(writer, key, value->number != 0);
    } else if (value->kind == JSON_STRING) {
        json_string(writer, key, value->text);
    } else if (value->kind == JSON_NUMBER) {
        char whole[32];
        if (!value->text) snprintf(whole, sizeof whole, "%lld", (long long)value->number);
        json_raw(writer, key, value->text ? value->text : whole);
    } else {
        json_open(writer, key, value->kind == JSON_ARRAY ? '[' : '{');
        for (uint32_t i = 0; i < value->count; i++) json_copy(writer, value->items[i].key, &value->items[i]);
        json_close(writer, value->kind == JSON_ARRAY ? ']' : '}');
    }
}
