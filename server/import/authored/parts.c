/* Materials, and the strokes that paint a part. */
#include "server/import/authored/design.h"
#include "server/import/core/image_file.h"
#include "server/import/core/palette.h"
#include "server/import/core/side_file.h"
#include "server/nut/kit.h"

#include <ctype.h>

enum { MOST_STROKES = 2000 };

static bool new_name(const table *names, words *w, const char *what, uint64_t *key) {
    const char *name;
    if (!words_text(w, "a name", &name)) return false;
    *key = palette_seed(name);
    return table_get(names, *key) == TABLE_NONE ||
           fail(w->err, "there is a %s named '%.80s' already", what, name);
}

static bool find_name(const table *names, words *w, const char *what, uint16_t *index) {
    const char *name;
    if (!words_text(w, "a name", &name)) return false;
    uint32_t found = table_get(names, palette_seed(name));
    *index = (uint16_t)found;
    return found != TABLE_NONE || fail(w->err, "no %s named '%.80s' comes before this", what, name);
}

static bool read_colour(words *w, material *out) {
    const char *text = words_left(w) ? w->all.items[w->next] : "";
    text += *text == '#';
    size_t length = strlen(text);
    if ((length != 6 && length != 3) || strspn(text, "0123456789abcdefABCDEF") != length)
        return words_expected(w, "a colour such as #b0634a");
    uint32_t hex = (uint32_t)strtoul(text, NULL, 16);
    if (length == 3) hex = ((hex & 0xf00) << 8 | (hex & 0xf0) << 4 | (hex & 0xf)) * 17;
    *out = MATERIAL(hex, 0);
    w->next++;
    return true;
}

static bool load_picture(design *d, const char *folder, const char *name, nut_picture *out, failure *err) {
    uint64_t key = palette_seed(folder) * 31 + palette_seed(name);
    if (table_get(&d->pictures, key) == TABLE_NONE) {
        byte_array bytes = {0};
        rgba_image picture = {0};
        bool ok = side_file_read(d->in, folder, name, &bytes, err) &&
                  image_decode_rgba(bytes.items, bytes.count, &picture, err);
        array_free(&bytes);
        if (!ok) return fail(err, "cannot use the picture '%.200s': %s", name, err->text);
        table_slot(&d->pictures, key, (uint32_t)d->loaded.count);
        array_push(&d->loaded, kit_add_picture(&d->kit, picture.pixels, picture.width, picture.height));
        free(picture.pixels);
    }
    *out = d->loaded.items[table_get(&d->pictures, key)];
    return true;
}

static bool read_lengths(words *w, const char *what, int least, int *out, int count) {
    for (int i = 0; i < count; i++)
        if (!words_length(w, what, least, &out[i])) return false;
    return true;
}

static bool read_material_option(design *d, words *w, const char *folder, nut_look *look) {
    double share;
    const char *name;
    if (words_take(w, "reflectance")) {
        if (!words_number(w, "the reflectance", 0, 1, &share)) return false;
        look->material = (look->material & 0xffffff) | (material)lrint(255 * share) << 24;
        return true;
    }
    if (words_take(w, "opacity")) {
        if (!words_number(w, "the opacity", 0.01, 1, &share)) return false;
        look->transparency = (uint8_t)lrint(255 * (1 - share));
        return true;
    }
    if (words_take(w, "at")) return read_lengths(w, "the picture's corner", -NUT_MAX_SIZE, look->anchor, 3);
    look->is_decal = words_take(w, "decal");
    if (!look->is_decal && !words_take(w, "texture"))
        return words_expected(w, "reflectance, opacity, texture, decal or at");
    int size[2];
    if (!words_text(w, "a picture's file", &name) ||
        !read_lengths(w, "the picture's width and height", 1, size, 2))
        return false;
    for (int i = 0; i < 2; i++) look->size[i] = (uint16_t)size[i];
    return load_picture(d, folder, name, &look->picture, w->err);
}

bool design_material(design *d, words *w, const char *folder) {
    uint64_t key;
    nut_look look = {0};
    bool ok = new_name(&d->materials, w, "material", &key) && read_colour(w, &look.material);
    while (ok && words_left(w)) ok = read_material_option(d, w, folder, &look);
    if (ok && key == palette_seed("air"))
        return fail(w->err, "air is what empties a box, and cannot name a material");
    if (ok && d->nut.looks.count >= NUT_MAX_LOOKS)
        return fail(w->err, "there are more than %d materials", NUT_MAX_LOOKS);
    if (ok) table_slot(&d->materials, key, nut_solid_of(&d->nut, look).index);
    return ok;
}

bool design_part(design *d, words *w) {
    bool ok = new_name(&d->parts, w, "part", &d->part);
    for (int axis = 0; ok && axis < 3; axis++)
        ok = words_length(w, (const char *[]){"the width", "the depth", "the height"}[axis], 1,
                          &d->size[axis]);
    return ok;
}

bool design_find_part(design *d, words *w, uint16_t *grid) {
    return find_name(&d->parts, w, "finished part", grid);
}

bool design_end_part(design *d, failure *err) {
    if (!d->size[0]) return true;
    table_slot(&d->parts, d->part, nut_paint(&d->nut, d->size, d->strokes.items, d->strokes.count).index);
    d->strokes.count = 0;
    d->size[0] = 0;
    return MAX_OF(d->nut.grids.count, d->nut.poses.count) <= NUT_MAX_GRIDS ||
           fail(err, "the parts up to here take more than %d grids", NUT_MAX_GRIDS);
}

static bool may_paint(const design *d, words *w) {
    if (!d->size[0]) return fail(w->err, "%s belongs under a part", w->all.items[0]);
    return d->strokes.count < MOST_STROKES ||
           fail(w->err, "a part has at most %d lines; put some in parts of their own", MOST_STROKES);
}

/* Such as "xy+z": it tapers toward the side that a sign gives, and toward both where there is none. */
static bool read_taper(words *w, unsigned *shape, unsigned *mirrored) {
    const char *text = words_left(w) ? w->all.items[w->next] : "";
    unsigned axes = 0;
    for (; *text; text++) {
        int sign = *text == '+' || *text == '-' ? *text++ : 0, letter = tolower((unsigned char)*text);
        unsigned axis = letter >= 'x' && letter <= 'z' ? 1u << (letter - 'x') : 0;
        if (!axis || axes & axis) {
            axes = 0;
            break;
        }
        axes |= axis;
        *shape |= axis | (sign == '-' ? axis << SHAPE_FLIPS : 0);
        *mirrored |= sign ? 0 : axis;
    }
    if (!(axes & (axes - 1))) return words_expected(w, "two or three axes, such as xy, y+z or -x+y+z");
    w->next++;
    return true;
}

/* A stroke for each half of it along the mirrored axes. */
static void add_mirrored(design *d, nut_stroke whole, unsigned mirrored) {
    for (unsigned flips = 0; flips < 8; flips++) {
        nut_stroke s = whole;
        bool has_room = !(flips & ~mirrored);
        for (int axis = 0; axis < 3; axis++) {
            if (mirrored >> axis & 1)
                (flips >> axis & 1 ? s.box.max : s.box.min)[axis] =
                    (whole.box.min[axis] + whole.box.max[axis]) / 2;
            has_room &= s.box.min[axis] < s.box.max[axis];
        }
        s.cell.shape |= (uint8_t)(flips << SHAPE_FLIPS);
        /* The inverse of a wedge is another wedge. */
        unsigned axes = s.cell.shape & SHAPE_AXES;
        if (axes != SHAPE_AXES && (s.cell.shape & (SHAPE_ROUND | SHAPE_INVERSE)) == SHAPE_INVERSE)
            s.cell.shape ^= (uint8_t)(SHAPE_INVERSE | axes << SHAPE_FLIPS);
        if (has_room) array_push(&d->strokes, s);
    }
}

bool design_solid(design *d, words *w, bool is_shaped, unsigned shape) {
    nut_stroke s = {.cell.kind = !is_shaped && words_take(w, "air") ? NUT_EMPTY : NUT_SOLID};
    unsigned mirrored = 0;
    if (!may_paint(d, w) ||
        (s.cell.kind == NUT_SOLID && !find_name(&d->materials, w, "material", &s.cell.index)) ||
        (is_shaped && !read_taper(w, &shape, &mirrored)) || !words_box(w, d->size, s.box.min, s.box.max))
        return false;
    s.cell.shape = (uint8_t)(shape | (is_shaped && words_take(w, "hollow") ? SHAPE_INVERSE : 0));
    add_mirrored(d, s, mirrored);
    return true;
}

static bool read_tile_option(words *w, nut_pose *pose, bool *is_centred) {
    const char *axes = "";
    if (words_take(w, "turn")) return words_angle(w, &pose->angles[2]);
    if (words_take(w, "tilt")) return words_angle(w, &pose->angles[0]) && words_angle(w, &pose->angles[1]);
    if (words_take(w, "centred") || words_take(w, "centered")) return *is_centred = true;
    if (words_take(w, "shift")) return read_lengths(w, "a shift", -NUT_MAX_SIZE, pose->offset, 3);
    if (!words_take(w, "once")) {
        if (!words_take(w, "repeat")) return words_expected(w, "turn, tilt, shift, centred, once or repeat");
        if (!words_left(w) || w->all.items[w->next][strspn(w->all.items[w->next], "xyzXYZ")])
            return words_expected(w, "the axes to repeat along, such as xz");
        axes = w->all.items[w->next++];
    }
    for (pose->repeats = 0; *axes; axes++) pose->repeats |= (uint16_t)(1 << (tolower(*axes) - 'x'));
    return true;
}

/* Whether whole tiles with no pose come to the same, which is faster to draw. */
static bool needs_no_pose(const design *d, const nut_stroke *s, const nut_pose *pose) {
    nut_tiling t = nut_tiling_of(&d->nut, s->box, s->cell);
    v3 reach =
        v3_make(s->box.max[0] - s->box.min[0], s->box.max[1] - s->box.min[1], s->box.max[2] - s->box.min[2]);
    box3 covered = frame_bounds(&t.frame, v3_make(t.size[0], t.size[1], t.size[2]));
    bool same = t.is_whole && !pose->angles[0] && !pose->angles[1] && pose->angles[2] % 16384 == 0;
    for (int axis = 0; same && axis < 3; axis++) {
        int outer = nut_turn_side(2 * axis, pose->angles[2] >> 14) / 2;
        same = pose->repeats >> axis & 1 ||
               (covered.min.at[outer] == s->box.min[outer] && t.size[axis] == reach.at[outer]);
    }
    return same;
}

bool design_tile(design *d, words *w) {
    nut_stroke s = {0};
    nut_pose pose = {.repeats = 7};
    bool is_centred = false, ok = may_paint(d, w) && design_find_part(d, w, &s.cell.index) &&
                                  words_box(w, d->size, s.box.min, s.box.max);
    while (ok && words_left(w)) ok = read_tile_option(w, &pose, &is_centred);
    if (!ok) return false;
    nut_frame turned = nut_pose_frame(&pose);
    turned.corner = (v3){0};
    box3 box = frame_bounds(&turned, nut_grid_size(&d->nut.grids.items[s.cell.index]));
    for (int axis = 0; axis < 3; axis++)
        pose.offset[axis] +=
            (int32_t)lrint(is_centred ? (s.box.max[axis] - s.box.min[axis]) / 2.0 - box3_centre(box).at[axis]
                                      : -box.min.at[axis]);
    s.cell = nut_posed(&d->nut, s.cell, pose);
    if (needs_no_pose(d, &s, &pose)) {
        d->nut.poses.count--;
        s.cell =
            (nut_cell){.kind = NUT_LINK, .turns = (uint8_t)(pose.angles[2] >> 14), .index = s.cell.index};
    }
    array_push(&d->strokes, s);
    return true;
}
