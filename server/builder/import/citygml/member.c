#include "server/builder/import/citygml/member.h"

#include "server/builder/import/citygml/attributes.h"
#include "server/builder/import/citygml/surfaces.h"
#include "server/builder/import/core/lod.h"

#include <ctype.h>
#include <stdio.h>

enum { MAX_LINKS_DEEP = 4, MAX_FINDS = 1 << 22 };

/* The object itself, or a part or an installation: each chooses its own level of detail. */
typedef struct unit {
    const element *element;
    bool is_part, is_interior;
    double merit; /* of its best geometry */
} unit;

typedef struct find {
    const element *property;
    size_t unit;
    surface_kind kind;
    double merit;
} find;

typedef struct survey {
    const xlink_index *links;
    double limit;
    ARRAY(unit) units;
    ARRAY(find) finds;
    size_t visits;
} survey;

static bool ends_with(const char *text, const char *end) {
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

static bool is_interior(const char *name) {
    return strstr(name, "Room") || strstr(name, "Storey") || strstr(name, "BuildingUnit") ||
           strstr(name, "HollowSpace") || strncmp(name, "Int", 3) == 0;
}

static void note_geometry(survey *s, const element *property, size_t owner, surface_kind kind) {
    const char *name = property->name;
    double lod = name[0] == 'l' ? name[3] - '0' : 1;
    bool is_thin = strstr(name, "Curve") || strstr(name, "Network") || strstr(name, "Point");
    /* A footprint and the roof's outline are both of level 0, and say the same. */
    double merit = lod_merit(lod, s->limit) - (is_thin ? 1000 : strstr(name, "RoofEdge") ? 0.001 : 0);
    array_push(&s->finds, (find){property, owner, kind, merit});
    s->units.items[owner].merit = fmax(s->units.items[owner].merit, merit);
}

static void explore(survey *s, const element *object, size_t owner, surface_kind kind, int links_deep) {
    bool is_part = ends_with(object->name, "Part") || element_is(object, "Building") ||
                   strstr(object->name, "Constructive");
    bool interior = is_interior(object->name) && !strstr(object->name, "Intersection");
    if (!s->units.count || is_part || interior || strstr(object->name, "Installation") ||
        strstr(object->name, "Relief")) {
        unit made = {object, is_part, interior || (s->units.count && s->units.items[owner].is_interior),
                     -INFINITY};
        owner = s->units.count;
        array_push(&s->units, made);
    }
    if (surface_kind_named(object->name) != SURFACE_UNKNOWN) kind = surface_kind_named(object->name);
    EACH_CHILD(property, object) {
        const char *name = property->name;
        bool linked = !element_first(property) && element_attribute(property, "href");
        if ((!element_first(property) && !linked) || ++s->visits > MAX_FINDS) continue;
        if ((strncmp(name, "lod", 3) == 0 && isdigit((unsigned char)name[3])) || strcmp(name, "tin") == 0) {
            if (!strstr(name, "TerrainIntersection")) note_geometry(s, property, owner, kind);
        } else if (!strstr(name, "appearance") && !strstr(name, "generalizesTo") &&
                   !strstr(name, "relatedTo") && !strstr(name, "groupMember") &&
                   strcmp(name, "parent") != 0 && links_deep + linked <= MAX_LINKS_DEEP) {
            const element *value = xlinks_value(s->links, property, &(const char *){NULL});
            if (value) explore(s, value, owner, kind, links_deep + linked);
        }
    }
}

/* As in CityJSON: parts at a better level replace the whole, and an outside hides the rooms. */
static bool is_replaced(const survey *s, size_t index) {
    const unit *own = &s->units.items[index];
    for (size_t i = 0; (index == 0 || own->is_interior) && i < s->units.count; i++) {
        const unit *other = &s->units.items[i];
        if (i != index && !other->is_interior &&
            (own->is_interior ? other->merit > -50
                              : other->is_part && floor(other->merit) > floor(own->merit)))
            return true;
    }
    return false;
}

static void write_attributes(const survey *s, json_writer *writer) {
    json_open(writer, NULL, '{');
    attributes_write(writer, s->units.items[0].element);
    bool any = false;
    for (size_t i = 1; i < s->units.count; i++) {
        const char *id = element_attribute(s->units.items[i].element, "id");
        if (!s->units.items[i].is_part || !id) continue;
        if (!any) json_open(writer, "parts", '{');
        any = true;
        json_open(writer, id, '{');
        attributes_write(writer, s->units.items[i].element);
        json_close(writer, '}');
    }
    if (any) json_close(writer, '}');
    json_close(writer, '}');
}

bool member_emit(const input *in, const element *object, const xlink_index *xlinks, const char *file_crs,
                 size_t number, error_message *err) {
    survey s = {.links = xlinks, .limit = lod_limit(in->importer->desc->lod)};
    explore(&s, object, 0, SURFACE_UNKNOWN, 0);
    for (size_t i = s.units.count; i-- > 0;)
        if (is_replaced(&s, i)) s.units.items[i].merit = NAN;
    char made_up[96];
    snprintf(made_up, sizeof made_up, "%.60s-%zu", object->name, number + 1);
    const char *id = element_attribute(object, "id") ? element_attribute(object, "id") : made_up;
    feature_builder made = {.type = feature_type_named(object->name), .seed = palette_seed(id)};
    gml_reader r = {.in = in, .xlinks = xlinks, .id = id, .file_crs = file_crs, .builder = &made};
    bool ok = true;
    /* Faces whose kind is known go first, since a face counts once. */
    for (int unknown = 0; unknown < 2; unknown++)
        for (size_t i = 0; ok && i < s.finds.count; i++) {
            const find *f = &s.finds.items[i];
            if ((f->kind == SURFACE_UNKNOWN) == unknown && f->merit == s.units.items[f->unit].merit)
                ok = surfaces_add(&r, f->property, f->kind, err);
        }
    bool is_empty = !made.triangles.count && !made.lines.count;
    if (ok && !(is_empty && element_is(object, "CityObjectGroup"))) {
        write_attributes(&s, &made.attributes);
        ok = feature_builder_emit(in, &made, id, err);
    }
    feature_builder_free(in, &made);
    hash_map_free(&r.seen);
    array_free(&s.units);
    array_free(&s.finds);
    return ok;
}
