/* Lets viewers colour and filter features (buildings, roads and other city objects) by their attributes. A
 * field is an attribute, named by its path in a feature's JSON, or one of the computed fields @height and
 * @type. This file lists the fields, makes a field's legend, and gives the class of each feature in a node of
 * the level-of-detail tree. A class is one byte: a row of the legend counted from 1, CLASS_PLAIN for no
 * colouring, or CLASS_HIDDEN if the filter rejects the feature.
 *
 * In a large city, the list of fields and the legends come from an evenly spaced sample of the features. Both
 * are cached, so they must not be cut short by a query's deadline, and their time is not charged to it. */
#include "common/clock.h"
#include "common/hash_map.h"
#include "server/serve/query/internal.h"

#include <assert.h>
#include <strings.h>
#include <xxhash.h>

enum {
    /* The number of features that are sampled, at most. A larger sample finds rarer fields and values, and
     * makes the first query slower. */
    FIELD_SAMPLE = 3000,
    LEGEND_SAMPLE = 20000,
    MAX_LISTED_FIELDS = 300,
    COMPUTED_FIELDS = 2, /* @height and @type, which come last */
};

/* QUERY_CLASSES starts no further node after this long, so that other queries get their turn. The viewer asks
 * again for the nodes that were left out. */
#define BATCH_MS 30.0

/* An SQL expression for the value of field ?2, a JSON path or a computed field, in a row of `features`. It is
 * NULL if the feature has no value or an empty one, and an attribute is cut to 200 characters. The table
 * `places` holds the features' bounding boxes. */
#define VALUE_SQL                                                                                            \
    "CASE ?2 WHEN '@type' THEN type"                                                                         \
    " WHEN '@height' THEN (SELECT round(max_z - min_z, 1) FROM places WHERE places.number = "                \
    "features.number)"                                                                                       \
    " ELSE iif(json_valid(attributes), nullif(substr(attributes ->> ?2, 1, 200), ''), NULL) END"

/* Features are numbered from 1 to this count. The mask keeps a damaged file from overflowing the sum. */
static int64_t feature_count(const feature_index *features) {
    int64_t count = 0;
    for (int type = 0; type < FEATURE_TYPES; type++)
        count += (int64_t)(store_summary(features->store)->features[type] & UINT32_MAX);
    return count;
}

/* Stops the query's clock, and returns the milliseconds that it has left. */
static double suspend_deadline(feature_index *features) {
    double remaining_ms = features->deadline_ms - clock_ms();
    features->deadline_ms = INFINITY;
    return remaining_ms;
}

static void resume_deadline(feature_index *features, double remaining_ms) {
    features->deadline_ms = clock_ms() + remaining_ms;
}

static int commonest_first(const void *left, const void *right) {
    const result_row *a = left;
    const result_row *b = right;
    /* In the row of a field, `number` is how many features have the field. */
    return a->number != b->number ? COMPARE(b->number, a->number) : strcasecmp(a->name, b->name);
}

/* Fills features->fields, the first time that it is called. In each row, `value` is the field's JSON path,
 * and `number` estimates how many features have it. Up to 500 paths are taken from each sampled feature, and
 * only those of under 200 characters. */
static void discover_fields(feature_index *features) {
    query_result *fields = &features->fields;
    if (fields->rows.count) return;
    double remaining_ms = suspend_deadline(features);

    hash_map row_of_path = {0};
    sqlite3_stmt *select_paths = sql_prepare(
        features->db, "SELECT fullkey FROM features, json_tree(iif(json_valid(attributes), attributes, NULL))"
                      " WHERE number = ? AND atom IS NOT NULL AND length(fullkey) < 200 LIMIT 500");
    int64_t count = feature_count(features);
    int64_t stride = count / FIELD_SAMPLE + 1;
    for (int64_t sampled = 1; sampled <= count; sampled += stride) {
        sqlite3_bind_int64(select_paths, 1, sampled);
        while (sqlite3_step(select_paths) == SQLITE_ROW) {
            const char *path = column_text(select_paths, 0);
            uint32_t row = *hash_map_get_or_add(&row_of_path, XXH3_64bits(path, strlen(path)),
                                                (uint32_t)fields->rows.count);
            if (row == fields->rows.count) {
                char *name = field_name_of(path);
                query_result_add_row(fields, name, path, 0);
                free(name);
            }
            fields->rows.items[row].number += (uint32_t)stride; /* a sampled feature stands for this many */
        }
        sqlite3_reset(select_paths);
    }
    sqlite3_finalize(select_paths);
    hash_map_free(&row_of_path);
    array_sort(&fields->rows, commonest_first);
    resume_deadline(features, remaining_ms);

    query_result_add_row(fields, "@height", "@height", 0);
    query_result_add_row(fields, "@type", "@type", 0);
}

void classes_list_fields(feature_index *features, query_result *out) {
    discover_fields(features);
    size_t count = features->fields.rows.count;
    assert(count >= COMPUTED_FIELDS);
    for (size_t i = 0; i < count; i++) {
        const result_row *field = &features->fields.rows.items[i];
        bool is_computed = i >= count - COMPUTED_FIELDS;
        if (i < MAX_LISTED_FIELDS || is_computed) query_result_add_row(out, field->name, "", field->number);
    }
}

/* Returns the JSON path of a field that the sample has shown, or NULL. Case is ignored, but an exact match is
 * preferred. */
static const char *known_path_of(feature_index *features, const char *name) {
    discover_fields(features);
    const char *path = NULL;
    for (size_t i = 0; i < features->fields.rows.count; i++) {
        const result_row *field = &features->fields.rows.items[i];
        if (strcmp(field->name, name) == 0 || (!path && strcasecmp(field->name, name) == 0))
            path = field->value;
    }
    return path;
}

static bool any_feature_has(feature_index *features, const char *path) {
    sqlite3_stmt *statement =
        sql_prepare(features->db, "SELECT 1 FROM features WHERE " VALUE_SQL " IS NOT NULL");
    sqlite3_bind_text(statement, 2, path, -1, SQLITE_STATIC);
    bool found = sqlite3_step(statement) == SQLITE_ROW;
    sqlite3_finalize(statement);
    return found;
}

/* Returns a statement for read_value, which the caller finalises, or NULL if no feature has the field. A
 * field that the sample missed is looked for in all features, as a top-level attribute. */
static sqlite3_stmt *open_field(feature_index *features, const char *name, error_message *err) {
    const char *known_path = known_path_of(features, name);
    char *path = known_path ? copy_text(known_path) : format_text("$.\"%s\"", name);
    sqlite3_stmt *reader = NULL;
    if (known_path || any_feature_has(features, path)) {
        reader = sql_prepare(features->db,
                             "SELECT " VALUE_SQL ", type = 'building' FROM features WHERE number = ?1");
        sqlite3_bind_text(reader, 2, path, -1, SQLITE_TRANSIENT);
    }
    free(path);
    if (!reader) fail(err, "no attribute named '%.100s' was found", name);
    return reader;
}

typedef struct field_value {
    const char *text; /* NULL if the feature has none; valid until the field is read again */
    /* Whether the field says anything about this feature. It always does for a building, even if the value is
     * missing. It does for anything else only if there is a value, and the field is not @height, which means
     * nothing for a street or a lawn. */
    bool applies;
} field_value;

static field_value read_value(sqlite3_stmt *reader, const char *name, int64_t number) {
    sqlite3_reset(reader);
    sqlite3_bind_int64(reader, 1, number);
    if (sqlite3_step(reader) != SQLITE_ROW) return (field_value){0};
    bool is_building = sqlite3_column_int(reader, 1);
    const char *text = (const char *)sqlite3_column_text(reader, 0);
    return (field_value){.text = text, .applies = is_building || (text && strcmp(name, "@height") != 0)};
}

static field_legend legend_from_sample(feature_index *features, const char *name, sqlite3_stmt *reader) {
    double remaining_ms = suspend_deadline(features);
    query_result storage = {0}; /* owns the copies of the values */
    ARRAY(const char *) values = {0};
    int64_t count = feature_count(features);
    int64_t stride = count / LEGEND_SAMPLE + 1;
    for (int64_t number = 1; number <= count; number += stride) {
        field_value value = read_value(reader, name, number);
        if (value.text && value.applies) array_push(&values, query_result_copy_text(&storage, value.text));
    }
    resume_deadline(features, remaining_ms);

    if (!values.count) array_push(&values, ""); /* a legend needs at least one value */
    field_legend legend = legend_make(name, values.items, values.count);
    array_free(&values);
    query_result_free(&storage);
    return legend;
}

/* Returns the legend of a field, from the cache if it is there. */
static const field_legend *legend_of(feature_index *features, const char *name, sqlite3_stmt *reader) {
    for (int i = 0; i < LEGEND_CACHE_SIZE; i++)
        if (features->legends[i].field && strcmp(features->legends[i].field, name) == 0)
            return &features->legends[i].legend;

    cached_legend *oldest = &features->legends[features->legends_made++ % LEGEND_CACHE_SIZE];
    free(oldest->field);
    legend_free(&oldest->legend);
    oldest->field = copy_text(name);
    oldest->legend = legend_from_sample(features, name, reader);
    return &oldest->legend;
}

/* A filter, with a statement that reads the field of each of its terms. */
typedef struct prepared_filter {
    feature_filter parsed;
    sqlite3_stmt *readers[FILTER_MAX_TERMS];
} prepared_filter;

/* `filter` must be zeroed. Close it whether or not this succeeds. */
static bool open_filter(feature_index *features, const char *text, prepared_filter *filter,
                        error_message *err) {
    if (!filter_parse(text, &filter->parsed, err)) return false;
    for (int i = 0; i < filter->parsed.count; i++) {
        filter->readers[i] = open_field(features, filter->parsed.terms[i].field, err);
        if (!filter->readers[i]) return false;
    }
    return true;
}

static void close_filter(prepared_filter *filter) {
    for (int i = 0; i < FILTER_MAX_TERMS; i++) sqlite3_finalize(filter->readers[i]);
}

/* `inapplicable_passes` is the outcome of a term whose field does not apply to the feature. It is true for
 * drawing, so that a filter on the year of construction does not hide the streets, and false for a search. */
static bool passes_filter(const prepared_filter *filter, int64_t number, bool inapplicable_passes) {
    for (int i = 0; i < filter->parsed.count; i++) {
        const filter_term *term = &filter->parsed.terms[i];
        field_value value = read_value(filter->readers[i], term->field, number);
        bool passes = value.applies ? filter_term_accepts(term, value.text) : inapplicable_passes;
        if (!passes) return false;
    }
    return true;
}

bool classes_find(feature_index *features, const char *filter_text, size_t max_rows, query_result *out,
                  error_message *err) {
    prepared_filter filter = {0};
    bool ok = open_filter(features, filter_text, &filter, err);
    const bool inapplicable_passes = false;
    int64_t count = feature_count(features);
    for (int64_t number = 1; ok && number <= count; number++) {
        if (out->rows.count >= max_rows || clock_ms() >= features->deadline_ms) break;
        if (passes_filter(&filter, number, inapplicable_passes)) features_add_row(features, number, out);
    }
    close_filter(&filter);
    return ok;
}

/* How a query colours and filters features. */
typedef struct classifier {
    const char *field;
    sqlite3_stmt *reader;       /* NULL if features are not coloured */
    const field_legend *legend; /* NULL if features are not coloured */
    prepared_filter filter;
} classifier;

static uint8_t class_of(const classifier *rules, uint32_t number) {
    uint8_t shown_as = CLASS_PLAIN;
    if (rules->legend) {
        field_value value = read_value(rules->reader, rules->field, number);
        if (value.applies) shown_as = legend_class(rules->legend, value.text);
    }
    const bool inapplicable_passes = true;
    return passes_filter(&rules->filter, number, inapplicable_passes) ? shown_as : CLASS_HIDDEN;
}

/* Adds an entry for each of the query's nodes, with one byte for each of the node's features: its class. */
static void classify_nodes(feature_index *features, const query *request, const classifier *rules,
                           query_result *out) {
    u32_array numbers = {0};
    byte_array classes = {0};
    /* A height-field tile lists a feature for every texel, so one feature comes up many times. */
    hash_map class_by_number = {0};
    double start_ms = clock_ms();
    for (int n = 0; n < request->node_count; n++) {
        if (n > 0 && clock_ms() - start_ms >= BATCH_MS) break;
        store_node_features(features->store, request->nodes[n], &numbers);
        classes.count = 0;
        for (size_t i = 0; i < MIN_OF(numbers.count, (size_t)TREE_MAX_FEATURES); i++) {
            uint32_t number = numbers.items[i];
            uint32_t feature_class = hash_map_get(&class_by_number, number);
            if (feature_class == NO_INDEX) {
                feature_class = class_of(rules, number);
                hash_map_get_or_add(&class_by_number, number, feature_class);
            }
            array_push(&classes, (uint8_t)feature_class);
        }
        query_result_add_node(out, request->nodes[n], classes.items, classes.count);
    }
    array_free(&numbers);
    array_free(&classes);
    hash_map_free(&class_by_number);
}

static void add_legend_rows(const field_legend *legend, query_result *out) {
    for (size_t i = 0; i < legend->classes.rows.count; i++) {
        const result_row *row = &legend->classes.rows.items[i];
        query_result_add_row(out, row->name, row->value, row->number);
    }
}

bool classes_query(feature_index *features, const query *request, query_result *out, error_message *err) {
    assert(request->kind == QUERY_LEGEND || request->kind == QUERY_CLASSES);
    classifier rules = {.field = request->text};
    bool ok = true;
    if (*rules.field) {
        rules.reader = open_field(features, rules.field, err);
        ok = rules.reader != NULL;
    }
    if (ok) ok = open_filter(features, request->filter, &rules.filter, err);
    if (ok && rules.reader) rules.legend = legend_of(features, rules.field, rules.reader);

    /* No deadline applies from here on: a node's size is bounded, and half of its classes would be no use. */
    features->deadline_ms = INFINITY;
    if (ok && request->kind == QUERY_CLASSES) classify_nodes(features, request, &rules, out);
    if (rules.legend && request->kind == QUERY_LEGEND) add_legend_rows(rules.legend, out);

    sqlite3_finalize(rules.reader);
    close_filter(&rules.filter);
    return ok;
}
