#include "server/builder/spool/spool.h"

#include "common/adaptive_mutex.h"
#include "common/append_file.h"
#include "common/arena.h"
#include "server/builder/lod/cost.h"
#include "server/builder/mesh/atlas_pack.h"
#include "server/builder/mesh/triangle_pack.h"
#include "server/builder/nut/kit.h"
#include "server/builder/spool/morton.h"

#include <pthread.h>
#include <xxhash.h>
#include <zstd.h>

enum { MAX_TRIANGLES = 6000, MAX_TEXELS = 1 << 20, MIN_DETAIL = 100 };

/* Bytes. A town fits, and a large city pays little for it. */
enum { KEPT_IN_MEMORY = 24 << 20 };

struct spool {
    append_file *file;
    bool keeps_hints;
    pthread_mutex_t lock; /* guards what follows */
    ARRAY(spool_entry) pieces;
    ARRAY(nut_kit *) kits; /* each once */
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
    array_free(&s->pieces);
    for (size_t i = 0; i < s->kits.count; i++) {
        kit_free(s->kits.items[i]);
        free(s->kits.items[i]);
    }
    array_free(&s->kits);
    free(s);
}

typedef struct placed_triangle {
    uint64_t place;
    const triangle *source;
} placed_triangle;

static void put_atlas(const image *atlas, byte_array *out) {
    wire_put_varint(out, atlas ? (uint64_t)atlas->width : 0);
    wire_put_varint(out, atlas ? (uint64_t)atlas->height : 0);
    if (atlas) array_append(out, atlas->rgb, image_bytes(atlas));
}

/* Packed, since a million of them would take 13 GB. */
static void put_nut(const nut *n, byte_array *out) {
    byte_array plain = {0};
    nut_write(n, &plain);
    size_t room = ZSTD_compressBound(plain.count);
    uint8_t *to = array_extend(out, room);
    out->count -= room - ZSTD_compress(to, room, plain.items, plain.count, 1);
    array_free(&plain);
}

static void get_nut(wire_reader packed, nut *n) {
    size_t size = (size_t)ZSTD_getFrameContentSize(packed.at, packed.left);
    uint8_t *plain = allocate(size, 1);
    ZSTD_decompress(plain, size, packed.at, packed.left);
    nut_read(&(wire_reader){plain, size, false}, n);
    free(plain);
}

static bool write_piece(spool *s, spool_entry p, const triangle *triangles, size_t count, const image *atlas,
                        const nut *n, error_message *err) {
    enum { USUAL_BYTES = 1000 };
    byte_array bytes = {0};
    array_reserve(&bytes, USUAL_BYTES);
    box3 box = n ? nut_bounds(n) : box3_empty();
    box3_merge(&box, triangles_box(triangles, count));
    put_atlas(atlas, &bytes);
    p.is_textured = atlas;
    if (atlas) p.cost += (float)(COST_TEXEL * atlas->width * atlas->height);
    triangles_pack(triangles, count, box, atlas, &bytes);
    double size = v3_length(box3_size(box));
    bool has_ladder = p.type == FEATURE_BUILDING && count >= MIN_DETAIL && size > 1;
    p.building_class =
        has_ladder
            ? (uint8_t)(1 + (atlas ? BUILDING_SIZES : 0) + (int)clamp(log2(size) - 1, 0, BUILDING_SIZES - 1))
            : 0;
    if (n) put_nut(n, &bytes);
    p.morton = morton_encode(box3_centre(box));
    for (int axis = 0; axis < 3; axis++) {
        p.min[axis] = nextafterf((float)box.min.at[axis], -INFINITY);
        p.max[axis] = nextafterf((float)box.max.at[axis], INFINITY);
    }
    p.hash += count;
    p.size = (uint32_t)bytes.count;
    p.cost += (float)(COST_FEATURE + (double)count * COST_TRIANGLE);
    bool ok = append_file_add(s->file, bytes.items, bytes.count, &p.offset, err);
    array_free(&bytes);
    if (!ok) return false;
    pthread_mutex_lock(&s->lock);
    array_push(&s->pieces, p);
    pthread_mutex_unlock(&s->lock);
    return true;
}

static int by_source(const void *a, const void *b) {
    return COMPARE(((const placed_triangle *)a)->source, ((const placed_triangle *)b)->source);
}

static int by_triangle_place(const void *a, const void *b) {
    int order = COMPARE(((const placed_triangle *)a)->place, ((const placed_triangle *)b)->place);
    return order ? order : by_source(a, b);
}

/* Cuts the triangles along the cells, until the parts are small. */
static bool write_parts(spool *s, spool_entry p, placed_triangle *triangles, size_t count,
                        error_message *err) {
    if (count <= MAX_TRIANGLES) {
        qsort(triangles, count, sizeof *triangles, by_source);
        triangle *copy = allocate_uninitialised(count, sizeof *copy);
        for (size_t i = 0; i < count; i++) copy[i] = *triangles[i].source;
        bool fits = count <= 2 || atlas_pack_texels(copy, count, 0) <= MAX_TEXELS;
        image *atlas = fits ? atlas_pack(copy, count, 0) : NULL;
        bool ok = fits && write_piece(s, p, copy, count, atlas, NULL, err);
        free(atlas);
        free(copy);
        if (fits) return ok;
    }
    for (size_t i = 0; i < count; i++)
        triangles[i].place = morton_encode(triangle_centre(triangles[i].source));
    qsort(triangles, count, sizeof *triangles, by_triangle_place);
    int level = morton_common_level(triangles[0].place, triangles[count - 1].place);
    for (size_t first = 0, end; first < count; first = end) {
        end = level ? first + 1 : MIN_OF(first + (count + 1) / 2, count);
        while (level && end < count &&
               morton_quadrant(triangles[end].place, level) == morton_quadrant(triangles[first].place, level))
            end++;
        p.hash = p.hash * 31 + first;
        if (!write_parts(s, p, triangles + first, end - first, err)) return false;
    }
    return true;
}

static bool write_triangles(spool *s, spool_entry p, const triangle *triangles, size_t count,
                            error_message *err) {
    /* Most features are one piece, and have no images to repack in a copy. */
    if (count <= MAX_TRIANGLES && !atlas_pack_has_images(triangles, count))
        return write_piece(s, p, triangles, count, NULL, NULL, err);
    placed_triangle *placed = allocate(count, sizeof *placed);
    for (size_t i = 0; i < count; i++) placed[i].source = &triangles[i];
    bool ok = write_parts(s, p, placed, count, err);
    free(placed);
    return ok;
}

static uint32_t keep_kit(spool *s, const nut_kit *kit) {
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

bool spool_add_nut(spool *s, spool_entry earlier, const nut *n, double cost, error_message *err) {
    earlier.cost = (float)cost;
    earlier.is_nut = true;
    earlier.is_disjoint = n->is_disjoint;
    earlier.kit = n->kit ? keep_kit(s, n->kit) : 0;
    return write_piece(s, earlier, NULL, 0, NULL, n, err);
}

bool spool_add(spool *s, const feature *f, uint32_t number, double nut_cost, error_message *err) {
    spool_entry p = {.hash = XXH3_64bits(f->id, strlen(f->id)), .number = number, .type = (uint8_t)f->type};
    p.is_overlay = f->is_overlay;
    if (s->keeps_hints && f->type == FEATURE_BUILDING) p.hints = facade_hints_of(f);
    if (f->triangle_count && !write_triangles(s, p, f->triangles, f->triangle_count, err)) return false;
    return !f->nut || spool_add_nut(s, p, f->nut, nut_cost, err);
}

static int by_place(const void *left, const void *right) {
    const spool_entry *a = left;
    const spool_entry *b = right;
    if (a->is_nut != b->is_nut) return COMPARE(a->is_nut, b->is_nut);
    return a->morton != b->morton ? COMPARE(a->morton, b->morton) : COMPARE(a->hash, b->hash);
}

spool_entry *spool_sort(spool *s, size_t *count) {
    array_sort(&s->pieces, by_place);
    uint32_t highest = 0;
    for (size_t i = 0; i < s->pieces.count; i++) highest = MAX_OF(highest, s->pieces.items[i].number);
    uint32_t *owners = allocate((size_t)highest + 1, sizeof *owners);
    for (size_t i = s->pieces.count; i-- > 0;) owners[s->pieces.items[i].number] = (uint32_t)i;
    for (size_t i = 0; i < s->pieces.count; i++)
        s->pieces.items[i].first_entry = owners[s->pieces.items[i].number];
    free(owners);
    *count = s->pieces.count;
    return s->pieces.items;
}

bool spool_read(const spool *s, const spool_entry *p, triangle_array *triangles, nut *n, image **atlas,
                error_message *err) {
    *n = (nut){.kit = p->kit ? s->kits.items[p->kit - 1] : NULL, .is_disjoint = p->is_disjoint};
    *atlas = NULL;
    arena_buffer buffer;
    arena memory = arena_with_buffer(&buffer);
    uint8_t *bytes = arena_alloc_uninitialised(&memory, p->size);
    if (!append_file_read(s->file, bytes, p->size, p->offset, err)) {
        arena_free(&memory);
        return false;
    }
    wire_reader reader = {bytes, p->size, false};
    int width = (int)wire_varint(&reader);
    int height = (int)wire_varint(&reader);
    if (width) {
        *atlas = image_create(width, height);
        (*atlas)->is_atlas = true;
        memcpy((*atlas)->rgb, reader.at, image_bytes(*atlas));
        wire_bytes(&reader, image_bytes(*atlas));
    }
    triangles_unpack(&reader, *atlas, triangles);
    if (reader.left) get_nut(reader, n);
    arena_free(&memory);
    return true;
}
