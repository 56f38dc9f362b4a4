/* Normalises the name of a coordinate reference system (CRS), mostly by finding the EPSG codes in it. */
#include "server/builder/import/core/crs_name.h"

#include "common/array.h"

#include <ctype.h>
#include <stdbool.h>

enum {
    /* Shorter numbers in a name are versions, and longer ones might not fit a long. */
    MIN_CODE_DIGITS = 4,
    MAX_CODE_DIGITS = 9,
    EPSG_WEB_MERCATOR = 3857,
    UNOFFICIAL_WEB_MERCATOR = 900913,
};

/* The parts of a compound CRS. Either is 0 if it is absent. */
typedef struct epsg_codes {
    long horizontal, vertical;
} epsg_codes;

/* A short name of the German survey authorities (AdV, GeoInfoDok). A state may add a suffix to it. */
typedef struct adv_name {
    const char *name;
    int epsg_code;
} adv_name;

static const adv_name adv_horizontal[] = {
    {"ETRS89_UTM31", 25831}, {"ETRS89_UTM32", 25832}, {"ETRS89_UTM33", 25833}, {"ETRS89_Lat-Lon", 4258},
    {"DE_DHDN_3GK2", 31466}, {"DE_DHDN_3GK3", 31467}, {"DE_DHDN_3GK4", 31468}, {"DE_DHDN_3GK5", 31469},
    {"DE_42-83_3GK3", 5673}, {"DE_42-83_3GK4", 5674}, {"DE_42-83_3GK5", 5675}, {"DE_PD-83_3GK3", 3396},
    {"DE_PD-83_3GK4", 3397}, {"DE_RD-83_3GK4", 3398}, {"DE_RD-83_3GK5", 3399}, {"DE_DHDN_Soldner", 3068},
};

static const adv_name adv_vertical[] = {
    {"DE_DHHN2016_NH", 7837}, {"DE_DHHN92_NH", 5783},  {"DE_DHHN85_NOH", 5784},
    {"DE_SNN76_NH", 5785},    {"DE_DHHN12_NOH", 7699},
};

/* Returns the EPSG code of the last entry of a table that occurs in `name`, or 0. */
static long find_adv_code(const char *name, const adv_name *table, size_t count) {
    for (size_t i = count; i-- > 0;)
        if (strcasestr(name, table[i].name)) return table[i].epsg_code;
    return 0;
}

static char *format_codes(epsg_codes codes) {
    if (!codes.vertical) return format_text("EPSG:%ld", codes.horizontal);
    return format_text("EPSG:%ld+%ld", codes.horizontal, codes.vertical);
}

/* Splits a name such as "urn:ogc:def:crs,crs:EPSG:6.12:3068,crs:EPSG:6.12:5783" at each comma, & or +, and
 * reads the last number of each section, since a version may come before the code. Returns false if there is
 * no code. */
static bool find_epsg_codes(const char *name, epsg_codes *codes) {
    long numbers[2] = {0};
    size_t count = 0;
    for (const char *part = name; *part && count < COUNT_OF(numbers);) {
        const char *part_end = part + strcspn(part, ",&+");
        const char *end = part_end;
        while (end > part && !isdigit((unsigned char)end[-1])) end--;
        const char *start = end;
        while (start > part && isdigit((unsigned char)start[-1])) start--;
        if (end - start >= MIN_CODE_DIGITS && end - start <= MAX_CODE_DIGITS)
            numbers[count++] = strtol(start, NULL, 10);
        part = *part_end ? part_end + 1 : part_end;
    }
    *codes = (epsg_codes){.horizontal = numbers[0], .vertical = numbers[1]};
    return count > 0;
}

char *crs_name_normalise(const char *name) {
    name += strspn(name, " \t\r\n");

    /* WKT, PROJJSON or a PROJ string. Without +type=crs, PROJ reads the last as an operation. */
    if (strpbrk(name, "[{") || strstr(name, "proj=")) {
        bool needs_type = *name == '+' && !strstr(name, "type=crs");
        return format_text("%s%s", name, needs_type ? " +type=crs" : "");
    }

    epsg_codes codes = {.horizontal = find_adv_code(name, adv_horizontal, COUNT_OF(adv_horizontal)),
                        .vertical = find_adv_code(name, adv_vertical, COUNT_OF(adv_vertical))};
    if (codes.horizontal) return format_codes(codes);
    if (strcasestr(name, "CRS84") || strcasestr(name, "CRS:84")) return copy_text("OGC:CRS84");

    bool is_only_numbers = name[strspn(name, "0123456789+ ")] == 0;
    bool is_epsg = is_only_numbers || strcasestr(name, "epsg");
    if (!is_epsg || !find_epsg_codes(name, &codes)) return copy_text(name);
    if (codes.horizontal == UNOFFICIAL_WEB_MERCATOR) codes.horizontal = EPSG_WEB_MERCATOR;
    return format_codes(codes);
}
