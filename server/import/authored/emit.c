/* Takes each building's own grids out of the design, and makes a kit of those that several have. */
#include "server/import/authored/design.h"
#include "server/nut/compile.h"
#include "server/nut/kit.h"

/* `kept` is as nut_extract leaves it. */
static nut extract_building(const design *d, const building *b, uint16_t *kept) {
    memset(kept, 0, d->nut.grids.count * sizeof *kept);
    for (size_t i = 0; i < b->blocks.count; i++) kept[b->blocks.items[i].grid] = 1;
    nut n = nut_extract(&d->nut, kept);
    for (size_t i = 0; i < b->blocks.count; i++) {
        nut_block block = b->blocks.items[i];
        block.grid = kept[block.grid] - 1;
        array_push(&n.blocks, block);
    }
    return n;
}

/* How many buildings have each grid below a block, up to two. */
static uint16_t *count_users(const design *d, bool *used_looks) {
    uint16_t *users = allocate(d->nut.grids.count, sizeof *users),
             *kept = allocate(d->nut.grids.count, sizeof *kept);
    for (const building *b = d->buildings.items; b < d->buildings.items + d->buildings.count; b++) {
        nut n = extract_building(d, b, kept);
        for (size_t i = 0; i < n.cells.count; i++)
            if (n.cells.items[i].kind == NUT_SOLID) used_looks[n.cells.items[i].index] = true;
        for (size_t i = 0; i < b->blocks.count; i++) kept[b->blocks.items[i].grid] = 0;
        for (size_t i = 0; i < d->nut.grids.count; i++)
            users[i] = (uint16_t)MIN_OF(users[i] + (kept[i] > 0), 2);
        nut_free(&n);
    }
    free(kept);
    return users;
}

/* Pictures that no building shows are left out. */
static nut_kit make_kit(design *d) {
    bool *used = allocate(d->nut.looks.count, sizeof *used);
    uint16_t *users = count_users(d, used);
    nut_kit kit = {0};
    table moved = {0};
    for (size_t i = 0; i < d->nut.looks.count; i++) {
        nut_look *look = &d->nut.looks.items[i];
        if (!used[i]) *look = (nut_look){0};
        if (!look->size[0]) continue;
        uint32_t from = look->picture.first;
        look->picture.first = *table_slot(&moved, from, (uint32_t)kit.pixels.count);
        if (look->picture.first == kit.pixels.count)
            array_append(&kit.pixels, d->kit.pixels.items + from, picture_pixels(look->picture));
    }
    for (size_t i = 0; i < d->nut.grids.count; i++) users[i] = users[i] > 1;
    kit.parts = nut_extract(&d->nut, users);
    if (hni_pixel_bound(&kit.parts) > HNI_MAX_BOUND / 2) nut_free(&kit.parts);
    kit_seal(&kit);
    table_free(&moved);
    free(users);
    free(used);
    return kit;
}

bool design_emit(design *d, failure *err) {
    if (!d->buildings.count) return true;
    nut_kit kit = make_kit(d);
    d->nut.kit = kit.pixels.count || kit.parts.grids.count ? &kit : NULL;
    uint16_t *kept = allocate(d->nut.grids.count, sizeof *kept);
    bool ok = true;
    for (building *b = d->buildings.items; ok && b < d->buildings.items + d->buildings.count; b++) {
        nut n = extract_building(d, b, kept);
        if (b->attributes.text.count) json_close(&b->attributes, '}');
        ok = ((n.blocks.count || fail(err, "it has no `place` line")) && nut_check(&n, err) &&
              hni_fits(&n, err)) ||
             fail(err, "%s, line %d: cannot build %.80s: %s", d->in->name, b->line, b->id, err->text);
        feature f = {.id = b->id,
                     .attributes = b->attributes.text.count ? json_text(&b->attributes) : NULL,
                     .nut = &n};
        ok = ok && input_emit(d->in, &f, err);
        nut_free(&n);
    }
    d->nut.kit = NULL;
    free(kept);
    kit_free(&kit);
    return ok;
}
