/* words.h: the words of one line of a .nut file. Each reader fails with what it expected. */
#pragma once
#include "common/array.h"
#include "common/failure.h"

typedef struct words {
    ARRAY(char *) all;
    size_t next;
    failure *err;
} words;

/* Cuts the line up in place, at blanks outside quotes, and drops its comment. */
bool words_split(words *w, char *line);
bool words_left(const words *w);
/* Of the word that was taken last, which is not the first. */
bool words_was_quoted(const words *w);
/* Takes the next word if it is this one, in any case. */
bool words_take(words *w, const char *word);
/* Fails for the next word, or for the lack of one. */
bool words_expected(words *w, const char *what);
bool words_end(words *w);

bool words_text(words *w, const char *what, const char **out);
bool words_number(words *w, const char *what, double least, double most, double *out);
/* Metres, as HNI units. */
bool words_length(words *w, const char *what, int least, int *out);
/* Degrees, as 65536ths of a turn. */
bool words_angle(words *w, uint16_t *out);
/* Three ranges within these sizes, or none for the whole. */
bool words_box(words *w, const int size[3], int min[3], int max[3]);
