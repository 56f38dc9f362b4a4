/* Writes features to the spool, the builder's temporary file, and reads them back. An *entry* stands for a
 * feature, or a part of a large one. Each entry has one record in the file:
 *
 * - the width and height of its texture atlas as varints, which are 0 without one, and the atlas's RGB bytes;
 * - its triangles, as triangle_pack.h writes them;
 * - to the end of the record, its NUT (non-uniform texture: a building as nested grids of solid cells),
 *   compressed with zstd. */
#include "server/builder/spool/spool.h"

#include "common/adaptive_mutex.h"
#include "common/append_file.h"
#include "common/arena.h"
#include "protocol/codec/compress.h"
#include "protocol/codec/decompress.h"
#include "server/builder/lod/cost.h"
#include "server/builder/mesh/atlas_pack.h"
#include "server/builder/mesh/triangle_pack.h"
#include "server/builder/nut/kit.h"
#include "server/builder/spool/morton.h"

#include <assert.h>
#include <pthread.h>
#include <xxhash.h>

/* A feature with more triangles or texels is split into several entries. An entry is never divided between
 * leaves of the level-of-detail tree, so these limit how large a leaf can be forced to be. */
enum { MAX_ENTRY_TRIANGLES = 6000, MAX_ENTRY_TEXELS = 1 << 20 };

/* A building with fewer triangles has too little detail for the perceptual metric to choose its levels of
 * detail. */
enum { MIN_DETAILED_TRIANGLES = 100 };

/* This many bytes of the spool stay in memory: enough for a town, and little compared with the memory that a
 * large city needs. */
enum { KEPT_IN_MEMORY = 24 << 20 };

struct spool {
    append_file *file;
    bool keeps_hints;
    pthread_mutex_t lock; /* guards additions to the two arrays below */
    ARRAY(spool_entry) entries;
    ARRAY(nut_kit *) kits; /* a copy of each distinct kit (set of shared grids) that a NUT has used */
};

spool *spool_create(const char *folder, bool keeps_hints, error_message *err) {
    append_file *file = append_file_create(folder, KEPT_IN_MEMORY, err);
    if (!file) return NULL;
    spool *s = allocate(1, sizeof *s);
    s->file = file;
    s->keeps_hints = keeps_hints;
    adaptive_mutex_init(&s->lock);
    return s;
}

void spool_destroy(spool *s) {
    if (!s) return;
    append_file_destroy(s->file);
    pthread_mutex_destroy(&s->lock);
    array_free(&s->entries);
    for (size_t i = 0; i < s->kits.count; i++) {
        kit_free(s->kits.items[i]);
        free(s->kits.items[i]);
    }
    array_free(&s->kits);
    free(s);
}

typedef struct sortable_triangle {
    uint64_t morton; /* the Morton code of its centre */
    const triangle *source;
} sortable_triangle;

static void write_atlas(const image *atlas, byte_array *out) {
    wire_put_varint(out, atlas ? (uint64_t)atlas->width : 0);
    wire_put_varint(out, atlas ? (uint64_t)atlas->height : 0);
    if (atlas) array_append(out, atlas->rgb, image_bytes(atlas));
}

/* NUTs are compressed, with a fast setting of zstd, because a million of them would otherwise take 13 GB. */
static void write_nut(const nut *n, byte_array *out) {
    enum { FAST_ZSTD_LEVEL = 1 };
    byte_array serialised = {0};
    nut_write(n, &serialised);
    zstd_compress(&serialised, FAST_ZSTD_LEVEL, out);
    array_free(&serialised);
}

static bool read_nut(wire_reader compressed, nut *n, error_message *err) {
    byte_array serialised = {0};
    const char *cause = zstd_decompress(compressed.at, compressed.left, UINT32_MAX, &serialised);
    if (!cause) nut_read(&(wire_reader){.at = serialised.items, .left = serialised.count}, n);
    array_free(&serialised);
    return !cause || fail(err, "cannot read a building back from the temporary file: %s", cause);
}

/* Returns the entry's building class, as BUILDING_CLASSES in spool.h describes. */
static uint8_t classify_building(const spool_entry *entry, size_t triangle_count, box3 box) {
    double diagonal = v3_length(box3_size(box));
    bool is_detailed =
        entry->type == FEATURE_BUILDING && triangle_count >= MIN_DETAILED_TRIANGLES && diagonal > 1;
    if (!is_detailed) return 0;
    /* Octave 0 is a diagonal of up to 4 m. */
    int octave = (int)clamp(log2(diagonal) - 1, 0, BUILDING_SIZES - 1);
    return (uint8_t)(1 + (entry->is_textured ? BUILDING_SIZES : 0) + octave);
}

/* Writes one record, of triangles or of a NUT, and adds `entry` with the fields that follow from them. */
static bool write_entry(spool *s, spool_entry entry, const triangle *triangles, size_t count,
                        const image *atlas, const nut *n, error_message *err) {
    assert(count <= MAX_ENTRY_TRIANGLES);
    assert(entry.is_nut == (n != NULL));
    box3 box = n ? nut_bounds(n) : box3_empty();
    box3_merge(&box, triangles_box(triangles, count));

    enum { TYPICAL_RECORD_BYTES = 1000 };
    byte_array record = {0};
    array_reserve(&record, TYPICAL_RECORD_BYTES);
    write_atlas(atlas, &record);
    triangles_pack(triangles, count, box, atlas != NULL, &record);
    if (n) write_nut(n, &record);

    entry.is_textured = atlas != NULL;
    entry.building_class = classify_building(&entry, count, box);
    entry.morton = morton_encode(box3_centre(box));
    for (int axis = 0; axis < 3; axis++) {
        entry.min[axis] = nextafterf((float)box.min.at[axis], -INFINITY);
        entry.max[axis] = nextafterf((float)box.max.at[axis], INFINITY);
    }
    entry.hash += count;
    entry.size = (uint32_t)record.count;
    if (atlas) entry.cost += (float)(COST_TEXEL * atlas->width * atlas->height);
    entry.cost += (float)(COST_FEATURE + (double)count * COST_TRIANGLE);

    bool ok = append_file_add(s->file, record.items, record.count, &entry.offset, err);
    array_free(&record);
    if (!ok) return false;
    pthread_mutex_lock(&s->lock);
    array_push(&s->entries, entry);
    pthread_mutex_unlock(&s->lock);
    return true;
}

static int by_source(const void *a, const void *b) {
    return COMPARE(((const sortable_triangle *)a)->source, ((const sortable_triangle *)b)->source);
}

static int by_morton_then_source(const void *a, const void *b) {
    int order = COMPARE(((const sortable_triangle *)a)->morton, ((const sortable_triangle *)b)->morton);
    return order ? order : by_source(a, b);
}

/* Returns where the part that starts at `first` ends, in triangles that are sorted by Morton code. A part is
 * one quadrant of the quadtree cell that holds them all, which is of this `level`. At level 0 all codes are
 * equal, and a part is half of the triangles. */
static size_t find_part_end(const sortable_triangle *triangles, size_t count, size_t first, int level) {
    if (level == 0) return MIN_OF(first + (count + 1) / 2, count);
    unsigned quadrant = morton_quadrant(triangles[first].morton, level);
    size_t end = first + 1;
    while (end < count && morton_quadrant(triangles[end].morton, level) == quadrant) end++;
    return end;
}

/* Writes the triangles as one entry with an atlas of its own if they fit. Otherwise it divides them among the
 * cells of a quadtree, recursively. */
static bool write_parts(spool *s, spool_entry entry, sortable_triangle *triangles, size_t count,
                        error_message *err) {
    if (count <= MAX_ENTRY_TRIANGLES) {
        /* Restore the source's order, which later passes rely on to tell shells (connected surfaces)
         * apart. */
        qsort(triangles, count, sizeof *triangles, by_source);
        triangle *copy = allocate_uninitialised(count, sizeof *copy);
        for (size_t i = 0; i < count; i++) copy[i] = *triangles[i].source;

        const double min_texel_size = 0; /* keeps the textures' full resolution */
        /* A single quad is not split, however large its texture is. */
        bool fits = count <= 2 || atlas_pack_texels(copy, count, min_texel_size) <= MAX_ENTRY_TEXELS;
        if (fits) {
            image *atlas = atlas_pack(copy, count, min_texel_size);
            bool ok = write_entry(s, entry, copy, count, atlas, NULL, err);
            free(atlas);
            free(copy);
            return ok;
        }
        free(copy);
    }

    for (size_t i = 0; i < count; i++)
        triangles[i].morton = morton_encode(triangle_centre(triangles[i].source));
    qsort(triangles, count, sizeof *triangles, by_morton_then_source);
    int level = morton_common_level(triangles[0].morton, triangles[count - 1].morton);
    for (size_t first = 0; first < count;) {
        size_t end = find_part_end(triangles, count, first, level);
        assert(end - first < count);
        entry.hash = entry.hash * 31 + first; /* each part needs a hash of its own to sort by */
        if (!write_parts(s, entry, triangles + first, end - first, err)) return false;
        first = end;
    }
    return true;
}

static bool write_triangles(spool *s, spool_entry entry, const triangle *triangles, size_t count,
                            error_message *err) {
    /* Most features fit in one entry and have no textures to repack, so they need no copy. */
    if (count <= MAX_ENTRY_TRIANGLES && !atlas_pack_has_images(triangles, count))
        return write_entry(s, entry, triangles, count, NULL, NULL, err);
    sortable_triangle *sortable = allocate(count, sizeof *sortable);
    for (size_t i = 0; i < count; i++) sortable[i].source = &triangles[i];
    bool ok = write_parts(s, entry, sortable, count, err);
    free(sortable);
    return ok;
}

/* Returns the kit's number for spool_entry.kit. A kit that is new is copied. */
static uint32_t register_kit(spool *s, const nut_kit *kit) {
    pthread_mutex_lock(&s->lock);
    size_t index = 0;
    while (index < s->kits.count && s->kits.items[index]->hash != kit->hash) index++;
    if (index == s->kits.count) {
        nut_kit copy = kit_copy(kit);
        array_push(&s->kits, copy_bytes(&copy, sizeof copy));
    }
    pthread_mutex_unlock(&s->lock);
    return (uint32_t)index + 1;
}

bool spool_add_nut(spool *s, spool_entry sibling, const nut *n, double cost, error_message *err) {
    sibling.cost = (float)cost;
    sibling.is_nut = true;
    sibling.is_disjoint = n->is_disjoint;
    sibling.kit = n->kit ? register_kit(s, n->kit) : 0;
    return write_entry(s, sibling, NULL, 0, NULL, n, err);
}

bool spool_add(spool *s, const feature *f, uint32_t feature_number, double nut_cost, error_message *err) {
    spool_entry entry = {.hash = XXH3_64bits(f->id, strlen(f->id)),
                         .feature_number = feature_number,
                         .type = (uint8_t)f->type,
                         .is_overlay = f->is_overlay};
    if (s->keeps_hints && f->type == FEATURE_BUILDING) entry.hints = facade_hints_of(f);
    if (f->triangle_count && !write_triangles(s, entry, f->triangles, f->triangle_count, err)) return false;
    return !f->nut || spool_add_nut(s, entry, f->nut, nut_cost, err);
}

static int compare_entries(const void *left, const void *right) {
    const spool_entry *a = left;
    const spool_entry *b = right;
    if (a->is_nut != b->is_nut) return COMPARE(a->is_nut, b->is_nut);
    return a->morton != b->morton ? COMPARE(a->morton, b->morton) : COMPARE(a->hash, b->hash);
}

spool_entry *spool_sort(spool *s, size_t *count) {
    array_sort(&s->entries, compare_entries);

    /* Find each feature's first entry. The loop runs backward, so that the lowest index is the one that
     * remains. */
    uint32_t max_number = 0;
    for (size_t i = 0; i < s->entries.count; i++)
        max_number = MAX_OF(max_number, s->entries.items[i].feature_number);
    uint32_t *first_entries = allocate((size_t)max_number + 1, sizeof *first_entries);
    for (size_t i = s->entries.count; i-- > 0;)
        first_entries[s->entries.items[i].feature_number] = (uint32_t)i;
    for (size_t i = 0; i < s->entries.count; i++)
        s->entries.items[i].first_entry = first_entries[s->entries.items[i].feature_number];
    free(first_entries);

    *count = s->entries.count;
    return s->entries.items;
}

bool spool_read(const spool *s, const spool_entry *entry, triangle_array *triangles, nut *n, image **atlas,
                error_message *err) {
    assert(entry->kit == 0 || entry->is_nut);
    *n = (nut){.kit = entry->kit ? s->kits.items[entry->kit - 1] : NULL, .is_disjoint = entry->is_disjoint};
    *atlas = NULL;

    arena_buffer buffer;
    arena memory = arena_with_buffer(&buffer);
    uint8_t *bytes = arena_alloc_uninitialised(&memory, entry->size);
    if (!append_file_read(s->file, bytes, entry->size, entry->offset, err)) {
        arena_free(&memory);
        return false;
    }

    wire_reader reader = {.at = bytes, .left = entry->size, .failed = false};
    int width = (int)wire_varint(&reader);
    int height = (int)wire_varint(&reader);
    if (width) {
        *atlas = image_create(width, height);
        (*atlas)->is_atlas = true;
        memcpy((*atlas)->rgb, reader.at, image_bytes(*atlas));
        wire_bytes(&reader, image_bytes(*atlas)); /* skips what was copied */
    }
    triangles_unpack(&reader, *atlas, triangles);
    bool ok = !reader.left || read_nut(reader, n, err);
    arena_free(&memory);
    return ok;
}
