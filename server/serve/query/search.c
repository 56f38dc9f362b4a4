/* An id, then whole words, then the beginnings of words, then any part of one. */
#include "server/serve/query/internal.h"
#include "server/store/fold.h"

enum { MAX_RESULTS = 20, MAX_WORDS = 12 };

typedef struct phrase {
    byte_array text;
    int words;
    const char *ending;
} phrase;

/* A token has no quote in it, since that is no letter. */
static int add_word(void *user, int flags, const char *word, int length, int start, int end) {
    (void)flags, (void)start, (void)end;
    phrase *p = user;
    if (p->words++ >= MAX_WORDS) return SQLITE_OK;
    array_push(&p->text, '"');
    array_append(&p->text, word, (size_t)length);
    array_append(&p->text, p->ending, strlen(p->ending));
    return SQLITE_OK;
}

/* Cut into words by the index's own tokenizer. Release with free(). */
static char *match_of(feature_index *features, const char *text, const char *ending) {
    fts5_api *api = NULL;
    sqlite3_stmt *row = feature_index_prepare(features, "SELECT fts5(?)");
    sqlite3_bind_pointer(row, 1, (void *)&api, "fts5_api_ptr", NULL);
    sqlite3_step(row);
    sqlite3_finalize(row);
    phrase p = {.ending = ending};
    void *user;
    fts5_tokenizer kind;
    Fts5Tokenizer *tokenizer;
    if (api && api->xFindTokenizer(api, "unicode61", &user, &kind) == SQLITE_OK &&
        kind.xCreate(user, (const char *[]){"remove_diacritics", "2"}, 2, &tokenizer) == SQLITE_OK) {
        kind.xTokenize(tokenizer, &p, FTS5_TOKENIZE_QUERY, text, (int)strlen(text), add_word);
        kind.xDelete(tokenizer);
    }
    array_push(&p.text, 0);
    return (char *)p.text.items;
}

static void add_found(feature_index *features, const char *sql, const char *text, u32_array *seen,
                      query_result *out) {
    sqlite3_stmt *row = feature_index_prepare(features, sql);
    sqlite3_bind_text(row, 1, text, -1, SQLITE_STATIC);
    while (*text && seen->count < MAX_RESULTS && sqlite3_step(row) == SQLITE_ROW) {
        uint32_t number = (uint32_t)sqlite3_column_int64(row, 0);
        size_t i = 0;
        while (i < seen->count && seen->items[i] != number) i++;
        if (i == seen->count && features_add_row(features, number, out)) array_push(seen, number);
    }
    sqlite3_finalize(row);
}

bool search_features(feature_index *features, const char *text, query_result *out, error_message *err) {
    u32_array seen = {0};
    add_found(features, "SELECT number FROM features WHERE id = trim(?)", text, &seen, out);
    char *folded = fold_text(text);
    for (int i = 0; i < 2; i++) {
        char *match = match_of(features, folded, i ? "\"* " : "\" ");
        /* What is named so comes before what merely mentions it. */
        add_found(features,
                  "SELECT number FROM (SELECT rowid AS number FROM words WHERE words MATCH ?1 LIMIT 2000) "
                  "JOIN features USING (number)"
                  " ORDER BY NOT ifnull(instr(lower(fold(iif(json_valid(attributes), attributes ->> "
                  "'$.name', ''))),"
                  " substr(?1, 2, instr(substr(?1, 2), '\"') - 1)), 0), type != 'building', id",
                  match, &seen, out);
        free(match);
    }
    /* Some scripts put no blanks between words. */
    bool has_wide_letters = false;
    for (const char *at = text; *at; at++) has_wide_letters |= (uint8_t)*at >= 0xe0;
    if (!seen.count && has_wide_letters)
        add_found(features, "SELECT number FROM features WHERE instr(attributes, trim(?))", text, &seen, out);
    free(folded);
    array_free(&seen);
    if (!strpbrk(text, "=<>")) return true;
    query_result filtered = {0};
    if (classes_find(features, text, MAX_RESULTS, &filtered, err) && filtered.rows.count) {
        out->rows.count = 0;
        for (const result_row *r = filtered.rows.items; r < filtered.rows.items + filtered.rows.count; r++)
            query_result_add_row(out, r->name, r->value, r->number)->box = r->box;
    }
    query_result_free(&filtered);
    return true;
}
