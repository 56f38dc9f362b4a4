/* permalink.h: reads and writes the fragment of a link to a view, which is the part of the URL after the #.
 * It has the form NAME=VALUE&NAME=VALUE, with the values percent-encoded. docs/viewer.md lists the names. */
#pragma once
#include "common/array.h"
#include "protocol/view.h"

/* Appends NAME=VALUE, unless the value is empty. A terminating zero follows, which link->count leaves out. */
void permalink_put(byte_array *link, const char *name, const char *value);
/* Appends `eye` and `target`, and `fov` unless it is the default. */
void permalink_put_camera(byte_array *link, const camera *c);
/* Decodes the value of `name` into `value`, cut to fit `capacity` bytes with its zero. If the link has no
 * such name, the value is empty and the result is false. The link may start with its #. */
bool permalink_get(const char *link, const char *name, char *value, size_t capacity);
/* Reads the link's camera, keeping c->fov if it has none. If it has no valid camera, `*c` is left unchanged
 * and the result is false. */
bool permalink_get_camera(const char *link, camera *c);
