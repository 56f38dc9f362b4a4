/* Builds a JSON tree from the tokens of json_reader.h, without recursion. Values wait on a stack, each
 * after its container. When a container closes, its values move into the arena as one array. */
#include "common/json_tree.h"

#include "common/text.h"

#include <assert.h>
#include <stdio.h>

/* Turns ascending offsets in a zero-terminated text into line numbers. */
typedef struct line_counter {
    const char *text;
    size_t offset;
    int line; /* at that offset, from 1 */
} line_counter;

/* Returns the line of the reader's latest token, or of its error. No token spans two lines. */
static int current_line(line_counter *lines, const json_reader *reader) {
    for (uint64_t end = json_position(reader); lines->offset < end; lines->offset++) {
        const char *c = lines->text + lines->offset;
        if (c[0] == '\n' || (c[0] == '\r' && c[1] != '\n')) lines->line++;
    }
    return lines->line;
}

/* Copies the latest key or string into the arena. Unless the reader is lenient, it is made valid UTF-8. */
static const char *copy_string(const json_reader *reader, byte_array *scratch, arena *memory) {
    if (reader->is_lenient) return arena_copy(memory, reader->text, reader->size);
    scratch->count = 0;
    text_decode(TEXT_UTF8_OR_1252, reader->text, reader->size, /* is_last */ true, scratch);
    return arena_copy(memory, scratch->items, scratch->count);
}

/* Fills the array that has just opened, if json_next_indices() can read it in one step. */
static void read_indices(json_reader *reader, arena *memory, json *array) {
    uint32_t indices[JSON_MAX_INDICES];
    array->count = (uint32_t)json_next_indices(reader, indices);
    json *items = ARENA_ARRAY(memory, json, array->count);
    for (uint32_t i = 0; i < array->count; i++)
        items[i] = (json){.number = indices[i], .kind = JSON_NUMBER, .line = array->line};
    array->items = items;
}

/* `lines` is NULL unless line numbers are wanted. */
static const json *read_tree(json_reader *reader, arena *memory, line_counter *lines) {
    static const json_kind kinds[] = {
        [JSON_TOKEN_OBJECT] = JSON_OBJECT, [JSON_TOKEN_ARRAY] = JSON_ARRAY, [JSON_TOKEN_STRING] = JSON_STRING,
        [JSON_TOKEN_NUMBER] = JSON_NUMBER, [JSON_TOKEN_TRUE] = JSON_BOOL,   [JSON_TOKEN_FALSE] = JSON_BOOL,
        [JSON_TOKEN_NULL] = JSON_NULL};
    assert(reader->depth == 0);
    ARRAY(json) stack = {0};
    array_reserve(&stack, 256);
    size_t first_item[JSON_MAX_DEPTH + 1] = {0}; /* on the stack, for the open container at each depth */
    byte_array scratch = {0};
    const char *key = NULL;

    json_token token;
    for (;;) {
        token = json_next(reader);
        if (token == JSON_TOKEN_END || token == JSON_TOKEN_ERROR) break;
        if (token == JSON_TOKEN_KEY) {
            key = copy_string(reader, &scratch, memory);
        } else if (token == JSON_TOKEN_CLOSE) {
            /* The reader has left the container already, and the container lies just below its items. */
            size_t first = first_item[reader->depth + 1];
            size_t size = (stack.count - first) * sizeof(json);
            json *container = &stack.items[first - 1];
            container->count = (uint32_t)(stack.count - first);
            container->items = memcpy(arena_alloc_uninitialised(memory, size), stack.items + first, size);
            stack.count = first;
        } else {
            json *value = array_extend(&stack, 1);
            *value = (json){.key = key, .number = token == JSON_TOKEN_TRUE, .kind = kinds[token]};
            key = NULL;
            if (lines) {
                int line = current_line(lines, reader);
                value->line = (uint16_t)MIN_OF(line, UINT16_MAX);
            }
            if (token == JSON_TOKEN_NUMBER && reader->is_short_integer) {
                value->number = (double)reader->integer;
            } else if (token == JSON_TOKEN_NUMBER) {
                value->text = arena_copy(memory, reader->text, reader->size);
                value->number = strtod(value->text, NULL);
            } else if (token == JSON_TOKEN_STRING) {
                value->text = copy_string(reader, &scratch, memory);
            } else if (token == JSON_TOKEN_OBJECT || token == JSON_TOKEN_ARRAY) {
                first_item[reader->depth] = stack.count;
                if (token == JSON_TOKEN_ARRAY) read_indices(reader, memory, value);
            }
        }
    }

    const json *root = token == JSON_TOKEN_END ? arena_copy(memory, stack.items, sizeof *root) : NULL;
    array_free(&stack);
    array_free(&scratch);
    return root;
}

const json *json_read(json_reader *reader, arena *memory) {
    return read_tree(reader, memory, NULL);
}

const json *json_parse_lenient(const char *text, arena *memory, error_message *err) {
    json_reader reader;
    json_reader_open_memory(&reader, text, strlen(text));
    reader.is_lenient = true;
    line_counter lines = {.text = text, .line = 1};
    const json *root = read_tree(&reader, memory, &lines);
    if (!root) fail(err, "line %d: %s", current_line(&lines, &reader), reader.err.text);
    json_reader_free(&reader);
    return root;
}

const json *json_parse(const void *text, size_t size, arena *memory, error_message *err) {
    json_reader reader;
    json_reader_open_memory(&reader, text, size);
    const json *root = json_read(&reader, memory);
    if (!root) *err = reader.err;
    json_reader_free(&reader);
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
        char integer[32];
        if (!value->text) snprintf(integer, sizeof integer, "%lld", (long long)value->number);
        json_raw(writer, key, value->text ? value->text : integer);
    } else {
        json_open(writer, key, value->kind == JSON_ARRAY ? '[' : '{');
        for (uint32_t i = 0; i < value->count; i++) json_copy(writer, value->items[i].key, &value->items[i]);
        json_close(writer, value->kind == JSON_ARRAY ? ']' : '}');
    }
}
