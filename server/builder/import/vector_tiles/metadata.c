/* Reads the metadata.json beside a folder of vector tiles, and decides from it whether rows count from the
 * north (the XYZ scheme) or from the south (TMS). */
#include "server/builder/import/vector_tiles/metadata.h"

#include "common/json_tree.h"
#include "common/text.h"
#include "server/builder/import/vector_tiles/mercator.h"

#include <strings.h>
#include <sys/stat.h>

/* Bounds the memory that parsing the file can take. */
enum { MAX_FILE_BYTES = 64 << 20 };

static bool read_fields(const json *root, tile_metadata *out, error_message *err) {
    /* GDAL writes "crs" for a custom tiling scheme. 900913 is an old code for Web Mercator. */
    const char *crs = json_string_or(json_get(root, "crs"), "EPSG:3857");
    if (!strstr(crs, "3857") && !strstr(crs, "900913"))
        return fail(err, "the tiles are in the CRS '%.100s', and only Web Mercator tiles are read", crs);
    out->says_tms = strcasecmp(json_string_or(json_get(root, "scheme"), ""), "tms") == 0;

    /* West, south, east and north: an array in TileJSON, and a string in MBTiles. */
    const json *bounds = json_get(root, "bounds");
    double degrees[4] = {0};
    out->has_bounds =
        json_numbers(bounds, degrees, 4) || numbers_parse(json_string_or(bounds, ""), degrees, 4);
    out->south = degrees[1];
    out->north = degrees[3];
    return true;
}

bool tile_metadata_read(const char *folder, tile_metadata *out, error_message *err) {
    *out = (tile_metadata){0};
    char *path = format_text("%s/metadata.json", folder);
    struct stat status;
    bool exists = stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0;
    char *text = exists ? text_read_file(path, MAX_FILE_BYTES, err) : NULL;
    free(path);
    if (!text) return !exists;

    arena memory = {0};
    const json *root = json_parse(text, strlen(text), &memory, err);
    bool ok = root && read_fields(root, out, err);
    arena_free(&memory);
    free(text);
    return ok || fail(err, "metadata.json: %s", err->text);
}

static bool row_overlaps_bounds(const tile_metadata *metadata, int zoom, int32_t row) {
    double north = mercator_to_degrees(zoom, v3_make(0, row, 0)).y;
    double south = mercator_to_degrees(zoom, v3_make(0, row + 1, 0)).y;
    return south <= metadata->north && north >= metadata->south;
}

/* Tools that unpack an MBTiles file copy its "tms" into the metadata, however they number the files. So the
 * bounds decide where they can: the wrong numbering puts a city in the other hemisphere, outside them. */
bool tile_metadata_rows_from_south(const tile_metadata *metadata, const tile_set *set) {
    size_t votes_for_north = 0;
    size_t votes_for_south = 0;
    for (size_t i = 0; metadata->has_bounds && i < set->tiles.count; i++) {
        int32_t row = set->tiles.items[i].y;
        if (row_overlaps_bounds(metadata, set->zoom, row)) votes_for_north++;
        if (row_overlaps_bounds(metadata, set->zoom, tile_flip_row(set->zoom, row))) votes_for_south++;
    }
    if (votes_for_north == votes_for_south) return metadata->says_tms;
    return votes_for_south > votes_for_north;
}
