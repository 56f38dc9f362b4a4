#include "protocol/records/message.h"

bool record_next(wire_reader *reader, record *out) {
    size_t before = reader->left;
    if (!before) return false;
    out->type = wire_u8(reader);
    out->body = wire_section(reader);
    out->size = before - reader->left;
    return !reader->failed;
}

/* Leaves room for a length of one byte, which end_record widens if it must. */
static size_t begin_record(byte_array *out, record_type type) {
    wire_put_u8(out, (uint8_t)type);
    wire_put_u8(out, 0);
    return out->count;
}

static void end_record(byte_array *out, size_t start) {
    size_t size = out->count - start;
    size_t extra = 0;
    while (size >> 7 * (extra + 1)) extra++;
    array_reserve(out, out->count + extra);
    memmove(out->items + start + extra, out->items + start, size);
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
    if (!(v3_length(p) < 1e12)) reader->failed = true;
    return p;
}

static float get_between(wire_reader *reader, float low, float high) {
    float value = wire_f32(reader);
    if (!(value >= low && value <= high)) reader->failed = true;
    return value;
}

#define LONGEST_TARGET 1e6f

void hello_encode(hello h, byte_array *out) {
    size_t start = begin_record(out, UP_HELLO);
    wire_put_u64(out, h.budget);
    wire_put_f32(out, h.target_ms);
    end_record(out, start);
}

bool hello_decode(wire_reader reader, hello *h) {
    h->budget = wire_u64(&reader);
    h->target_ms = get_between(&reader, 0, LONGEST_TARGET);
    return !reader.failed;
}

void view_encode(const view *v, byte_array *out) {
    size_t start = begin_record(out, UP_VIEW);
    put_point(out, v->camera.eye);
    put_point(out, v->camera.target);
    wire_put_f64(out, v->camera.fov);
    wire_put_u16(out, v->width);
    wire_put_u16(out, v->height);
    wire_put_f32(out, v->tolerance);
    wire_put_u8(out, (uint8_t)(v->resting | v->draws_relief << 1));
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
    v->tolerance = get_between(&reader, 0, VIEW_MAX_SIDE);
    uint8_t flags = wire_u8(&reader);
    v->resting = flags & 1;
    v->draws_relief = flags & 2;
    v->predicted_motion = reader.left ? get_point(&reader) : (v3){0};
    v->occluded_count = reader.left ? wire_u8(&reader) : 0;
    if (v->occluded_count > VIEW_MAX_OCCLUDED) return false;
    for (int i = 0; i < v->occluded_count; i++)
        v->occluded[i] = (uint32_t)wire_varint(&reader) + (i ? v->occluded[i - 1] : 0);
    v->shadow_offset = reader.left ? get_point(&reader) : (v3){0};
    return !reader.failed && v->camera.fov >= 0.01 && v->camera.fov <= 179 && v->width && v->height &&
           v->width <= VIEW_MAX_SIDE && v->height <= VIEW_MAX_SIDE;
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
    *target_ms = get_between(&reader, 0, LONGEST_TARGET);
    return !reader.failed;
}

void eviction_encode(eviction e, byte_array *out) {
    size_t start = begin_record(out, UP_EVICT);
    wire_put_u32(out, e.node);
    wire_put_u8(out, e.prefix);
    wire_put_u8(out, (uint8_t)(e.drops_children | e.lacks_shared << 1));
    end_record(out, start);
}

bool eviction_decode(wire_reader reader, eviction *e) {
    e->node = wire_u32(&reader);
    e->prefix = wire_u8(&reader);
    uint8_t flags = wire_u8(&reader);
    e->drops_children = flags & 1;
    e->lacks_shared = flags & 2;
    return !reader.failed;
}

void city_encode(const city_header *header, const tree_node *root, byte_array *out) {
    size_t start = begin_record(out, DOWN_CITY);
    put_point(out, header->bounds.min);
    put_point(out, header->bounds.max);
    wire_put_f64(out, header->ground);
    put_point(out, header->street_from);
    put_point(out, header->street_to);
    wire_put_u8(out, (uint8_t)(header->has_terrain | header->has_generated_facades << 1 |
                               header->has_agents << 2 | header->is_georeferenced << 3));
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
    header->has_terrain = flags & 1;
    header->has_generated_facades = flags & 2;
    header->has_agents = flags & 4;
    wire_text(&reader, header->crs, sizeof header->crs);
    header->is_georeferenced = flags & 8;
    wire_reader node = reader;
    wire_section(&reader);
    header->longitude = wire_f64(&reader);
    header->latitude = wire_f64(&reader);
    header->north = wire_f64(&reader);
    wire_text(&reader, header->name, sizeof header->name);
    wire_text(&reader, header->attribution, sizeof header->attribution);
    wire_text(&reader, header->chunk_url, sizeof header->chunk_url);
    *relief = (tree_node){0};
    if (reader.failed || !city_header_is_valid(header) || !tree_node_decode(&node, 0, root)) return false;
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

void chunk_record_encode(const chunk_record *c, byte_array *out) {
    /* The length of one with bytes is known beforehand, so they are copied once. */
    size_t start = c->size ? 0 : begin_record(out, DOWN_CHUNK);
    if (c->size) wire_put_u8(out, DOWN_CHUNK);
    if (c->size) wire_put_varint(out, 9 + c->size);
    wire_put_u32(out, c->node);
    wire_put_u8(out, c->index);
    wire_put_u32(out, (uint32_t)c->size);
    array_append(out, c->bytes, c->size);
    if (c->size) return;
    wire_put_u64(out, c->hash);
    wire_put_varint(out, c->url_size);
    wire_put_section(out, c->signature, strlen(c->signature));
    end_record(out, start);
}

bool chunk_record_decode(wire_reader reader, chunk_record *c) {
    *c = (chunk_record){.node = wire_u32(&reader)};
    c->index = wire_u8(&reader);
    c->size = wire_u32(&reader);
    c->bytes = wire_bytes(&reader, c->size);
    if (c->size) return !reader.failed;
    c->hash = wire_u64(&reader);
    c->url_size = wire_varint(&reader);
    wire_text(&reader, c->signature, sizeof c->signature);
    return !reader.failed && c->url_size <= CHUNK_MAX_BYTES;
}

void have_encode(const uint32_t *halves, size_t count, byte_array *out) {
    enum { IN_ONE = 8192 };
    for (size_t first = 0; first < count; first += IN_ONE) {
        size_t start = begin_record(out, UP_HAVE);
        for (size_t i = first; i < MIN_OF(first + IN_ONE, count); i++) wire_put_u32(out, halves[i]);
        end_record(out, start);
    }
}

void ready_encode(byte_array *out) {
    end_record(out, begin_record(out, UP_READY));
}

void throttle_encode(throttle t, byte_array *out) {
    size_t start = begin_record(out, DOWN_THROTTLE);
    wire_put_u32(out, t.serial);
    wire_put_u8(out, t.state);
    wire_put_f32(out, t.distance);
    wire_put_f32(out, t.point_size);
    wire_put_f32(out, t.resolution);
    end_record(out, start);
}

bool throttle_decode(wire_reader reader, throttle *t) {
    t->serial = wire_u32(&reader);
    t->state = wire_u8(&reader);
    t->distance = get_between(&reader, 1e-3f, INFINITY);
    t->point_size = get_between(&reader, 1, 1024);
    t->resolution = get_between(&reader, 1e-2f, 1);
    return !reader.failed;
}

void error_encode(const char *text, byte_array *out) {
    size_t start = begin_record(out, DOWN_ERROR);
    wire_put_section(out, text, strlen(text));
    end_record(out, start);
}

void error_decode(wire_reader reader, char *text, size_t room) {
    wire_text(&reader, text, room);
}
