/* Parses OpenStreetMap's PBF format into a map.
 *
 * The file is a series of blocks. Each is a big-endian 32-bit length, a BlobHeader message of that length,
 * and a Blob, which holds a HeaderBlock or a PrimitiveBlock and is usually compressed. The blocks go through
 * a pipeline of three stages that run at the same time: while one is parsed, the next is read and
 * decompressed, and the nodes of the one before are projected. */
#include "common/parallel.h"
#include "common/temp_file.h"
#include "server/builder/import/core/protobuf.h"
#include "server/builder/import/osm/parse.h"

#include <assert.h>
#include <zlib.h>
#include <zstd.h>

/* The format's own limits, in bytes. */
enum { MAX_HEADER_SIZE = 64 << 10, MAX_BLOB_SIZE = 32 << 20 };

/* Field numbers, message by message, from fileformat.proto and osmformat.proto. */
enum { BLOB_HEADER_TYPE = 1, BLOB_HEADER_DATA_SIZE = 3 };
enum { BLOB_RAW = 1, BLOB_RAW_SIZE = 2, BLOB_ZLIB = 3, BLOB_ZSTD = 7 };
enum { HEADER_REQUIRED_FEATURE = 4 };
enum {
    BLOCK_STRINGS = 1,
    BLOCK_GROUP = 2,
    BLOCK_GRANULARITY = 17,
    BLOCK_LAT_OFFSET = 19,
    BLOCK_LON_OFFSET = 20
};
enum { GROUP_NODE = 1, GROUP_DENSE_NODES = 2, GROUP_WAY = 3, GROUP_RELATION = 4 };
enum { ELEMENT_ID = 1, ELEMENT_KEYS = 2, ELEMENT_VALUES = 3 }; /* of Node, Way and Relation alike */
enum { NODE_LAT = 8, NODE_LON = 9 };
enum { DENSE_IDS = 1, DENSE_LATS = 8, DENSE_LONS = 9, DENSE_TAGS = 10 };
enum { WAY_NODES = 8 };
enum { RELATION_MEMBER_IDS = 9, RELATION_MEMBER_TYPES = 10 };

enum {
    MAX_FIELD_NUMBER = BLOCK_LON_OFFSET,
    MEMBER_TYPE_WAY = 1,
    DEFAULT_GRANULARITY = 100, /* nanodegrees */
};

/* A message's fields by number. One that is absent is zero, and of a repeated one only the last is kept. */
typedef struct message {
    protobuf_field fields[MAX_FIELD_NUMBER + 1];
    bool failed;
} message;

/* What the elements of one PrimitiveBlock share. */
typedef struct block_parser {
    osm_map *map;
    ARRAY(wire_reader) strings; /* a tag's key and value are indices into this table */
    /* A coordinate is offset + granularity * value, in nanodegrees. */
    double granularity, latitude_offset, longitude_offset;
    error_message *err;
} block_parser;

static message read_message(wire_reader reader) {
    message result = {0};
    /* This form of loop declares `field`, and protobuf_next() fills it with each field in turn. */
    for (protobuf_field field; protobuf_next(&reader, &field);)
        if (field.number <= MAX_FIELD_NUMBER) result.fields[field.number] = field;
    result.failed = reader.failed;
    return result;
}

static bool fail_damaged(error_message *err) {
    return fail(err, "its data is damaged");
}

static bool add_tag(block_parser *parser, uint64_t key_index, uint64_t value_index) {
    if (key_index >= parser->strings.count || value_index >= parser->strings.count)
        return fail_damaged(parser->err);
    wire_reader key = parser->strings.items[key_index];
    wire_reader value = parser->strings.items[value_index];
    osm_pending_add_tag(&parser->map->pending, key.at, key.left, value.at, value.left);
    return true;
}

/* Returns the next value of a delta-coded list. The sum is unsigned, since damaged data may overflow. */
static int64_t add_delta(int64_t previous, wire_reader *deltas) {
    return (int64_t)((uint64_t)previous + (uint64_t)wire_zigzag(deltas));
}

/* Adds a node's position, and the node as an element too if tags are pending. */
static bool add_node(block_parser *parser, int64_t id, int64_t latitude, int64_t longitude) {
    const double degrees_per_nanodegree = 1e-9;
    double x = degrees_per_nanodegree * (parser->longitude_offset + parser->granularity * (double)longitude);
    double y = degrees_per_nanodegree * (parser->latitude_offset + parser->granularity * (double)latitude);
    if (!osm_add_node(parser->map, id, x, y, parser->err)) return false;
    return !parser->map->pending.tags.count || osm_add_element(parser->map, OSM_NODE, id, parser->err);
}

static bool read_dense_nodes(block_parser *parser, const message *dense) {
    wire_reader ids = dense->fields[DENSE_IDS].bytes;
    wire_reader latitudes = dense->fields[DENSE_LATS].bytes;
    wire_reader longitudes = dense->fields[DENSE_LONS].bytes;
    wire_reader tags = dense->fields[DENSE_TAGS].bytes;
    int64_t id = 0;
    int64_t latitude = 0;
    int64_t longitude = 0;
    while (ids.left) {
        id = add_delta(id, &ids);
        latitude = add_delta(latitude, &latitudes);
        longitude = add_delta(longitude, &longitudes);
        /* The tags of all nodes are in one list of keys and values. A key of 0 ends those of a node. */
        while (tags.left) {
            uint64_t key = wire_varint(&tags);
            if (!key) break;
            if (!add_tag(parser, key, wire_varint(&tags))) return false;
        }
        if (ids.failed || latitudes.failed || longitudes.failed) return fail_damaged(parser->err);
        if (!add_node(parser, id, latitude, longitude)) return false;
    }
    return true;
}

static bool read_element(block_parser *parser, osm_kind kind, message *element) {
    protobuf_field *fields = element->fields;
    wire_reader keys = fields[ELEMENT_KEYS].bytes;
    wire_reader values = fields[ELEMENT_VALUES].bytes;
    while (keys.left && !keys.failed) {
        uint64_t key = wire_varint(&keys);
        if (!add_tag(parser, key, wire_varint(&values))) return false;
    }
    if (kind == OSM_NODE)
        return add_node(parser, wire_zigzag(&fields[ELEMENT_ID].bytes), wire_zigzag(&fields[NODE_LAT].bytes),
                        wire_zigzag(&fields[NODE_LON].bytes));

    /* Of a relation's members, only the ways are kept. */
    wire_reader members = fields[kind == OSM_WAY ? WAY_NODES : RELATION_MEMBER_IDS].bytes;
    wire_reader types = fields[RELATION_MEMBER_TYPES].bytes;
    int64_t member = 0;
    while (members.left && !members.failed) {
        member = add_delta(member, &members);
        if (kind == OSM_WAY || wire_varint(&types) == MEMBER_TYPE_WAY)
            array_push(&parser->map->pending.members, member);
    }
    if (members.failed) return fail_damaged(parser->err);
    return osm_add_element(parser->map, kind, (int64_t)fields[ELEMENT_ID].value, parser->err);
}

static bool read_group(block_parser *parser, wire_reader reader) {
    static const osm_kind kinds[] = {
        [GROUP_NODE] = OSM_NODE, [GROUP_WAY] = OSM_WAY, [GROUP_RELATION] = OSM_RELATION};
    for (protobuf_field field; protobuf_next(&reader, &field);) {
        if (field.number < GROUP_NODE || field.number > GROUP_RELATION) continue;
        message item = read_message(field.bytes);
        if (item.failed) return fail_damaged(parser->err);
        bool ok = field.number == GROUP_DENSE_NODES ? read_dense_nodes(parser, &item)
                                                    : read_element(parser, kinds[field.number], &item);
        if (!ok) return false;
    }
    return !reader.failed || fail_damaged(parser->err);
}

static bool read_primitive_block(osm_map *map, wire_reader reader, error_message *err) {
    message block = read_message(reader);
    uint64_t granularity = block.fields[BLOCK_GRANULARITY].value;
    block_parser parser = {.map = map,
                           .granularity = granularity ? (double)granularity : DEFAULT_GRANULARITY,
                           .latitude_offset = (double)(int64_t)block.fields[BLOCK_LAT_OFFSET].value,
                           .longitude_offset = (double)(int64_t)block.fields[BLOCK_LON_OFFSET].value,
                           .err = err};
    for (protobuf_field field; protobuf_next(&block.fields[BLOCK_STRINGS].bytes, &field);)
        array_push(&parser.strings, field.bytes);

    bool ok = !block.failed || fail_damaged(err);
    for (protobuf_field field; ok && protobuf_next(&reader, &field);)
        if (field.number == BLOCK_GROUP) ok = read_group(&parser, field.bytes);
    array_free(&parser.strings);
    return ok;
}

static bool bytes_equal(wire_reader bytes, const char *text) {
    return bytes.left == strlen(text) && memcmp(bytes.at, text, bytes.left) == 0;
}

/* Fails if the file requires a capability that this reader does not have, such as support for history. */
static bool check_header_block(wire_reader reader, error_message *err) {
    for (protobuf_field field; protobuf_next(&reader, &field);) {
        if (field.number != HEADER_REQUIRED_FEATURE) continue;
        wire_reader name = field.bytes;
        if (!bytes_equal(name, "OsmSchema-V0.6") && !bytes_equal(name, "DenseNodes"))
            return fail(err, "it needs the feature '%.*s', which is not read", (int)MIN_OF(name.left, 60),
                        name.at);
    }
    return !reader.failed || fail_damaged(err);
}

/* Replaces `out` with the contents of a Blob message. */
static bool decompress_blob(wire_reader reader, byte_array *out, error_message *err) {
    message blob = read_message(reader);
    wire_reader raw = blob.fields[BLOB_RAW].bytes;
    wire_reader zlib = blob.fields[BLOB_ZLIB].bytes;
    wire_reader zstd = blob.fields[BLOB_ZSTD].bytes;
    uLongf size = blob.fields[BLOB_RAW_SIZE].value;
    out->count = 0;
    if (blob.failed || size > MAX_BLOB_SIZE) return fail_damaged(err);
    array_append(out, raw.at, raw.left);
    if (raw.at) return true;

    if (!zlib.at && !zstd.at) return fail(err, "it is packed with neither zlib nor zstd");
    uint8_t *target = array_extend(out, size);
    bool ok = zlib.at ? uncompress(target, &size, zlib.at, zlib.left) == Z_OK
                      : ZSTD_decompress(target, size, zstd.at, zstd.left) == size;
    return (ok && size == out->count) || fail_damaged(err);
}

static wire_reader reader_of(const byte_array *bytes) {
    return (wire_reader){.at = bytes->items, .left = bytes->count};
}

/* A block of the file, decompressed. */
typedef struct file_block {
    uint64_t offset; /* in the file */
    byte_array data;
    bool has_elements; /* it is a PrimitiveBlock */
    bool has_failed;   /* it could not be read, and `err` says why */
    error_message err;
} file_block;

typedef struct pipeline {
    osm_map *map;
    /* These belong to STAGE_READ. */
    uint64_t offset;
    byte_array header, blob;
    file_block reading;
    /* These belong to STAGE_PARSE and STAGE_PROJECT. */
    file_block parsing;
    osm_node_batch projecting;
} pipeline;

/* Replaces `out` with the next `size` bytes of the file. */
static bool read_bytes(pipeline *stages, uint64_t size, size_t max_size, byte_array *out,
                       error_message *err) {
    const input *in = stages->map->in;
    assert(stages->offset <= in->size);
    out->count = 0;
    if (size > max_size) return fail_damaged(err);
    if (size > in->size - stages->offset) return fail(err, "it ends too soon; the file may be cut short");
    uint64_t start = stages->offset;
    stages->offset += size;
    return file_read_at(in->file, array_extend(out, size), size, start, err);
}

/* Reads and decompresses the next block. One of an unknown type is passed over. */
static bool read_file_block(pipeline *stages, file_block *out, error_message *err) {
    enum { LENGTH_SIZE = 4 };
    if (!read_bytes(stages, LENGTH_SIZE, LENGTH_SIZE, &stages->header, err)) return false;
    uint64_t header_size = 0;
    for (size_t i = 0; i < stages->header.count; i++)
        header_size = header_size << 8 | stages->header.items[i];

    if (!read_bytes(stages, header_size, MAX_HEADER_SIZE, &stages->header, err)) return false;
    message header = read_message(reader_of(&stages->header));
    if (header.failed) return fail_damaged(err);

    if (!read_bytes(stages, header.fields[BLOB_HEADER_DATA_SIZE].value, MAX_BLOB_SIZE, &stages->blob, err))
        return false;
    wire_reader type = header.fields[BLOB_HEADER_TYPE].bytes;
    wire_reader blob = reader_of(&stages->blob);
    if (bytes_equal(type, "OSMHeader"))
        return decompress_blob(blob, &out->data, err) && check_header_block(reader_of(&out->data), err);
    out->has_elements = bytes_equal(type, "OSMData");
    return !out->has_elements || decompress_blob(blob, &out->data, err);
}

enum { STAGE_PROJECT, STAGE_PARSE, STAGE_READ, STAGE_COUNT };

/* A block that cannot be read fails only when its turn to be parsed comes. So the error that is reported is
 * always the first in the file, however the threads run. */
static bool run_stage(void *user, size_t stage, error_message *err) {
    pipeline *stages = user;
    const input *in = stages->map->in;
    if (stage == STAGE_PROJECT) return osm_project_nodes(stages->map, &stages->projecting, err);
    if (stage == STAGE_READ) {
        file_block *block = &stages->reading;
        *block = (file_block){.offset = stages->offset, .data = block->data}; /* reuses the buffer */
        if (stages->offset < in->size) block->has_failed = !read_file_block(stages, block, &block->err);
        return true;
    }

    assert(stage == STAGE_PARSE);
    file_block *block = &stages->parsing;
    bool ok = !block->has_failed;
    if (ok && block->has_elements)
        ok = read_primitive_block(stages->map, reader_of(&block->data), &block->err);
    return ok || fail(err, "%s, block at byte %llu: %s", in->name, (unsigned long long)block->offset,
                      block->err.text);
}

/* Between steps, each stage swaps its buffer with the next. osm_seal() projects the last block's nodes. */
static bool run_pipeline(void *user, size_t index, error_message *err) {
    (void)index;
    pipeline *stages = user;
    const input *in = stages->map->in;
    do {
        osm_node_batch emptied = stages->projecting;
        stages->projecting = stages->map->unprojected;
        stages->map->unprojected = emptied;

        if (!parallel_subtasks(STAGE_COUNT, run_stage, stages, err)) return false;

        file_block parsed = stages->parsing;
        stages->parsing = stages->reading;
        stages->reading = parsed;
        input_progress(in, OSM_PARSE_FRACTION * (double)stages->offset / (double)in->size);
    } while (stages->parsing.offset < in->size);
    return true;
}

bool osm_parse_pbf(osm_map *map, error_message *err) {
    pipeline stages = {.map = map};
    /* The pipeline is one job of a parallel loop, so that its threads last from block to block. */
    int threads = MIN_OF(map->in->importer->desc->threads, STAGE_COUNT);
    bool ok = parallel_for(threads, 1, run_pipeline, &stages, err);
    array_free(&stages.header);
    array_free(&stages.blob);
    array_free(&stages.parsing.data);
    array_free(&stages.reading.data);
    osm_node_batch_free(&stages.projecting);
    return ok;
}
