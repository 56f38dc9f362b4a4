/* Rebuilds a non-uniform texture (NUT: a building as nested grids) from an HNI image, its packed form for ray
 * casting. It walks depth first from each block (top-level grid).
 *
 * docs/hni.md gives the layout. The image is split into parts, and is addressed in pixels (32-bit words) or
 * in texels (four pixels). An appearance is the surface of a solid cell, and may have a bitmap, a 2D texture.
 * The pixels of bitmaps are copied to a kit, the store that buildings share.
 *
 * The image is untrusted. Any bad address or value sets a sticky failure flag, after which every read returns
 * zeros and the walk unwinds. */
#include "server/builder/nut/decompile.h"

#include "common/hash_map.h"
#include "server/builder/nut/kit.h"

enum {
    /* In place of a grid's index while its cells are being read. Meeting it again reveals a cycle. */
    GRID_IN_PROGRESS = UINT16_MAX,
    /* Centimetres. A float holds every integer up to this exactly. */
    MAX_POSE_OFFSET = 1 << 23,
};

typedef struct decompiler {
    const decoded_chunk *const *parts;
    uint32_t palette; /* the pixel of part 0 at which the current block's appearances start */
    /* What has been read already, by its address in the image. */
    hash_map grid_indices;
    hash_map appearance_indices;
    hash_map bitmap_offsets; /* into the kit's pixels */
    nut *out;
    nut_kit *kit;
    bool failed;
} decompiler;

/* Returns `count` pixels of a part. After a failure it returns HNI_POSE_TEXELS texels of zeros instead, so
 * check the flag before reading more than that. */
static const uint32_t *pixels_at(decompiler *state, uint32_t part, size_t first, size_t count) {
    static const uint32_t zeros[HNI_POSE_TEXELS * HNI_TEXEL];
    assert(part < HNI_PARTS);
    const decoded_chunk *chunk = state->parts[part];
    if (!chunk || first + count > chunk->pixels.count) state->failed = true;
    return state->failed ? zeros : chunk->pixels.items + first;
}

static const uint32_t *texels_at(decompiler *state, uint32_t part, uint32_t first, size_t count) {
    return pixels_at(state, part, (size_t)first * HNI_TEXEL, count * HNI_TEXEL);
}

/* Reads a grid's cell counts, of 4 bits each, and its cell boundaries, of 16 bits each. The boundaries must
 * increase strictly. */
static nut_grid read_axes(decompiler *state, const uint32_t *header) {
    nut_grid grid = {0};
    for (int axis = 0; axis < 3; axis++) {
        grid.cells[axis] = hni_header_get(header, HNI_HEADER_COUNTS) >> 4 * axis & 15;
        if (grid.cells[axis] < 1 || grid.cells[axis] > HNI_MAX_CELLS) state->failed = true;
        const uint32_t *cell_ends = texels_at(state, hni_header_get(header, HNI_HEADER_PART),
                                              hni_header_get(header, HNI_HEADER_AXIS_X + axis), 1);
        for (int i = 0; !state->failed && i < grid.cells[axis]; i++) {
            grid.edges[axis][i + 1] = (uint16_t)(cell_ends[i / 2] >> 16 * (i % 2));
            if (grid.edges[axis][i + 1] <= grid.edges[axis][i]) state->failed = true;
        }
    }
    return grid;
}

/* Sets the bitmap of an appearance from its HNI_LONG_APPEARANCE_PIXELS words, and copies the pixels to the
 * kit once. */
static void read_bitmap(decompiler *state, const uint32_t *words, nut_appearance *appearance) {
    u32_array *kit_pixels = &state->kit->pixels;
    uint32_t log2_sides = words[1] >> 16;
    uint32_t first_pixel = words[2];
    nut_bitmap *bitmap = &appearance->bitmap;
    *bitmap = (nut_bitmap){.first = (uint32_t)kit_pixels->count,
                           .log2_sides = {(uint8_t)log2_sides, (uint8_t)(log2_sides >> 8)}};
    appearance->is_decal = words[1] & HNI_DECAL;
    appearance->bitmap_size[0] = (uint16_t)words[3];
    appearance->bitmap_size[1] = (uint16_t)(words[3] >> 16);
    for (int axis = 0; axis < 3; axis++) appearance->anchor[axis] = (int32_t)words[4 + axis];

    if (bitmap->log2_sides[0] + bitmap->log2_sides[1] > BITMAP_MAX_LOG2_AREA) state->failed = true;
    if (!appearance->bitmap_size[0] || !appearance->bitmap_size[1]) state->failed = true;
    if (kit_pixels->count > HNI_MAX_PIXELS) state->failed = true;
    if (state->failed) return;

    size_t pixel_count = bitmap_pixel_count(*bitmap);
    const uint32_t *pixels = pixels_at(state, HNI_KIT_PART, first_pixel, pixel_count);
    uint64_t key = (uint64_t)first_pixel << 16 | log2_sides;
    /* A bitmap that was copied before keeps its offset. A new one goes at the end of the kit. */
    bitmap->first = *hash_map_get_or_add(&state->bitmap_offsets, key, bitmap->first);
    if (!state->failed && bitmap->first == kit_pixels->count) array_append(kit_pixels, pixels, pixel_count);
}

/* Returns the index of the appearance at this pixel of part 0. A long one has more than a material. */
static uint16_t read_appearance(decompiler *state, size_t pixel, bool is_long) {
    uint64_t key = pixel << 1 | (is_long ? 1 : 0);
    uint32_t existing = hash_map_get(&state->appearance_indices, key);
    if (existing != NO_INDEX) return (uint16_t)existing;

    nut_appearance appearance = {.material = *pixels_at(state, 0, pixel, 1)};
    uint32_t second_word = is_long ? *pixels_at(state, 0, pixel + 1, 1) : 0;
    appearance.transparency = (uint8_t)second_word;
    if (second_word & HNI_BITMAP)
        read_bitmap(state, pixels_at(state, 0, pixel, HNI_LONG_APPEARANCE_PIXELS), &appearance);
    uint16_t index = nut_solid_of(state->out, appearance).index;
    hash_map_get_or_add(&state->appearance_indices, key, index);
    return index;
}

static nut_cell read_solid_cell(decompiler *state, uint32_t word) {
    uint16_t index =
        read_appearance(state, state->palette + (word >> 8 & 0xffff), word & HNI_LONG_APPEARANCE);
    if (state->out->appearances.count > NUT_MAX_APPEARANCES) state->failed = true;

    /* Any shape but the cube tapers along two or three axes. */
    uint8_t shape = (uint8_t)(word >> 24);
    if (shape && __builtin_popcount(shape & SHAPE_AXES) < 2) state->failed = true;
    return (nut_cell){.kind = NUT_SOLID, .shape = shape, .index = index};
}

static uint16_t read_grid(decompiler *state, uint32_t part, uint16_t texel, int depth);

/* Reads a reference with a pose: a free rotation and offset of the nested grid. `texel` is the pose's. */
static nut_cell read_posed_cell(decompiler *state, uint32_t part, uint16_t texel, int depth) {
    const uint32_t *words = texels_at(state, part, texel, HNI_POSE_TEXELS);
    const uint32_t *last_texel = words + (size_t)(HNI_POSE_TEXELS - 1) * HNI_TEXEL;
    nut_pose pose = {
        .angles = {(uint16_t)last_texel[2], (uint16_t)(last_texel[2] >> 16), (uint16_t)last_texel[3]},
        .repeats = last_texel[1] & NUT_ALL_AXES};
    for (size_t axis = 0; axis < 3; axis++) {
        float offset;
        memcpy(&offset, &words[axis * HNI_TEXEL + 3], sizeof offset);
        if (isnan(offset) || fabsf(offset) > MAX_POSE_OFFSET) state->failed = true;
        pose.offset[axis] = state->failed ? 0 : (int32_t)offset;
    }
    nut_cell reference = {.kind = NUT_REFERENCE,
                          .index = read_grid(state, part, (uint16_t)last_texel[0], depth + 1)};
    return nut_posed(state->out, reference, pose);
}

/* `header` and `depth` are those of the grid that has the cell. */
static nut_cell read_cell(decompiler *state, const uint32_t *header, uint32_t word, int depth) {
    uint32_t part = hni_header_get(header, HNI_HEADER_PART);
    uint16_t target_texel = (uint16_t)(hni_header_get(header, HNI_HEADER_REFERENCES) + (word >> 16));
    switch (word & HNI_CELL_KIND_MASK) {
    case HNI_SOLID: return read_solid_cell(state, word);
    case HNI_POSED: return read_posed_cell(state, part, target_texel, depth);
    case HNI_REFERENCE:
        return (nut_cell){.kind = NUT_REFERENCE,
                          .quarter_turns = word >> 8 & 3,
                          .index = read_grid(state, part, target_texel, depth + 1)};
    default: return (nut_cell){.kind = NUT_EMPTY};
    }
}

/* Returns the index of the grid whose header is at this texel. The index means nothing after a failure. */
static uint16_t read_grid(decompiler *state, uint32_t part, uint16_t texel, int depth) {
    /* A cell addresses its appearance from the start of the block's palette, so the same header with another
     * palette is another grid. */
    uint64_t key = (uint64_t)state->palette << 32 | part << 16 | texel;
    uint32_t existing = hash_map_get(&state->grid_indices, key);
    if (existing == GRID_IN_PROGRESS || depth >= HNI_MAX_DEPTH) state->failed = true;
    if (state->grid_indices.count > NUT_MAX_GRIDS || state->out->poses.count > NUT_MAX_POSES)
        state->failed = true;
    if (state->failed || existing != NO_INDEX) return (uint16_t)existing;
    hash_map_get_or_add(&state->grid_indices, key, GRID_IN_PROGRESS);

    const uint32_t *header = texels_at(state, part, texel, 1);
    nut_grid grid = read_axes(state, header);
    if (state->failed) return 0;

    size_t cell_count = (size_t)nut_cell_count(&grid);
    const uint32_t *words = pixels_at(state, hni_header_get(header, HNI_HEADER_PART),
                                      hni_header_get(header, HNI_HEADER_CELLS), cell_count);
    nut_cell *cells = allocate(cell_count, sizeof *cells);
    for (size_t i = 0; !state->failed && i < cell_count; i++)
        cells[i] = read_cell(state, header, words[i], depth);
    uint16_t index = nut_add_grid(state->out, grid, cells).index;
    free(cells);

    *hash_map_get_or_add(&state->grid_indices, key, 0) = index; /* replaces GRID_IN_PROGRESS */
    return index;
}

bool hni_decompile(const decoded_chunk *const parts[HNI_PARTS], uint16_t feature, nut *out, nut_kit *kit,
                   error_message *err) {
    const decoded_chunk *top = parts[0];
    assert(top);
    decompiler state = {.parts = parts, .out = out, .kit = kit};
    for (size_t i = 0; !state.failed && i < top->blocks.count; i++) {
        const hni_block *stored = &top->blocks.items[i];
        if (stored->feature != feature) continue;
        state.palette = stored->palette;
        v3 offset = v3_make(stored->corner[0], stored->corner[1], stored->corner[2]);
        nut_block block = {.corner = v3_add(top->origin, offset),
                           .angle = (uint16_t)lrint(stored->angle * (NUT_FULL_TURN / (2 * M_PI))),
                           .grid = read_grid(&state, /* part */ 0, stored->header, /* depth */ 0)};
        array_push(&out->blocks, block);
    }
    hash_map_free(&state.grid_indices);
    hash_map_free(&state.appearance_indices);
    hash_map_free(&state.bitmap_offsets);

    kit_seal(kit);
    if (kit->pixels.count) out->kit = kit;
    if (state.failed) return fail(err, "its image is damaged, or its grids run in a circle");
    return nut_check(out, err);
}
