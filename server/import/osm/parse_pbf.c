/* The field numbers are those of fileformat.proto and osmformat.proto. */
#include "common/scratch.h"
#include "server/import/core/protobuf.h"
#include "server/import/osm/parse.h"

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
    failure *err;
} block;

static message read_message(wire_reader r) {
    message m = {0};
    for (protobuf_field f; protobuf_next(&r, &f);)
        if (f.number < FIELDS) m.fields[f.number] = f;
    m.failed = r.failed;
    return m;
}

static bool damaged(failure *err) {
    return fail(err, "its data is damaged");
}

static bool add_tag(block *b, uint64_t key, uint64_t value) {
    if (key >= b->strings.count || value >= b->strings.count) return damaged(b->err);
    wire_reader k = b->strings.items[key], v = b->strings.items[value];
    osm_draft_tag(&b->map->draft, k.at, k.left, v.at, v.left);
    return true;
}

static int64_t advance(int64_t *value, wire_reader *deltas) {
    return *value = (int64_t)((uint64_t)*value + (uint64_t)wire_zigzag(deltas));
}

static bool add_node(block *b, int64_t id, int64_t latitude, int64_t longitude) {
    return osm_add_node(b->map, id, 1e-9 * (b->offsets[1] + b->granularity * (double)longitude),
                        1e-9 * (b->offsets[0] + b->granularity * (double)latitude), b->err) &&
           (!b->map->draft.tags.count || osm_add_element(b->map, OSM_NODE, id, b->err));
}

static bool read_dense_nodes(block *b, message m) {
    wire_reader ids = m.fields[1].bytes, latitudes = m.fields[8].bytes, longitudes = m.fields[9].bytes,
                tags = m.fields[10].bytes;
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
    wire_reader members = m.fields[kind == OSM_WAY ? 8 : 9].bytes, types = m.fields[10].bytes;
    for (int64_t id = 0; members.left && !members.failed;) {
        advance(&id, &members);
        if (kind == OSM_WAY || wire_varint(&types) == MEMBER_WAY) array_push(&b->map->draft.members, id);
    }
    return members.failed ? damaged(b->err)
                          : osm_add_element(b->map, kind, (int64_t)m.fields[1].value, b->err);
}

static bool read_group(block *b, wire_reader r) {
    for (protobuf_field f; protobuf_next(&r, &f);) {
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
    return !r.failed || damaged(b->err);
}

static bool read_block(osm_map *map, wire_reader r, failure *err) {
    message m = read_message(r);
    block b = {.map = map,
               .granularity = m.fields[17].value ? (double)m.fields[17].value : 100,
               .offsets = {(double)(int64_t)m.fields[19].value, (double)(int64_t)m.fields[20].value},
               .err = err};
    for (protobuf_field f; protobuf_next(&m.fields[1].bytes, &f);) array_push(&b.strings, f.bytes);
    bool ok = !m.failed || damaged(err);
    for (protobuf_field f; ok && protobuf_next(&r, &f);) ok = f.number != 2 || read_group(&b, f.bytes);
    array_free(&b.strings);
    return ok;
}

static bool spells(wire_reader r, const char *text) {
    return r.left == strlen(text) && memcmp(r.at, text, r.left) == 0;
}

static bool read_header(wire_reader r, failure *err) {
    for (protobuf_field f; protobuf_next(&r, &f);)
        if (f.number == 4 && !spells(f.bytes, "OsmSchema-V0.6") && !spells(f.bytes, "DenseNodes"))
            return fail(err, "it needs the feature '%.*s', which is not read", (int)MIN_OF(f.bytes.left, 60),
                        f.bytes.at);
    return !r.failed || damaged(err);
}

static bool unpack(wire_reader blob, byte_array *out, failure *err) {
    message m = read_message(blob);
    wire_reader raw = m.fields[1].bytes, zlib = m.fields[3].bytes, zstd = m.fields[7].bytes;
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

static bool take(const input *in, uint64_t *at, uint64_t size, size_t most, byte_array *out, failure *err) {
    out->count = 0;
    if (size > most) return damaged(err);
    if (size > in->size - *at) return fail(err, "it ends too soon; the file may be cut short");
    *at += size;
    return scratch_read(in->file, array_extend(out, size), size, *at - size, err);
}

static wire_reader reader_of(const byte_array *bytes) {
    return (wire_reader){bytes->items, bytes->count, false};
}

bool osm_parse_pbf(osm_map *m, failure *err) {
    const input *in = m->in;
    byte_array head = {0}, blob = {0}, data = {0};
    bool ok = true;
    for (uint64_t at = 0; ok && at < in->size;) {
        uint64_t start = at, size = 0;
        ok = take(in, &at, 4, 4, &head, err);
        for (size_t i = 0; ok && i < head.count; i++) size = size << 8 | head.items[i];
        ok = ok && take(in, &at, size, LARGEST_HEADER, &head, err);
        message header = read_message(reader_of(&head));
        ok = ok && (!header.failed || damaged(err)) &&
             take(in, &at, header.fields[3].value, LARGEST_BLOB, &blob, err);
        if (ok && spells(header.fields[1].bytes, "OSMHeader"))
            ok = unpack(reader_of(&blob), &data, err) && read_header(reader_of(&data), err);
        if (ok && spells(header.fields[1].bytes, "OSMData"))
            ok = unpack(reader_of(&blob), &data, err) && read_block(m, reader_of(&data), err);
        if (!ok) fail(err, "%s, block at byte %llu: %s", in->name, (unsigned long long)start, err->text);
        input_progress(in, OSM_PARSE_SHARE * (double)at / (double)in->size);
    }
    array_free(&head);
    array_free(&blob);
    array_free(&data);
    return ok;
}
