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

enum { HEAD = 64 << 10 };

#define STARTS(head, bytes) (memcmp(head, bytes, sizeof(bytes) - 1) == 0)

static bool has_suffix(const char *path, const char *suffix) {
    return strlen(path) >= strlen(suffix) && strcasecmp(path + strlen(path) - strlen(suffix), suffix) == 0;
}

static format binary_format(const input *in, const char *head) {
    if (STARTS(head, "PK\3\4") || STARTS(head, "\x1f\x8b") || STARTS(head, "BZh") ||
        STARTS(head, "\xfd"
                     "7zXZ") ||
        STARTS(head, "7z\xbc\xaf") || STARTS(head, "\x28\xb5\x2f\xfd") || STARTS(head + 257, "ustar"))
        return FORMAT_ARCHIVE;
    char *mark = hni_png_mark((const uint8_t *)head, HEAD);
    bool is_sheet = mark;
    free(mark);
    if (is_sheet) return FORMAT_HNI_PNG;
    if (has_suffix(in->path, ".nut")) return FORMAT_NUT;
    if (STARTS(head, "glTF")) return FORMAT_GLTF;
    if (STARTS(head + 4, "\x0a\x09OSMHeader")) return FORMAT_OSM_PBF;
    /* A Shapefile's index starts like the file itself. */
    if ((STARTS(head, "\0\0\x27\x0a") && has_suffix(in->path, ".shp")) || STARTS(head, "fgb\3") ||
        (STARTS(head, "SQLite format 3") && STARTS(head + 68, "GP")))
        return FORMAT_FOOTPRINTS;
    if (STARTS(head, "SQLite format 3") && (has_suffix(in->path, ".mbtiles") || mbtiles_recognise(in->path)))
        return FORMAT_MBTILES;
    /* An SRTM tile has no header at all. */
    bool is_tiff =
        STARTS(head, "II*") || STARTS(head, "MM\0*") || STARTS(head, "II+") || STARTS(head, "MM\0+");
    return (is_tiff || has_suffix(in->path, ".hgt")) && dem_recognise(in->path) ? FORMAT_RASTER
                                                                                : FORMAT_UNKNOWN;
}

static format xml_format(const char *head) {
    const char *at = head;
    while ((at = strchr(at, '<')) && (at[1] == '?' || at[1] == '!')) {
        at = STARTS(at, "<!--") ? strstr(at, "-->") : at + 1;
        if (!at) return FORMAT_UNKNOWN;
    }
    char name[64] = "";
    size_t length = at ? strcspn(++at, " \t\r\n/>") : 0;
    if (length && length < sizeof name) memcpy(name, at, length);
    if (strcmp(name, "osm") == 0) return FORMAT_OSM_XML;
    bool holds_objects = strstr(name, "FeatureCollection") || feature_type_named(name) != FEATURE_OTHER;
    return strstr(name, "CityModel") || (holds_objects && strstr(head, "opengis.net/citygml"))
               ? FORMAT_CITYGML
               : FORMAT_UNKNOWN;
}

/* It needs both, since notes beside a model may have a line that starts with either. */
static bool is_authored(const char *head) {
    bool has_building = false, has_parts = false;
    for (const char *line = head; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, " \t\r\n");
        has_parts |= STARTS(line, "part ") || STARTS(line, "include ");
        has_building |= STARTS(line, "building ");
        if (has_parts && has_building && STARTS(line, "place ")) return true;
    }
    return false;
}

static bool is_obj(const char *head) {
    for (const char *line = head; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, " \t\r\n");
        if (STARTS(line, "mtllib ")) return true;
        if (*line == 'v' && (line[1] == ' ' || line[1] == '\t') &&
            strspn(line + 1 + strspn(line + 1, " \t"), "-+.0123456789"))
            return true;
    }
    return false;
}

typedef struct json_sniffer {
    input *in;
    int depth;
    char top_key[24], key[24];
    format found;
} json_sniffer;

static bool spells(const unsigned char *text, size_t size, const char *word) {
    return size == strlen(word) && memcmp(text, word, size) == 0;
}

/* GeoJSON is read to its end: its CRS may come last, and GDAL does not say where a file is broken. */
static bool goes_on(const json_sniffer *s) {
    return s->found == FORMAT_UNKNOWN || s->found == FORMAT_GEOJSON;
}

static void on_key(json_sniffer *s, const unsigned char *text, size_t size) {
    size_t kept = size < sizeof s->key ? size : 0;
    memcpy(s->key, text, kept);
    s->key[kept] = 0;
    if (s->depth != 1) return;
    memcpy(s->top_key, s->key, sizeof s->key);
    if (spells(text, size, "CityObjects")) s->found = FORMAT_CITYJSON;
    if (spells(text, size, "accessors") || spells(text, size, "meshes")) s->found = FORMAT_GLTF;
}

static void on_string(json_sniffer *s, const unsigned char *text, size_t size) {
    bool is_type = s->depth == 1 && strcmp(s->key, "type") == 0;
    if (is_type && size >= 8 && memcmp(text, "CityJSON", 8) == 0) s->found = FORMAT_CITYJSON;
    if (is_type && (spells(text, size, "FeatureCollection") || spells(text, size, "Feature") ||
                    spells(text, size, "Polygon") || spells(text, size, "MultiPolygon") ||
                    spells(text, size, "GeometryCollection")))
        s->found = FORMAT_GEOJSON;
    bool names_crs = s->depth == 1 || strcmp(s->key, "name") == 0 || strcmp(s->key, "code") == 0 ||
                     strcmp(s->key, "href") == 0;
    if (names_crs && strcmp(s->top_key, "crs") == 0 && !s->in->stated_crs)
        s->in->stated_crs = format_text("%.*s", (int)MIN_OF(size, 4000), text);
}

static bool json_format(input *in, format *found, error_message *err) {
    json_sniffer s = {.in = in};
    json_reader r;
    json_reader_open(&r, in->file, in->start, in->size);
    r.is_sequence = r.has_separators = true;
    json_token token;
    do {
        token = json_next(&r);
        s.depth = r.depth;
        if (token == JSON_TOKEN_KEY) on_key(&s, r.text, r.size);
        if (token == JSON_TOKEN_STRING || (token == JSON_TOKEN_NUMBER && strcmp(s.key, "code") == 0))
            on_string(&s, r.text, r.size);
    } while (token > JSON_TOKEN_ERROR && goes_on(&s));
    *found = s.found;
    bool ok = token != JSON_TOKEN_ERROR || input_fail_at(in, json_position(&r), r.err.text, err);
    json_reader_free(&r);
    return ok;
}

static bool read_head(const input *in, char *head, error_message *err) {
    memset(head, 0, HEAD + 16);
    return file_read_at(in->file, head, (size_t)MIN_OF((uint64_t)HEAD, in->size - in->start), in->start,
                        err) ||
           fail(err, "%s: %s", in->name, err->text);
}

static bool sniff(input *in, char *head, format *found, error_message *err) {
    if (!read_head(in, head, err)) return false;
    *found = binary_format(in, head);
    if (*found) return true;
    text_encoding encoding;
    in->start = text_sniff((const uint8_t *)head, (size_t)MIN_OF((uint64_t)HEAD, in->size), &encoding);
    if (encoding != TEXT_BYTES) {
        int original = in->file;
        if (!input_convert(in, encoding, err)) return false;
        close(original);
    }
    if (!read_head(in, head, err)) return false;
    char first = head[strspn(head, " \t\r\n\x1e")];
    if (first == '{') return json_format(in, found, err);
    *found = first == '<'        ? xml_format(head)
             : is_obj(head)      ? FORMAT_OBJ
             : is_authored(head) ? FORMAT_NUT
                                 : FORMAT_UNKNOWN;
    return true;
}

bool input_open(input *in, format *found, error_message *err) {
    struct stat status;
    in->file = open(in->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (in->file < 0 || fstat(in->file, &status) != 0)
        return fail(err, "cannot open %s: %s", in->name, strerror(errno));
    if (!S_ISREG(status.st_mode)) return fail(err, "%s is not an ordinary file", in->name);
    in->size = (uint64_t)status.st_size;
    char *head = allocate(HEAD + 16, 1);
    bool ok = sniff(in, head, found, err);
    free(head);
    return ok;
}

void input_close(input *in) {
    if (in->file >= 0) close(in->file);
    free(in->stated_crs);
}
