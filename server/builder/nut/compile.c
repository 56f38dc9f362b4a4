/* Packs non-uniform textures (NUTs: buildings as nested grids) into an HNI image, the pixels that viewers ray
 * cast. docs/hni.md gives the layout.
 *
 * An image is split into parts that are downloaded separately, from the top of the hierarchy down. The last
 * part is the kit: the grids and the bitmaps (2D textures) that many buildings share. A block is a top-level
 * grid, and a tile is one copy of a nested grid. An appearance is the surface of a solid cell, and a palette
 * is a list of appearances. A pixel is a 32-bit word, and a texel is four pixels. A stored axis lists where a
 * grid's cells end along x, y or z.
 *
 * A grid is stored as a header and a body. The header points to the grid's visual summaries (one colour for
 * each side), and lies in the same part as the cells that refer to the grid. The body has the axes and the
 * cells, and normally lies one part later, so a viewer that is missing that part can still draw the
 * summaries. Equal headers, bodies, axes and lists of cells are stored once in each part, and are recognised
 * by a 64-bit hash.
 *
 * A part's pixels are three runs. The first has the headers and the poses (the free rotations and offsets of
 * nested grids), the second has the axes, and the third has all the rest. Until hni_finish knows their
 * lengths, an address counts from the start of its own run. */
#include "server/builder/nut/compile.h"

#include "common/random.h"
#include "server/builder/nut/transform.h"
#include "server/builder/nut/visual_summary.h"

enum {
    /* The last part before the kit takes all the deeper levels. */
    DEEPEST_PART = HNI_KIT_PART - 1,
    /* Besides its cells, a grid takes three axes, its summaries and up to two headers: one for its use as a
     * block, and one for its use as a tile. */
    GRID_PIXELS = 3 * HNI_TEXEL + NUT_SIDES + 2 * HNI_TEXEL,
    POSE_PIXELS = HNI_POSE_TEXELS * HNI_TEXEL,
    /* An appearance with no bitmap has at most a material and a transparency. */
    UNTEXTURED_APPEARANCE_PIXELS = 2,
};

/* Drawing without a bitmap counts as a geometric error of its width divided by this. */
#define BITMAP_WIDTH_PER_ERROR 8.0
/* A tile is never drawn as its summary if less than this fraction of its broadest side has anything solid
 * behind it. The summary would turn a railing into a wall. */
#define MIN_SUMMARY_COVERAGE 0.3

typedef struct grid_info {
    uint64_t body_hash;   /* of its axes and cells, and so of all the grids below it */
    uint64_t header_hash; /* of its body and its summaries */
    uint8_t block_flags;  /* HNI_GENERAL (slower shader) and HNI_TRANSPARENT, for it and the grids below */
} grid_info;

/* One NUT while it is being added. */
typedef struct nut_source {
    hni_compiler *compiler;
    const nut *nut;
    nut_summary *summaries; /* for each grid */
    grid_info *grid_infos;  /* for each grid */
    uint32_t *cube_words;   /* for each appearance, the pixel that encodes a solid cube of it */
    u32_array palette;      /* the encoded appearances */
} nut_source;

size_t hni_pixel_bound(const nut *n) {
    bool may_have_bitmaps = n->kit && n->kit->pixels.count;
    size_t appearance_pixels = may_have_bitmaps ? HNI_LONG_APPEARANCE_PIXELS : UNTEXTURED_APPEARANCE_PIXELS;
    return n->appearances.count * appearance_pixels + n->cells.count + n->grids.count * GRID_PIXELS +
           n->poses.count * POSE_PIXELS;
}

bool hni_fits(const nut *n, error_message *err) {
    size_t kit_bound = n->kit ? hni_pixel_bound(&n->kit->shared) : 0;
    if (MAX_OF(hni_pixel_bound(n), kit_bound) > HNI_MAX_PIXEL_BOUND || n->blocks.count > HNI_MAX_BLOCKS / 2)
        return fail(err, "its grids take more than the %d pixels of an image", HNI_MAX_PIXEL_BOUND);
    if (n->kit && kit_bound + n->kit->pixels.count > HNI_MAX_PIXELS - HNI_PAGE_PIXELS)
        return fail(err, "its pictures take more than the %d pixels of an image", HNI_MAX_PIXELS);
    return true;
}

/* Appends the words to one run of a part, unless `offsets` shows that the run has them already. Returns their
 * offset. */
static uint32_t store_once(hash_map *offsets, int part, u32_array *run, const uint32_t *words, size_t count) {
    uint32_t end = (uint32_t)run->count;
    uint32_t offset = *hash_map_get_or_add(offsets, hash_words(words, count, (uint64_t)part), end);
    if (offset == end) array_append(run, words, count);
    return offset;
}

/* Stores cells, summaries or a palette, and returns their pixel in the part's last run. */
static uint32_t store_data(hni_compiler *compiler, int part, const uint32_t *words, size_t count) {
    return store_once(&compiler->data_offsets, part, &compiler->parts[part].rest, words, count);
}

/* Stores where the cells end along an axis, as eight 16-bit numbers, and returns the texel. */
static uint32_t store_axis(hni_compiler *compiler, int part, const nut_grid *grid, int axis) {
    uint32_t words[HNI_TEXEL] = {0};
    for (int i = 0; i < HNI_MAX_CELLS; i++) {
        uint32_t cell_end = grid->edges[axis][MIN_OF(i + 1, grid->cells[axis])];
        words[i / 2] |= cell_end << 16 * (i % 2);
    }
    return store_once(&compiler->axis_offsets, part, &compiler->parts[part].axes, words, HNI_TEXEL) /
           HNI_TEXEL;
}

/* Whether the cells from `low` to `high` inclusive are all empty, once that range is moved to `layer` along
 * the axis. */
static bool is_layer_empty(const nut *n, const nut_grid *grid, const int low[3], const int high[3], int axis,
                           int layer) {
    int from[3] = {low[0], low[1], low[2]};
    int to[3] = {high[0], high[1], high[2]};
    from[axis] = layer;
    to[axis] = layer;
    int at[3];
    for (at[2] = from[2]; at[2] <= to[2]; at[2]++)
        for (at[1] = from[1]; at[1] <= to[1]; at[1]++)
            for (at[0] = from[0]; at[0] <= to[0]; at[0]++)
                if (nut_cell_at(n, grid, at).kind != NUT_EMPTY) return false;
    return true;
}

/* Encodes an empty cell for empty-space skipping: it records a box of empty cells around it, which a ray
 * crosses in one step. The box is grown greedily. A facade's depth, y, comes last, because the rays that take
 * many steps are those that run along the facade. */
static uint32_t encode_empty_cell(const nut *n, const nut_grid *grid, const int at[3]) {
    static const int growth_order[3] = {0, 2, 1};
    int low[3] = {at[0], at[1], at[2]};
    int high[3] = {at[0], at[1], at[2]};
    int back[3];
    int ahead[3];
    for (int i = 0; i < 3; i++) {
        int axis = growth_order[i];
        int last_cell = grid->cells[axis] - 1;
        while (low[axis] > 0 && is_layer_empty(n, grid, low, high, axis, low[axis] - 1)) low[axis]--;
        while (high[axis] < last_cell && is_layer_empty(n, grid, low, high, axis, high[axis] + 1))
            high[axis]++;

        /* A box that spans the grid along an axis goes on through the neighbouring tiles. */
        bool spans_grid = low[axis] == 0 && high[axis] == last_cell;
        back[axis] = spans_grid ? HNI_ENDLESS : at[axis] - low[axis];
        ahead[axis] = spans_grid ? HNI_ENDLESS : high[axis] - at[axis];
    }
    return hni_empty_cell(back, ahead);
}

static uint32_t encode_solid_cell(const nut_source *source, nut_cell cell) {
    assert(cell.index < source->nut->appearances.count);
    return source->cube_words[cell.index] | (uint32_t)cell.shape << 24;
}

/* `relative_texel` is the address of the header or the pose that the cell refers to. It counts from the texel
 * that the grid's first reference cell refers to. It may be negative, and wraps in 16 bits. */
static uint32_t encode_reference_cell(nut_cell cell, uint32_t relative_texel) {
    uint32_t low_half = cell.pose ? HNI_POSED : HNI_REFERENCE | (uint32_t)cell.quarter_turns << 8;
    return low_half | relative_texel << 16;
}

static double longest_side(const nut_grid *grid) {
    return MAX_OF(MAX_OF(nut_size(grid, 0), nut_size(grid, 1)), nut_size(grid, 2));
}

/* Returns the header's scale field, from which the shader decides when to draw a tile as its summary. The
 * field is log2 of the longest side, in steps of a quarter. */
static uint32_t encode_scale(const nut_grid *grid, const nut_summary *summary) {
    int thinnest = 0;
    for (int axis = 1; axis < 3; axis++)
        if (nut_size(grid, axis) < nut_size(grid, thinnest)) thinnest = axis;
    int broadest_side = 2 * thinnest; /* the negative side along that axis */
    if (summary->coverage[broadest_side] < MIN_SUMMARY_COVERAGE) return HNI_NEVER_SUMMARY;
    return (uint32_t)round(4 * log2(longest_side(grid)));
}

/* The shader reads the rotated unit vectors and the offset as floats. The angles are there for hni_decompile.
 */
static void encode_pose(const nut_pose *pose, uint32_t header_texel, uint32_t words[POSE_PIXELS]) {
    nut_transform to_cell = nut_pose_transform(pose);
    for (size_t axis = 0; axis < 3; axis++) {
        v3 direction = to_cell.axes[axis];
        const float row[HNI_TEXEL] = {(float)direction.x, (float)direction.y, (float)direction.z,
                                      (float)pose->offset[axis]};
        memcpy(words + axis * HNI_TEXEL, row, sizeof row);
    }
    uint32_t *last_texel = words + POSE_PIXELS - HNI_TEXEL;
    last_texel[0] = header_texel;
    last_texel[1] = pose->repeats;
    last_texel[2] = pose->angles[0] | (uint32_t)pose->angles[1] << 16;
    last_texel[3] = pose->angles[2];
}

static uint32_t store_header(nut_source *source, uint16_t grid_index, int part, bool is_block);

/* Stores what a reference cell points at, and returns the texel of its pose or else of its header. */
static uint32_t store_reference(nut_source *source, nut_cell reference, int part) {
    hni_compiler *compiler = source->compiler;
    uint32_t header_texel = store_header(source, reference.index, part, /* is_block */ false);
    if (!reference.pose) return header_texel;

    uint32_t words[POSE_PIXELS];
    encode_pose(&source->nut->poses.items[reference.pose - 1], header_texel, words);
    return store_once(&compiler->header_offsets, part, &compiler->parts[part].headers, words, POSE_PIXELS) /
           HNI_TEXEL;
}

/* Returns the offset in `bodies` of an equal body in this part, an earlier one or the kit; or NO_INDEX. A
 * block cannot use the kit, since part 0 must be drawable alone. */
static uint32_t find_body(const hni_compiler *compiler, uint64_t body_hash, int part, bool is_block) {
    for (int candidate = HNI_KIT_PART; candidate >= 0; candidate--) {
        bool is_usable = candidate <= part || (candidate == HNI_KIT_PART && !is_block);
        if (!is_usable) continue;
        uint32_t offset = hash_map_get(&compiler->body_offsets, hash_add(body_hash, (uint64_t)candidate));
        if (offset != NO_INDEX) return offset;
    }
    return NO_INDEX;
}

/* Stores a grid's axes and cells, and all that they refer to. Returns the body's offset in `bodies`. */
static uint32_t store_body(nut_source *source, uint16_t grid_index, int part, bool is_block) {
    hni_compiler *compiler = source->compiler;
    uint64_t body_hash = source->grid_infos[grid_index].body_hash;
    uint32_t existing = find_body(compiler, body_hash, part, is_block);
    if (existing != NO_INDEX) return existing;

    const nut_grid *grid = &source->nut->grids.items[grid_index];
    size_t cell_count = (size_t)nut_cell_count(grid);
    uint32_t *cell_words = allocate(cell_count, sizeof *cell_words);
    uint32_t base_texel = NO_INDEX;
    for (int i = 0; i < (int)cell_count; i++) {
        int at[3];
        nut_cell_coordinates(grid, i, at);
        nut_cell cell = nut_cell_at(source->nut, grid, at);
        if (cell.kind == NUT_EMPTY) {
            cell_words[i] = encode_empty_cell(source->nut, grid, at);
        } else if (cell.kind == NUT_SOLID) {
            cell_words[i] = encode_solid_cell(source, cell);
        } else {
            uint32_t texel = store_reference(source, cell, part);
            if (base_texel == NO_INDEX) base_texel = texel;
            cell_words[i] = encode_reference_cell(cell, texel - base_texel);
        }
    }

    uint32_t fields[HNI_TEXEL] = {0};
    for (int axis = 0; axis < 3; axis++)
        hni_header_set(fields, HNI_HEADER_AXIS_X + axis, store_axis(compiler, part, grid, axis));
    hni_header_set(fields, HNI_HEADER_COUNTS,
                   (uint32_t)(grid->cells[0] | grid->cells[1] << 4 | grid->cells[2] << 8));
    hni_header_set(fields, HNI_HEADER_REFERENCES, base_texel == NO_INDEX ? 0 : base_texel);
    hni_header_set(fields, HNI_HEADER_CELLS, store_data(compiler, part, cell_words, cell_count));
    hni_header_set(fields, HNI_HEADER_PART, (uint32_t)part);
    free(cell_words);

    uint32_t offset = (uint32_t)compiler->bodies.count;
    array_append(&compiler->bodies, fields, HNI_TEXEL);
    return *hash_map_get_or_add(&compiler->body_offsets, hash_add(body_hash, (uint64_t)part), offset);
}

/* Stores a grid's header in this part, and its body. Returns the header's texel. `is_block` is true for a
 * top-level grid, and false for a tile. */
static uint32_t store_header(nut_source *source, uint16_t grid_index, int part, bool is_block) {
    assert(grid_index < source->nut->grids.count);
    assert(!is_block || part == 0);
    hni_compiler *compiler = source->compiler;
    uint64_t key =
        hash_add(source->grid_infos[grid_index].header_hash, 2 * (uint64_t)part + (is_block ? 1 : 0));
    uint32_t existing = hash_map_get(&compiler->header_offsets, key);
    if (existing != NO_INDEX) return existing;

    int wanted_part = is_block || part >= DEEPEST_PART ? part : part + 1;
    uint32_t body_offset = store_body(source, grid_index, wanted_part, is_block);
    uint32_t header[HNI_TEXEL];
    memcpy(header, compiler->bodies.items + body_offset, sizeof header);

    /* A block needs no summaries: by the time it is that small on screen, a parent node is drawn instead. */
    const nut_grid *grid = &source->nut->grids.items[grid_index];
    if (!is_block) {
        const nut_summary *summary = &source->summaries[grid_index];
        hni_header_set(header, HNI_HEADER_SUMMARIES, store_data(compiler, part, summary->sides, NUT_SIDES));
        hni_header_set(header, HNI_HEADER_SCALE, encode_scale(grid, summary));
    }

    /* Without the body's part, this tile is drawn as its summary. */
    int body_part = (int)hni_header_get(header, HNI_HEADER_PART);
    if (body_part > part) {
        /* The shader itself draws a summary once the side is under HNI_SUMMARY_BELOW times the allowed error.
         */
        double summary_error = longest_side(grid) * HNI_UNIT / HNI_SUMMARY_BELOW;
        compiler->errors[body_part] = fmax(compiler->errors[body_part], summary_error);
    }

    uint32_t texel = (uint32_t)compiler->parts[part].headers.count / HNI_TEXEL;
    array_append(&compiler->parts[part].headers, header, HNI_TEXEL);
    array_push(&compiler->header_texels[part], texel);
    return *hash_map_get_or_add(&compiler->header_offsets, key, texel);
}

/* Appends an appearance to the palette, without the trailing pixels that it does not use. */
static void add_to_palette(nut_source *source, size_t index) {
    const nut_appearance *appearance = &source->nut->appearances.items[index];
    bool is_plain = appearance_is_plain(appearance);
    bool has_bitmap = appearance_has_bitmap(appearance);
    source->cube_words[index] =
        HNI_SOLID | (is_plain ? 0 : HNI_LONG_APPEARANCE) | (uint32_t)source->palette.count << 8;

    array_push(&source->palette, appearance->material);
    if (is_plain) return;

    uint32_t flags = (has_bitmap ? HNI_BITMAP : 0) | (appearance->is_decal ? HNI_DECAL : 0);
    uint32_t log2_sides = appearance->bitmap.log2_sides[0] | (uint32_t)appearance->bitmap.log2_sides[1] << 8;
    array_push(&source->palette, appearance->transparency | flags | log2_sides << 16);
    if (!has_bitmap) return;

    array_push(&source->palette, source->compiler->first_bitmap_pixel + appearance->bitmap.first);
    array_push(&source->palette, appearance->bitmap_size[0] | (uint32_t)appearance->bitmap_size[1] << 16);
    for (int axis = 0; axis < 3; axis++) array_push(&source->palette, (uint32_t)appearance->anchor[axis]);
}

/* Hashes a grid and finds its flags. All earlier grids must have their grid_info already. */
static grid_info describe_grid(const nut_source *source, size_t index) {
    const nut *n = source->nut;
    const nut_grid *grid = &n->grids.items[index];
    grid_info info = {0};
    for (int axis = 0; axis < 3; axis++)
        for (int i = 0; i <= grid->cells[axis]; i++)
            info.body_hash = hash_add(info.body_hash, grid->edges[axis][i]);

    for (int i = 0; i < nut_cell_count(grid); i++) {
        nut_cell cell = n->cells.items[grid->first_cell + (size_t)i];
        uint64_t cell_hash = 0;
        if (cell.kind == NUT_SOLID) {
            const nut_appearance *appearance = &n->appearances.items[cell.index];
            cell_hash = encode_solid_cell(source, cell);
            if (cell.shape || !appearance_is_plain(appearance)) info.block_flags |= HNI_GENERAL;
            if (appearance->transparency) info.block_flags |= HNI_TRANSPARENT;
        } else if (cell.kind == NUT_REFERENCE) {
            assert(cell.index < index);
            const grid_info *tile = &source->grid_infos[cell.index];
            uint32_t pose_words[POSE_PIXELS];
            if (cell.pose) encode_pose(&n->poses.items[cell.pose - 1], 0, pose_words);
            cell_hash =
                hash_words(pose_words, cell.pose ? POSE_PIXELS : 0, tile->header_hash + cell.quarter_turns);
            info.block_flags |= tile->block_flags | (cell.pose ? HNI_GENERAL : 0);
        }
        info.body_hash = hash_add(info.body_hash, cell_hash);
    }
    info.header_hash = hash_words(source->summaries[index].sides, NUT_SIDES, info.body_hash);
    return info;
}

static nut_source source_create(hni_compiler *compiler, const nut *n) {
    nut_source source = {.compiler = compiler,
                         .nut = n,
                         .summaries = nut_summarise(n),
                         .grid_infos = allocate(n->grids.count, sizeof *source.grid_infos),
                         .cube_words = allocate(n->appearances.count, sizeof *source.cube_words)};
    for (size_t i = 0; i < n->appearances.count; i++) add_to_palette(&source, i);
    for (size_t i = 0; i < n->grids.count; i++) source.grid_infos[i] = describe_grid(&source, i);
    return source;
}

static void source_free(nut_source *source) {
    free(source->summaries);
    free(source->grid_infos);
    free(source->cube_words);
    array_free(&source->palette);
}

/* The pixel at which a part's last run starts. */
static uint32_t data_start(const hni_part *part) {
    return (uint32_t)(part->headers.count + part->axes.count);
}

void hni_begin(hni_compiler *compiler, const nut_kit *kit) {
    *compiler = (hni_compiler){0};
    if (!kit) return;

    nut shared = kit->shared;
    shared.kit = kit;
    nut_source source = source_create(compiler, &shared);
    for (size_t i = 0; i < shared.grids.count; i++)
        store_body(&source, (uint16_t)i, HNI_KIT_PART, /* is_block */ false);
    source_free(&source);

    hni_part *part = &compiler->parts[HNI_KIT_PART];
    compiler->first_bitmap_pixel = data_start(part) + (uint32_t)part->rest.count;
    array_append(&part->rest, kit->pixels.items, kit->pixels.count);
}

void hni_add(hni_compiler *compiler, const nut *n, feature_tag tag, double step) {
    assert(step > 0);
    nut_source source = source_create(compiler, n);
    if (!source.palette.count) array_push(&source.palette, 0);
    uint32_t palette = store_data(compiler, 0, source.palette.items, source.palette.count);

    for (size_t i = 0; i < n->appearances.count; i++) {
        double bitmap_error = n->appearances.items[i].bitmap_size[0] * HNI_UNIT / BITMAP_WIDTH_PER_ERROR;
        compiler->errors[HNI_KIT_PART] = fmax(compiler->errors[HNI_KIT_PART], bitmap_error);
    }

    for (size_t i = 0; i < n->blocks.count; i++) {
        const nut_block *block = &n->blocks.items[i];
        uint32_t header_texel = store_header(&source, block->grid, /* part */ 0, /* is_block */ true);
        coded_block coded = {.corner = grid_snap(block->corner, step),
                             .angle = block->angle,
                             .header = (uint16_t)header_texel,
                             .palette = palette,
                             .flags = source.grid_infos[block->grid].block_flags |
                                      (n->is_disjoint ? 0 : HNI_GENERAL),
                             .tag = tag};
        array_push(&compiler->parts[0].blocks, coded);
    }
    compiler->pixel_bound += hni_pixel_bound(n);
    source_free(&source);
}

/* Makes an address count from the start of its part, and no longer from that of its run. */
static void relocate_field(uint32_t *header, hni_header_field field, size_t run_start) {
    hni_header_set(header, field, hni_header_get(header, field) + (uint32_t)run_start);
}

void hni_finish(hni_compiler *compiler) {
    for (int index = 0; index < HNI_PARTS; index++) {
        hni_part *part = &compiler->parts[index];
        const u32_array *texels = &compiler->header_texels[index];
        for (size_t i = 0; i < texels->count; i++) {
            uint32_t *header = part->headers.items + (size_t)texels->items[i] * HNI_TEXEL;
            const hni_part *body_part = &compiler->parts[hni_header_get(header, HNI_HEADER_PART)];
            for (int axis = 0; axis < 3; axis++)
                relocate_field(header, HNI_HEADER_AXIS_X + axis, body_part->headers.count / HNI_TEXEL);
            relocate_field(header, HNI_HEADER_CELLS, data_start(body_part));
            relocate_field(header, HNI_HEADER_SUMMARIES, data_start(part));
        }
    }
    hni_part *top = &compiler->parts[0];
    for (size_t i = 0; i < top->blocks.count; i++) top->blocks.items[i].palette += data_start(top);
}

bool hni_has_part(const hni_compiler *compiler, int part) {
    assert(part >= 0 && part < HNI_PARTS);
    if (part == 0 || compiler->errors[part] > 0) return true;
    /* The kit's part is filled whether or not this image uses it. */
    return part != HNI_KIT_PART && compiler->parts[part].rest.count;
}

void hni_compiler_free(hni_compiler *compiler) {
    for (int part = 0; part < HNI_PARTS; part++) {
        hni_part_free(&compiler->parts[part]);
        array_free(&compiler->header_texels[part]);
    }
    hash_map_free(&compiler->axis_offsets);
    hash_map_free(&compiler->data_offsets);
    hash_map_free(&compiler->header_offsets);
    hash_map_free(&compiler->body_offsets);
    array_free(&compiler->bodies);
}
