/* tokeniser.h: splits one line of a .nut file (docs/authoring.md) into words, and parses those as text,
 * numbers, lengths, angles and ranges.
 *
 * A function that parses a value consumes its words. If they do not fit, it returns false and sets `err`.
 * Where it takes `what`, that is a phrase for the message, such as "the width". */
#pragma once
#include "common/array.h"
#include "common/error.h"

/* Set `err`, and the rest to zero. One tokeniser serves many lines. The caller frees `words`. */
typedef struct tokeniser {
    ARRAY(char *) words; /* they point into the line */
    size_t next;         /* the index of the first word that has not been consumed */
    error_message *err;
} tokeniser;

/* Splits the line in place, at blanks outside quotes, and drops its comment. Fails for an unclosed quote. */
bool tokeniser_split(tokeniser *tokens, char *line);
bool tokeniser_has_more(const tokeniser *tokens);
/* Returns the next word without consuming it, or "" at the end of the line. */
const char *tokeniser_peek(const tokeniser *tokens);
/* Whether the word that was consumed last was in quotes. It must not be the first word of the line. */
bool tokeniser_was_quoted(const tokeniser *tokens);
/* Consumes the next word if it is `keyword`, in upper or lower case, and returns whether it was. */
bool tokeniser_accept(tokeniser *tokens, const char *keyword);
/* Always fails, with a message that `what` was expected instead of the next word. */
bool tokeniser_expected(tokeniser *tokens, const char *what);
/* Fails if any word is left. */
bool tokeniser_end(tokeniser *tokens);

/* Parses any word. The result points into the line. */
bool tokeniser_text(tokeniser *tokens, const char *what, const char **out);
/* Parses a number from `min` to `max`. */
bool tokeniser_number(tokeniser *tokens, const char *what, double min, double max, double *out);
/* Parses metres into centimetres (HNI_UNIT). The result is from `min`, in centimetres, to NUT_MAX_SIZE. */
bool tokeniser_length(tokeniser *tokens, const char *what, int min, int *out);
/* Parses degrees into 65,536ths of a full turn. */
bool tokeniser_angle(tokeniser *tokens, uint16_t *out);
/* Parses a box as three ranges, such as "0.5..2 ..3 *". It lies within a part, the enclosing box that the
 * file is filling, whose size is given. If the line ends, or a keyword comes next, the box is the whole part.
 * The size and the results are in centimetres. */
bool tokeniser_box(tokeniser *tokens, const int size[3], int min[3], int max[3]);
