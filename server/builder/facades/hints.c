#include "server/builder/facades/facades.h"

#include <xxhash.h>

/* The attributes are JSON that we wrote, with no blanks. The first member of that name, at any depth. */
static const char *value_of(const char *attributes, const char *const *keys) {
    for (; attributes && *keys; keys++) {
        const char *at = strcasestr(attributes, *keys);
        if (at) return at + strlen(*keys) + (at[strlen(*keys)] == '"');
    }
    return "";
}

static bool starts_with_any(const char *text, const char *const *words) {
    for (; *words; words++)
        if (strncmp(text, *words, strlen(*words)) == 0) return true;
    return false;
}

facade_hints facade_hints_of(const feature *f) {
    static const char *const level_keys[] = {
        "\"building:levels\":", "\"storeysAboveGround\":", "\"levels\":",
        "\"floors\":",          "\"floors_ag\":",          "\"storeys\":",
        "\"nb_lev\":",          "\"b3_bouwlagen\":",       NULL};
    static const char *const blank[] = {"garage",     "carport", "shed",      "roof",   "hut",
                                        "greenhouse", "service", "storage",   "silo",   "ruins",
                                        "barn",       "church",  "cathedral", "chapel", "mosque",
                                        "temple",     "tower",   "wall",      "bridge", NULL};
    static const char *const work[] = {"office",     "commercial", "industrial", "retail",    "school",
                                       "university", "hospital",   "public",     "warehouse", NULL};
    const char *use = value_of(f->attributes, (const char *[]){"\"building\":", NULL});
    long levels = strtol(value_of(f->attributes, level_keys), NULL, 10);
    return (facade_hints){.seed = (uint8_t)XXH3_64bits(f->id, strlen(f->id)),
                          .levels = (uint8_t)(levels > 0 && levels < 200 ? levels : 0),
                          .use = starts_with_any(use, blank)  ? USE_NONE
                                 : starts_with_any(use, work) ? USE_WORK
                                                              : USE_HOME};
}
