/* Parses the statements of a .nut file (docs/authoring.md) that define materials and parts. A part is a box
 * that later lines fill. Each such line adds fills, which are boxes with contents that overwrite earlier
 * ones. When the part ends, nut_paint() turns its fills into the nested grids of a non-uniform texture (NUT).
 * A material becomes an appearance, which is what a NUT calls the surface of a solid cell. Lengths are in
 * centimetres once they are parsed. */
#include "server/builder/import/core/image_file.h"
#include "server/builder/import/core/side_file.h"
#include "server/builder/import/core/string_hash.h"
#include "server/builder/import/nut_file/nut_file.h"
#include "server/builder/nut/kit.h"

#include <assert.h>
#include <ctype.h>

/* Bounds nut_paint()'s time for one part. A line adds one fill, or up to 8 for a mirrored shape. */
enum { MAX_FILLS = 2000 };

/* Reads a name that is not in `names` yet, and sets `key` to its hash. `what` is the kind of thing. */
static bool read_new_name(const hash_map *names, tokeniser *tokens, const char *what, uint64_t *key) {
    const char *name;
    if (!tokeniser_text(tokens, "a name", &name)) return false;
    *key = string_hash(name);
    return hash_map_get(names, *key) == NO_INDEX ||
           fail(tokens->err, "there is a %s named '%.80s' already", what, name);
}

/* Reads a name that is in `names`, and sets `index` to its value there. */
static bool read_known_name(const hash_map *names, tokeniser *tokens, const char *what, uint16_t *index) {
    const char *name;
    if (!tokeniser_text(tokens, "a name", &name)) return false;
    uint32_t found = hash_map_get(names, string_hash(name));
    *index = (uint16_t)found;
    return found != NO_INDEX || fail(tokens->err, "no %s named '%.80s' comes before this", what, name);
}

/* Reads a colour as RRGGBB or RGB in hexadecimal, with or without a #. */
static bool read_colour(tokeniser *tokens, material *out) {
    const char *text = tokeniser_peek(tokens);
    if (*text == '#') text++;
    size_t length = strlen(text);
    if ((length != 6 && length != 3) || strspn(text, "0123456789abcdefABCDEF") != length)
        return tokeniser_expected(tokens, "a colour such as #b0634a");
    uint32_t hex = (uint32_t)strtoul(text, NULL, 16);
    if (length == 3) {
        /* Each digit is doubled, as in CSS: 0xRGB becomes 0x0R0G0B, and then 0xRRGGBB. */
        uint32_t spread = (hex & 0xf00) << 8 | (hex & 0xf0) << 4 | (hex & 0xf);
        hex = spread * 0x11;
    }
    *out = MATERIAL(hex, 0);
    tokens->next++;
    return true;
}

/* Sets `out` to the bitmap (2D texture) that is made from an image file. Each file is decoded and stored only
 * once. */
static bool load_bitmap(nut_file *file, const char *folder, const char *name, nut_bitmap *out,
                        error_message *err) {
    uint64_t key = string_hash(folder) * 31 + string_hash(name); /* any odd factor would do */
    if (hash_map_get(&file->bitmap_of_path, key) == NO_INDEX) {
        byte_array bytes = {0};
        rgba_image decoded = {0};
        bool ok = side_file_read(file->in, folder, name, &bytes, err) &&
                  image_decode_rgba(bytes.items, bytes.count, &decoded, err);
        array_free(&bytes);
        if (!ok) return fail(err, "cannot use the picture '%.200s': %s", name, err->text);
        hash_map_get_or_add(&file->bitmap_of_path, key, (uint32_t)file->bitmaps.count);
        array_push(&file->bitmaps, kit_add_bitmap(&file->kit, decoded.pixels, decoded.width, decoded.height));
        free(decoded.pixels);
    }
    *out = file->bitmaps.items[hash_map_get(&file->bitmap_of_path, key)];
    return true;
}

static bool read_lengths(tokeniser *tokens, const char *what, int min, int *out, int count) {
    for (int i = 0; i < count; i++)
        if (!tokeniser_length(tokens, what, min, &out[i])) return false;
    return true;
}

/* Reads FILE WIDTH HEIGHT, the arguments of `texture` and `decal`. */
static bool read_bitmap(nut_file *file, tokeniser *tokens, const char *folder, nut_appearance *appearance) {
    const char *name;
    int size[2];
    if (!tokeniser_text(tokens, "a picture's file", &name)) return false;
    if (!read_lengths(tokens, "the picture's width and height", 1, size, 2)) return false;
    for (int i = 0; i < 2; i++) appearance->bitmap_size[i] = (uint16_t)size[i];
    return load_bitmap(file, folder, name, &appearance->bitmap, tokens->err);
}

static bool read_material_option(nut_file *file, tokeniser *tokens, const char *folder,
                                 nut_appearance *appearance) {
    if (tokeniser_accept(tokens, "reflectance")) {
        double reflectance;
        if (!tokeniser_number(tokens, "the reflectance", 0, 1, &reflectance)) return false;
        /* A material has its colour in the low three bytes, and its reflectance in the top byte. */
        material colour = appearance->material & 0xffffff;
        appearance->material = colour | (material)lrint(255 * reflectance) << 24;
        return true;
    }
    if (tokeniser_accept(tokens, "opacity")) {
        double opacity;
        if (!tokeniser_number(tokens, "the opacity", 0.01, 1, &opacity)) return false;
        appearance->transparency = (uint8_t)lrint(255 * (1 - opacity));
        return true;
    }
    if (tokeniser_accept(tokens, "at"))
        return read_lengths(tokens, "the picture's corner", -NUT_MAX_SIZE, appearance->anchor, 3);

    appearance->is_decal = tokeniser_accept(tokens, "decal");
    if (appearance->is_decal || tokeniser_accept(tokens, "texture"))
        return read_bitmap(file, tokens, folder, appearance);
    return tokeniser_expected(tokens, "reflectance, opacity, texture, decal or at");
}

bool nut_file_material(nut_file *file, tokeniser *tokens, const char *folder) {
    uint64_t key;
    nut_appearance appearance = {0};
    if (!read_new_name(&file->materials, tokens, "material", &key)) return false;
    if (!read_colour(tokens, &appearance.material)) return false;
    while (tokeniser_has_more(tokens))
        if (!read_material_option(file, tokens, folder, &appearance)) return false;

    if (key == string_hash("air"))
        return fail(tokens->err, "air is what empties a box, and cannot name a material");
    if (file->nut.appearances.count >= NUT_MAX_APPEARANCES)
        return fail(tokens->err, "there are more than %d materials", NUT_MAX_APPEARANCES);
    hash_map_get_or_add(&file->materials, key, nut_solid_of(&file->nut, appearance).index);
    return true;
}

bool nut_file_part(nut_file *file, tokeniser *tokens) {
    static const char *const dimensions[] = {"the width", "the depth", "the height"};
    assert(!file->part_size[0] && !file->fills.count);
    if (!read_new_name(&file->parts, tokens, "part", &file->part_name_hash)) return false;
    for (int axis = 0; axis < 3; axis++)
        if (!tokeniser_length(tokens, dimensions[axis], 1, &file->part_size[axis])) return false;
    return true;
}

bool nut_file_find_part(nut_file *file, tokeniser *tokens, uint16_t *grid) {
    return read_known_name(&file->parts, tokens, "finished part", grid);
}

bool nut_file_end_part(nut_file *file, error_message *err) {
    if (!file->part_size[0]) return true;
    nut_cell reference = nut_paint(&file->nut, file->part_size, file->fills.items, file->fills.count);
    hash_map_get_or_add(&file->parts, file->part_name_hash, reference.index);
    file->fills.count = 0;
    file->part_size[0] = 0;
    return MAX_OF(file->nut.grids.count, file->nut.poses.count) <= NUT_MAX_GRIDS ||
           fail(err, "the parts up to here take more than %d grids", NUT_MAX_GRIDS);
}

/* Fails unless a part is open and can take another fill. */
static bool check_can_fill(const nut_file *file, tokeniser *tokens) {
    if (!file->part_size[0]) return fail(tokens->err, "%s belongs under a part", tokens->words.items[0]);
    return file->fills.count < MAX_FILLS ||
           fail(tokens->err, "a part has at most %d lines; put some in parts of their own", MAX_FILLS);
}

/* Reads the axes that a shape tapers along, such as "xy+z", and adds them to the SHAPE_ bits in `shape`. An
 * axis with a sign tapers toward that side. One without tapers toward both, and is added to the set of axes
 * `mirrored`. */
static bool read_taper(tokeniser *tokens, unsigned *shape, unsigned *mirrored) {
    static const char expected[] = "two or three axes, such as xy, y+z or -x+y+z";
    unsigned seen = 0;
    int axis_count = 0;
    for (const char *text = tokeniser_peek(tokens); *text; text++) {
        char sign = 0;
        if (*text == '+' || *text == '-') sign = *text++;
        int letter = tolower((unsigned char)*text);
        if (letter < 'x' || letter > 'z') return tokeniser_expected(tokens, expected);
        unsigned axis_bit = 1u << (letter - 'x');
        if (seen & axis_bit) return tokeniser_expected(tokens, expected);
        seen |= axis_bit;
        axis_count++;

        *shape |= axis_bit;
        if (sign == '-') *shape |= axis_bit << SHAPE_FLIP_SHIFT;
        if (!sign) *mirrored |= axis_bit;
    }
    if (axis_count < 2) return tokeniser_expected(tokens, expected);
    tokens->next++;
    return true;
}

/* A set of axes has bit 0 for x, bit 1 for y and bit 2 for z. */
static bool has_axis(unsigned axes, int axis) {
    return axes >> axis & 1;
}

/* Adds the fills of a solid. A cell's shape tapers toward only one side of an axis, so the box is halved
 * along each axis in the set `mirrored`, and the lower half is flipped. A column, for example, is four
 * quarter cylinders. */
static void add_mirrored_fills(nut_file *file, nut_fill whole, unsigned mirrored) {
    for (unsigned flips = 0; flips <= NUT_ALL_AXES; flips++) {
        if (flips & ~mirrored) continue; /* visit each subset of `mirrored` */

        nut_fill fill = whole;
        bool is_empty = false;
        for (int axis = 0; axis < 3; axis++) {
            int middle = (whole.box.min[axis] + whole.box.max[axis]) / 2;
            if (has_axis(flips, axis))
                fill.box.max[axis] = middle;
            else if (has_axis(mirrored, axis))
                fill.box.min[axis] = middle;
            if (fill.box.min[axis] >= fill.box.max[axis]) is_empty = true;
        }
        if (is_empty) continue;

        fill.cell.shape |= (uint8_t)(flips << SHAPE_FLIP_SHIFT);
        /* The inverse of a wedge is the wedge that is flipped along both of its axes. */
        unsigned axes = fill.cell.shape & SHAPE_AXES;
        bool is_wedge = axes != SHAPE_AXES && !(fill.cell.shape & SHAPE_ROUND);
        if (is_wedge && (fill.cell.shape & SHAPE_INVERSE))
            fill.cell.shape ^= (uint8_t)(SHAPE_INVERSE | axes << SHAPE_FLIP_SHIFT);
        array_push(&file->fills, fill);
    }
}

bool nut_file_solid(nut_file *file, tokeniser *tokens, solid_statement statement) {
    if (!check_can_fill(file, tokens)) return false;
    bool is_tapered = statement != SOLID_BOX;
    bool is_air = !is_tapered && tokeniser_accept(tokens, "air");
    nut_fill fill = {.cell.kind = is_air ? NUT_EMPTY : NUT_SOLID};
    if (!is_air && !read_known_name(&file->materials, tokens, "material", &fill.cell.index)) return false;

    unsigned shape = statement == SOLID_ROUND ? SHAPE_ROUND : 0;
    unsigned mirrored = 0;
    if (is_tapered && !read_taper(tokens, &shape, &mirrored)) return false;
    if (!tokeniser_box(tokens, file->part_size, fill.box.min, fill.box.max)) return false;
    if (is_tapered && tokeniser_accept(tokens, "hollow")) shape |= SHAPE_INVERSE;

    fill.cell.shape = (uint8_t)shape;
    add_mirrored_fills(file, fill, mirrored);
    return true;
}

/* Reads the argument of `repeat`, such as "xz", as a set of axes. */
static bool read_repeat_axes(tokeniser *tokens, uint16_t *axes) {
    const char *letters = tokeniser_peek(tokens);
    bool has_only_axes = strspn(letters, "xyzXYZ") == strlen(letters);
    if (!tokeniser_has_more(tokens) || !has_only_axes)
        return tokeniser_expected(tokens, "the axes to repeat along, such as xz");
    tokens->next++;

    *axes = 0;
    for (; *letters; letters++) *axes |= (uint16_t)(1 << (tolower(*letters) - 'x'));
    return true;
}

/* Reads one option of a `tile` line. The pose is the rotation, offset and repetition of the copies. */
static bool read_tile_option(tokeniser *tokens, nut_pose *pose, bool *is_centred) {
    if (tokeniser_accept(tokens, "turn")) return tokeniser_angle(tokens, &pose->angles[2]);
    if (tokeniser_accept(tokens, "tilt"))
        return tokeniser_angle(tokens, &pose->angles[0]) && tokeniser_angle(tokens, &pose->angles[1]);
    if (tokeniser_accept(tokens, "centred") || tokeniser_accept(tokens, "centered")) {
        *is_centred = true;
        return true;
    }
    if (tokeniser_accept(tokens, "shift"))
        return read_lengths(tokens, "a shift", -NUT_MAX_SIZE, pose->offset, 3);
    if (tokeniser_accept(tokens, "once")) {
        pose->repeats = 0;
        return true;
    }
    if (tokeniser_accept(tokens, "repeat")) return read_repeat_axes(tokens, &pose->repeats);
    return tokeniser_expected(tokens, "turn, tilt, shift, centred, once or repeat");
}

/* Adds to the pose's offset, so that the bounding box of the rotated part starts at the minimum corner of the
 * fill's box, or is centred in it. */
static void align_pose(const nut_file *file, const nut_fill *fill, bool is_centred, nut_pose *pose) {
    nut_transform rotation = nut_pose_transform(pose);
    rotation.origin = (v3){0};
    box3 rotated = transform_bounds(&rotation, nut_grid_size(&file->nut.grids.items[fill->cell.index]));
    for (int axis = 0; axis < 3; axis++) {
        double to_centre = nut_box_size(&fill->box, axis) / 2.0 - box3_centre(rotated).at[axis];
        double to_corner = -rotated.min.at[axis];
        pose->offset[axis] += (int32_t)lrint(is_centred ? to_centre : to_corner);
    }
}

/* Whether the fill can do without its pose, and so be faster to draw. It can if whole copies fill the box
 * exactly, and are rotated only by quarter turns about z. */
static bool needs_no_pose(const nut_file *file, const nut_fill *fill, const nut_pose *pose) {
    nut_tiling tiling = nut_tiling_of(&file->nut, fill->box, fill->cell);
    bool is_tilted = pose->angles[0] || pose->angles[1];
    if (!tiling.is_whole || is_tilted || pose->angles[2] % NUT_QUARTER_TURN != 0) return false;

    /* With no pose a part repeats along every axis. Where this one does not, one copy must span the box. */
    box3 first_copy =
        transform_bounds(&tiling.transform, v3_make(tiling.size[0], tiling.size[1], tiling.size[2]));
    int quarter_turns = pose->angles[2] / NUT_QUARTER_TURN;
    for (int axis = 0; axis < 3; axis++) {
        if (has_axis(pose->repeats, axis)) continue;
        int box_axis = nut_side_axis(nut_rotate_side(2 * axis, quarter_turns));
        if (first_copy.min.at[box_axis] != fill->box.min[box_axis]) return false;
        if (tiling.size[axis] != nut_box_size(&fill->box, box_axis)) return false;
    }
    return true;
}

bool nut_file_tile(nut_file *file, tokeniser *tokens) {
    nut_fill fill = {0};
    if (!check_can_fill(file, tokens)) return false;
    if (!nut_file_find_part(file, tokens, &fill.cell.index)) return false;
    if (!tokeniser_box(tokens, file->part_size, fill.box.min, fill.box.max)) return false;

    nut_pose pose = {.repeats = NUT_ALL_AXES};
    bool is_centred = false;
    while (tokeniser_has_more(tokens))
        if (!read_tile_option(tokens, &pose, &is_centred)) return false;
    align_pose(file, &fill, is_centred, &pose);

    /* needs_no_pose() finds the pose in the NUT, so it is added first, and then perhaps removed. */
    fill.cell = nut_posed(&file->nut, fill.cell, pose);
    if (needs_no_pose(file, &fill, &pose)) {
        file->nut.poses.count--;
        uint8_t quarter_turns = (uint8_t)(pose.angles[2] / NUT_QUARTER_TURN);
        fill.cell =
            (nut_cell){.kind = NUT_REFERENCE, .quarter_turns = quarter_turns, .index = fill.cell.index};
    }
    array_push(&file->fills, fill);
    return true;
}
