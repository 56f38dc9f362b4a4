/* Fields, and the classes that features fall in. Fields and legends come from an even sample of a large city.
 */
#include "common/clock.h"
#include "common/hash_map.h"
#include "server/serve/query/internal.h"

#include <strings.h>
#include <xxhash.h>

enum { FIELD_SAMPLE = 3000, LEGEND_SAMPLE = 20000, MAX_FIELDS = 300 };
/* A viewer asks again for the nodes that did not fit in this. */
#define BATCH_MS 30.0

/* Every feature has these two. */
#define VALUE_SQL                                                                                            \
    "CASE ?2 WHEN '@type' THEN type WHEN '@height' THEN (SELECT round(max_z - min_z, 1) FROM places WHERE "  \
    "places.number = features.number)"                                                                       \
    " ELSE iif(json_valid(attributes), nullif(substr(attributes ->> ?2, 1, 200), ''), NULL) END"

static int64_t sample_step(feature_index *features, int64_t sample, int64_t *last) {
    *last = 0;
    for (int type = 0; type < FEATURE_TYPES; type++)
        *last += (int64_t)(store_summary(features->store)->features[type] & UINT32_MAX);
    return *last / sample + 1;
}

static int commonest_first(const void *left, const void *right) {
    const result_row *a = left;
    const result_row *b = right;
    return a->number != b->number ? COMPARE(b->number, a->number) : strcasecmp(a->name, b->name);
}

static void find_fields(feature_index *features) {
    if (features->paths.rows.count) return;
    double spare_ms = features->deadline_ms - clock_ms();
    features->deadline_ms = INFINITY;
    hash_map known = {0};
    sqlite3_stmt *row = feature_index_prepare(
        features, "SELECT fullkey FROM features, json_tree(iif(json_valid(attributes), attributes, NULL))"
                  " WHERE number = ? AND atom IS NOT NULL AND length(fullkey) < 200 LIMIT 500");
    for (int64_t last, step = sample_step(features, FIELD_SAMPLE, &last), number = 1; number <= last;
         number += step) {
        sqlite3_bind_int64(row, 1, number);
        while (sqlite3_step(row) == SQLITE_ROW) {
            const char *path = text_in(row, 0);
            uint32_t index = *hash_map_get_or_add(&known, XXH3_64bits(path, strlen(path)),
                                                  (uint32_t)features->paths.rows.count);
            char *name = index == features->paths.rows.count ? field_name_of(path) : NULL;
            if (name) query_result_add_row(&features->paths, name, path, 0);
            features->paths.rows.items[index].number += (uint32_t)step;
            free(name);
        }
        sqlite3_reset(row);
    }
    sqlite3_finalize(row);
    hash_map_free(&known);
    array_sort(&features->paths.rows, commonest_first);
    features->deadline_ms = clock_ms() + spare_ms;
    query_result_add_row(&features->paths, "@height", "@height", 0);
    query_result_add_row(&features->paths, "@type", "@type", 0);
}

void classes_list_fields(feature_index *features, query_result *out) {
    find_fields(features);
    for (size_t i = 0; i < features->paths.rows.count; i++)
        if (i < MAX_FIELDS || i + 2 >= features->paths.rows.count)
            query_result_add_row(out, features->paths.rows.items[i].name, "",
                                 features->paths.rows.items[i].number);
}

/* A statement that gives a feature's value, and whether it is a building. */
static sqlite3_stmt *open_field(feature_index *features, const char *field, error_message *err) {
    find_fields(features);
    const char *known = NULL;
    for (const result_row *r = features->paths.rows.items;
         r < features->paths.rows.items + features->paths.rows.count; r++)
        if (strcmp(r->name, field) == 0 || (!known && strcasecmp(r->name, field) == 0)) known = r->value;
    char *path = known ? copy_text(known) : format_text("$.\"%s\"", field);
    sqlite3_stmt *row =
        known ? NULL
              : feature_index_prepare(features, "SELECT 1 FROM features WHERE " VALUE_SQL " IS NOT NULL");
    sqlite3_bind_text(row, 2, path, -1, SQLITE_STATIC);
    bool exists = known || sqlite3_step(row) == SQLITE_ROW;
    sqlite3_finalize(row);
    row = exists ? feature_index_prepare(features, "SELECT " VALUE_SQL
                                                   ", type = 'building' FROM features WHERE number = ?1")
                 : NULL;
    sqlite3_bind_text(row, 2, path, -1, SQLITE_TRANSIENT);
    free(path);
    if (!row) fail(err, "no attribute named '%.100s' was found", field);
    return row;
}

/* NULL where it has none. Lasts until the next. */
static const char *value_of(sqlite3_stmt *field, int64_t number, bool *is_building) {
    sqlite3_reset(field);
    sqlite3_bind_int64(field, 1, number);
    bool found = sqlite3_step(field) == SQLITE_ROW;
    *is_building = found && sqlite3_column_int(field, 1);
    return found ? (const char *)sqlite3_column_text(field, 0) : NULL;
}

/* The height of a street or a lawn says nothing. */
static bool counts(const char *name, const char *value, bool is_building) {
    return is_building || (value && strcmp(name, "@height") != 0);
}

static const legend *legend_of(feature_index *features, const char *name, sqlite3_stmt *field) {
    for (int i = 0; i < LEGENDS_KEPT; i++)
        if (features->legends[i].field && strcmp(features->legends[i].field, name) == 0)
            return &features->legends[i].legend;
    double spare_ms = features->deadline_ms - clock_ms();
    features->deadline_ms = INFINITY;
    query_result kept = {0};
    ARRAY(const char *) values = {0};
    for (int64_t last, step = sample_step(features, LEGEND_SAMPLE, &last), number = 1; number <= last;
         number += step) {
        bool is_building;
        const char *value = value_of(field, number, &is_building);
        if (value && counts(name, value, is_building))
            array_push(&values, query_result_copy_text(&kept, value));
    }
    features->deadline_ms = clock_ms() + spare_ms;
    if (!values.count) array_push(&values, "");
    size_t slot = features->legends_made++ % LEGENDS_KEPT;
    free(features->legends[slot].field);
    legend_free(&features->legends[slot].legend);
    features->legends[slot].field = copy_text(name);
    features->legends[slot].legend = legend_make(name, values.items, values.count);
    array_free(&values);
    query_result_free(&kept);
    return &features->legends[slot].legend;
}

typedef struct sieve {
    filter filter;
    sqlite3_stmt *fields[FILTER_MAX_TERMS];
} sieve;

/* Close it whether or not this succeeds. */
static bool sieve_open(feature_index *features, const char *text, sieve *s, error_message *err) {
    bool ok = filter_parse(text, &s->filter, err);
    for (int i = 0; ok && i < s->filter.count; i++)
        ok = (s->fields[i] = open_field(features, s->filter.terms[i].field, err));
    return ok;
}

static void sieve_close(sieve *s) {
    for (int i = 0; i < FILTER_MAX_TERMS; i++) sqlite3_finalize(s->fields[i]);
}

/* With `spares`, what is no building passes a term that says nothing of it. */
static bool passes(const sieve *s, int64_t number, bool spares) {
    for (int i = 0; i < s->filter.count; i++) {
        bool is_building;
        const char *value = value_of(s->fields[i], number, &is_building);
        if (counts(s->filter.terms[i].field, value, is_building)
                ? !filter_term_accepts(&s->filter.terms[i], value)
                : !spares)
            return false;
    }
    return true;
}

bool classes_find(feature_index *features, const char *filter_text, size_t most, query_result *out,
                  error_message *err) {
    sieve s = {0};
    bool ok = sieve_open(features, filter_text, &s, err);
    int64_t last;
    sample_step(features, 1, &last);
    for (int64_t number = 1;
         ok && number <= last && out->rows.count < most && clock_ms() < features->deadline_ms; number++)
        if (passes(&s, number, false)) features_add_row(features, number, out);
    sieve_close(&s);
    return ok;
}

static uint8_t class_of(const query *q, const legend *l, sqlite3_stmt *field, const sieve *s,
                        uint32_t number) {
    bool is_building;
    const char *value = l ? value_of(field, number, &is_building) : NULL;
    uint8_t shown = l && counts(q->text, value, is_building) ? legend_class(l, value) : CLASS_PLAIN;
    return passes(s, number, true) ? shown : CLASS_HIDDEN;
}

bool classes_query(feature_index *features, const query *q, query_result *out, error_message *err) {
    sieve s = {0};
    sqlite3_stmt *field = *q->text ? open_field(features, q->text, err) : NULL;
    bool ok = (field || !*q->text) && sieve_open(features, q->filter, &s, err);
    const legend *l = ok && field ? legend_of(features, q->text, field) : NULL;
    for (size_t i = 0; l && q->kind == QUERY_LEGEND && i < l->classes.rows.count; i++)
        query_result_add_row(out, l->classes.rows.items[i].name, l->classes.rows.items[i].value,
                             l->classes.rows.items[i].number);
    u32_array numbers = {0};
    byte_array classes = {0};
    hash_map known = {0}; /* classes by number: many texels of relief show the same feature */
    /* A node is bounded, and must be answered whole. */
    features->deadline_ms = INFINITY;
    double start_ms = clock_ms();
    for (int n = 0;
         ok && q->kind == QUERY_CLASSES && n < q->node_count && (!n || clock_ms() - start_ms < BATCH_MS);
         n++) {
        store_node_features(features->store, q->nodes[n], &numbers);
        classes.count = 0;
        for (size_t i = 0; i < MIN_OF(numbers.count, (size_t)TREE_MAX_FEATURES); i++) {
            uint32_t found = hash_map_get(&known, numbers.items[i]);
            if (found == NO_INDEX)
                found = *hash_map_get_or_add(&known, numbers.items[i],
                                             class_of(q, l, field, &s, numbers.items[i]));
            array_push(&classes, (uint8_t)found);
        }
        query_result_add_node(out, q->nodes[n], classes.items, classes.count);
    }
    array_free(&numbers);
    array_free(&classes);
    hash_map_free(&known);
    sqlite3_finalize(field);
    sieve_close(&s);
    return ok;
}
