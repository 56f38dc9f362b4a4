/* Takes each building's own grids out of the design, and makes a kit of those that several have. */
#include "server/builder/import/nut_file/nut_file.h"
#include "server/builder/nut/compile.h"
#include "server/builder/nut/kit.h"

/* `kept` is as nut_extract leaves it. */
static nut extract_building(const nut_file *file, const building *b, uint16_t *kept) {
    memset(kept, 0, file->nut.grids.count * sizeof *kept);
    for (size_t i = 0; i < b->blocks.count; i++) kept[b->blocks.items[i].grid] = 1;
    nut n = nut_extract(&file->nut, kept);
    for (size_t i = 0; i < b->blocks.count; i++) {
        nut_block block = b->blocks.items[i];
        block.grid = kept[block.grid] - 1;
        array_push(&n.blocks, block);
    }
    return n;
}

/* How many buildings have each grid below a block, up to two. */
static uint16_t *count_users(const nut_file *file, bool *used_looks) {
    uint16_t *users = allocate(file->nut.grids.count, sizeof *users);
    uint16_t *kept = allocate(file->nut.grids.count, sizeof *kept);
    for (const building *b = file->buildings.items; b < file->buildings.items + file->buildings.count; b++) {
        nut n = extract_building(file, b, kept);
        for (size_t i = 0; i < n.cells.count; i++)
            if (n.cells.items[i].kind == NUT_SOLID) used_looks[n.cells.items[i].index] = true;
        for (size_t i = 0; i < b->blocks.count; i++) kept[b->blocks.items[i].grid] = 0;
        for (size_t i = 0; i < file->nut.grids.count; i++)
            users[i] = (uint16_t)MIN_OF(users[i] + (kept[i] > 0), 2);
        nut_free(&n);
    }
    free(kept);
    return users;
}

/* Pictures that no building shows are left out. */
static nut_kit make_kit(nut_file *file) {
    bool *used = allocate(file->nut.appearances.count, sizeof *used);
    uint16_t *users = count_users(file, used);
    nut_kit kit = {0};
    hash_map moved = {0};
    for (size_t i = 0; i < file->nut.appearances.count; i++) {
        nut_appearance *look = &file->nut.appearances.items[i];
        if (!used[i]) *look = (nut_appearance){0};
        if (!look->size[0]) continue;
        uint32_t from = look->picture.first;
        look->picture.first = *hash_map_get_or_add(&moved, from, (uint32_t)kit.pixels.count);
        if (look->picture.first == kit.pixels.count)
            array_append(&kit.pixels, file->kit.pixels.items + from, picture_pixels(look->picture));
    }
    for (size_t i = 0; i < file->nut.grids.count; i++) users[i] = users[i] > 1;
    kit.parts = nut_extract(&file->nut, users);
    if (hni_pixel_bound(&kit.parts) > HNI_MAX_BOUND / 2) nut_free(&kit.parts);
    kit_seal(&kit);
    hash_map_free(&moved);
    free(users);
    free(used);
    return kit;
}

bool nut_file_emit(nut_file *file, error_message *err) {
    if (!file->buildings.count) return true;
    nut_kit kit = make_kit(file);
    file->nut.kit = kit.pixels.count || kit.parts.grids.count ? &kit : NULL;
    uint16_t *kept = allocate(file->nut.grids.count, sizeof *kept);
    bool ok = true;
    for (building *b = file->buildings.items; ok && b < file->buildings.items + file->buildings.count; b++) {
        nut n = extract_building(file, b, kept);
        if (b->attributes.text.count) json_close(&b->attributes, '}');
        ok = ((n.blocks.count || fail(err, "it has no `place` line")) && nut_check(&n, err) &&
              hni_fits(&n, err)) ||
             fail(err, "%s, line %d: cannot build %.80s: %s", file->in->name, b->line, b->id, err->text);
        feature f = {.id = b->id,
                     .attributes = b->attributes.text.count ? json_text(&b->attributes) : NULL,
                     .nut = &n};
        ok = ok && input_emit(file->in, &f, err);
        nut_free(&n);
    }
    file->nut.kit = NULL;
    free(kept);
    kit_free(&kit);
    return ok;
}
