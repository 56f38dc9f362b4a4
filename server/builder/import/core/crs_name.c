#include "server/builder/import/core/crs_name.h"

#include "common/array.h"

#include <ctype.h>
#include <stdbool.h>

/* The short names of the German survey authorities (AdV, GeoInfoDok). A state may add a suffix. */
static const struct {
    const char *name;
    int code;
} adv_names[] = {
    {"ETRS89_UTM31", 25831},  {"ETRS89_UTM32", 25832}, {"ETRS89_UTM33", 25833}, {"ETRS89_Lat-Lon", 4258},
    {"DE_DHDN_3GK2", 31466},  {"DE_DHDN_3GK3", 31467}, {"DE_DHDN_3GK4", 31468}, {"DE_DHDN_3GK5", 31469},
    {"DE_42-83_3GK3", 5673},  {"DE_42-83_3GK4", 5674}, {"DE_42-83_3GK5", 5675}, {"DE_PD-83_3GK3", 3396},
    {"DE_PD-83_3GK4", 3397},  {"DE_RD-83_3GK4", 3398}, {"DE_RD-83_3GK5", 3399}, {"DE_DHDN_Soldner", 3068},
    {"DE_DHHN2016_NH", 7837}, {"DE_DHHN92_NH", 5783},  {"DE_DHHN85_NOH", 5784}, {"DE_SNN76_NH", 5785},
    {"DE_DHHN12_NOH", 7699},
};

enum { FIRST_VERTICAL = 16 };

static char *from_codes(const long codes[2]) {
    return codes[1] ? format_text("EPSG:%ld+%ld", codes[0], codes[1]) : format_text("EPSG:%ld", codes[0]);
}

/* The last number of each part, since a version may come before it. */
static bool find_epsg_codes(const char *name, long codes[2]) {
    int found = 0;
    for (const char *part = name; *part && found < 2; part += *part != 0) {
        const char *end = part + strcspn(part, ",&+");
        const char *last = end;
        while (last > part && !isdigit((unsigned char)last[-1])) last--;
        const char *first = last;
        while (first > part && isdigit((unsigned char)first[-1])) first--;
        if (last - first >= 4 && last - first <= 9) codes[found++] = strtol(first, NULL, 10);
        part = end;
    }
    return found > 0;
}

char *crs_name_normalise(const char *name) {
    name += strspn(name, " \t\r\n");
    if (strpbrk(name, "[{") || strstr(name, "proj=")) {
        bool lacks_type = *name == '+' && !strstr(name, "type=crs");
        return format_text("%s%s", name, lacks_type ? " +type=crs" : "");
    }
    long codes[2] = {0};
    for (size_t i = 0; i < COUNT_OF(adv_names); i++)
        if (strcasestr(name, adv_names[i].name)) codes[i >= FIRST_VERTICAL] = adv_names[i].code;
    if (codes[0]) return from_codes(codes);
    if (strcasestr(name, "CRS84") || strcasestr(name, "CRS:84")) return copy_text("OGC:CRS84");
    bool is_epsg = strcasestr(name, "epsg") || !name[strspn(name, "0123456789+ ")];
    codes[1] = 0;
    if (!is_epsg || !find_epsg_codes(name, codes)) return copy_text(name);
    if (codes[0] == 900913) codes[0] = 3857;
    return from_codes(codes);
}
