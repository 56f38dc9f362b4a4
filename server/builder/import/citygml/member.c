/* Makes one feature (selectable object) from a CityGML object. It first walks the object to find its
 * components (the object itself, its building parts, installations and rooms) and their geometry properties,
 * such as lod2Solid. Each component then contributes the properties with its best score (see core/lod.h),
 * unless other components make it redundant. Classes are recognised by substrings of their names, which
 * serves every module and version of CityGML. */
#include "server/builder/import/citygml/member.h"

#include "server/builder/import/citygml/attributes.h"
#include "server/builder/import/citygml/surfaces.h"
#include "server/builder/import/core/lod.h"

#include <assert.h>
#include <stdio.h>

/* XLinks can form cycles, or refer to the same elements exponentially often. So the walk follows at most this
 * many XLinks in a row, and visits at most this many elements. */
enum { MAX_XLINK_DEPTH = 4, MAX_VISITS = 1 << 22 };

/* A footprint and a roof's outline are both of level 0 and cover much the same ground. This is taken off the
 * outline's score, so that only the footprint is drawn. */
#define ROOF_EDGE_PENALTY 0.001
/* Each geometry gets a score, which is about its level of detail, and the best score wins (see core/lod.h).
 * Points, lines and flat LoD0 footprints that --lod did not ask for score below this, and all other geometry
 * above. */
#define MIN_EXTERIOR_SCORE (-LOD_FOOTPRINT_PENALTY / 2.0)

/* The object itself, or something in it that chooses its own level of detail. */
typedef struct component {
    const element *element;
    bool is_part; /* a subdivision of the object, such as a BuildingPart */
    bool is_interior;
    double best_score; /* of its geometry; -INFINITY if it has none */
} component;

/* A geometry property that may be chosen. */
typedef struct candidate {
    const element *property;
    size_t component;
    surface_kind kind; /* of the boundary surface or opening that it lies in */
    double score;
} candidate;

/* What the walk over an object finds. */
typedef struct inventory {
    const xlink_index *xlinks;
    double lod_limit;
    ARRAY(component) components; /* the first is the object itself */
    ARRAY(candidate) candidates;
    size_t visits;
} inventory;

static bool ends_with(const char *text, const char *end) {
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

/* "Int" starts classes such as IntBuildingInstallation and InteriorWallSurface, but also a road's
 * Intersection. */
static bool is_interior_class(const char *name) {
    if (strstr(name, "Intersection")) return false;
    return strstr(name, "Room") || strstr(name, "Storey") || strstr(name, "BuildingUnit") ||
           strstr(name, "HollowSpace") || strncmp(name, "Int", strlen("Int")) == 0;
}

/* Whether a property holds appearances (materials and textures), or leads to objects that are not part of
 * this one. */
static bool leads_elsewhere(const char *name) {
    return strstr(name, "appearance") || strstr(name, "generalizesTo") || strstr(name, "relatedTo") ||
           strstr(name, "groupMember") || strcmp(name, "parent") == 0;
}

/* `property` is named lodN..., or else is the <tin> (triangulated irregular network) of a terrain, which
 * counts as level 1. */
static void add_candidate(inventory *found, const element *property, size_t component_index,
                          surface_kind kind) {
    assert(component_index < found->components.count);
    const char *name = property->name;
    double lod = element_is_lod_property(property) ? name[strlen("lod")] - '0' : 1;
    double score = lod_score(lod, found->lod_limit);
    if (strstr(name, "Curve") || strstr(name, "Network") || strstr(name, "Point"))
        score -= LOD_NO_FACES_PENALTY;
    else if (strstr(name, "RoofEdge"))
        score -= ROOF_EDGE_PENALTY;

    array_push(&found->candidates,
               (candidate){.property = property, .component = component_index, .kind = kind, .score = score});
    component *holder = &found->components.items[component_index];
    holder->best_score = fmax(holder->best_score, score);
}

/* Returns the index of the component that an object belongs to: a new one if it starts one, or
 * else `parent`. */
static size_t component_for(inventory *found, const element *object, size_t parent) {
    const char *name = object->name;
    bool is_root = found->components.count == 0;
    bool is_part = ends_with(name, "Part") || element_is(object, "Building") || strstr(name, "Constructive");
    bool is_interior = is_interior_class(name);
    /* CityGML's "Relief" is terrain. */
    bool starts_component =
        is_root || is_part || is_interior || strstr(name, "Installation") || strstr(name, "Relief");
    if (!starts_component) return parent;

    if (!is_root && found->components.items[parent].is_interior) is_interior = true;
    array_push(&found->components, (component){.element = object,
                                               .is_part = is_part,
                                               .is_interior = is_interior,
                                               .best_score = -INFINITY});
    return found->components.count - 1;
}

/* Collects the components and candidates in an object. `parent` and `kind` are those of the object
 * around it. */
static void walk_object(inventory *found, const element *object, size_t parent, surface_kind kind,
                        int xlink_depth) {
    size_t component_index = component_for(found, object, parent);
    surface_kind own_kind = surface_kind_named(object->name);
    if (own_kind != SURFACE_UNKNOWN) kind = own_kind;

    EACH_CHILD(property, object) {
        bool is_xlink = element_is_xlink(property);
        if (!is_xlink && !element_first(property)) continue;
        found->visits++;
        if (found->visits > MAX_VISITS) continue;

        if (element_is_lod_property(property) || element_is(property, "tin")) {
            if (!strstr(property->name, "TerrainIntersection"))
                add_candidate(found, property, component_index, kind);
            continue;
        }
        int inner_depth = is_xlink ? xlink_depth + 1 : xlink_depth;
        if (leads_elsewhere(property->name) || inner_depth > MAX_XLINK_DEPTH) continue;
        const element *value = xlinks_value(found->xlinks, property);
        if (value) walk_object(found, value, component_index, kind, inner_depth);
    }
}

/* Rooms are left out if the outside would hide them. The object's own geometry is left out if one of
 * its parts has a higher level of detail, ignoring sub-levels such as the .2 of 2.2. Index 0 is the object
 * itself. cityjson/objects.c has similar rules. */
static bool is_redundant(const inventory *found, size_t index) {
    const component *own = &found->components.items[index];
    if (index != 0 && !own->is_interior) return false;
    for (size_t i = 0; i < found->components.count; i++) {
        const component *other = &found->components.items[i];
        if (i == index || other->is_interior) continue;
        bool hides_it = own->is_interior && other->best_score > MIN_EXTERIOR_SCORE;
        bool shows_it_better =
            !own->is_interior && other->is_part && floor(other->best_score) > floor(own->best_score);
        if (hides_it || shows_it_better) return true;
    }
    return false;
}

/* Adds the candidates that have their component's best score. A solid and the boundary surfaces often hold
 * the same faces, and only the first copy is kept, so the candidates whose surface kind (wall, roof and so
 * on) is known go first. */
static bool add_best_geometry(const inventory *found, gml_reader *reader, error_message *err) {
    enum { PASS_KNOWN_KIND, PASS_UNKNOWN_KIND, PASSES };
    for (int pass = 0; pass < PASSES; pass++)
        for (size_t i = 0; i < found->candidates.count; i++) {
            const candidate *c = &found->candidates.items[i];
            int own_pass = c->kind == SURFACE_UNKNOWN ? PASS_UNKNOWN_KIND : PASS_KNOWN_KIND;
            if (own_pass != pass || c->score != found->components.items[c->component].best_score) continue;
            if (!surfaces_add(reader, c->property, c->kind, err)) return false;
        }
    return true;
}

/* Writes the object's attributes, and under "parts" those of each part that has an id. */
static void write_attributes(const inventory *found, json_writer *writer) {
    json_open(writer, NULL, '{');
    attributes_write(writer, found->components.items[0].element);
    bool has_parts = false;
    for (size_t i = 1; i < found->components.count; i++) {
        const component *part = &found->components.items[i];
        const char *id = element_attribute(part->element, "id");
        if (!part->is_part || !id) continue;
        if (!has_parts) json_open(writer, "parts", '{');
        has_parts = true;
        json_open(writer, id, '{');
        attributes_write(writer, part->element);
        json_close(writer, '}');
    }
    if (has_parts) json_close(writer, '}');
    json_close(writer, '}');
}

bool member_emit(const input *in, const element *object, const xlink_index *xlinks, const char *file_crs,
                 size_t member_index, error_message *err) {
    inventory found = {.xlinks = xlinks, .lod_limit = lod_limit(in->importer->desc->lod)};
    walk_object(&found, object, /* parent */ 0, SURFACE_UNKNOWN, /* xlink_depth */ 0);
    /* A redundant component gets a best score of NaN, which no candidate's score equals. The object itself
     * goes last, since the test of the rooms needs its real score. */
    for (size_t i = found.components.count; i-- > 0;)
        if (is_redundant(&found, i)) found.components.items[i].best_score = NAN;

    char generated_id[96];
    const char *id = element_attribute(object, "id");
    if (!id) {
        snprintf(generated_id, sizeof generated_id, "%.60s-%zu", object->name, member_index + 1);
        id = generated_id;
    }

    feature_builder builder = {.type = feature_type_named(object->name), .seed = string_hash(id)};
    gml_reader reader = {.in = in, .xlinks = xlinks, .id = id, .file_crs = file_crs, .builder = &builder};
    bool ok = add_best_geometry(&found, &reader, err);

    /* A group needs no geometry of its own, so an empty one is not reported as skipped. */
    bool is_empty = !builder.triangles.count && !builder.lines.count;
    if (ok && !(is_empty && element_is(object, "CityObjectGroup"))) {
        write_attributes(&found, &builder.attributes);
        ok = feature_builder_emit(in, &builder, id, err);
    }
    feature_builder_free(in, &builder);
    hash_map_free(&reader.seen_faces);
    array_free(&found.components);
    array_free(&found.candidates);
    return ok;
}
