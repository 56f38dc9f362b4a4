#include "server/builder/nut/decompile.h"

#include "common/hash_map.h"
#include "server/builder/nut/kit.h"

enum { OPEN = UINT16_MAX, FARTHEST_OFFSET = 1 << 23 };

typedef struct reading {
    const decoded_chunk *const *parts;
    uint32_t palette;
    hash_map grids;    /* by palette and head: its index, or OPEN while it is being read */
    hash_map looks;    /* by pixel */
    hash_map pictures; /* by pixel and sides: where it is in the kit */
    nut *out;
    nut_kit *kit;
    bool failed;
} reading;

/* Zeros, once anything has been out of range. Gives at least HNI_POSE texels then. */
static const uint32_t *pixels_at(reading *r, uint32_t part, size_t at, size_t count) {
    static const uint32_t none[HNI_POSE * HNI_TEXEL];
    r->failed |= !r->parts[part] || at + count > r->parts[part]->pixels.count;
    return r->failed ? none : r->parts[part]->pixels.items + at;
}

static const uint32_t *texels_at(reading *r, uint32_t part, uint32_t texel, size_t count) {
    return pixels_at(r, part, (size_t)texel * HNI_TEXEL, count * HNI_TEXEL);
}

static nut_grid read_axes(reading *r, const uint32_t *head) {
    nut_grid g = {0};
    for (int axis = 0; axis < 3; axis++) {
        g.cells[axis] = hni_header_get(head, HNI_HEADER_COUNTS) >> 4 * axis & 15;
        r->failed |= g.cells[axis] < 1 || g.cells[axis] > HNI_MAX_CELLS;
        const uint32_t *ends = texels_at(r, hni_header_get(head, HNI_HEADER_PART),
                                         hni_header_get(head, HNI_HEADER_AXIS_X + axis), 1);
        for (int i = 0; !r->failed && i < g.cells[axis]; i++) {
            g.edges[axis][i + 1] = (uint16_t)(ends[i / 2] >> 16 * (i % 2));
            r->failed |= g.edges[axis][i + 1] <= g.edges[axis][i];
        }
    }
    return g;
}

static void read_picture(reading *r, const uint32_t *words, nut_appearance *look) {
    *look = (nut_appearance){
        look->material,
        look->transparency,
        words[1] & HNI_DECAL,
        {(uint32_t)r->kit->pixels.count, {(uint8_t)(words[1] >> 16), (uint8_t)(words[1] >> 24)}},
        {(uint16_t)words[3], (uint16_t)(words[3] >> 16)},
        {(int32_t)words[4], (int32_t)words[5], (int32_t)words[6]}};
    nut_picture *p = &look->picture;
    r->failed |= p->sides[0] + p->sides[1] > PICTURE_MAX_AREA || !look->size[0] || !look->size[1] ||
                 r->kit->pixels.count > HNI_MAX_PIXELS;
    if (r->failed) return;
    const uint32_t *pixels = pixels_at(r, HNI_KIT, words[2], picture_pixels(*p));
    p->first = *hash_map_get_or_add(&r->pictures, (uint64_t)words[2] << 16 | words[1] >> 16, p->first);
    if (!r->failed && p->first == r->kit->pixels.count)
        array_append(&r->kit->pixels, pixels, picture_pixels(*p));
}

static nut_cell read_solid(reading *r, uint32_t word) {
    size_t at = r->palette + (word >> 8 & 0xffff);
    uint64_t key = at << 1 | (word & HNI_LONG_APPEARANCE ? 1 : 0);
    uint32_t index = hash_map_get(&r->looks, key);
    uint32_t shape = word >> 24;
    uint32_t axes = shape & SHAPE_AXES;
    if (index == NO_INDEX) {
        nut_appearance look = {.material = *pixels_at(r, 0, at, 1)};
        uint32_t more = word & HNI_LONG_APPEARANCE ? *pixels_at(r, 0, at + 1, 1) : 0;
        look.transparency = (uint8_t)more;
        if (more & HNI_PICTURE) read_picture(r, pixels_at(r, 0, at, HNI_APPEARANCE), &look);
        index = *hash_map_get_or_add(&r->looks, key, nut_solid_of(r->out, look).index);
    }
    r->failed |= r->out->appearances.count > NUT_MAX_APPEARANCES || (shape && !(axes & (axes - 1)));
    return (nut_cell){.kind = NUT_SOLID, .shape = (uint8_t)shape, .index = (uint16_t)index};
}

static uint16_t read_grid(reading *r, uint32_t part, uint16_t texel, int depth);

static nut_cell read_posed(reading *r, uint32_t part, uint16_t texel, int depth) {
    const uint32_t *words = texels_at(r, part, texel, HNI_POSE);
    const uint32_t *last = words + (size_t)(HNI_POSE - 1) * HNI_TEXEL;
    nut_pose pose = {{(uint16_t)last[2], (uint16_t)(last[2] >> 16), (uint16_t)last[3]}, last[1] & 7, {0}};
    for (size_t axis = 0; axis < 3; axis++) {
        float offset;
        memcpy(&offset, &words[axis * HNI_TEXEL + 3], sizeof offset);
        r->failed |= !(fabsf(offset) <= FARTHEST_OFFSET);
        pose.offset[axis] = r->failed ? 0 : (int32_t)offset;
    }
    return nut_posed(r->out, (nut_cell){.index = read_grid(r, part, (uint16_t)last[0], depth + 1)}, pose);
}

static uint16_t read_grid(reading *r, uint32_t part, uint16_t texel, int depth) {
    uint64_t key = (uint64_t)r->palette << 32 | part << 16 | texel;
    uint32_t known = hash_map_get(&r->grids, key);
    r->failed |= known == OPEN || depth >= HNI_MAX_DEPTH || r->grids.count > NUT_MAX_GRIDS ||
                 r->out->poses.count > NUT_MAX_GRIDS;
    if (r->failed || known != NO_INDEX) return (uint16_t)known;
    hash_map_get_or_add(&r->grids, key, OPEN);
    const uint32_t *head = texels_at(r, part, texel, 1);
    nut_grid g = read_axes(r, head);
    if (r->failed) return 0;
    uint32_t body = hni_header_get(head, HNI_HEADER_PART);
    const uint32_t *words =
        pixels_at(r, body, hni_header_get(head, HNI_HEADER_CELLS), (size_t)nut_cell_count(&g));
    nut_cell *cells = allocate((size_t)nut_cell_count(&g), sizeof *cells);
    for (int i = 0; !r->failed && i < nut_cell_count(&g); i++) {
        uint32_t kind = words[i] & HNI_KIND;
        uint16_t link = (uint16_t)(hni_header_get(head, HNI_HEADER_REFERENCES) + (words[i] >> 16));
        if (kind == HNI_SOLID) cells[i] = read_solid(r, words[i]);
        if (kind == HNI_POSED) cells[i] = read_posed(r, body, link, depth);
        if (kind == HNI_REFERENCE)
            cells[i] = (nut_cell){.kind = NUT_REFERENCE,
                                  .turns = words[i] >> 8 & 3,
                                  .index = read_grid(r, body, link, depth + 1)};
    }
    uint16_t index = nut_add_grid(r->out, g, cells).index;
    free(cells);
    return (uint16_t)(*hash_map_get_or_add(&r->grids, key, 0) = index);
}

bool hni_decompile(const decoded_chunk *const parts[HNI_PARTS], uint16_t feature, nut *out, nut_kit *kit,
                   error_message *err) {
    reading r = {.parts = parts, .out = out, .kit = kit};
    for (size_t i = 0; !r.failed && i < parts[0]->blocks.count; i++) {
        const hni_block *b = &parts[0]->blocks.items[i];
        if (b->feature != feature) continue;
        r.palette = b->palette;
        nut_block placed = {v3_add(parts[0]->origin, v3_make(b->corner[0], b->corner[1], b->corner[2])),
                            (uint16_t)lrint(b->angle * (65536 / (2 * M_PI))), read_grid(&r, 0, b->header, 0)};
        array_push(&out->blocks, placed);
    }
    hash_map_free(&r.grids);
    hash_map_free(&r.looks);
    hash_map_free(&r.pictures);
    kit_seal(kit);
    if (kit->pixels.count) out->kit = kit;
    return r.failed ? fail(err, "its image is damaged, or its grids run in a circle") : nut_check(out, err);
}
