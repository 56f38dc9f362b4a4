/* path.h: camera paths through a city, for `veduta view --path` and the load test, and the view that a city
 * opens with. The built-in paths are computed from the city's header, so they suit any city. */
#pragma once
#include "common/array.h"
#include "common/error.h"
#include "protocol/city.h"
#include "protocol/view.h"

typedef enum path_kind {
    PATH_ORBIT,   /* once round the whole city */
    PATH_FLYOVER, /* across it, just above the roofs */
    PATH_STREET,  /* a straight walk at eye height, between two points in the city's header */
    PATH_KEYS     /* through keyframes from a file */
} path_kind;

/* A zeroed path is the orbit. */
typedef struct camera_path {
    path_kind kind;
    ARRAY(camera) keys; /* for PATH_KEYS; they are evenly spaced in time, and their fov is not used */
} camera_path;

/* Opens the path `name`: "orbit", "flyover", "street", or a file with an eye and a target on each line. */
bool path_open(const char *name, camera_path *out, error_message *err);
void path_free(camera_path *path);
/* Returns the camera at `progress`, from 0 to 1. The view supplies the field of view and the aspect ratio. */
camera path_camera(const camera_path *path, const city_header *city, const view *v, double progress);

/* Returns a camera that shows the whole city from above at an angle. */
camera camera_framing(const city_header *city, const view *v);
