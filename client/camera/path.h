/* path.h: cameras that follow from a city's header, and paths through it. */
#pragma once
#include "common/array.h"
#include "common/error.h"
#include "protocol/city.h"
#include "protocol/view.h"

typedef enum path_kind { PATH_ORBIT, PATH_FLYOVER, PATH_STREET, PATH_KEYS } path_kind;

/* A zeroed one is the orbit. */
typedef struct camera_path {
    path_kind kind;
    ARRAY(camera) keys;
} camera_path;

/* `name` is orbit, flyover, street, or a file with an eye and a target on each line. */
bool path_open(const char *name, camera_path *out, error_message *err);
void path_free(camera_path *p);
/* `along` runs from 0 to 1. The view gives the field of view and the shape of the picture. */
camera path_camera(const camera_path *p, const city_header *city, const view *v, double along);

/* Shows the whole city. */
camera camera_framing(const city_header *city, const view *v);
