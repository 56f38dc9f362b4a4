/* Guesses the type of a feature (city object) in an OBJ or glTF file from its name, since those formats have
 * no types. An object that is named "terrain" becomes land use, so it is drawn but footprints do not stand on
 * it. */
#include "server/builder/import/mesh/mesh.h"

#include <strings.h>

feature_type mesh_type_from_name(const char *name) {
    static const struct {
        const char *prefix;
        feature_type type;
    } names[] = {{"terrain", FEATURE_LAND_USE}, {"road", FEATURE_ROAD}, {"water", FEATURE_WATER},
                 {"forest", FEATURE_GREEN},     {"tree", FEATURE_TREE}, {"bridge", FEATURE_BRIDGE},
                 {"separation", FEATURE_OTHER}};
    for (size_t i = 0; name && i < COUNT_OF(names); i++)
        if (strncasecmp(name, names[i].prefix, strlen(names[i].prefix)) == 0) return names[i].type;
    return FEATURE_BUILDING;
}
