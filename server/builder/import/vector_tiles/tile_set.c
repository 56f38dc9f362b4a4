/* What both containers of vector tiles, folders and MBTiles files, have in common: a sorted list of tiles,
 * and the decompression of gzip and zlib data. */
#include "server/builder/import/vector_tiles/tile_set.h"

#include <assert.h>
#include <zlib.h>

/* A tile that was stored gzipped, and then downloaded through a server that gzips, is compressed twice. */
enum { MAX_COMPRESSIONS = 2 };

bool tile_set_add(tile_set *set, int64_t column, int64_t row, error_message *err) {
    assert(set->zoom <= TILE_MAX_ZOOM);
    int64_t tiles_per_side = (int64_t)1 << set->zoom;
    if (column < 0 || column >= tiles_per_side || row < 0 || row >= tiles_per_side)
        return fail(err,
                    "there can be no tile %d/%lld/%lld: columns and rows of that zoom run from 0 to %lld",
                    set->zoom, (long long)column, (long long)row, (long long)tiles_per_side - 1);
    array_push(&set->tiles, (tile_xy){(int32_t)column, (int32_t)row});
    return true;
}

static int by_column_and_row(const void *a, const void *b) {
    return tile_compare(*(const tile_xy *)a, *(const tile_xy *)b);
}

void tile_set_sort(tile_set *set) {
    array_sort(&set->tiles, by_column_and_row);
    tile_xy *tiles = set->tiles.items;
    size_t kept = 0;
    for (size_t i = 0; i < set->tiles.count; i++)
        if (!kept || tile_compare(tiles[i], tiles[kept - 1]) != 0) tiles[kept++] = tiles[i];
    set->tiles.count = kept;
}

void tile_set_flip_rows(tile_set *set) {
    for (size_t i = 0; i < set->tiles.count; i++)
        set->tiles.items[i].y = tile_flip_row(set->zoom, set->tiles.items[i].y);
}

bool tile_set_has(const tile_set *set, tile_xy tile) {
    return bsearch(&tile, set->tiles.items, set->tiles.count, sizeof tile, by_column_and_row);
}

/* Whether the bytes start with a gzip header (RFC 1952) or a zlib header (RFC 1950). An uncompressed tile
 * starts with 0x1a, the protobuf key of a layer, so it cannot be mistaken for either. */
static bool is_deflated(const byte_array *bytes) {
    enum { GZIP_MAGIC = 0x1f8b, ZLIB_DEFLATE_32K = 0x78, ZLIB_CHECK_DIVISOR = 31 };
    if (bytes->count < 2) return false;
    unsigned header = (unsigned)bytes->items[0] << 8 | bytes->items[1];
    bool is_gzip = header == GZIP_MAGIC;
    bool is_zlib = bytes->items[0] == ZLIB_DEFLATE_32K && header % ZLIB_CHECK_DIVISOR == 0;
    return is_gzip || is_zlib;
}

static bool decompress(const byte_array *compressed, byte_array *out, error_message *err) {
    enum {
        STEP_BYTES = 64 << 10, /* how much the output grows at a time */
        GZIP_OR_ZLIB = 32,     /* added to the window bits, it makes zlib accept either header */
    };
    z_stream stream = {.next_in = compressed->items, .avail_in = (uInt)compressed->count};
    int result = inflateInit2(&stream, MAX_WBITS + GZIP_OR_ZLIB);
    while (result == Z_OK && out->count <= TILE_MAX_BYTES) {
        stream.next_out = array_extend(out, STEP_BYTES);
        stream.avail_out = STEP_BYTES;
        result = inflate(&stream, Z_NO_FLUSH);
        out->count -= stream.avail_out;
    }
    inflateEnd(&stream);
    if (out->count > TILE_MAX_BYTES) return fail(err, "it unpacks to more than %d MiB", TILE_MAX_BYTES >> 20);
    return result == Z_STREAM_END || fail(err, "its gzip data is damaged or cut short");
}

bool tile_set_read(const tile_set *set, tile_xy tile, byte_array *out, error_message *err) {
    out->count = 0;
    if (!set->fetch(set, tile, out, err)) return false;

    bool ok = true;
    for (int pass = 0; ok && pass < MAX_COMPRESSIONS && is_deflated(out); pass++) {
        byte_array compressed = *out;
        *out = (byte_array){0};
        ok = decompress(&compressed, out, err);
        array_free(&compressed);
    }
    return ok;
}

void tile_set_close(tile_set *set) {
    if (set->close) set->close(set->container);
    array_free(&set->tiles);
}
