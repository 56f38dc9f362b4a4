/* The field numbers are those of vector_tile.proto, and the sections those of the specification 2.1. */
#include "server/builder/import/vector_tiles/mvt.h"

#include "common/random.h"
#include "common/text.h"
#include "server/builder/import/core/protobuf.h"

#include <float.h>
#include <inttypes.h>
#include <stdio.h>
#include <xxhash.h>

enum { TILE_LAYER = 3 };
enum { LAYER_NAME = 1, LAYER_FEATURE, LAYER_KEY, LAYER_VALUE, LAYER_EXTENT };
enum { FEATURE_ID = 1, FEATURE_TAGS, FEATURE_GEOMETRY_TYPE, FEATURE_GEOMETRY };
enum { VALUE_STRING = 1, VALUE_FLOAT, VALUE_DOUBLE, VALUE_INT, VALUE_UINT, VALUE_SINT, VALUE_BOOL };
enum { MOVE_TO = 1, LINE_TO = 2, CLOSE_PATH = 7 };

enum {
    DEFAULT_EXTENT = 4096,
    LARGEST_EXTENT = 1 << 24,
    /* In tiles. Some tilers do not clip, so a point may lie well outside its own. */
    FARTHEST_POINT = 32,
    /* Features share their keys and values, so a small tile could spell out to any size. */
    MAX_ATTRIBUTE_BYTES = 256 << 20,
    MAX_ITEMS = 2 << 20,
};

typedef struct decoder {
    arena *memory;
    byte_array text;
    json_writer json;
    size_t items; /* layers, features, keys and values so far */
    uint64_t attribute_bytes;
} decoder;

static const char *keep_utf8(decoder *d, wire_reader bytes) {
    d->text.count = 0;
    if (bytes.left) text_decode(TEXT_BYTES, bytes.at, bytes.left, true, &d->text);
    return arena_copy(d->memory, d->text.items, d->text.count);
}

static mvt_value make_word(const char *text, const char *json, double number) {
    size_t length = strlen(json);
    return (mvt_value){text, json, length, number, XXH3_64bits(json, length)};
}

static mvt_value string_word(decoder *d, wire_reader bytes) {
    const char *text = keep_utf8(d, bytes);
    d->json.text.count = 0;
    d->json.needs_comma = false;
    json_string(&d->json, NULL, text);
    return make_word(text, arena_copy(d->memory, d->json.text.items, d->json.text.count), NAN);
}

/* The shortest decimal that gives this float, so that a height of 8.3 does not become 8.30000019. */
static double widen(float value) {
    char text[32];
    for (int digits = FLT_DIG; digits < FLT_DECIMAL_DIG; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtof(text, NULL) == value) return strtod(text, NULL);
    }
    return value;
}

static double real_value(const protobuf_field *field) {
    union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)field->value};
    union {
        uint64_t bits;
        double value;
    } wide = {field->value};
    return field->number == VALUE_FLOAT ? widen(narrow.value) : wide.value;
}

static mvt_value number_word(decoder *d, protobuf_field field) {
    char text[32] = "null";
    double number;
    if (field.number == VALUE_FLOAT || field.number == VALUE_DOUBLE) {
        number = real_value(&field);
        if (isfinite(number)) snprintf(text, sizeof text, "%.15g", number);
    } else if (field.number == VALUE_BOOL) {
        number = field.value != 0;
        snprintf(text, sizeof text, "%s", field.value ? "true" : "false");
    } else if (field.number == VALUE_UINT) {
        number = (double)field.value;
        snprintf(text, sizeof text, "%" PRIu64, field.value);
    } else {
        int64_t whole = field.number == VALUE_SINT ? wire_zigzag(&field.bytes) : (int64_t)field.value;
        number = (double)whole;
        snprintf(text, sizeof text, "%" PRId64, whole);
    }
    const char *kept = arena_copy(d->memory, text, strlen(text));
    return make_word(kept, kept, number);
}

static bool read_value(decoder *d, wire_reader message, mvt_value *out) {
    *out = make_word("", "null", NAN);
    for (protobuf_field field; protobuf_next(&message, &field);) {
        if (field.number == VALUE_STRING) *out = string_word(d, field.bytes);
        if (field.number >= VALUE_FLOAT && field.number <= VALUE_BOOL) *out = number_word(d, field);
    }
    return !message.failed;
}

/* Tags are pairs of places in the layer's keys and values (section 4.4). */
static bool read_tags(decoder *d, const mvt_layer *layer, wire_reader list, mvt_feature *f) {
    mvt_tag *tags = arena_alloc(d->memory, list.left / 2 * sizeof *tags);
    f->tags = tags;
    f->tag_count = 0;
    while (list.left) {
        uint64_t key = wire_varint(&list);
        uint64_t value = wire_varint(&list);
        if (list.failed || key >= layer->keys.count || value >= layer->values.count) return false;
        tags[f->tag_count++] = (mvt_tag){(uint32_t)key, (uint32_t)value};
        d->attribute_bytes += layer->keys.items[key].json_length + layer->values.items[value].json_length;
    }
    return true;
}

static bool read_feature(decoder *d, mvt_layer *layer, wire_reader message, error_message *err) {
    mvt_feature f = {0};
    for (protobuf_field field; protobuf_next(&message, &field);) {
        if (field.number == FEATURE_ID) f.has_id = true, f.id = field.value;
        if (field.number == FEATURE_GEOMETRY_TYPE && field.value <= MVT_POLYGON)
            f.type = (mvt_geometry)field.value;
        if (field.number == FEATURE_GEOMETRY) f.commands = field.bytes;
        if (field.number == FEATURE_TAGS && !read_tags(d, layer, field.bytes, &f))
            return fail(err,
                        "feature %zu of the layer '%.100s' has an attribute that the layer does not list",
                        layer->features.count + 1, layer->name);
    }
    array_push(&layer->features, f);
    return !message.failed ||
           fail(err, "feature %zu of the layer '%.100s' is damaged", layer->features.count, layer->name);
}

static bool count_item(decoder *d, error_message *err) {
    return ++d->items <= MAX_ITEMS || fail(err, "it has more than %d features, keys and values", MAX_ITEMS);
}

/* Features usually come before the keys and values that they name, so the layer is read in two passes. */
static bool read_layer(decoder *d, wire_reader message, mvt_layer *layer, error_message *err) {
    *layer = (mvt_layer){.name = ""};
    uint64_t extent = DEFAULT_EXTENT;
    wire_reader rest = message;
    for (protobuf_field field; protobuf_next(&rest, &field);) {
        if (!count_item(d, err)) return false;
        if (field.number == LAYER_NAME) layer->name = keep_utf8(d, field.bytes);
        if (field.number == LAYER_EXTENT) extent = field.value;
        if (field.number == LAYER_KEY) array_push(&layer->keys, string_word(d, field.bytes));
        if (field.number == LAYER_VALUE)
            rest.failed = !read_value(d, field.bytes, array_extend(&layer->values, 1));
    }
    if (rest.failed) return fail(err, "the layer '%.100s' is damaged", layer->name);
    if (extent < 1 || extent > LARGEST_EXTENT)
        return fail(err, "the layer '%.100s' has an extent of %" PRIu64, layer->name, extent);
    layer->extent = (uint32_t)extent;
    for (protobuf_field field; protobuf_next(&message, &field);)
        if (field.number == LAYER_FEATURE && !read_feature(d, layer, field.bytes, err)) return false;
    return d->attribute_bytes <= MAX_ATTRIBUTE_BYTES ||
           fail(err, "its attributes take more than %d MiB", MAX_ATTRIBUTE_BYTES >> 20);
}

/* What users are likely to have in place of a vector tile, or NULL. */
static const char *other_content(const byte_array *bytes) {
    static const char *const signatures[][2] = {{"\x89PNG", "a PNG image"},
                                                {"\xff\xd8\xff", "a JPEG image"},
                                                {"RIFF", "a WebP image"},
                                                {"<", "a web page or XML"},
                                                {"{", "JSON"},
                                                {"\x28\xb5\x2f\xfd", "compressed with zstd"},
                                                {"version https://git-lfs", "a Git LFS pointer"}};
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        size_t length = strlen(signatures[i][0]);
        if (bytes->count >= length && memcmp(bytes->items, signatures[i][0], length) == 0)
            return signatures[i][1];
    }
    return NULL;
}

bool mvt_decode(const byte_array *bytes, tile_xy place, mvt_tile *tile, error_message *err) {
    *tile = (mvt_tile){.xy = place};
    const char *other = other_content(bytes);
    if (other) return fail(err, "it is %s, not a plain or gzipped vector tile", other);
    decoder d = {.memory = &tile->memory};
    wire_reader message = {bytes->items, bytes->count, false};
    bool ok = true;
    for (protobuf_field field; ok && protobuf_next(&message, &field);)
        if (field.number == TILE_LAYER && field.type == PROTOBUF_BYTES)
            ok = count_item(&d, err) && read_layer(&d, field.bytes, array_extend(&tile->layers, 1), err);
    array_free(&d.text);
    json_free(&d.json);
    return ok && (!message.failed || fail(err, "it is cut short, or is not a vector tile"));
}

void mvt_free(mvt_tile *tile) {
    for (size_t i = 0; i < tile->layers.count; i++) {
        array_free(&tile->layers.items[i].keys);
        array_free(&tile->layers.items[i].values);
        array_free(&tile->layers.items[i].features);
    }
    array_free(&tile->layers);
    arena_free(&tile->memory);
}

/* Runs the drawing commands (section 4.3). Each MoveTo starts a ring of `paths`. */
static bool run_commands(wire_reader commands, uint32_t extent, tile_xy place, polygon *paths) {
    double farthest = (double)FARTHEST_POINT * extent;
    v3 cursor = {0};
    while (commands.left && !commands.failed) {
        uint64_t command = wire_varint(&commands);
        uint64_t operation = command & 7;
        uint64_t repeats = command >> 3;
        if (operation == CLOSE_PATH) continue;
        bool can_draw = operation == MOVE_TO || (operation == LINE_TO && paths->points.count);
        if (!can_draw || repeats > commands.left) return false;
        for (; repeats > 0; repeats--) {
            if (operation == MOVE_TO && paths->points.count) polygon_end_ring(paths);
            cursor.x += (double)wire_zigzag(&commands);
            cursor.y += (double)wire_zigzag(&commands);
            if (fabs(cursor.x) > farthest || fabs(cursor.y) > farthest) return false;
            array_push(&paths->points, v3_make(place.x + cursor.x / extent, place.y + cursor.y / extent, 0));
        }
    }
    if (paths->points.count) polygon_end_ring(paths);
    return !commands.failed;
}

/* A ring's winding says whether it starts a polygon or is a hole in the last (section 4.3.4.4). Version 1 did
 * not fix which winding is which, so the first ring sets it. */
static void sort_into_polygons(const polygon *rings, polygon_array *out) {
    double outline_sign = 0;
    for (size_t ring = 0, count; ring < rings->ring_ends.count; ring++) {
        const v3 *points = ring_points(rings, ring, &count);
        double area = ring_area(points, count);
        if (area == 0) continue;
        if (outline_sign == 0) outline_sign = copysign(1, area);
        if (area * outline_sign > 0) array_push(out, (polygon){0});
        polygon *last = &out->items[out->count - 1];
        v3 *copy = array_extend(&last->points, count);
        for (size_t i = 0; i < count; i++) copy[i] = points[outline_sign > 0 ? i : count - 1 - i];
        polygon_end_ring(last);
    }
}

bool mvt_read_geometry(const mvt_layer *layer, const mvt_feature *f, tile_xy place, polygon_array *out) {
    polygon paths = {0};
    bool ok = run_commands(f->commands, layer->extent, place, &paths);
    if (ok && f->type == MVT_POLYGON) sort_into_polygons(&paths, out);
    for (size_t ring = 0, count; ok && f->type == MVT_LINE && ring < paths.ring_ends.count; ring++) {
        const v3 *points = ring_points(&paths, ring, &count);
        polygon line = {0};
        polygon_add_ring(&line, points, count);
        array_push(out, line);
    }
    polygon_free(&paths);
    return ok;
}

const mvt_value *mvt_attribute(const mvt_layer *layer, const mvt_feature *f, const char *key) {
    for (size_t i = 0; i < f->tag_count; i++)
        if (strcmp(layer->keys.items[f->tags[i].key].text, key) == 0)
            return &layer->values.items[f->tags[i].value];
    return NULL;
}

void mvt_write_attributes(const mvt_layer *layer, const mvt_feature *f, json_writer *writer) {
    json_open(writer, NULL, '{');
    for (size_t i = 0; i < f->tag_count; i++) {
        const mvt_value *key = &layer->keys.items[f->tags[i].key];
        const mvt_value *value = &layer->values.items[f->tags[i].value];
        json_raw(writer, NULL, key->json);
        array_push(&writer->text, ':');
        array_append(&writer->text, value->json, value->json_length);
    }
}

uint64_t mvt_hash_attributes(const mvt_layer *layer, const mvt_feature *f) {
    uint64_t sum = 0;
    for (size_t i = 0; i < f->tag_count; i++)
        sum += mix64(
            hash_add(layer->keys.items[f->tags[i].key].hash, layer->values.items[f->tags[i].value].hash));
    return sum;
}
