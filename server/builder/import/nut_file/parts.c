/* Materials, and the strokes that paint a part. */
#include "server/builder/import/core/image_file.h"
#include "server/builder/import/core/palette.h"
#include "server/builder/import/core/side_file.h"
#include "server/builder/import/nut_file/nut_file.h"
#include "server/builder/nut/kit.h"

#include <ctype.h>

enum { MAX_STROKES = 2000 };

static bool new_name(const hash_map *names, tokeniser *tokens, const char *what, uint64_t *key) {
    const char *name;
    if (!tokeniser_text(tokens, "a name", &name)) return false;
    *key = palette_seed(name);
    return hash_map_get(names, *key) == NO_INDEX ||
           fail(tokens->err, "there is a %s named '%.80s' already", what, name);
}

static bool find_name(const hash_map *names, tokeniser *tokens, const char *what, uint16_t *index) {
    const char *name;
    if (!tokeniser_text(tokens, "a name", &name)) return false;
    uint32_t found = hash_map_get(names, palette_seed(name));
    *index = (uint16_t)found;
    return found != NO_INDEX || fail(tokens->err, "no %s named '%.80s' comes before this", what, name);
}

static bool read_colour(tokeniser *tokens, material *out) {
    const char *text = tokeniser_left(tokens) ? tokens->all.items[tokens->next] : "";
    text += *text == '#';
    size_t length = strlen(text);
    if ((length != 6 && length != 3) || strspn(text, "0123456789abcdefABCDEF") != length)
        return tokeniser_expected(tokens, "a colour such as #b0634a");
    uint32_t hex = (uint32_t)strtoul(text, NULL, 16);
    if (length == 3) hex = ((hex & 0xf00) << 8 | (hex & 0xf0) << 4 | (hex & 0xf)) * 17;
    *out = MATERIAL(hex, 0);
    tokens->next++;
    return true;
}

static bool load_picture(nut_file *file, const char *folder, const char *name, nut_picture *out,
                         error_message *err) {
    uint64_t key = palette_seed(folder) * 31 + palette_seed(name);
    if (hash_map_get(&file->pictures, key) == NO_INDEX) {
        byte_array bytes = {0};
        rgba_image picture = {0};
        bool ok = side_file_read(file->in, folder, name, &bytes, err) &&
                  image_decode_rgba(bytes.items, bytes.count, &picture, err);
        array_free(&bytes);
        if (!ok) return fail(err, "cannot use the picture '%.200s': %s", name, err->text);
        hash_map_get_or_add(&file->pictures, key, (uint32_t)file->loaded.count);
        array_push(&file->loaded, kit_add_picture(&file->kit, picture.pixels, picture.width, picture.height));
        free(picture.pixels);
    }
    *out = file->loaded.items[hash_map_get(&file->pictures, key)];
    return true;
}

static bool read_lengths(tokeniser *tokens, const char *what, int least, int *out, int count) {
    for (int i = 0; i < count; i++)
        if (!tokeniser_length(tokens, what, least, &out[i])) return false;
    return true;
}

static bool read_material_option(nut_file *file, tokeniser *tokens, const char *folder,
                                 nut_appearance *look) {
    double share;
    const char *name;
    if (tokeniser_take(tokens, "reflectance")) {
        if (!tokeniser_number(tokens, "the reflectance", 0, 1, &share)) return false;
        look->material = (look->material & 0xffffff) | (material)lrint(255 * share) << 24;
        return true;
    }
    if (tokeniser_take(tokens, "opacity")) {
        if (!tokeniser_number(tokens, "the opacity", 0.01, 1, &share)) return false;
        look->transparency = (uint8_t)lrint(255 * (1 - share));
        return true;
    }
    if (tokeniser_take(tokens, "at"))
        return read_lengths(tokens, "the picture's corner", -NUT_MAX_SIZE, look->anchor, 3);
    look->is_decal = tokeniser_take(tokens, "decal");
    if (!look->is_decal && !tokeniser_take(tokens, "texture"))
        return tokeniser_expected(tokens, "reflectance, opacity, texture, decal or at");
    int size[2];
    if (!tokeniser_text(tokens, "a picture's file", &name) ||
        !read_lengths(tokens, "the picture's width and height", 1, size, 2))
        return false;
    for (int i = 0; i < 2; i++) look->size[i] = (uint16_t)size[i];
    return load_picture(file, folder, name, &look->picture, tokens->err);
}

bool nut_file_material(nut_file *file, tokeniser *tokens, const char *folder) {
    uint64_t key;
    nut_appearance look = {0};
    bool ok = new_name(&file->materials, tokens, "material", &key) && read_colour(tokens, &look.material);
    while (ok && tokeniser_left(tokens)) ok = read_material_option(file, tokens, folder, &look);
    if (ok && key == palette_seed("air"))
        return fail(tokens->err, "air is what empties a box, and cannot name a material");
    if (ok && file->nut.appearances.count >= NUT_MAX_APPEARANCES)
        return fail(tokens->err, "there are more than %d materials", NUT_MAX_APPEARANCES);
    if (ok) hash_map_get_or_add(&file->materials, key, nut_solid_of(&file->nut, look).index);
    return ok;
}

bool nut_file_part(nut_file *file, tokeniser *tokens) {
    bool ok = new_name(&file->parts, tokens, "part", &file->part);
    for (int axis = 0; ok && axis < 3; axis++)
        ok = tokeniser_length(tokens, (const char *[]){"the width", "the depth", "the height"}[axis], 1,
                              &file->size[axis]);
    return ok;
}

bool nut_file_find_part(nut_file *file, tokeniser *tokens, uint16_t *grid) {
    return find_name(&file->parts, tokens, "finished part", grid);
}

bool nut_file_end_part(nut_file *file, error_message *err) {
    if (!file->size[0]) return true;
    hash_map_get_or_add(&file->parts, file->part,
                        nut_paint(&file->nut, file->size, file->fills.items, file->fills.count).index);
    file->fills.count = 0;
    file->size[0] = 0;
    return MAX_OF(file->nut.grids.count, file->nut.poses.count) <= NUT_MAX_GRIDS ||
           fail(err, "the parts up to here take more than %d grids", NUT_MAX_GRIDS);
}

static bool may_paint(const nut_file *file, tokeniser *tokens) {
    if (!file->size[0]) return fail(tokens->err, "%s belongs under a part", tokens->all.items[0]);
    return file->fills.count < MAX_STROKES ||
           fail(tokens->err, "a part has at most %d lines; put some in parts of their own", MAX_STROKES);
}

/* Such as "xy+z": it tapers toward the side that a sign gives, and toward both where there is none. */
static bool read_taper(tokeniser *tokens, unsigned *shape, unsigned *mirrored) {
    const char *text = tokeniser_left(tokens) ? tokens->all.items[tokens->next] : "";
    unsigned axes = 0;
    for (; *text; text++) {
        int sign = *text == '+' || *text == '-' ? *text++ : 0;
        int letter = tolower((unsigned char)*text);
        unsigned axis = letter >= 'x' && letter <= 'z' ? 1u << (letter - 'x') : 0;
        if (!axis || axes & axis) {
            axes = 0;
            break;
        }
        axes |= axis;
        *shape |= axis | (sign == '-' ? axis << SHAPE_FLIPS : 0);
        *mirrored |= sign ? 0 : axis;
    }
    if (!(axes & (axes - 1)))
        return tokeniser_expected(tokens, "two or three axes, such as xy, y+z or -x+y+z");
    tokens->next++;
    return true;
}

/* A stroke for each half of it along the mirrored axes. */
static void add_mirrored(nut_file *file, nut_fill whole, unsigned mirrored) {
    for (unsigned flips = 0; flips < 8; flips++) {
        nut_fill s = whole;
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
        if (has_room) array_push(&file->fills, s);
    }
}

bool nut_file_solid(nut_file *file, tokeniser *tokens, bool is_shaped, unsigned shape) {
    nut_fill s = {.cell.kind = !is_shaped && tokeniser_take(tokens, "air") ? NUT_EMPTY : NUT_SOLID};
    unsigned mirrored = 0;
    if (!may_paint(file, tokens) ||
        (s.cell.kind == NUT_SOLID && !find_name(&file->materials, tokens, "material", &s.cell.index)) ||
        (is_shaped && !read_taper(tokens, &shape, &mirrored)) ||
        !tokeniser_box(tokens, file->size, s.box.min, s.box.max))
        return false;
    s.cell.shape = (uint8_t)(shape | (is_shaped && tokeniser_take(tokens, "hollow") ? SHAPE_INVERSE : 0));
    add_mirrored(file, s, mirrored);
    return true;
}

static bool read_tile_option(tokeniser *tokens, nut_pose *pose, bool *is_centred) {
    const char *axes = "";
    if (tokeniser_take(tokens, "turn")) return tokeniser_angle(tokens, &pose->angles[2]);
    if (tokeniser_take(tokens, "tilt"))
        return tokeniser_angle(tokens, &pose->angles[0]) && tokeniser_angle(tokens, &pose->angles[1]);
    if (tokeniser_take(tokens, "centred") || tokeniser_take(tokens, "centered")) return *is_centred = true;
    if (tokeniser_take(tokens, "shift"))
        return read_lengths(tokens, "a shift", -NUT_MAX_SIZE, pose->offset, 3);
    if (!tokeniser_take(tokens, "once")) {
        if (!tokeniser_take(tokens, "repeat"))
            return tokeniser_expected(tokens, "turn, tilt, shift, centred, once or repeat");
        if (!tokeniser_left(tokens) ||
            tokens->all.items[tokens->next][strspn(tokens->all.items[tokens->next], "xyzXYZ")])
            return tokeniser_expected(tokens, "the axes to repeat along, such as xz");
        axes = tokens->all.items[tokens->next++];
    }
    for (pose->repeats = 0; *axes; axes++) pose->repeats |= (uint16_t)(1 << (tolower(*axes) - 'x'));
    return true;
}

/* Whether whole tiles with no pose come to the same, which is faster to draw. */
static bool needs_no_pose(const nut_file *file, const nut_fill *s, const nut_pose *pose) {
    nut_tiling t = nut_tiling_of(&file->nut, s->box, s->cell);
    v3 reach =
        v3_make(s->box.max[0] - s->box.min[0], s->box.max[1] - s->box.min[1], s->box.max[2] - s->box.min[2]);
    box3 covered = transform_bounds(&t.transform, v3_make(t.size[0], t.size[1], t.size[2]));
    bool same = t.is_whole && !pose->angles[0] && !pose->angles[1] && pose->angles[2] % 16384 == 0;
    for (int axis = 0; same && axis < 3; axis++) {
        int outer = nut_turn_side(2 * axis, pose->angles[2] >> 14) / 2;
        same = pose->repeats >> axis & 1 ||
               (covered.min.at[outer] == s->box.min[outer] && t.size[axis] == reach.at[outer]);
    }
    return same;
}

bool nut_file_tile(nut_file *file, tokeniser *tokens) {
    nut_fill s = {0};
    nut_pose pose = {.repeats = 7};
    bool is_centred = false, ok = may_paint(file, tokens) &&
                                  nut_file_find_part(file, tokens, &s.cell.index) &&
                                  tokeniser_box(tokens, file->size, s.box.min, s.box.max);
    while (ok && tokeniser_left(tokens)) ok = read_tile_option(tokens, &pose, &is_centred);
    if (!ok) return false;
    nut_transform turned = nut_pose_transform(&pose);
    turned.corner = (v3){0};
    box3 box = transform_bounds(&turned, nut_grid_size(&file->nut.grids.items[s.cell.index]));
    for (int axis = 0; axis < 3; axis++)
        pose.offset[axis] +=
            (int32_t)lrint(is_centred ? (s.box.max[axis] - s.box.min[axis]) / 2.0 - box3_centre(box).at[axis]
                                      : -box.min.at[axis]);
    s.cell = nut_posed(&file->nut, s.cell, pose);
    if (needs_no_pose(file, &s, &pose)) {
        file->nut.poses.count--;
        s.cell = (nut_cell){
            .kind = NUT_REFERENCE, .turns = (uint8_t)(pose.angles[2] >> 14), .index = s.cell.index};
    }
    array_push(&file->fills, s);
    return true;
}
