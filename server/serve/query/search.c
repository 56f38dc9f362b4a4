/* Searches the city's features (its buildings, roads and other objects) for a text. The results come in this
 * order: features with that id, those whose attributes have all its words, and those with words that start
 * with them. Words are looked up in the city file's SQLite FTS5 index. A text that is a valid filter, such as
 * "year<1900", gives the features that pass it instead, if there are any. */
#include "server/serve/query/internal.h"
#include "server/store/fold.h"

enum {
    MAX_RESULTS = 20,
    MAX_WORDS = 12,
    /* From this lead byte on, UTF-8 encodes the characters from U+0800, which include Thai, Chinese and
     * Japanese. */
    THREE_BYTE_LEAD = 0xe0,
};

/* Ranks up to 2,000 features that match the FTS5 expression ?1. A feature comes first if its name holds the
 * expression's first word, which the inner substr takes out of its quotes. Among equals, buildings come
 * first. */
static const char select_by_words[] =
    "SELECT number FROM (SELECT rowid AS number FROM words WHERE words MATCH ?1 LIMIT 2000)"
    " JOIN features USING (number)"
    " ORDER BY NOT ifnull(instr(lower(fold(iif(json_valid(attributes), attributes ->> '$.name', ''))),"
    " substr(?1, 2, instr(substr(?1, 2), '\"') - 1)), 0), type != 'building', id";

/* The two values of the argument `matches_prefixes`. */
#define MATCH_WHOLE_WORDS false
#define MATCH_PREFIXES true

/* An FTS5 match expression that is being built. */
typedef struct match_builder {
    byte_array text;
    int word_count;
    bool matches_prefixes;
} match_builder;

/* Appends a word in quotes. It needs no escaping, since the tokenizer drops punctuation. */
static int append_word(void *user, int flags, const char *word, int length, int start, int end) {
    (void)flags;
    (void)start;
    (void)end;
    match_builder *builder = user;
    if (builder->word_count >= MAX_WORDS) return SQLITE_OK;
    builder->word_count++;
    const char *suffix = builder->matches_prefixes ? "\"* " : "\" ";
    array_push(&builder->text, '"');
    array_append(&builder->text, word, (size_t)length);
    array_append(&builder->text, suffix, strlen(suffix));
    return SQLITE_OK;
}

/* This is SQLite's documented way to get the FTS5 API of a connection. Returns NULL on failure. */
static fts5_api *get_fts5_api(feature_index *features) {
    fts5_api *api = NULL;
    sqlite3_stmt *statement = sql_prepare(features->db, "SELECT fts5(?)");
    sqlite3_bind_pointer(statement, 1, (void *)&api, "fts5_api_ptr", NULL);
    sqlite3_step(statement);
    sqlite3_finalize(statement);
    return api;
}

/* Returns an FTS5 expression that requires every word of the text. The text is split by the tokenizer that
 * the index was built with (see server/store/schema.c). Release it with free(). */
static char *match_expression(feature_index *features, const char *text, bool matches_prefixes) {
    fts5_api *api = get_fts5_api(features);
    match_builder builder = {.matches_prefixes = matches_prefixes};
    const char *arguments[] = {"remove_diacritics", "2"};
    void *context;
    fts5_tokenizer methods;
    Fts5Tokenizer *tokenizer;
    if (api && api->xFindTokenizer(api, "unicode61", &context, &methods) == SQLITE_OK &&
        methods.xCreate(context, arguments, COUNT_OF(arguments), &tokenizer) == SQLITE_OK) {
        methods.xTokenize(tokenizer, &builder, FTS5_TOKENIZE_QUERY, text, (int)strlen(text), append_word);
        methods.xDelete(tokenizer);
    }
    array_push(&builder.text, 0);
    return (char *)builder.text.items;
}

/* Runs SQL that takes the text as its parameter and yields feature numbers. It adds a row for each feature
 * that is not yet in `found`. */
static void add_matches(feature_index *features, const char *sql, const char *text, u32_array *found,
                        query_result *out) {
    sqlite3_stmt *statement = sql_prepare(features->db, sql);
    sqlite3_bind_text(statement, 1, text, -1, SQLITE_STATIC);
    while (*text && found->count < MAX_RESULTS && sqlite3_step(statement) == SQLITE_ROW) {
        uint32_t number = (uint32_t)sqlite3_column_int64(statement, 0);
        if (!u32_array_contains(found, number) && features_add_row(features, number, out))
            array_push(found, number);
    }
    sqlite3_finalize(statement);
}

static void add_word_matches(feature_index *features, const char *text, bool matches_prefixes,
                             u32_array *found, query_result *out) {
    char *expression = match_expression(features, text, matches_prefixes);
    add_matches(features, select_by_words, expression, found, out);
    free(expression);
}

static bool may_be_unspaced_script(const char *text) {
    for (const char *at = text; *at; at++)
        if ((uint8_t)*at >= THREE_BYTE_LEAD) return true;
    return false;
}

/* Replaces the rows with the features that pass the filter, unless it is invalid or none does. */
static void replace_with_filtered(feature_index *features, const char *filter_text, query_result *out) {
    query_result filtered = {0};
    error_message ignored;
    if (classes_find(features, filter_text, MAX_RESULTS, &filtered, &ignored) && filtered.rows.count) {
        out->rows.count = 0;
        for (size_t i = 0; i < filtered.rows.count; i++) {
            const result_row *row = &filtered.rows.items[i];
            query_result_add_row(out, row->name, row->value, row->number)->box = row->box;
        }
    }
    query_result_free(&filtered);
}

void search_features(feature_index *features, const char *text, query_result *out) {
    u32_array found = {0};
    add_matches(features, "SELECT number FROM features WHERE id = trim(?)", text, &found, out);

    char *folded = fold_text(text); /* normalised as the indexed text was */
    add_word_matches(features, folded, MATCH_WHOLE_WORDS, &found, out);
    add_word_matches(features, folded, MATCH_PREFIXES, &found, out);
    free(folded);

    /* Some scripts put no spaces between words, which defeats the index. So scan for a substring. */
    if (!found.count && may_be_unspaced_script(text))
        add_matches(features, "SELECT number FROM features WHERE instr(attributes, trim(?))", text, &found,
                    out);
    array_free(&found);

    if (strpbrk(text, "=<>")) replace_with_filtered(features, text, out);
}
