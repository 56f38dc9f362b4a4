#include "client/camera/path.h"

#include "common/text.h"

#include <ctype.h>

/* From the south-south-west, where the sun lights two sides of a building differently. */
#define FRAMING_BEARING (-115 * M_PI / 180)
#define FRAMING_PITCH (32 * M_PI / 180)
#define FRAMING_MARGIN 1.04

static bool read_keys(const char *name, char *text, camera_path *out, error_message *err) {
    bool may_be_heading = true;
    int number = 1;
    for (char *line; (line = text_next_line(&text)); number++) {
        line[strcspn(line, "#")] = 0;
        for (char *quote = line; (quote = strchr(quote, '"'));) *quote = ' ';
        line += strspn(line, " \t,;");
        /* A spreadsheet that parts fields with semicolons or tabs may write decimal commas. */
        if (strpbrk(line, ";\t") && !strchr(line, '.'))
            for (char *comma = line; (comma = strchr(comma, ',')); comma++)
                if (isdigit((unsigned char)comma[1])) *comma = '.';
        if (!*line) continue;
        double n[6];
        if (numbers_parse(line, n, 6))
            array_push(&out->keys, (camera){v3_make(n[0], n[1], n[2]), v3_make(n[3], n[4], n[5]), 0});
        else if (!may_be_heading || !isalpha((unsigned char)*line))
            return fail(err, "%s, line %d: expected six numbers: the eye's x, y and z, then the target's",
                        name, number);
        may_be_heading = false;
    }
    return out->keys.count || fail(err, "%s holds no camera", name);
}

bool path_open(const char *name, camera_path *out, error_message *err) {
    static const char *const names[] = {"orbit", "flyover", "street"};
    *out = (camera_path){0};
    while (out->kind < PATH_KEYS && strcmp(name, names[out->kind]) != 0) out->kind++;
    if (out->kind < PATH_KEYS) return true;
    char *text = text_read_file(name, 64 << 20, err);
    if (!text) return fail(err, "%s (--path takes orbit, flyover, street or a file)", err->text);
    bool ok = read_keys(name, text, out, err);
    free(text);
    if (!ok) path_free(out);
    return ok;
}

void path_free(camera_path *p) {
    array_free(&p->keys);
}

static camera looking_at(v3 target, double bearing, double pitch, double distance, double fov) {
    v3 back = v3_make(cos(bearing) * cos(pitch), sin(bearing) * cos(pitch), sin(pitch));
    return (camera){v3_add_scaled(target, back, distance), target, fov};
}

/* Brings each pair of opposite sides of the frustum up against the city's box, and takes the farther. */
camera camera_framing(const city_header *city, const view *v) {
    v3 centre = box3_centre(city->bounds);
    view probe = *v;
    probe.camera = looking_at(centre, FRAMING_BEARING, FRAMING_PITCH, 1, v->camera.fov);
    frustum f = frustum_of(&probe);
    double distance = 1;
    v3 target = centre;
    for (int axis = 0; axis < 2; axis++) {
        v3 way = axis ? f.up : f.right;
        v3 half = v3_scale(box3_size(city->bounds), 0.5);
        double slope = (axis ? f.tan_y : f.tan_x) / FRAMING_MARGIN;
        double reach[2] = {0};
        for (int side = 0; side < 2; side++)
            for (int i = 0; i < 3; i++)
                reach[side] += half.at[i] * fabs((side ? 1 : -1) * way.at[i] - slope * f.forward.at[i]);
        distance = fmax(distance, (reach[0] + reach[1]) / (2 * slope));
        target = v3_add_scaled(target, way, (reach[1] - reach[0]) / 2);
    }
    return looking_at(target, FRAMING_BEARING, FRAMING_PITCH, distance, v->camera.fov);
}

static camera orbit(const city_header *city, const view *v, double along) {
    camera framing = camera_framing(city, v);
    v3 centre = box3_centre(city->bounds);
    v3 arm = v3_sub(framing.eye, centre);
    return looking_at(centre, FRAMING_BEARING + 2 * M_PI * along, FRAMING_PITCH, v3_length(arm), framing.fov);
}

/* Crosses the middle of the city from the south-west, just above its highest point. */
static camera flyover(const city_header *city, double fov, double along) {
    v3 size = box3_size(city->bounds);
    v3 eye = v3_add_scaled(city->bounds.min, size, 0.7 * along);
    double height = size.z + clamp(v3_length(size) / 20, 5, 60);
    eye.z = city->bounds.min.z + height;
    v3 ahead = size.x + size.y > 0 ? v3_normalise(v3_make(size.x, size.y, 0)) : v3_make(0, 1, 0);
    return (camera){eye, v3_add(v3_add_scaled(eye, ahead, 2.2 * height), v3_make(0, 0, -height)), fov};
}

/* Looks ahead and a little up, and glances to each side once. */
static camera street(const city_header *city, double fov, double along) {
    v3 eye = v3_mix(city->street_from, city->street_to, along);
    v3 way = v3_sub(city->street_to, city->street_from);
    double bearing = atan2(way.y, way.x) + 0.35 * sin(2 * M_PI * along);
    return (camera){eye, v3_add_scaled(eye, v3_make(cos(bearing), sin(bearing), 0.2), 30), fov};
}

camera path_camera(const camera_path *p, const city_header *city, const view *v, double along) {
    double fov = v->camera.fov;
    if (p->kind == PATH_FLYOVER) return flyover(city, fov, along);
    if (p->kind == PATH_STREET) return street(city, fov, along);
    if (p->kind == PATH_ORBIT) return orbit(city, v, along);
    double place = along * (double)(p->keys.count - 1);
    double share = place - floor(place);
    const camera *a = &p->keys.items[(size_t)place];
    const camera *b = share > 0 ? a + 1 : a;
    return (camera){v3_mix(a->eye, b->eye, share), v3_mix(a->target, b->target, share), fov};
}
