/* Stores and reads the bitmaps (2D textures) of a kit, which is the data that many ray-cast buildings share.
 * A bitmap is a mipmap chain of premultiplied RGBA. An appearance is the surface of a solid cell of such a
 * building, and may show a bitmap over its material.
 *
 * A material is a 32-bit word with red, green and blue in its low three bytes, and reflectance in the top
 * byte. A pixel has alpha in that byte instead, so the functions that average materials and read their
 * channels serve for pixels too. */
#include "server/builder/nut/kit.h"

#include "common/random.h"

/* Resamples with a box filter: each target pixel is the mean of the source pixels that it covers, or the one
 * source pixel that covers it. */
static void resample(const uint32_t *source, int width, int height, uint32_t *target, int target_width,
                     int target_height) {
    for (int64_t y = 0; y < target_height; y++)
        for (int64_t x = 0; x < target_width; x++) {
            int64_t left = x * width / target_width;
            int64_t top = y * height / target_height;
            int64_t right = MAX_OF((x + 1) * width / target_width, left + 1);
            int64_t bottom = MAX_OF((y + 1) * height / target_height, top + 1);
            material_mean mean = {0};
            for (int64_t v = top; v < bottom; v++)
                for (int64_t u = left; u < right; u++) material_mean_add(&mean, source[v * width + u], 1);
            target[y * target_width + x] = material_mean_of(&mean);
        }
}

static int mip_count(nut_bitmap bitmap) {
    return MAX_OF(bitmap.log2_sides[0], bitmap.log2_sides[1]) + 1;
}

/* The width (axis 0) or the height (axis 1) of a mipmap level, in pixels. */
static int mip_size(nut_bitmap bitmap, int axis, int level) {
    return 1 << MAX_OF(bitmap.log2_sides[axis] - level, 0);
}

size_t bitmap_pixel_count(nut_bitmap bitmap) {
    size_t count = 0;
    for (int level = 0; level < mip_count(bitmap); level++)
        count += (size_t)mip_size(bitmap, 0, level) * (size_t)mip_size(bitmap, 1, level);
    return count;
}

/* Multiplies two values that run from 0 to 255 for 0 to 1, with rounding. */
static uint32_t multiply_bytes(uint32_t a, uint32_t b) {
    return (a * b + 127) / 255;
}

static uint32_t premultiply(uint32_t pixel) {
    uint32_t alpha = material_channel(pixel, 3);
    uint32_t result = alpha << 24;
    for (int channel = 0; channel < 3; channel++)
        result |= multiply_bytes(material_channel(pixel, channel), alpha) << 8 * channel;
    return result;
}

static uint8_t nearest_log2_side(int pixels) {
    return (uint8_t)fmin(round(log2(pixels)), BITMAP_MAX_LOG2_SIDE);
}

nut_bitmap kit_add_bitmap(nut_kit *kit, const uint32_t *rgba, int width, int height) {
    assert(width > 0 && height > 0);
    nut_bitmap bitmap = {.first = (uint32_t)kit->pixels.count,
                         .log2_sides = {nearest_log2_side(width), nearest_log2_side(height)}};
    /* Halve the sides in turn, starting with the longer. */
    int axis = bitmap.log2_sides[1] > bitmap.log2_sides[0] ? 1 : 0;
    while (bitmap.log2_sides[0] + bitmap.log2_sides[1] > BITMAP_MAX_LOG2_AREA) {
        bitmap.log2_sides[axis]--;
        axis = 1 - axis;
    }

    size_t count = (size_t)width * (size_t)height;
    uint32_t *premultiplied = allocate(count, sizeof *premultiplied);
    for (size_t i = 0; i < count; i++) premultiplied[i] = premultiply(rgba[i]);

    /* Each level is filtered from the one before. */
    const uint32_t *source = premultiplied;
    uint32_t *target = array_extend(&kit->pixels, bitmap_pixel_count(bitmap));
    for (int level = 0; level < mip_count(bitmap); level++) {
        int level_width = mip_size(bitmap, 0, level);
        int level_height = mip_size(bitmap, 1, level);
        resample(source, width, height, target, level_width, level_height);
        width = level_width;
        height = level_height;
        source = target;
        target += (size_t)width * (size_t)height;
    }
    assert(target == kit->pixels.items + kit->pixels.count);
    free(premultiplied);
    return bitmap;
}

/* Of the shared grids, the hash covers the cells, their boundaries and their materials. It leaves out poses
 * (free rotations and offsets) and the other fields of an appearance. */
void kit_seal(nut_kit *kit) {
    const nut *n = &kit->shared;
    uint64_t hash = hash_words(kit->pixels.items, kit->pixels.count, 1);
    for (size_t i = 0; i < n->appearances.count; i++) hash = hash_add(hash, n->appearances.items[i].material);
    for (size_t i = 0; i < n->cells.count; i++) {
        nut_cell cell = n->cells.items[i];
        uint32_t small_fields = (uint32_t)(cell.kind | cell.shape << 8 | cell.quarter_turns << 16);
        hash = hash_add(hash, (uint64_t)cell.index << 32 | small_fields);
    }
    for (size_t i = 0; i < n->grids.count; i++) {
        const nut_grid *grid = &n->grids.items[i];
        for (int axis = 0; axis < 3; axis++)
            for (int k = 0; k <= grid->cells[axis]; k++) hash = hash_add(hash, grid->edges[axis][k]);
    }
    kit->hash = hash;
}

nut_kit kit_copy(const nut_kit *kit) {
    nut_kit copy = {.hash = kit->hash};
    byte_array bytes = {0};
    nut_write(&kit->shared, &bytes);
    nut_read(&(wire_reader){.at = bytes.items, .left = bytes.count, .failed = false}, &copy.shared);
    array_append(&copy.pixels, kit->pixels.items, kit->pixels.count);
    array_free(&bytes);
    return copy;
}

void kit_free(nut_kit *kit) {
    nut_free(&kit->shared);
    array_free(&kit->pixels);
}

/* Composites a premultiplied pixel over a material's colour. The material's top byte, its reflectance, is
 * kept. */
static material composite_over(uint32_t pixel, material below) {
    material result = below & 0xff000000u;
    uint32_t transmission = 255 - material_channel(pixel, 3);
    for (int channel = 0; channel < 3; channel++) {
        uint32_t sum =
            material_channel(pixel, channel) + multiply_bytes(material_channel(below, channel), transmission);
        result |= MIN_OF(sum, 255) << 8 * channel;
    }
    return result;
}

static const uint32_t *bitmap_data(const nut *n, nut_bitmap bitmap) {
    assert(n->kit && bitmap.first + bitmap_pixel_count(bitmap) <= n->kit->pixels.count);
    return n->kit->pixels.items + bitmap.first;
}

material appearance_mean(const nut *n, const nut_appearance *appearance) {
    if (!appearance_has_bitmap(appearance) || appearance->is_decal) return appearance->material;
    /* The last mipmap level is one pixel: the mean of the bitmap. */
    uint32_t mean = bitmap_data(n, appearance->bitmap)[bitmap_pixel_count(appearance->bitmap) - 1];
    return composite_over(mean, appearance->material);
}

image *appearance_image(const nut *n, const nut_appearance *appearance) {
    assert(appearance_has_bitmap(appearance));
    const uint32_t *pixels = bitmap_data(n, appearance->bitmap);
    image *out = image_create(mip_size(appearance->bitmap, 0, 0), mip_size(appearance->bitmap, 1, 0));
    for (size_t i = 0; i < image_bytes(out) / 3; i++) {
        material colour = composite_over(pixels[i], appearance->material);
        for (int channel = 0; channel < 3; channel++)
            out->rgb[3 * i + (size_t)channel] = (uint8_t)material_channel(colour, channel);
    }
    return out;
}
