#include "server/builder/import/core/palette.h"

#include <xxhash.h>

surface_kind surface_kind_named(const char *name) {
    static const struct {
        const char *start;
        surface_kind kind;
    } names[] = {{"Wall", SURFACE_WALL},           {"Closure", SURFACE_WALL},
                 {"OuterCeiling", SURFACE_WALL},   {"Roof", SURFACE_ROOF},
                 {"GroundSurface", SURFACE_FLOOR}, {"OuterFloor", SURFACE_FLOOR},
                 {"Floor", SURFACE_FLOOR},         {"Window", SURFACE_WINDOW},
                 {"Door", SURFACE_DOOR},           {"AuxiliaryTraffic", SURFACE_VERGE}};
    for (size_t i = 0; name && i < COUNT_OF(names); i++)
        if (strncmp(name, names[i].start, strlen(names[i].start)) == 0) return names[i].kind;
    return SURFACE_UNKNOWN;
}

feature_type feature_type_named(const char *name) {
    static const struct {
        const char *part;
        feature_type type;
    } names[] = {{"Building", FEATURE_BUILDING}, {"Relief", FEATURE_TERRAIN},
                 {"Road", FEATURE_ROAD},         {"Square", FEATURE_ROAD},
                 {"Track", FEATURE_ROAD},        {"Transport", FEATURE_ROAD},
                 {"Railway", FEATURE_RAILWAY},   {"Water", FEATURE_WATER},
                 {"PlantCover", FEATURE_GREEN},  {"Vegetation", FEATURE_TREE},
                 {"LandUse", FEATURE_LAND_USE},  {"Bridge", FEATURE_BRIDGE},
                 {"Tunnel", FEATURE_TUNNEL},     {"CityFurniture", FEATURE_FURNITURE}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strstr(name, names[i].part)) return names[i].type;
    return FEATURE_OTHER;
}

uint64_t palette_seed(const char *id) {
    return XXH3_64bits(id, strlen(id));
}

static material building_material(surface_kind kind, double level, uint64_t seed) {
    static const uint32_t walls[] = {0xf0e9dc, 0xe8dcc4, 0xf2efe9, 0xe3d2b4,
                                     0xe9d9cb, 0xdedbd4, 0xeee2c2, 0xdcc3ab};
    static const uint32_t tiles[] = {0xb9664a, 0xa85a44, 0xc47856, 0x9c5a4a,
                                     0xb06e54, 0x77787e, 0xbd6a48, 0x8a6a60};
    static const uint32_t felt[] = {0xa3a29f, 0x929394, 0xb1aea6, 0x9b9791};
    if (kind == SURFACE_UNKNOWN) kind = level > 0.3 ? SURFACE_ROOF : SURFACE_WALL;
    uint32_t hex = kind == SURFACE_WALL                   ? walls[seed % COUNT_OF(walls)]
                   : kind == SURFACE_ROOF && level < 0.97 ? tiles[(seed >> 8) % COUNT_OF(tiles)]
                                                          : felt[(seed >> 16) % COUNT_OF(felt)];
    return MATERIAL(hex, 0);
}

material palette_material(feature_type type, surface_kind kind, v3 normal, uint64_t seed) {
    static const material plain[FEATURE_TYPES] = {
        [FEATURE_TERRAIN] = MATERIAL(0xa7ad8e, 0),  [FEATURE_ROAD] = MATERIAL(0x7c7e82, 0),
        [FEATURE_RAILWAY] = MATERIAL(0x7d7168, 0),  [FEATURE_WATER] = MATERIAL(0x4a7f96, 110),
        [FEATURE_GREEN] = MATERIAL(0x86a862, 0),    [FEATURE_TREE] = MATERIAL(0x5f8d48, 0),
        [FEATURE_LAND_USE] = MATERIAL(0xbcb6a4, 0), [FEATURE_BRIDGE] = MATERIAL(0xaaa69e, 0),
        [FEATURE_TUNNEL] = MATERIAL(0x8f8c87, 0),   [FEATURE_FURNITURE] = MATERIAL(0x6b7076, 0),
        [FEATURE_OTHER] = MATERIAL(0xc4bfb5, 0)};
    if (kind == SURFACE_WINDOW) return MATERIAL(0x33495c, 90);
    if (kind == SURFACE_DOOR) return MATERIAL(0x6a4d38, 0);
    if (kind == SURFACE_VERGE) return MATERIAL(0xa5aa98, 0);
    return type == FEATURE_BUILDING ? building_material(kind, fabs(v3_normalise(normal).z), seed)
                                    : plain[type];
}

material palette_from_floats(const double rgb[3], double transparency) {
    double shares[4] = {rgb[0], rgb[1], rgb[2], 0.7 * transparency};
    material m = 0;
    for (int i = 0; i < 4; i++) m |= (material)lround(255 * fmin(fmax(shares[i], 0), 1)) << 8 * i;
    return m;
}
