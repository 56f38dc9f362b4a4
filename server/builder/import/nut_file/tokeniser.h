/* tokeniser.h: the words of one line of a .nut file. Each reader fails with what it expected. */
#pragma once
#include "common/array.h"
#include "common/error.h"

typedef struct tokeniser {
    ARRAY(char *) all;
    size_t next;
    error_message *err;
} tokeniser;

/* Cuts the line up in place, at blanks outside quotes, and drops its comment. */
bool tokeniser_split(tokeniser *tokens, char *line);
bool tokeniser_left(const tokeniser *tokens);
/* Of the word that was taken last, which is not the first. */
bool tokeniser_was_quoted(const tokeniser *tokens);
/* Takes the next word if it is this one, in any case. */
bool tokeniser_take(tokeniser *tokens, const char *word);
/* Fails for the next word, or for the lack of one. */
bool tokeniser_expected(tokeniser *tokens, const char *what);
bool tokeniser_end(tokeniser *tokens);

bool tokeniser_text(tokeniser *tokens, const char *what, const char **out);
bool tokeniser_number(tokeniser *tokens, const char *what, double least, double most, double *out);
/* Metres, as HNI units. */
bool tokeniser_length(tokeniser *tokens, const char *what, int least, int *out);
/* Degrees, as 65536ths of a turn. */
bool tokeniser_angle(tokeniser *tokens, uint16_t *out);
/* Three ranges within these sizes, or none for the whole. */
bool tokeniser_box(tokeniser *tokens, const int size[3], int min[3], int max[3]);
