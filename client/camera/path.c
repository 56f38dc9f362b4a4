/* path.c: computes the built-in camera paths, and reads paths from CSV files. A bearing here is in radians
 * counter-clockwise from +x. */
#include "client/camera/path.h"

#include "common/text.h"

#include <assert.h>
#include <ctype.h>

/* camera_framing, the view that a city opens with, is from the south-south-west, where the sun lights two
 * sides of a building differently. */
#define FRAMING_BEARING (-115 * M_PI / 180)
#define FRAMING_PITCH (32 * M_PI / 180)
/* The image spans this many times the city's projected box. */
#define FRAMING_MARGIN 1.04

/* The flyover stops at this fraction of the city's diagonal, so that there is still city ahead of it. */
#define FLYOVER_FRACTION 0.7
/* It looks at the ground this many times its height ahead, which is about 24 degrees down. */
#define FLYOVER_LOOK_AHEAD 2.2

/* Its height above the city's highest point is the city's diagonal divided by this, within limits in metres.
 */
#define FLYOVER_CLEARANCE_DIVISOR 20
#define MIN_FLYOVER_CLEARANCE 5
#define MAX_FLYOVER_CLEARANCE 60

/* On the street path, a walk at eye height, the camera glances this many radians to each side, and looks up
 * at this slope. */
#define STREET_GLANCE 0.35
#define STREET_SLOPE 0.2
/* Metres ahead of the eye. Only the direction matters. */
#define STREET_TARGET_DISTANCE 30

enum { MAX_FILE_BYTES = 64 << 20 };

/* Removes a line's comment, quotes and leading separators in place, and returns what is left. */
static char *normalise_line(char *line) {
    line[strcspn(line, "#")] = 0;
    for (char *at = line; *at; at++)
        if (*at == '"') *at = ' ';
    line += strspn(line, " \t,;");

    /* A spreadsheet that separates fields with semicolons or tabs may write decimal commas. */
    if (strpbrk(line, ";\t") && !strchr(line, '.'))
        for (char *at = line; *at; at++)
            if (*at == ',' && isdigit((unsigned char)at[1])) *at = '.';
    return line;
}

/* Reads a keyframe from each line of the file `name`. The first line may be column headings. */
static bool read_keys(const char *name, char *text, camera_path *out, error_message *err) {
    bool may_be_heading = true;
    int line_number = 0;
    for (char *line = text_next_line(&text); line; line = text_next_line(&text)) {
        line_number++;
        line = normalise_line(line);
        if (!*line) continue;
        double n[6];
        if (numbers_parse(line, n, 6))
            array_push(&out->keys,
                       (camera){.eye = v3_make(n[0], n[1], n[2]), .target = v3_make(n[3], n[4], n[5])});
        else if (!may_be_heading || !isalpha((unsigned char)*line))
            return fail(err, "%s, line %d: expected six numbers: the eye's x, y and z, then the target's",
                        name, line_number);
        may_be_heading = false;
    }
    return out->keys.count || fail(err, "%s holds no camera", name);
}

bool path_open(const char *name, camera_path *out, error_message *err) {
    static const char *const names[] = {
        [PATH_ORBIT] = "orbit", [PATH_FLYOVER] = "flyover", [PATH_STREET] = "street"};
    *out = (camera_path){0};
    /* Find a built-in path by its name. With no match the kind ends as PATH_KEYS, and `name` is a file. */
    while (out->kind < PATH_KEYS && strcmp(name, names[out->kind]) != 0) out->kind++;
    if (out->kind < PATH_KEYS) return true;
    char *text = text_read_file(name, MAX_FILE_BYTES, err);
    if (!text) return fail(err, "%s (--path takes orbit, flyover, street or a file)", err->text);
    bool ok = read_keys(name, text, out, err);
    free(text);
    if (!ok) path_free(out);
    return ok;
}

void path_free(camera_path *path) {
    array_free(&path->keys);
}

/* Returns a camera whose eye is `distance` from its target. Seen from the target, the eye lies at `bearing`,
 * and `pitch` radians above the horizon. */
static camera looking_at(v3 target, double bearing, double pitch, double distance, double fov) {
    v3 back = v3_make(cos(bearing) * cos(pitch), sin(bearing) * cos(pitch), sin(pitch));
    return (camera){.eye = v3_add_scaled(target, back, distance), .target = target, .fov = fov};
}

/* For each axis of the screen, two opposite planes of the frustum are slid up against the city's box. The
 * line where they meet gives the eye's position along that axis, and the least distance that it must stand
 * back. */
camera camera_framing(const city_header *city, const view *v) {
    v3 centre = box3_centre(city->bounds);
    v3 half_size = v3_scale(box3_size(city->bounds), 0.5);
    view probe = *v;
    probe.camera = looking_at(centre, FRAMING_BEARING, FRAMING_PITCH, 1, v->camera.fov);
    frustum f = frustum_of(&probe);

    double distance = 1;
    v3 target = centre;
    for (int axis = 0; axis < 2; axis++) {
        v3 direction = axis ? f.up : f.right;
        double slope = (axis ? f.tan_y : f.tan_x) / FRAMING_MARGIN;
        /* How far the box reaches from its centre along each plane's outward normal (not of unit length). */
        double extents[2] = {0};
        for (int side = 0; side < 2; side++) {
            int sign = side ? 1 : -1;
            for (int i = 0; i < 3; i++)
                extents[side] += half_size.at[i] * fabs(sign * direction.at[i] - slope * f.forward.at[i]);
        }
        distance = fmax(distance, (extents[0] + extents[1]) / (2 * slope));
        target = v3_add_scaled(target, direction, (extents[1] - extents[0]) / 2);
    }
    return looking_at(target, FRAMING_BEARING, FRAMING_PITCH, distance, v->camera.fov);
}

/* Circles the centre, at the distance of camera_framing. */
static camera orbit(const city_header *city, const view *v, double progress) {
    camera framing = camera_framing(city, v);
    v3 centre = box3_centre(city->bounds);
    v3 arm = v3_sub(framing.eye, centre);
    return looking_at(centre, FRAMING_BEARING + 2 * M_PI * progress, FRAMING_PITCH, v3_length(arm),
                      framing.fov);
}

/* Crosses the middle of the city from the south-west, a little above its highest point. */
static camera flyover(const city_header *city, double fov, double progress) {
    v3 size = box3_size(city->bounds);
    v3 eye = v3_add_scaled(city->bounds.min, size, FLYOVER_FRACTION * progress);
    double height = size.z + clamp(v3_length(size) / FLYOVER_CLEARANCE_DIVISOR, MIN_FLYOVER_CLEARANCE,
                                   MAX_FLYOVER_CLEARANCE);
    eye.z = city->bounds.min.z + height;
    v3 ahead = size.x + size.y > 0 ? v3_normalise(v3_make(size.x, size.y, 0)) : v3_make(0, 1, 0);
    v3 target = v3_add(v3_add_scaled(eye, ahead, FLYOVER_LOOK_AHEAD * height), v3_make(0, 0, -height));
    return (camera){.eye = eye, .target = target, .fov = fov};
}

/* Walks between the two points that the city's header gives for this path, looking ahead and a little up, and
 * glances once to each side. */
static camera street(const city_header *city, double fov, double progress) {
    v3 eye = v3_mix(city->street_from, city->street_to, progress);
    v3 direction = v3_sub(city->street_to, city->street_from);
    double bearing = atan2(direction.y, direction.x) + STREET_GLANCE * sin(2 * M_PI * progress);
    v3 forward = v3_make(cos(bearing), sin(bearing), STREET_SLOPE);
    return (camera){.eye = eye, .target = v3_add_scaled(eye, forward, STREET_TARGET_DISTANCE), .fov = fov};
}

/* Interpolates linearly between the two nearest keyframes. */
static camera between_keys(const camera_path *path, double fov, double progress) {
    assert(path->keys.count > 0 && progress >= 0 && progress <= 1);
    double index = progress * (double)(path->keys.count - 1);
    double t = index - floor(index);
    const camera *a = &path->keys.items[(size_t)index];
    const camera *b = t > 0 ? a + 1 : a;
    return (camera){.eye = v3_mix(a->eye, b->eye, t), .target = v3_mix(a->target, b->target, t), .fov = fov};
}

camera path_camera(const camera_path *path, const city_header *city, const view *v, double progress) {
    double fov = v->camera.fov;
    if (path->kind == PATH_FLYOVER) return flyover(city, fov, progress);
    if (path->kind == PATH_STREET) return street(city, fov, progress);
    if (path->kind == PATH_ORBIT) return orbit(city, v, progress);
    return between_keys(path, fov, progress);
}
