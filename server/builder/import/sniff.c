/* Detects a file's format. Binary formats are known by their magic numbers, XML by its root element, JSON by
 * its top-level keys, and OBJ and NUT text (docs/authoring.md) by the words that their lines start with. A
 * NUT (non-uniform texture) describes a building as nested grids of solid cells, and NUT text is our format
 * for writing one by hand. */
#include "server/builder/import/sniff.h"

#include "common/json_reader.h"
#include "common/temp_file.h"
#include "server/builder/import/core/palette.h"
#include "server/builder/import/ground/dem.h"
#include "server/builder/import/nut_file/reader.h"
#include "server/builder/import/vector_tiles/mbtiles.h"

#include <errno.h>
#include <fcntl.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    HEAD_BYTES = 64 << 10, /* how much of a file's start is examined; enough to get past long comments */
    HEAD_PADDING = 16,     /* zeros after it, so that STARTS_WITH() may read past its end */
    TAR_MAGIC_OFFSET = 257,
    SQLITE_APPLICATION_ID_OFFSET = 68,
    MAX_CRS_NAME_BYTES = 4000, /* long enough for WKT */
};

/* `literal` must be a string literal, and may contain zeros. */
#define STARTS_WITH(bytes, literal) (memcmp(bytes, literal, sizeof(literal) - 1) == 0)

static bool has_suffix(const char *path, const char *suffix) {
    return strlen(path) >= strlen(suffix) && strcasecmp(path + strlen(path) - strlen(suffix), suffix) == 0;
}

static bool is_archive(const char *head) {
    return STARTS_WITH(head, "PK\3\4") ||           /* zip */
           STARTS_WITH(head, "\x1f\x8b") ||         /* gzip */
           STARTS_WITH(head, "BZh") ||              /* bzip2 */
           STARTS_WITH(head, "\xfd\x37zXZ") ||      /* xz */
           STARTS_WITH(head, "7z\xbc\xaf") ||       /* 7z */
           STARTS_WITH(head, "\x28\xb5\x2f\xfd") || /* zstd */
           STARTS_WITH(head + TAR_MAGIC_OFFSET, "ustar");
}

/* Whether a text chunk marks the PNG as holding HNI (hierarchical non-uniform texture) images, which are NUTs
 * packed for ray casting. */
static bool is_hni_png(const char *head) {
    char *mark = hni_png_find_crs((const uint8_t *)head, HEAD_BYTES);
    bool is_marked = mark != NULL;
    free(mark);
    return is_marked;
}

/* TIFF or BigTIFF, in either byte order. */
static bool is_tiff(const char *head) {
    return STARTS_WITH(head, "II*") || STARTS_WITH(head, "MM\0*") || STARTS_WITH(head, "II+") ||
           STARTS_WITH(head, "MM\0+");
}

static format detect_by_signature(const char *path, const char *head) {
    if (is_archive(head)) return FORMAT_ARCHIVE;
    if (is_hni_png(head)) return FORMAT_HNI_PNG;
    if (has_suffix(path, ".nut")) return FORMAT_NUT;
    if (STARTS_WITH(head, "glTF")) return FORMAT_GLTF;
    /* An OpenStreetMap PBF file starts with a length of four bytes, and then has the Protocol Buffers field
     * that names the type of its first block. */
    if (STARTS_WITH(head + 4, "\x0a\x09OSMHeader")) return FORMAT_OSM_PBF;

    /* A Shapefile's index (.shx) has the same magic number as the file itself. */
    bool is_shapefile = STARTS_WITH(head, "\0\0\x27\x0a") && has_suffix(path, ".shp");
    bool is_flatgeobuf = STARTS_WITH(head, "fgb\3");
    bool is_sqlite = STARTS_WITH(head, "SQLite format 3");
    bool is_geopackage = is_sqlite && STARTS_WITH(head + SQLITE_APPLICATION_ID_OFFSET, "GP");
    if (is_shapefile || is_flatgeobuf || is_geopackage) return FORMAT_FOOTPRINTS;
    if (is_sqlite && (has_suffix(path, ".mbtiles") || mbtiles_recognise(path))) return FORMAT_MBTILES;

    /* A TIFF may be a mere texture, and an SRTM tile (.hgt) has no header at all. So dem_recognise() opens
     * the file, to see whether it is an elevation model. */
    if ((is_tiff(head) || has_suffix(path, ".hgt")) && dem_recognise(path)) return FORMAT_RASTER;
    return FORMAT_UNKNOWN;
}

/* Returns where the root element's name starts, past any declarations and comments; or NULL. */
static const char *find_xml_root(const char *head) {
    const char *at = strchr(head, '<');
    while (at && (at[1] == '?' || at[1] == '!')) {
        const char *rest = STARTS_WITH(at, "<!--") ? strstr(at, "-->") : at + 1;
        at = rest ? strchr(rest, '<') : NULL;
    }
    return at ? at + 1 : NULL;
}

static format detect_xml_format(const char *head) {
    const char *root = find_xml_root(head);
    char name[64] = "";
    size_t length = root ? strcspn(root, " \t\r\n/>") : 0;
    if (length == 0 || length >= sizeof name) return FORMAT_UNKNOWN;
    memcpy(name, root, length);

    if (strcmp(name, "osm") == 0) return FORMAT_OSM_XML;
    if (strstr(name, "CityModel")) return FORMAT_CITYGML;
    /* CityGML also comes as a feature collection, as from a WFS, or as one city object by itself. */
    bool holds_objects = strstr(name, "FeatureCollection") || feature_type_named(name) != FEATURE_OTHER;
    return holds_objects && strstr(head, "opengis.net/citygml") ? FORMAT_CITYGML : FORMAT_UNKNOWN;
}

/* NUT text must have a "building", a "part" or "include", and then a "place" statement. All three are
 * required, since a text file of notes may well have a line that starts with one of these words. */
static bool is_nut_text(const char *head) {
    bool has_building = false;
    bool has_parts = false;
    for (const char *line = head; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, " \t\r\n");
        has_parts |= STARTS_WITH(line, "part ") || STARTS_WITH(line, "include ");
        has_building |= STARTS_WITH(line, "building ");
        if (has_parts && has_building && STARTS_WITH(line, "place ")) return true;
    }
    return false;
}

/* Looks for a material library, or for a vertex: "v" and a number. */
static bool is_obj(const char *head) {
    for (const char *line = head; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, " \t\r\n");
        if (STARTS_WITH(line, "mtllib ")) return true;
        if (*line != 'v') continue;
        size_t blanks = strspn(line + 1, " \t");
        if (blanks > 0 && strspn(line + 1 + blanks, "-+.0123456789") > 0) return true;
    }
    return false;
}

typedef struct json_sniffer {
    input *in;
    json_reader reader;
    char top_key[24]; /* the latest key of the top-level object; empty if it is too long to be of interest */
    char key[24];     /* the latest key at any depth; empty if too long */
    format detected;
} json_sniffer;

static bool token_is(const json_reader *reader, const char *word) {
    return reader->size == strlen(word) && memcmp(reader->text, word, reader->size) == 0;
}

static void on_key(json_sniffer *sniffer) {
    const json_reader *reader = &sniffer->reader;
    size_t length = reader->size < sizeof sniffer->key ? reader->size : 0;
    memcpy(sniffer->key, reader->text, length);
    sniffer->key[length] = 0;
    if (reader->depth != 1) return;

    memcpy(sniffer->top_key, sniffer->key, sizeof sniffer->key);
    if (token_is(reader, "CityObjects")) sniffer->detected = FORMAT_CITYJSON;
    if (token_is(reader, "accessors") || token_is(reader, "meshes")) sniffer->detected = FORMAT_GLTF;
}

static void on_value(json_sniffer *sniffer) {
    const json_reader *reader = &sniffer->reader;
    const char *key = sniffer->key;
    if (reader->depth == 1 && strcmp(key, "type") == 0) {
        /* "CityJSONFeature" matches too. */
        if (reader->size >= strlen("CityJSON") && STARTS_WITH(reader->text, "CityJSON"))
            sniffer->detected = FORMAT_CITYJSON;
        if (token_is(reader, "FeatureCollection") || token_is(reader, "Feature") ||
            token_is(reader, "Polygon") || token_is(reader, "MultiPolygon") ||
            token_is(reader, "GeometryCollection"))
            sniffer->detected = FORMAT_GEOJSON;
    }

    /* GeoJSON's "crs" is either a string, or an object with a name, a code or a URL inside. */
    bool names_crs = reader->depth == 1 || strcmp(key, "name") == 0 || strcmp(key, "code") == 0 ||
                     strcmp(key, "href") == 0;
    if (names_crs && strcmp(sniffer->top_key, "crs") == 0 && !sniffer->in->stated_crs)
        sniffer->in->stated_crs =
            format_text("%.*s", (int)MIN_OF(reader->size, MAX_CRS_NAME_BYTES), reader->text);
}

/* Reads tokens until the format is known, and fails on a syntax error. GeoJSON is read to its end: its CRS
 * may come last, and GDAL, which reads it later, does not say where a file is broken. */
static bool detect_json_format(input *in, format *detected, error_message *err) {
    json_sniffer sniffer = {.in = in};
    json_reader *reader = &sniffer.reader;
    json_reader_open(reader, in->file, in->start, in->size);
    reader->is_sequence = true;
    reader->has_separators = true;

    bool ok = true;
    while (ok && (sniffer.detected == FORMAT_UNKNOWN || sniffer.detected == FORMAT_GEOJSON)) {
        json_token token = json_next(reader);
        if (token == JSON_TOKEN_END) break;
        if (token == JSON_TOKEN_ERROR) ok = input_fail_at(in, json_position(reader), reader->err.text, err);
        if (token == JSON_TOKEN_KEY) on_key(&sniffer);
        if (token == JSON_TOKEN_STRING || (token == JSON_TOKEN_NUMBER && strcmp(sniffer.key, "code") == 0))
            on_value(&sniffer);
    }
    *detected = sniffer.detected;
    json_reader_free(reader);
    return ok;
}

static bool read_head(const input *in, char *head, error_message *err) {
    memset(head, 0, HEAD_BYTES + HEAD_PADDING);
    size_t size = (size_t)MIN_OF((uint64_t)HEAD_BYTES, in->size - in->start);
    return file_read_at(in->file, head, size, in->start, err) || fail(err, "%s: %s", in->name, err->text);
}

/* `head` is a buffer for the start of the file. */
static bool detect_format(input *in, char *head, format *detected, error_message *err) {
    if (!read_head(in, head, err)) return false;
    *detected = detect_by_signature(in->path, head);
    if (*detected != FORMAT_UNKNOWN) return true;

    /* The rest is text. Read its start again, as UTF-8 and without a byte-order mark. */
    text_encoding encoding;
    in->start = text_sniff((const uint8_t *)head, (size_t)MIN_OF((uint64_t)HEAD_BYTES, in->size), &encoding);
    if (encoding != TEXT_UTF8_OR_1252) {
        int original = in->file;
        if (!input_convert_to_utf8(in, encoding, err)) return false;
        close(original);
    }
    if (!read_head(in, head, err)) return false;

    /* 0x1e is the record separator of a JSON text sequence (RFC 7464). */
    char first = head[strspn(head, " \t\r\n\x1e")];
    if (first == '{') return detect_json_format(in, detected, err);
    if (first == '<')
        *detected = detect_xml_format(head);
    else if (is_obj(head))
        *detected = FORMAT_OBJ;
    else if (is_nut_text(head))
        *detected = FORMAT_NUT;
    return true;
}

bool input_open(input *in, format *detected, error_message *err) {
    struct stat status;
    in->file = open(in->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (in->file < 0 || fstat(in->file, &status) != 0)
        return fail(err, "cannot open %s: %s", in->name, strerror(errno));
    if (!S_ISREG(status.st_mode)) return fail(err, "%s is not an ordinary file", in->name);
    in->size = (uint64_t)status.st_size;

    char *head = allocate(HEAD_BYTES + HEAD_PADDING, 1);
    bool ok = detect_format(in, head, detected, err);
    free(head);
    return ok;
}

void input_close(input *in) {
    if (in->file >= 0) close(in->file);
    free(in->stated_crs);
}
