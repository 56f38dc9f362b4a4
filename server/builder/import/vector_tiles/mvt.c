/* Decodes a Mapbox Vector Tile, which is a Protocol Buffers message. Attributes are decoded at once, and
 * geometry only on request. Section numbers refer to version 2.1 of the specification. */
#include "server/builder/import/vector_tiles/mvt.h"

#include "common/random.h"
#include "common/text.h"
#include "server/builder/import/core/protobuf.h"

#include <assert.h>
#include <float.h>
#include <inttypes.h>
#include <stdio.h>
#include <xxhash.h>

/* The field numbers of the messages in vector_tile.proto. */
enum { TILE_LAYER = 3 };
enum { LAYER_NAME = 1, LAYER_FEATURE, LAYER_KEY, LAYER_VALUE, LAYER_EXTENT };
enum { FEATURE_ID = 1, FEATURE_TAGS, FEATURE_GEOMETRY_TYPE, FEATURE_GEOMETRY };
enum { VALUE_STRING = 1, VALUE_FLOAT, VALUE_DOUBLE, VALUE_INT, VALUE_UINT, VALUE_SINT, VALUE_BOOL };

/* A geometry command has its operation in the low 3 bits, and a repeat count above them (section 4.3). */
enum { MOVE_TO = 1, LINE_TO = 2, CLOSE_PATH = 7 };
enum { OPERATION_BITS = 3, OPERATION_MASK = (1 << OPERATION_BITS) - 1 };

/* The extent of a layer that states none, from vector_tile.proto. */
enum { DEFAULT_EXTENT = 4096 };

/* Limits that keep a damaged or hostile tile from taking unbounded time or memory. */
enum {
    /* With TILE_MAX_ZOOM, a coordinate in tile space then needs 48 of a double's 53 bits. */
    MAX_EXTENT = 1 << 24,
    /* How far a point may lie from its tile's corner, in tiles. Some tilers do not clip their geometry. */
    MAX_POINT_TILES = 32,
    /* All attributes as JSON. Features share their values, so a small tile could expand to any size. */
    MAX_ATTRIBUTE_BYTES = 256 << 20,
    /* The number of layers, plus that of the Protocol Buffers fields in them, which are mostly features, keys
     * and values. */
    MAX_ITEMS = 2 << 20,
};

typedef struct decoder {
    arena *memory;            /* the tile's */
    byte_array text;          /* scratch space */
    json_writer json;         /* scratch space */
    size_t items;             /* counted against MAX_ITEMS */
    uint64_t attribute_bytes; /* counted against MAX_ATTRIBUTE_BYTES */
} decoder;

/* Copies a string into the tile's memory, as valid UTF-8. */
static const char *copy_as_utf8(decoder *state, wire_reader bytes) {
    state->text.count = 0;
    if (bytes.left) text_decode(TEXT_UTF8_OR_1252, bytes.at, bytes.left, /* is_last */ true, &state->text);
    return arena_copy(state->memory, state->text.items, state->text.count);
}

static mvt_value make_value(const char *text, const char *json, double number) {
    size_t length = strlen(json);
    return (mvt_value){.text = text,
                       .json = json,
                       .json_length = length,
                       .number = number,
                       .hash = XXH3_64bits(json, length)};
}

static mvt_value string_value(decoder *state, wire_reader bytes) {
    const char *text = copy_as_utf8(state, bytes);
    state->json.text.count = 0;
    state->json.needs_comma = false;
    json_string(&state->json, NULL, text);
    return make_value(text, arena_copy(state->memory, state->json.text.items, state->json.text.count), NAN);
}

/* Widens a float through its shortest decimal form, so that a height of 8.3 does not become 8.30000019. */
static double float_to_short_double(float value) {
    char text[32];
    for (int digits = FLT_DIG; digits < FLT_DECIMAL_DIG; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtof(text, NULL) == value) return strtod(text, NULL);
    }
    return value;
}

/* Returns the value of a float or double field, whose bits the protobuf reader holds as an integer. */
static double real_value(const protobuf_field *field) {
    assert(field->number == VALUE_FLOAT || field->number == VALUE_DOUBLE);
    union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)field->value};
    union {
        uint64_t bits;
        double value;
    } wide = {field->value};
    return field->number == VALUE_FLOAT ? float_to_short_double(narrow.value) : wide.value;
}

static mvt_value number_value(decoder *state, protobuf_field field) {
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
        int64_t integer = field.number == VALUE_SINT ? wire_zigzag(&field.bytes) : (int64_t)field.value;
        number = (double)integer;
        snprintf(text, sizeof text, "%" PRId64, integer);
    }
    const char *kept = arena_copy(state->memory, text, strlen(text));
    return make_value(kept, kept, number);
}

static bool read_value(decoder *state, wire_reader message, mvt_value *out) {
    *out = make_value("", "null", NAN);
    /* This form of loop declares `field`, and protobuf_next() fills it with each field in turn. */
    for (protobuf_field field; protobuf_next(&message, &field);) {
        if (field.number == VALUE_STRING) *out = string_value(state, field.bytes);
        if (field.number >= VALUE_FLOAT && field.number <= VALUE_BOOL) *out = number_value(state, field);
    }
    return !message.failed;
}

/* Reads a feature's tags, which are pairs of indices into the layer's keys and values (section 4.4). */
static bool read_tags(decoder *state, const mvt_layer *layer, wire_reader list, mvt_feature *out) {
    /* A tag takes at least two bytes. */
    mvt_tag *tags = arena_alloc(state->memory, list.left / 2 * sizeof *tags);
    out->tags = tags;
    out->tag_count = 0;
    while (list.left) {
        uint64_t key = wire_varint(&list);
        uint64_t value = wire_varint(&list);
        if (list.failed || key >= layer->keys.count || value >= layer->values.count) return false;
        tags[out->tag_count++] = (mvt_tag){.key = (uint32_t)key, .value = (uint32_t)value};
        state->attribute_bytes += layer->keys.items[key].json_length + layer->values.items[value].json_length;
    }
    return true;
}

static bool read_feature(decoder *state, mvt_layer *layer, wire_reader message, error_message *err) {
    mvt_feature parsed = {0};
    for (protobuf_field field; protobuf_next(&message, &field);) {
        if (field.number == FEATURE_ID) {
            parsed.has_id = true;
            parsed.id = field.value;
        }
        if (field.number == FEATURE_GEOMETRY_TYPE && field.value <= MVT_POLYGON)
            parsed.type = (mvt_geometry)field.value;
        if (field.number == FEATURE_GEOMETRY) parsed.commands = field.bytes;
        if (field.number == FEATURE_TAGS && !read_tags(state, layer, field.bytes, &parsed))
            return fail(err,
                        "feature %zu of the layer '%.100s' has an attribute that the layer does not list",
                        layer->features.count + 1, layer->name);
    }
    array_push(&layer->features, parsed);
    return !message.failed ||
           fail(err, "feature %zu of the layer '%.100s' is damaged", layer->features.count, layer->name);
}

static bool count_item(decoder *state, error_message *err) {
    state->items++;
    return state->items <= MAX_ITEMS || fail(err, "it has more than %d features, keys and values", MAX_ITEMS);
}

/* Reads a layer in two passes, because features usually come before the keys and values they use. */
static bool read_layer(decoder *state, wire_reader message, mvt_layer *layer, error_message *err) {
    *layer = (mvt_layer){.name = ""};
    uint64_t extent = DEFAULT_EXTENT;
    wire_reader rest = message;
    for (protobuf_field field; protobuf_next(&rest, &field);) {
        if (!count_item(state, err)) return false;
        if (field.number == LAYER_NAME) layer->name = copy_as_utf8(state, field.bytes);
        if (field.number == LAYER_EXTENT) extent = field.value;
        if (field.number == LAYER_KEY) array_push(&layer->keys, string_value(state, field.bytes));
        if (field.number == LAYER_VALUE)
            rest.failed = !read_value(state, field.bytes, array_extend(&layer->values, 1));
    }

    if (rest.failed) return fail(err, "the layer '%.100s' is damaged", layer->name);
    if (extent < 1 || extent > MAX_EXTENT)
        return fail(err, "the layer '%.100s' has an extent of %" PRIu64, layer->name, extent);
    layer->extent = (uint32_t)extent;

    for (protobuf_field field; protobuf_next(&message, &field);)
        if (field.number == LAYER_FEATURE && !read_feature(state, layer, field.bytes, err)) return false;
    return state->attribute_bytes <= MAX_ATTRIBUTE_BYTES ||
           fail(err, "its attributes take more than %d MiB", MAX_ATTRIBUTE_BYTES >> 20);
}

/* Recognises files that are often mistaken for a vector tile. Returns what the file is, or NULL. */
static const char *recognise_other_format(const byte_array *bytes) {
    static const struct {
        const char *magic;
        const char *description;
    } signatures[] = {
        {"\x89PNG", "a PNG image"},
        {"\xff\xd8\xff", "a JPEG image"},
        {"RIFF", "a WebP image"},
        {"<", "a web page or XML"},
        {"{", "JSON"},
        {"\x28\xb5\x2f\xfd", "compressed with zstd"},
        {"version https://git-lfs", "a Git LFS pointer"},
    };
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        size_t length = strlen(signatures[i].magic);
        if (bytes->count >= length && memcmp(bytes->items, signatures[i].magic, length) == 0)
            return signatures[i].description;
    }
    return NULL;
}

bool mvt_decode(const byte_array *bytes, tile_xy xy, mvt_tile *tile, error_message *err) {
    *tile = (mvt_tile){.xy = xy};
    const char *other = recognise_other_format(bytes);
    if (other) return fail(err, "it is %s, not a plain or gzipped vector tile", other);

    decoder state = {.memory = &tile->memory};
    wire_reader message = {.at = bytes->items, .left = bytes->count};
    bool ok = true;
    for (protobuf_field field; ok && protobuf_next(&message, &field);)
        if (field.number == TILE_LAYER && field.type == PROTOBUF_BYTES)
            ok = count_item(&state, err) &&
                 read_layer(&state, field.bytes, array_extend(&tile->layers, 1), err);
    array_free(&state.text);
    json_free(&state.json);
    if (!ok) return false;
    return !message.failed || fail(err, "it is cut short, or is not a vector tile");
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

/* Decodes the geometry commands (section 4.3) into tile space. Each MoveTo starts a ring of `paths`. A point
 * is a zigzag-coded offset from the point before it. */
static bool decode_commands(wire_reader commands, uint32_t extent, tile_xy xy, polygon *paths) {
    assert(extent > 0);
    double max_coordinate = (double)MAX_POINT_TILES * extent;
    v3 cursor = {0};
    while (commands.left && !commands.failed) {
        uint64_t command = wire_varint(&commands);
        uint64_t operation = command & OPERATION_MASK;
        uint64_t repeats = command >> OPERATION_BITS;
        if (operation == CLOSE_PATH) continue; /* our rings are closed implicitly */
        bool can_draw = operation == MOVE_TO || (operation == LINE_TO && paths->points.count);
        /* Each repeat takes some bytes, so a count above the bytes that are left is damage. */
        if (!can_draw || repeats > commands.left) return false;
        for (; repeats > 0; repeats--) {
            if (operation == MOVE_TO && paths->points.count) polygon_end_ring(paths);
            cursor.x += (double)wire_zigzag(&commands);
            cursor.y += (double)wire_zigzag(&commands);
            if (fabs(cursor.x) > max_coordinate || fabs(cursor.y) > max_coordinate) return false;
            array_push(&paths->points, v3_make(xy.x + cursor.x / extent, xy.y + cursor.y / extent, 0));
        }
    }
    if (paths->points.count) polygon_end_ring(paths);
    return !commands.failed;
}

/* Groups rings into polygons. A ring's winding says whether it is the outline (outer ring) of a new polygon,
 * or a hole in the latest one (section 4.3.4.4). Version 1 did not fix which winding is which, so the first
 * ring decides, and all rings are reversed if its area is negative. */
static void group_into_polygons(const polygon *rings, polygon_array *out) {
    double outline_sign = 0;
    for (size_t ring = 0; ring < rings->ring_ends.count; ring++) {
        size_t count;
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

static void split_into_lines(const polygon *paths, polygon_array *out) {
    for (size_t ring = 0; ring < paths->ring_ends.count; ring++) {
        size_t count;
        const v3 *points = ring_points(paths, ring, &count);
        polygon line = {0};
        polygon_add_ring(&line, points, count);
        array_push(out, line);
    }
}

bool mvt_read_geometry(const mvt_layer *layer, const mvt_feature *source, tile_xy xy, polygon_array *out) {
    polygon paths = {0};
    bool ok = decode_commands(source->commands, layer->extent, xy, &paths);
    if (ok && source->type == MVT_POLYGON) group_into_polygons(&paths, out);
    if (ok && source->type == MVT_LINE) split_into_lines(&paths, out);
    polygon_free(&paths);
    return ok;
}

const mvt_value *mvt_attribute(const mvt_layer *layer, const mvt_feature *source, const char *key) {
    for (size_t i = 0; i < source->tag_count; i++)
        if (strcmp(layer->keys.items[source->tags[i].key].text, key) == 0)
            return &layer->values.items[source->tags[i].value];
    return NULL;
}

void mvt_write_attributes(const mvt_layer *layer, const mvt_feature *source, json_writer *writer) {
    json_open(writer, NULL, '{');
    for (size_t i = 0; i < source->tag_count; i++) {
        const mvt_value *key = &layer->keys.items[source->tags[i].key];
        const mvt_value *value = &layer->values.items[source->tags[i].value];
        /* The key is escaped already, so it is written as raw JSON. */
        json_raw(writer, NULL, key->json);
        array_push(&writer->text, ':');
        array_append(&writer->text, value->json, value->json_length);
    }
}

uint64_t mvt_hash_attributes(const mvt_layer *layer, const mvt_feature *source) {
    /* A sum does not depend on the order of its terms. */
    uint64_t sum = 0;
    for (size_t i = 0; i < source->tag_count; i++) {
        mvt_tag tag = source->tags[i];
        sum += mix64(hash_add(layer->keys.items[tag.key].hash, layer->values.items[tag.value].hash));
    }
    return sum;
}
