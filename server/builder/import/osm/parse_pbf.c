/* The field numbers are those of fileformat.proto and osmformat.proto. */
#include "common/parallel.h"
#include "common/temp_file.h"
#include "server/builder/import/core/protobuf.h"
#include "server/builder/import/osm/parse.h"

#include <zlib.h>
#include <zstd.h>

/* The format's own limits. */
enum { LARGEST_HEADER = 64 << 10, LARGEST_BLOB = 32 << 20, FIELDS = 21 };

/* The last value of each field. */
typedef struct message {
    protobuf_field fields[FIELDS];
    bool failed;
} message;

typedef struct block {
    osm_map *map;
    ARRAY(wire_reader) strings;
    double granularity, offsets[2];
    error_message *err;
} block;

static message read_message(wire_reader reader) {
    message m = {0};
    for (protobuf_field f; protobuf_next(&reader, &f);)
        if (f.number < FIELDS) m.fields[f.number] = f;
    m.failed = reader.failed;
    return m;
}

static bool damaged(error_message *err) {
    return fail(err, "its data is damaged");
}

static bool add_tag(block *b, uint64_t key, uint64_t value) {
    if (key >= b->strings.count || value >= b->strings.count) return damaged(b->err);
    wire_reader reader = b->strings.items[key];
    wire_reader v = b->strings.items[value];
    osm_pending_add_tag(&b->map->pending, reader.at, reader.left, v.at, v.left);
    return true;
}

static int64_t advance(int64_t *value, wire_reader *deltas) {
    return *value = (int64_t)((uint64_t)*value + (uint64_t)wire_zigzag(deltas));
}

static bool add_node(block *b, int64_t id, int64_t latitude, int64_t longitude) {
    return osm_add_node(b->map, id, 1e-9 * (b->offsets[1] + b->granularity * (double)longitude),
                        1e-9 * (b->offsets[0] + b->granularity * (double)latitude), b->err) &&
           (!b->map->pending.tags.count || osm_add_element(b->map, OSM_NODE, id, b->err));
}

static bool read_dense_nodes(block *b, message m) {
    wire_reader ids = m.fields[1].bytes;
    wire_reader latitudes = m.fields[8].bytes;
    wire_reader longitudes = m.fields[9].bytes;
    wire_reader tags = m.fields[10].bytes;
    for (int64_t id = 0, latitude = 0, longitude = 0; ids.left;) {
        advance(&id, &ids);
        advance(&latitude, &latitudes);
        advance(&longitude, &longitudes);
        for (uint64_t key; tags.left && (key = wire_varint(&tags));)
            if (!add_tag(b, key, wire_varint(&tags))) return false;
        if (ids.failed || latitudes.failed || longitudes.failed) return damaged(b->err);
        if (!add_node(b, id, latitude, longitude)) return false;
    }
    return true;
}

static bool read_element(block *b, osm_kind kind, message m) {
    enum { MEMBER_WAY = 1 };
    for (wire_reader keys = m.fields[2].bytes, values = m.fields[3].bytes; keys.left && !keys.failed;) {
        uint64_t key = wire_varint(&keys);
        if (!add_tag(b, key, wire_varint(&values))) return false;
    }
    if (kind == OSM_NODE)
        return add_node(b, wire_zigzag(&m.fields[1].bytes), wire_zigzag(&m.fields[8].bytes),
                        wire_zigzag(&m.fields[9].bytes));
    wire_reader members = m.fields[kind == OSM_WAY ? 8 : 9].bytes;
    wire_reader types = m.fields[10].bytes;
    for (int64_t id = 0; members.left && !members.failed;) {
        advance(&id, &members);
        if (kind == OSM_WAY || wire_varint(&types) == MEMBER_WAY) array_push(&b->map->pending.members, id);
    }
    return members.failed ? damaged(b->err)
                          : osm_add_element(b->map, kind, (int64_t)m.fields[1].value, b->err);
}

static bool read_group(block *b, wire_reader reader) {
    for (protobuf_field f; protobuf_next(&reader, &f);) {
        if (f.number < 1 || f.number > 4) continue;
        message m = read_message(f.bytes);
        if (m.failed) return damaged(b->err);
        if (!(f.number == 2 ? read_dense_nodes(b, m)
                            : read_element(b,
                                           f.number == 1   ? OSM_NODE
                                           : f.number == 3 ? OSM_WAY
                                                           : OSM_RELATION,
                                           m)))
            return false;
    }
    return !reader.failed || damaged(b->err);
}

static bool read_block(osm_map *map, wire_reader reader, error_message *err) {
    message m = read_message(reader);
    block b = {.map = map,
               .granularity = m.fields[17].value ? (double)m.fields[17].value : 100,
               .offsets = {(double)(int64_t)m.fields[19].value, (double)(int64_t)m.fields[20].value},
               .err = err};
    for (protobuf_field f; protobuf_next(&m.fields[1].bytes, &f);) array_push(&b.strings, f.bytes);
    bool ok = !m.failed || damaged(err);
    for (protobuf_field f; ok && protobuf_next(&reader, &f);) ok = f.number != 2 || read_group(&b, f.bytes);
    array_free(&b.strings);
    return ok;
}

static bool spells(wire_reader reader, const char *text) {
    return reader.left == strlen(text) && memcmp(reader.at, text, reader.left) == 0;
}

static bool read_header(wire_reader reader, error_message *err) {
    for (protobuf_field f; protobuf_next(&reader, &f);)
        if (f.number == 4 && !spells(f.bytes, "OsmSchema-V0.6") && !spells(f.bytes, "DenseNodes"))
            return fail(err, "it needs the feature '%.*s', which is not read", (int)MIN_OF(f.bytes.left, 60),
                        f.bytes.at);
    return !reader.failed || damaged(err);
}

static bool unpack(wire_reader blob, byte_array *out, error_message *err) {
    message m = read_message(blob);
    wire_reader raw = m.fields[1].bytes;
    wire_reader zlib = m.fields[3].bytes;
    wire_reader zstd = m.fields[7].bytes;
    uLongf size = m.fields[2].value;
    out->count = 0;
    if (m.failed || size > LARGEST_BLOB) return damaged(err);
    array_append(out, raw.at, raw.left);
    if (raw.at) return true;
    if (!zlib.at && !zstd.at) return fail(err, "it is packed with neither zlib nor zstd");
    uint8_t *to = array_extend(out, size);
    bool ok = zlib.at ? uncompress(to, &size, zlib.at, zlib.left) == Z_OK
                      : ZSTD_decompress(to, size, zstd.at, zstd.left) == size;
    return (ok && size == out->count) || damaged(err);
}

static bool take(const input *in, uint64_t *at, uint64_t size, size_t most, byte_array *out,
                 error_message *err) {
    out->count = 0;
    if (size > most) return damaged(err);
    if (size > in->size - *at) return fail(err, "it ends too soon; the file may be cut short");
    *at += size;
    return file_read_at(in->file, array_extend(out, size), size, *at - size, err);
}

static wire_reader reader_of(const byte_array *bytes) {
    return (wire_reader){bytes->items, bytes->count, false};
}

/* A block as the file has it, unpacked. */
typedef struct fetched {
    uint64_t start;
    byte_array data;
    bool is_data, has_failed;
    error_message err;
} fetched;

/* While one block is parsed, the next is fetched, and the nodes of the one before are placed. */
typedef struct pipeline {
    osm_map *map;
    uint64_t at;
    byte_array head, blob;
    fetched current, next;
    osm_node_batch placing;
} pipeline;

static bool fetch(pipeline *p, fetched *out, error_message *err) {
    const input *in = p->map->in;
    uint64_t size = 0;
    if (!take(in, &p->at, 4, 4, &p->head, err)) return false;
    for (size_t i = 0; i < p->head.count; i++) size = size << 8 | p->head.items[i];
    if (!take(in, &p->at, size, LARGEST_HEADER, &p->head, err)) return false;
    message header = read_message(reader_of(&p->head));
    if (header.failed) return damaged(err);
    if (!take(in, &p->at, header.fields[3].value, LARGEST_BLOB, &p->blob, err)) return false;
    if (spells(header.fields[1].bytes, "OSMHeader"))
        return unpack(reader_of(&p->blob), &out->data, err) && read_header(reader_of(&out->data), err);
    out->is_data = spells(header.fields[1].bytes, "OSMData");
    return !out->is_data || unpack(reader_of(&p->blob), &out->data, err);
}

enum { STAGE_PLACE, STAGE_PARSE, STAGE_FETCH, STAGES };

/* A block that cannot be fetched fails when its turn comes, so the first fault in the file is the one named.
 */
static bool run_stage(void *user, size_t stage, error_message *err) {
    pipeline *p = user;
    const input *in = p->map->in;
    if (stage == STAGE_PLACE) return osm_project_nodes(p->map, &p->placing, err);
    if (stage == STAGE_FETCH) {
        p->next = (fetched){p->at, .data = p->next.data};
        p->next.has_failed = p->at < in->size && !fetch(p, &p->next, &p->next.err);
        return true;
    }
    fetched *own = &p->current;
    if (!own->has_failed && (!own->is_data || read_block(p->map, reader_of(&own->data), &own->err)))
        return true;
    return fail(err, "%s, block at byte %llu: %s", in->name, (unsigned long long)own->start, own->err.text);
}

static bool run_pipeline(void *user, size_t index, error_message *err) {
    (void)index;
    pipeline *p = user;
    const input *in = p->map->in;
    do {
        osm_node_batch emptied = p->placing;
        p->placing = p->map->unprojected;
        p->map->unprojected = emptied;
        if (!parallel_subtasks(STAGES, run_stage, p, err)) return false;
        fetched parsed = p->current;
        p->current = p->next;
        p->next = parsed;
        input_progress(in, OSM_PARSE_SHARE * (double)p->at / (double)in->size);
    } while (p->current.start < in->size);
    return true;
}

bool osm_parse_pbf(osm_map *map, error_message *err) {
    pipeline p = {.map = map};
    /* One job, so that its threads last from block to block. */
    bool ok = parallel_for(MIN_OF(map->in->importer->desc->threads, STAGES), 1, run_pipeline, &p, err);
    array_free(&p.head);
    array_free(&p.blob);
    array_free(&p.current.data);
    array_free(&p.next.data);
    osm_node_batch_free(&p.placing);
    return ok;
}
