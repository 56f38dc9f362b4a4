/* The colours of the names that OpenStreetMap's mappers give to colours and to building materials. */
#include "server/builder/import/osm/colours.h"

#include "server/builder/import/core/feature_builder.h"

#include <ctype.h>

enum {
    NAME_SIZE = 32,          /* bytes; more than any name below needs */
    GLASS_REFLECTANCE = 140, /* of 255 */
};

typedef struct named_colour {
    const char *name;
    uint32_t hex; /* 0xRRGGBB */
} named_colour;

/* Mappers mean the red of a roof, not that of a screen, so names give the tones that buildings have. */
static const named_colour colours[] = {
    {"white", 0xf3f1ec},      {"black", 0x38383b},     {"gray", 0x909092},      {"grey", 0x909092},
    {"silver", 0xc0c1c3},     {"red", 0xb4503c},       {"maroon", 0x7c3630},    {"brown", 0x80573e},
    {"orange", 0xdb8a4a},     {"yellow", 0xecd788},    {"green", 0x5e9272},     {"lime", 0x9cc878},
    {"olive", 0x88884c},      {"blue", 0x5c80b0},      {"navy", 0x34436e},      {"teal", 0x4c8a88},
    {"aqua", 0x94cfd0},       {"cyan", 0x94cfd0},      {"turquoise", 0x78c0b4}, {"purple", 0x84608c},
    {"violet", 0xb894c0},     {"pink", 0xe8b8b4},      {"salmon", 0xe49c84},    {"beige", 0xe6dcc0},
    {"cream", 0xf2e8cc},      {"ivory", 0xf6f2e0},     {"tan", 0xd2b48c},       {"wheat", 0xecd8b0},
    {"khaki", 0xd8cc94},      {"gold", 0xd4b048},      {"ochre", 0xcca058},     {"sienna", 0xa0583a},
    {"terracotta", 0xbd6a48}, {"firebrick", 0xa43c30}, {"slategray", 0x708090}, {"dimgray", 0x69696b},
    {"sand", 0xdcc8a0},       {"anthracite", 0x45484c}};

static const named_colour substances[] = {
    {"brick", 0xad6a52},  {"concrete", 0xb4b2ac},      {"cementblock", 0xb4b2ac}, {"plaster", 0xebe4d4},
    {"stone", 0xb8b0a0},  {"sandstone", 0xd2bc94},     {"limestone", 0xdcd4bc},   {"marble", 0xeeece8},
    {"wood", 0x9c7650},   {"timberframing", 0xd8c8ac}, {"metal", 0xa0a6ac},       {"metalsheet", 0xa0a6ac},
    {"steel", 0x9aa2aa},  {"tin", 0xa0a6ac},           {"zinc", 0x8e969c},        {"copper", 0x6fa590},
    {"glass", 0x5a7c94},  {"mirror", 0x5a7c94},        {"rooftiles", 0xb5654a},   {"tile", 0xb5654a},
    {"tiles", 0xb5654a},  {"slate", 0x5c6068},         {"tarpaper", 0x606062},    {"asphalt", 0x606062},
    {"gravel", 0xa8a49c}, {"eternit", 0x8c8e90},       {"grass", 0x7d9a5c},       {"plants", 0x7d9a5c},
    {"thatch", 0xa8905c}, {"solarpanels", 0x2c3858}};

/* Copies the letters and digits of `text`, which may be NULL, in lower case. Of a list that is separated by
 * semicolons, it takes the first item. */
static void normalise_name(const char *text, char out[NAME_SIZE]) {
    size_t length = 0;
    memset(out, 0, NAME_SIZE);
    for (; text && *text && *text != ';' && length < NAME_SIZE - 1; text++)
        if (isalnum((unsigned char)*text)) out[length++] = (char)tolower((unsigned char)*text);
}

static material find_colour(const named_colour *list, size_t count, const char *name) {
    for (size_t i = 0; *name && i < count; i++)
        if (*list[i].name == *name && strcmp(list[i].name, name) == 0) return MATERIAL(list[i].hex, 0);
    return MATERIAL_UNSET;
}

/* Parses a normalised name: 3 or 6 hexadecimal digits, or a colour that may start with "light" or "dark". */
static material parse_colour(const char *name) {
    size_t length = strlen(name);
    if ((length == 6 || length == 3) && strspn(name, "0123456789abcdef") == length) {
        uint32_t hex = (uint32_t)strtoul(name, NULL, 16);
        /* The short form doubles each digit: c96 is cc9966. */
        if (length == 3) hex = 0x11 * ((hex & 0xf00) << 8 | (hex & 0xf0) << 4 | (hex & 0xf));
        return MATERIAL(hex, 0);
    }

    bool is_light = strncmp(name, "light", strlen("light")) == 0;
    bool is_dark = strncmp(name, "dark", strlen("dark")) == 0;
    if (is_light) name += strlen("light");
    if (is_dark) name += strlen("dark");
    material base = find_colour(colours, COUNT_OF(colours), name);
    if (base == MATERIAL_UNSET || (!is_light && !is_dark)) return base;

    /* A light colour is half white, and a dark one is a third black. */
    material_mean mean = {0};
    material_mean_add(&mean, base, is_light ? 1 : 2);
    material_mean_add(&mean, is_light ? MATERIAL_WHITE : MATERIAL(0x000000, 0), 1);
    return material_mean_of(&mean);
}

material osm_material(const char *colour, const char *substance) {
    if (!colour && !substance) return MATERIAL_UNSET;
    char colour_name[NAME_SIZE];
    char substance_name[NAME_SIZE];
    normalise_name(colour, colour_name);
    normalise_name(substance, substance_name);
    material result = parse_colour(colour_name);
    if (result == MATERIAL_UNSET) result = find_colour(substances, COUNT_OF(substances), substance_name);
    bool is_glass = strcmp(substance_name, "glass") == 0 || strcmp(substance_name, "mirror") == 0;
    /* MATERIAL_UNSET has every bit of reflectance set already, so it passes through unchanged. */
    return is_glass ? result | MATERIAL(0, GLASS_REFLECTANCE) : result;
}
