/* The default colours of imported surfaces, and the CityGML names that select them. MATERIAL() takes a colour
 * as 0xRRGGBB and a reflectance from 0 to 255. */
#include "server/builder/import/core/palette.h"

/* Limits on the z of a surface's unit normal, which is the cosine of its slope. */
#define MAX_WALL_NORMAL_Z 0.3       /* a surface steeper than about 73 degrees is a wall */
#define MIN_FLAT_ROOF_NORMAL_Z 0.97 /* a roof that slopes by less than about 14 degrees has no tiles */

/* The reflectance, from 0 to 1, that a wholly transparent material gets. */
#define GLASS_REFLECTANCE 0.7

surface_kind surface_kind_named(const char *name) {
    static const struct {
        const char *prefix;
        surface_kind kind;
    } names[] = {{"Wall", SURFACE_WALL},           {"Closure", SURFACE_WALL},
                 {"OuterCeiling", SURFACE_WALL},   {"Roof", SURFACE_ROOF},
                 {"GroundSurface", SURFACE_FLOOR}, {"OuterFloor", SURFACE_FLOOR},
                 {"Floor", SURFACE_FLOOR},         {"Window", SURFACE_WINDOW},
                 {"Door", SURFACE_DOOR},           {"AuxiliaryTraffic", SURFACE_VERGE}};
    for (size_t i = 0; name && i < COUNT_OF(names); i++)
        if (strncmp(name, names[i].prefix, strlen(names[i].prefix)) == 0) return names[i].kind;
    return SURFACE_UNKNOWN;
}

feature_type feature_type_named(const char *name) {
    static const struct {
        const char *substring;
        feature_type type;
    } names[] = {{"Building", FEATURE_BUILDING}, {"Relief", FEATURE_TERRAIN},
                 {"Road", FEATURE_ROAD},         {"Square", FEATURE_ROAD},
                 {"Track", FEATURE_ROAD},        {"Transport", FEATURE_ROAD},
                 {"Railway", FEATURE_RAILWAY},   {"Water", FEATURE_WATER},
                 {"PlantCover", FEATURE_GREEN},  {"Vegetation", FEATURE_TREE},
                 {"LandUse", FEATURE_LAND_USE},  {"Bridge", FEATURE_BRIDGE},
                 {"Tunnel", FEATURE_TUNNEL},     {"CityFurniture", FEATURE_FURNITURE}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strstr(name, names[i].substring)) return names[i].type;
    return FEATURE_OTHER;
}

/* The colours of walls, roof tiles and roofing felt are picked by different bits of the seed, so they vary
 * independently. */
static material building_material(surface_kind kind, double normal_z, uint64_t seed) {
    static const uint32_t walls[] = {0xf0e9dc, 0xe8dcc4, 0xf2efe9, 0xe3d2b4,
                                     0xe9d9cb, 0xdedbd4, 0xeee2c2, 0xdcc3ab};
    static const uint32_t tiles[] = {0xb9664a, 0xa85a44, 0xc47856, 0x9c5a4a,
                                     0xb06e54, 0x77787e, 0xbd6a48, 0x8a6a60};
    static const uint32_t felt[] = {0xa3a29f, 0x929394, 0xb1aea6, 0x9b9791};
    if (kind == SURFACE_UNKNOWN) kind = normal_z > MAX_WALL_NORMAL_Z ? SURFACE_ROOF : SURFACE_WALL;
    if (kind == SURFACE_WALL) return MATERIAL(walls[seed % COUNT_OF(walls)], 0);
    if (kind == SURFACE_ROOF && normal_z < MIN_FLAT_ROOF_NORMAL_Z)
        return MATERIAL(tiles[(seed >> 8) % COUNT_OF(tiles)], 0);
    return MATERIAL(felt[(seed >> 16) % COUNT_OF(felt)], 0);
}

material palette_material(feature_type type, surface_kind kind, v3 normal, uint64_t seed) {
    static const material by_type[FEATURE_TYPES] = {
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
                                    : by_type[type];
}

material palette_from_floats(const double rgb[3], double transparency) {
    double channels[4] = {rgb[0], rgb[1], rgb[2], GLASS_REFLECTANCE * transparency};
    material m = 0;
    for (int i = 0; i < 4; i++) {
        double clamped = fmin(fmax(channels[i], 0), 1);
        m |= (material)lround(255 * clamped) << 8 * i;
    }
    return m;
}
