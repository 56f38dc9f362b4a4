/* Passes the buildings of a parsed .nut file to the importer. All that the file defines is in one non-uniform
 * texture (NUT), a set of nested grids. Each building gets a NUT with only the grids that it needs. The
 * nested grids that several buildings use normally go into a kit, which a viewer downloads once. The bitmaps
 * (2D textures) that are in use go there too. An appearance is a material of the file, with its bitmap if it
 * has one. */
#include "server/builder/import/nut_file/nut_file.h"
#include "server/builder/nut/compile.h"
#include "server/builder/nut/kit.h"

#include <assert.h>

/* A grid belongs in the kit if this many buildings use it. */
enum { MIN_USERS_TO_SHARE = 2 };

/* Returns a NUT with the building's blocks (its placed grids) and the grids that those need. `kept` has an
 * entry for each grid of the file, which is set to 1 plus the grid's new index, or to 0 if it is left out. */
static nut extract_building(const nut_file *file, const nut_file_building *building, uint16_t *kept) {
    memset(kept, 0, file->nut.grids.count * sizeof *kept);
    for (size_t i = 0; i < building->blocks.count; i++) kept[building->blocks.items[i].grid] = 1;
    nut extracted = nut_extract(&file->nut, kept);
    for (size_t i = 0; i < building->blocks.count; i++) {
        nut_block block = building->blocks.items[i];
        assert(kept[block.grid] > 0);
        block.grid = kept[block.grid] - 1;
        array_push(&extracted.blocks, block);
    }
    return extracted;
}

/* Returns, for each grid, how many buildings use it, up to MIN_USERS_TO_SHARE. A building that places the
 * grid directly, as a block, is not counted, because a block is never read from the kit. Also marks the
 * appearances that are in use. Release the result with free(). */
static uint16_t *count_users(const nut_file *file, bool *appearance_is_used) {
    uint16_t *users = allocate(file->nut.grids.count, sizeof *users);
    uint16_t *kept = allocate(file->nut.grids.count, sizeof *kept);
    for (size_t index = 0; index < file->buildings.count; index++) {
        const nut_file_building *building = &file->buildings.items[index];
        nut extracted = extract_building(file, building, kept);
        for (size_t i = 0; i < extracted.cells.count; i++)
            if (extracted.cells.items[i].kind == NUT_SOLID)
                appearance_is_used[extracted.cells.items[i].index] = true;
        for (size_t i = 0; i < building->blocks.count; i++) kept[building->blocks.items[i].grid] = 0;
        for (size_t i = 0; i < file->nut.grids.count; i++)
            if (kept[i] && users[i] < MIN_USERS_TO_SHARE) users[i]++;
        nut_free(&extracted);
    }
    free(kept);
    return users;
}

/* Copies the bitmaps of the used appearances into `kit`, each only once, and points the appearances at the
 * copies. Appearances that no building uses are cleared. */
static void copy_used_bitmaps(nut_file *file, const bool *is_used, nut_kit *kit) {
    hash_map new_first_pixel = {0}; /* by a bitmap's first pixel in the file's kit */
    for (size_t i = 0; i < file->nut.appearances.count; i++) {
        nut_appearance *appearance = &file->nut.appearances.items[i];
        if (!is_used[i]) *appearance = (nut_appearance){0};
        if (!appearance_has_bitmap(appearance)) continue;

        nut_bitmap *bitmap = &appearance->bitmap;
        uint32_t old_first = bitmap->first;
        bitmap->first = *hash_map_get_or_add(&new_first_pixel, old_first, (uint32_t)kit->pixels.count);
        bool is_new = bitmap->first == kit->pixels.count;
        if (is_new)
            array_append(&kit->pixels, file->kit.pixels.items + old_first, bitmap_pixel_count(*bitmap));
    }
    hash_map_free(&new_first_pixel);
}

static nut_kit make_kit(nut_file *file) {
    bool *is_used = allocate(file->nut.appearances.count, sizeof *is_used);
    uint16_t *users = count_users(file, is_used);
    nut_kit kit = {0};
    copy_used_bitmaps(file, is_used, &kit);

    /* Each count becomes a flag, which tells nut_extract() whether to keep the grid. */
    for (size_t i = 0; i < file->nut.grids.count; i++) users[i] = users[i] >= MIN_USERS_TO_SHARE;
    kit.shared = nut_extract(&file->nut, users);
    /* Sharing is optional, so it is given up where the grids could take over half of the maximum size of an
     * HNI image, the packed form in which NUTs are sent. */
    if (hni_pixel_bound(&kit.shared) > HNI_MAX_PIXEL_BOUND / 2) nut_free(&kit.shared);
    kit_seal(&kit);

    free(users);
    free(is_used);
    return kit;
}

static bool check_building(const nut *extracted, error_message *err) {
    if (!extracted->blocks.count) return fail(err, "it has no `place` line");
    return nut_check(extracted, err) && hni_fits(extracted, err);
}

/* `kept` is scratch space for extract_building(). */
static bool emit_building(const nut_file *file, nut_file_building *building, uint16_t *kept,
                          error_message *err) {
    nut extracted = extract_building(file, building, kept);
    feature emitted = {.id = building->id, .nut = &extracted};
    if (building->attributes.text.count) {
        json_close(&building->attributes, '}');
        emitted.attributes = json_text(&building->attributes);
    }

    bool ok = check_building(&extracted, err);
    if (ok)
        ok = input_emit(file->in, &emitted, err);
    else
        fail(err, "%s, line %d: cannot build %.80s: %s", file->in->name, building->line, building->id,
             err->text);
    nut_free(&extracted);
    return ok;
}

bool nut_file_emit(nut_file *file, error_message *err) {
    assert(!file->part_size[0]); /* no `part` statement is still open */
    if (!file->buildings.count) return true;
    nut_kit kit = make_kit(file);
    bool kit_is_empty = !kit.pixels.count && !kit.shared.grids.count;
    file->nut.kit = kit_is_empty ? NULL : &kit; /* each extracted NUT inherits it */

    uint16_t *kept = allocate(file->nut.grids.count, sizeof *kept);
    bool ok = true;
    for (size_t i = 0; ok && i < file->buildings.count; i++)
        ok = emit_building(file, &file->buildings.items[i], kept, err);

    file->nut.kit = NULL;
    free(kept);
    kit_free(&kit);
    return ok;
}
