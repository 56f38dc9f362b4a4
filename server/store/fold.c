#include "server/store/fold.h"

#include "common/array.h"

#include <stdbool.h>

/* Each of the first is two bytes of UTF-8. */
static const char *const spellings[][2] = {
    {"ß", "ss"}, {"ø", "o"}, {"Ø", "o"}, {"ł", "l"}, {"Ł", "l"}, {"æ", "ae"}, {"Æ", "ae"}, {"œ", "oe"},
    {"Œ", "oe"}, {"đ", "d"}, {"Đ", "d"}, {"ð", "d"}, {"Ð", "d"}, {"þ", "th"}, {"Þ", "th"}, {"ı", "i"},
    {"ħ", "h"},  {"Ħ", "h"}, {"ё", "е"}, {"Ё", "е"}, {"ά", "α"}, {"Ά", "α"},  {"έ", "ε"},  {"Έ", "ε"},
    {"ή", "η"},  {"Ή", "η"}, {"ί", "ι"}, {"Ί", "ι"}, {"ϊ", "ι"}, {"ό", "ο"},  {"Ό", "ο"},  {"ύ", "υ"},
    {"Ύ", "υ"},  {"ϋ", "υ"}, {"ώ", "ω"}, {"Ώ", "ω"},
};

char *fold_text(const char *text) {
    char *folded = allocate(strlen(text) + 1, 1);
    char *to = folded;
    while (*text) {
        bool starts_two_bytes = ((uint8_t)*text & 0xe0) == 0xc0;
        size_t i = starts_two_bytes ? 0 : COUNT_OF(spellings);
        while (i < COUNT_OF(spellings) && strncmp(text, spellings[i][0], 2) != 0) i++;
        if (i == COUNT_OF(spellings)) {
            *to++ = *text++;
            continue;
        }
        to = stpcpy(to, spellings[i][1]);
        text += 2;
    }
    return folded;
}

static void fold(sqlite3_context *context, int count, sqlite3_value **values) {
    const char *text = count ? (const char *)sqlite3_value_text(*values) : NULL;
    sqlite3_result_text(context, fold_text(text ? text : ""), -1, free);
}

int fold_register(sqlite3 *db) {
    return sqlite3_create_function(db, "fold", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, NULL, fold, NULL, NULL);
}
