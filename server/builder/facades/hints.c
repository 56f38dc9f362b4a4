/* Reads a building's number of storeys and its use from its attributes, as hints for its generated facades.
 * The attributes are JSON that the builder wrote itself, with no white space between tokens, so a text search
 * is enough, and no parser is needed. All the lists here end with NULL. */
#include "server/builder/facades/facades.h"

#include <xxhash.h>

/* A count of storeys that is this or more is taken to be a mistake in the data. */
enum { IMPLAUSIBLE_STOREYS = 200 };

/* Finds the first of these keys that is present, at any depth and in either letter case. Each key includes
 * its quotes and its colon. Returns a pointer to its value, past the opening quote if that is a string, or ""
 * if no key is present. The returned text is not cut off after the value. */
static const char *find_value(const char *attributes, const char *const *keys) {
    if (!attributes) return "";
    for (; *keys; keys++) {
        const char *key = strcasestr(attributes, *keys);
        if (!key) continue;
        const char *value = key + strlen(*keys);
        return *value == '"' ? value + 1 : value;
    }
    return "";
}

static bool starts_with_any(const char *text, const char *const *prefixes) {
    for (; *prefixes; prefixes++)
        if (strncmp(text, *prefixes, strlen(*prefixes)) == 0) return true;
    return false;
}

/* Classifies a building by the value of its OpenStreetMap `building` tag. A listed word also matches a longer
 * value that starts with it, such as "garages". With any other value, or none, the building is a home. */
static building_use read_use(const char *attributes) {
    static const char *const keys[] = {"\"building\":", NULL};
    static const char *const blank[] = {"garage",     "carport", "shed",      "roof",   "hut",
                                        "greenhouse", "service", "storage",   "silo",   "ruins",
                                        "barn",       "church",  "cathedral", "chapel", "mosque",
                                        "temple",     "tower",   "wall",      "bridge", NULL};
    static const char *const work[] = {"office",     "commercial", "industrial", "retail",    "school",
                                       "university", "hospital",   "public",     "warehouse", NULL};
    const char *value = find_value(attributes, keys);
    if (starts_with_any(value, blank)) return BUILDING_BLANK;
    return starts_with_any(value, work) ? BUILDING_WORK : BUILDING_HOME;
}

/* Returns 0 if the number of storeys is missing or implausible. */
static uint8_t read_storeys(const char *attributes) {
    /* The names that OpenStreetMap, CityGML and various other data sets use. */
    static const char *const keys[] = {"\"building:levels\":", "\"storeysAboveGround\":", "\"levels\":",
                                       "\"floors\":",          "\"floors_ag\":",          "\"storeys\":",
                                       "\"nb_lev\":",          "\"b3_bouwlagen\":",       NULL};
    long storeys = strtol(find_value(attributes, keys), NULL, 10);
    return (uint8_t)(storeys > 0 && storeys < IMPLAUSIBLE_STOREYS ? storeys : 0);
}

facade_hints facade_hints_of(const feature *building) {
    return (facade_hints){.seed = (uint8_t)XXH3_64bits(building->id, strlen(building->id)),
                          .storeys = read_storeys(building->attributes),
                          .use = (uint8_t)read_use(building->attributes)};
}
