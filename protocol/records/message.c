/* The encoders and decoders of the records that a viewer and the server exchange, side by side.
 * docs/protocol.md gives the layouts. Range checks are written as !(in range), so that they reject NaN
 * too. */
#include "protocol/records/message.h"

#include <assert.h>

/* The ranges that are accepted in a throttle, the server's quality setting for a viewer. They are far wider
 * than any sensible value. */
#define MIN_THROTTLE_DISTANCE 1e-3f /* metres */
#define MAX_POINT_SIZE 1024
#define MIN_RESOLUTION 1e-2f

/* The bits of each record's flags byte. */
enum { VIEW_RESTING = 1, VIEW_DRAWS_RELIEF = 2 };
enum { EVICT_CHILDREN = 1, EVICT_MISSING_BYTES = 2 };
enum { CITY_TERRAIN = 1, CITY_GENERATED_FACADES = 2, CITY_AGENTS = 4, CITY_GEOREFERENCED = 8 };

static uint8_t flag_if(bool is_set, uint8_t flag) {
    return is_set ? flag : 0;
}

bool record_next(wire_reader *reader, record *out) {
    size_t before = reader->left;
    if (!before) return false;
    out->type = wire_u8(reader);
    out->body = wire_section(reader);
    out->size = before - reader->left;
    return !reader->failed;
}

void record_put(record_type type, byte_array *body, byte_array *out) {
    wire_put_u8(out, (uint8_t)type);
    wire_put_section(out, body->items, body->count);
    array_free(body);
}

/* Starts a record whose body is then written straight into `out`, and returns the body's offset. It
 * reserves one byte for the length. */
static size_t begin_record(byte_array *out, record_type type) {
    wire_put_u8(out, (uint8_t)type);
    wire_put_u8(out, 0);
    return out->count;
}

/* Fills in the length. If its varint needs more than one byte, the body is moved up first. */
static void end_record(byte_array *out, size_t start) {
    assert(start > 0 && start <= out->count);
    size_t size = out->count - start;
    size_t extra = 0; /* the varint's bytes after its first; each holds seven bits */
    for (size_t rest = size >> 7; rest; rest >>= 7) extra++;
    array_reserve(out, out->count + extra);
    memmove(out->items + start + extra, out->items + start, size);
    /* Step back to write the length in front of the body, and then step over the body. */
    out->count = start - 1;
    wire_put_varint(out, size);
    out->count += size;
}

static void put_point(byte_array *out, v3 p) {
    for (int i = 0; i < 3; i++) wire_put_f64(out, p.at[i]);
}

static v3 get_point(wire_reader *reader) {
    v3 p;
    for (int i = 0; i < 3; i++) p.at[i] = wire_f64(reader);
    if (!(v3_length(p) < RECORD_MAX_COORDINATE)) reader->failed = true;
    return p;
}

static float get_between(wire_reader *reader, float low, float high) {
    float value = wire_f32(reader);
    if (!(value >= low && value <= high)) reader->failed = true;
    return value;
}

void hello_encode(hello greeting, byte_array *out) {
    size_t start = begin_record(out, UP_HELLO);
    wire_put_u64(out, greeting.budget);
    wire_put_f32(out, greeting.target_ms);
    end_record(out, start);
}

bool hello_decode(wire_reader reader, hello *greeting) {
    greeting->budget = wire_u64(&reader);
    greeting->target_ms = get_between(&reader, 0, THROTTLE_MAX_TARGET_MS);
    return !reader.failed;
}

void view_encode(const view *v, byte_array *out) {
    assert(v->occluded_count <= VIEW_MAX_OCCLUDED);
    size_t start = begin_record(out, UP_VIEW);
    put_point(out, v->camera.eye);
    put_point(out, v->camera.target);
    wire_put_f64(out, v->camera.fov);
    wire_put_u16(out, v->width);
    wire_put_u16(out, v->height);
    wire_put_f32(out, v->tolerance);
    wire_put_u8(out, flag_if(v->resting, VIEW_RESTING) | flag_if(v->draws_relief, VIEW_DRAWS_RELIEF));
    put_point(out, v->predicted_motion);
    wire_put_u8(out, v->occluded_count);
    for (int i = 0; i < v->occluded_count; i++)
        wire_put_varint(out, v->occluded[i] - (i ? v->occluded[i - 1] : 0));
    if (v3_length(v->shadow_offset) > 0) put_point(out, v->shadow_offset);
    end_record(out, start);
}

bool view_decode(wire_reader reader, view *v) {
    v->camera.eye = get_point(&reader);
    v->camera.target = get_point(&reader);
    v->camera.fov = wire_f64(&reader);
    v->width = wire_u16(&reader);
    v->height = wire_u16(&reader);
    /* The tolerance is in pixels, so the largest image bounds it. */
    v->tolerance = get_between(&reader, 0, VIEW_MAX_SIDE);
    uint8_t flags = wire_u8(&reader);
    v->resting = flags & VIEW_RESTING;
    v->draws_relief = flags & VIEW_DRAWS_RELIEF;

    /* The remaining fields are optional. */
    v->predicted_motion = reader.left ? get_point(&reader) : (v3){0};
    v->occluded_count = reader.left ? wire_u8(&reader) : 0;
    if (v->occluded_count > VIEW_MAX_OCCLUDED) return false;
    for (int i = 0; i < v->occluded_count; i++)
        v->occluded[i] = (uint32_t)wire_varint(&reader) + (i ? v->occluded[i - 1] : 0);
    v->shadow_offset = reader.left ? get_point(&reader) : (v3){0};

    bool has_valid_fov = v->camera.fov >= VIEW_MIN_FOV && v->camera.fov <= VIEW_MAX_FOV;
    bool has_valid_size = v->width && v->height && v->width <= VIEW_MAX_SIDE && v->height <= VIEW_MAX_SIDE;
    return !reader.failed && has_valid_fov && has_valid_size;
}

void credit_encode(uint64_t limit, byte_array *out) {
    size_t start = begin_record(out, UP_CREDIT);
    wire_put_u64(out, limit);
    end_record(out, start);
}

bool credit_decode(wire_reader reader, uint64_t *limit) {
    *limit = wire_u64(&reader);
    return !reader.failed;
}

void report_encode(frame_report report, byte_array *out) {
    size_t start = begin_record(out, UP_REPORT);
    wire_put_u32(out, report.serial);
    wire_put_f32(out, report.ms);
    end_record(out, start);
}

bool report_decode(wire_reader reader, frame_report *report) {
    report->serial = wire_u32(&reader);
    report->ms = wire_f32(&reader);
    return !reader.failed;
}

void target_encode(float target_ms, byte_array *out) {
    size_t start = begin_record(out, UP_TARGET);
    wire_put_f32(out, target_ms);
    end_record(out, start);
}

bool target_decode(wire_reader reader, float *target_ms) {
    *target_ms = get_between(&reader, 0, THROTTLE_MAX_TARGET_MS);
    return !reader.failed;
}

void eviction_encode(eviction evicted, byte_array *out) {
    size_t start = begin_record(out, UP_EVICT);
    wire_put_u32(out, evicted.node);
    wire_put_u8(out, evicted.prefix);
    wire_put_u8(out, flag_if(evicted.drops_children, EVICT_CHILDREN) |
                         flag_if(evicted.is_missing_bytes, EVICT_MISSING_BYTES));
    end_record(out, start);
}

bool eviction_decode(wire_reader reader, eviction *evicted) {
    evicted->node = wire_u32(&reader);
    evicted->prefix = wire_u8(&reader);
    uint8_t flags = wire_u8(&reader);
    evicted->drops_children = flags & EVICT_CHILDREN;
    evicted->is_missing_bytes = flags & EVICT_MISSING_BYTES;
    return !reader.failed;
}

void city_encode(const city_header *header, const tree_node *root, byte_array *out) {
    size_t start = begin_record(out, DOWN_CITY);
    put_point(out, header->bounds.min);
    put_point(out, header->bounds.max);
    wire_put_f64(out, header->ground);
    put_point(out, header->street_from);
    put_point(out, header->street_to);
    wire_put_u8(out, flag_if(header->has_terrain, CITY_TERRAIN) |
                         flag_if(header->has_generated_facades, CITY_GENERATED_FACADES) |
                         flag_if(header->has_agents, CITY_AGENTS) |
                         flag_if(header->is_georeferenced, CITY_GEOREFERENCED));
    wire_put_section(out, header->crs, strlen(header->crs));
    tree_node_encode(root, out);
    put_point(out, v3_make(header->longitude, header->latitude, header->north));
    wire_put_section(out, header->name, strlen(header->name));
    wire_put_section(out, header->attribution, strlen(header->attribution));
    wire_put_section(out, header->chunk_url, strlen(header->chunk_url));
    if (root->relief) {
        wire_put_u32(out, root->relief->id);
        tree_node_encode(root->relief, out);
        wire_put_section(out, header->min_heights, strlen(header->min_heights));
    }
    end_record(out, start);
}

bool city_decode(wire_reader reader, city_header *header, tree_node *root, tree_node *relief) {
    header->bounds.min = get_point(&reader);
    header->bounds.max = get_point(&reader);
    header->ground = wire_f64(&reader);
    header->street_from = get_point(&reader);
    header->street_to = get_point(&reader);
    uint8_t flags = wire_u8(&reader);
    header->has_terrain = flags & CITY_TERRAIN;
    header->has_generated_facades = flags & CITY_GENERATED_FACADES;
    header->has_agents = flags & CITY_AGENTS;
    header->is_georeferenced = flags & CITY_GEOREFERENCED;
    wire_text(&reader, header->crs, sizeof header->crs);

    /* Decoding the root allocates, so its record is skipped until the header has been checked. */
    wire_reader root_record = reader;
    wire_section(&reader);
    header->longitude = wire_f64(&reader);
    header->latitude = wire_f64(&reader);
    header->north = wire_f64(&reader);
    wire_text(&reader, header->name, sizeof header->name);
    wire_text(&reader, header->attribution, sizeof header->attribution);
    wire_text(&reader, header->chunk_url, sizeof header->chunk_url);
    *relief = (tree_node){0};
    if (reader.failed || !city_header_is_valid(header) || !tree_node_decode(&root_record, /* id */ 0, root))
        return false;

    /* The relief tree is optional. */
    if (!reader.left) return true;
    uint32_t id = wire_u32(&reader);
    bool has_relief = id && tree_node_decode(&reader, id, relief) && relief->texel > 0;
    wire_text(&reader, header->min_heights, sizeof header->min_heights);
    if (has_relief && !reader.failed) return true;
    free(relief->chunks);
    free(root->chunks);
    return false;
}

void nodes_encode(const tree_node *parent, byte_array *out) {
    size_t start = begin_record(out, DOWN_NODES);
    wire_put_u32(out, parent->id);
    for (int i = 0; i < parent->child_count; i++) tree_node_encode(&parent->children[i], out);
    end_record(out, start);
}

bool nodes_decode(wire_reader *reader, uint32_t *parent) {
    *parent = wire_u32(reader);
    return !reader->failed;
}

void chunk_record_encode(const chunk_record *chunk, byte_array *out) {
    enum { FIELD_BYTES = 4 + 1 + 4 }; /* node, index and size */
    bool is_reference = chunk->size == 0;
    size_t start = 0;
    if (is_reference) {
        start = begin_record(out, DOWN_CHUNK);
    } else {
        /* The length is known in advance, which saves end_record() from moving a large body. */
        wire_put_u8(out, DOWN_CHUNK);
        wire_put_varint(out, FIELD_BYTES + chunk->size);
    }

    wire_put_u32(out, chunk->node);
    wire_put_u8(out, chunk->index);
    wire_put_u32(out, (uint32_t)chunk->size);
    if (is_reference) {
        wire_put_u64(out, chunk->hash);
        wire_put_varint(out, chunk->url_size);
        wire_put_section(out, chunk->signature, strlen(chunk->signature));
        end_record(out, start);
    } else {
        array_append(out, chunk->bytes, chunk->size);
    }
}

bool chunk_record_decode(wire_reader reader, chunk_record *chunk) {
    *chunk = (chunk_record){.node = wire_u32(&reader)};
    chunk->index = wire_u8(&reader);
    chunk->size = wire_u32(&reader);
    chunk->bytes = wire_bytes(&reader, chunk->size);
    if (chunk->size) return !reader.failed;
    chunk->hash = wire_u64(&reader);
    chunk->url_size = wire_varint(&reader);
    wire_text(&reader, chunk->signature, sizeof chunk->signature);
    return !reader.failed && chunk->url_size <= CHUNK_MAX_BYTES;
}

void have_encode(const uint32_t *short_hashes, size_t count, byte_array *out) {
    enum { HASHES_PER_RECORD = 8192 }; /* 32 KiB, so that a record fits in MESSAGE_MAX_UP */
    for (size_t first = 0; first < count; first += HASHES_PER_RECORD) {
        size_t start = begin_record(out, UP_HAVE);
        for (size_t i = first; i < MIN_OF(first + HASHES_PER_RECORD, count); i++)
            wire_put_u32(out, short_hashes[i]);
        end_record(out, start);
    }
}

void ready_encode(byte_array *out) {
    end_record(out, begin_record(out, UP_READY));
}

void throttle_encode(throttle setting, byte_array *out) {
    size_t start = begin_record(out, DOWN_THROTTLE);
    wire_put_u32(out, setting.serial);
    wire_put_u8(out, setting.state);
    wire_put_f32(out, setting.distance);
    wire_put_f32(out, setting.point_size);
    wire_put_f32(out, setting.resolution);
    end_record(out, start);
}

bool throttle_decode(wire_reader reader, throttle *setting) {
    setting->serial = wire_u32(&reader);
    setting->state = wire_u8(&reader);
    setting->distance = get_between(&reader, MIN_THROTTLE_DISTANCE, INFINITY);
    setting->point_size = get_between(&reader, 1, MAX_POINT_SIZE);
    setting->resolution = get_between(&reader, MIN_RESOLUTION, 1);
    return !reader.failed;
}

void error_encode(const char *text, byte_array *out) {
    size_t start = begin_record(out, DOWN_ERROR);
    wire_put_section(out, text, strlen(text));
    end_record(out, start);
}

void error_decode(wire_reader reader, char *text, size_t capacity) {
    wire_text(&reader, text, capacity);
}
