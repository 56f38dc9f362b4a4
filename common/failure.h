/* failure.h: an error as one line of text that names the action, the object and the cause. */
#pragma once
#include <stdbool.h>

typedef struct failure {
    char text[640];
} failure;

/* Sets the text and returns false. The arguments may include err->text, to add context to it.
 * Control characters become spaces, so that a file's text cannot break the line or steer a terminal. */
bool fail(failure *err, const char *format, ...) __attribute__((format(printf, 2, 3)));
