/* Folds letters for search, by a table of replacements, so that "Strasse" finds "Straße". */
#include "server/store/fold.h"

#include "common/array.h"

#include <assert.h>
#include <stdbool.h>

/* Pairs of a letter and its replacement. Every letter takes two bytes of UTF-8, and no replacement takes
 * more, so folding never lengthens a text. */
static const char *const spellings[][2] = {
    {"ß", "ss"}, {"ø", "o"}, {"Ø", "o"}, {"ł", "l"}, {"Ł", "l"}, {"æ", "ae"}, {"Æ", "ae"}, {"œ", "oe"},
    {"Œ", "oe"}, {"đ", "d"}, {"Đ", "d"}, {"ð", "d"}, {"Ð", "d"}, {"þ", "th"}, {"Þ", "th"}, {"ı", "i"},
    {"ħ", "h"},  {"Ħ", "h"}, {"ё", "е"}, {"Ё", "е"}, {"ά", "α"}, {"Ά", "α"},  {"έ", "ε"},  {"Έ", "ε"},
    {"ή", "η"},  {"Ή", "η"}, {"ί", "ι"}, {"Ί", "ι"}, {"ϊ", "ι"}, {"ό", "ο"},  {"Ό", "ο"},  {"ύ", "υ"},
    {"Ύ", "υ"},  {"ϋ", "υ"}, {"ώ", "ω"}, {"Ώ", "ω"},
};

/* Returns the replacement for the letter that the text starts with, or NULL if it has none. */
static const char *replacement_at(const char *text) {
    bool starts_two_byte_letter = ((uint8_t)*text & 0xe0) == 0xc0; /* in UTF-8, 110xxxxx */
    for (size_t i = 0; starts_two_byte_letter && i < COUNT_OF(spellings); i++)
        if (strncmp(text, spellings[i][0], 2) == 0) return spellings[i][1];
    return NULL;
}

char *fold_text(const char *text) {
    char *folded = allocate(strlen(text) + 1, 1);
    char *to = folded;
    while (*text) {
        const char *replacement = replacement_at(text);
        if (replacement) {
            assert(strlen(replacement) <= 2);
            to = stpcpy(to, replacement);
            text += 2;
        } else {
            *to++ = *text++;
        }
    }
    return folded;
}

static void sql_fold(sqlite3_context *context, int count, sqlite3_value **values) {
    const char *text = count ? (const char *)sqlite3_value_text(*values) : NULL;
    sqlite3_result_text(context, fold_text(text ? text : ""), -1, free);
}

int fold_register(sqlite3 *db) {
    return sqlite3_create_function(db, "fold", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, NULL, sql_fold, NULL,
                                   NULL);
}
