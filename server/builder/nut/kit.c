#include "server/builder/nut/kit.h"

#include "common/random.h"

/* Each pixel is the mean of those that it covers. */
static void resample(const uint32_t *from, int width, int height, uint32_t *to, int across, int down) {
    for (int64_t y = 0; y < down; y++)
        for (int64_t x = 0; x < across; x++) {
            int64_t left = x * width / across;
            int64_t top = y * height / down;
            material_mean mean = {0};
            for (int64_t v = top; v < MAX_OF((y + 1) * height / down, top + 1); v++)
                for (int64_t u = left; u < MAX_OF((x + 1) * width / across, left + 1); u++)
                    material_mean_add(&mean, from[v * width + u], 1);
            to[y * across + x] = material_mean_of(&mean);
        }
}

static int side_at(nut_picture p, int axis, int level) {
    return 1 << MAX_OF(p.sides[axis] - level, 0);
}

size_t picture_pixels(nut_picture p) {
    size_t count = 0;
    for (int level = 0; level <= MAX_OF(p.sides[0], p.sides[1]); level++)
        count += (size_t)side_at(p, 0, level) * (size_t)side_at(p, 1, level);
    return count;
}

nut_picture kit_add_picture(nut_kit *kit, const uint32_t *rgba, int width, int height) {
    nut_picture p = {(uint32_t)kit->pixels.count,
                     {(uint8_t)fmin(round(log2(width)), PICTURE_MAX_SIDE),
                      (uint8_t)fmin(round(log2(height)), PICTURE_MAX_SIDE)}};
    for (int axis = p.sides[1] > p.sides[0]; p.sides[0] + p.sides[1] > PICTURE_MAX_AREA; axis = !axis)
        p.sides[axis]--;
    size_t count = (size_t)width * (size_t)height;
    uint32_t *weighted = allocate(count, sizeof *weighted);
    uint32_t *to = array_extend(&kit->pixels, picture_pixels(p));
    for (size_t i = 0; i < count; i++) {
        uint32_t alpha = material_channel(rgba[i], 3);
        weighted[i] = alpha << 24;
        for (int c = 0; c < 3; c++)
            weighted[i] |= (material_channel(rgba[i], c) * alpha + 127) / 255 << 8 * c;
    }
    const uint32_t *from = weighted;
    for (int level = 0; level <= MAX_OF(p.sides[0], p.sides[1]); level++) {
        resample(from, width, height, to, side_at(p, 0, level), side_at(p, 1, level));
        width = side_at(p, 0, level);
        height = side_at(p, 1, level);
        from = to;
        to += (size_t)width * (size_t)height;
    }
    free(weighted);
    return p;
}

void kit_seal(nut_kit *kit) {
    const nut *n = &kit->parts;
    uint64_t hash = hash_words(kit->pixels.items, kit->pixels.count, 1);
    for (size_t i = 0; i < n->appearances.count; i++) hash = hash_add(hash, n->appearances.items[i].material);
    for (size_t i = 0; i < n->cells.count; i++) {
        nut_cell c = n->cells.items[i];
        hash = hash_add(hash, (uint64_t)c.index << 32 | (uint32_t)(c.kind | c.shape << 8 | c.turns << 16));
    }
    for (size_t i = 0; i < n->grids.count; i++)
        for (int axis = 0; axis < 3; axis++)
            for (int k = 0; k <= n->grids.items[i].cells[axis]; k++)
                hash = hash_add(hash, n->grids.items[i].edges[axis][k]);
    kit->hash = hash;
}

nut_kit kit_copy(const nut_kit *kit) {
    nut_kit copy = {.hash = kit->hash};
    byte_array bytes = {0};
    nut_write(&kit->parts, &bytes);
    nut_read(&(wire_reader){bytes.items, bytes.count, false}, &copy.parts);
    array_append(&copy.pixels, kit->pixels.items, kit->pixels.count);
    array_free(&bytes);
    return copy;
}

void kit_free(nut_kit *kit) {
    nut_free(&kit->parts);
    array_free(&kit->pixels);
}

static material over(uint32_t pixel, material below) {
    material m = below & 0xff000000u;
    for (int c = 0; c < 3; c++) {
        unsigned rest = (material_channel(below, c) * (255 - material_channel(pixel, 3)) + 127) / 255;
        m |= MIN_OF(material_channel(pixel, c) + rest, 255) << 8 * c;
    }
    return m;
}

material appearance_mean(const nut *n, const nut_appearance *look) {
    if (!look->size[0] || look->is_decal) return look->material;
    return over(n->kit->pixels.items[look->picture.first + picture_pixels(look->picture) - 1],
                look->material);
}

image *appearance_image(const nut *n, const nut_appearance *look) {
    image *out = image_create(side_at(look->picture, 0, 0), side_at(look->picture, 1, 0));
    for (size_t i = 0; i < image_bytes(out); i++)
        out->rgb[i] = (uint8_t)material_channel(
            over(n->kit->pixels.items[look->picture.first + i / 3], look->material), (int)(i % 3));
    return out;
}
