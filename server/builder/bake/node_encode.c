#include "server/builder/bake/node_encode.h"

#include "common/hash_map.h"
#include "common/parallel.h"
#include "protocol/codec/mesh_codec.h"
#include "protocol/codec/plant_instance.h"
#include "protocol/codec/sample_codec.h"
#include "protocol/codec/texture_codec.h"
#include "server/builder/lod/points.h"
#include "server/builder/mesh/atlas_pack.h"
#include "server/builder/nut/compile.h"

#include <xxhash.h>
#include <zstd.h>

/* Grid steps to the error of a mesh, and to the spacing of points. */
#define STEPS_PER_ERROR 4.0
#define STEPS_PER_SPACING 6.0
#define STEPS_PER_TEXEL 8

/* So that an edit of the city changes few bytes, what is larger than this is cut into a chunk for each child,
 * and each child's local features start at a multiple of ID_ROOM. */
enum { WORTH_CUTTING = 1200, ID_ROOM = 64 };

typedef struct encoder {
    encoded_node *out;
    hash_map local_ids;
    double step;
    byte_array payload;
    error_message *err;
    bool ok;
} encoder;

static void note_origin(encoder *e, provenance o) {
    if (hash_map_get(&e->local_ids, provenance_key(o)) != NO_INDEX) return;
    hash_map_get_or_add(&e->local_ids, provenance_key(o), 0);
    array_push(&e->out->keys, provenance_key(o));
}

static void number_features(encoder *e, const lod_model *model, const placed_nut_array *nuts) {
    for (size_t i = 0; i < model->patches.count; i++) note_origin(e, model->patches.items[i].provenance);
    for (size_t i = 0; i < model->points.count; i++) note_origin(e, model->points.items[i].provenance);
    for (size_t i = 0; i < model->lines.count; i++) note_origin(e, model->lines.items[i].provenance);
    for (size_t i = 0; i < model->plants.count; i++) note_origin(e, model->plants.items[i].provenance);
    for (size_t i = 0; i < nuts->count; i++) note_origin(e, nuts->items[i].provenance);
    array_sort(&e->out->keys, ascending_u64);
    size_t count = e->out->keys.count;
    uint64_t *keys = e->out->keys.items;
    *e->out = (encoded_node){0};
    for (size_t i = 0; i < count; i++) {
        while (i && keys[i] >> 32 != keys[i - 1] >> 32 && e->out->keys.count % ID_ROOM)
            array_push(&e->out->keys, keys[i - 1]);
        *hash_map_get_or_add(&e->local_ids, keys[i], 0) = (uint32_t)e->out->keys.count;
        array_push(&e->out->keys, keys[i]);
    }
    free(keys);
}

/* Where the chunk ends that starts with the `first` of these primitives, whose owners are `stride` bytes
 * apart. */
static size_t chunk_end(const encoder *e, const feature_tag *owners, size_t stride, size_t first,
                        size_t count, size_t most) {
    size_t end = first;
    for (uint64_t child = 0; end < MIN_OF(count, first + most); end++) {
        uint64_t own =
            e->out->keys.items[((const feature_tag *)((const char *)owners + end * stride))->feature] >> 32;
        if (end > first && own != child && count > WORTH_CUTTING) break;
        child = own;
    }
    return end;
}

static feature_tag owner_of(const encoder *e, provenance o) {
    return (feature_tag){(uint16_t)hash_map_get(&e->local_ids, provenance_key(o)), o.type};
}

/* The coarsest grid under this step whose points all lie on the city's. */
static double step_under(const encoder *e, double most) {
    double step = e->step;
    while (2 * step <= most) step *= 2;
    return step;
}

/* Packs the payload as the next chunk, which takes this much memory once it is decoded. */
static chunk_info *emit(encoder *e, chunk_kind kind, size_t memory) {
    enum { SMALL = 64 << 10, LEVEL_SMALL = 13, LEVEL_LARGE = 7, LEVEL_DENSE = 1, LEVEL_POINTS = 3 };
    bool is_dense = kind == CHUNK_TEXTURE || kind == CHUNK_MESH;
    size_t size = e->payload.count;
    size_t bound = ZSTD_compressBound(size);
    uint8_t *bytes = allocate(bound, 1);
    int level = size < SMALL ? LEVEL_SMALL : LEVEL_LARGE;
    /* Darts leave few repeats for a longer search to find. */
    if (kind == CHUNK_POINTS) level = LEVEL_POINTS;
    size_t packed = ZSTD_compress(bytes, bound, e->payload.items, size, is_dense ? LEVEL_DENSE : level);
    if (ZSTD_isError(packed)) {
        e->ok = fail(e->err, "cannot pack a chunk: %s", ZSTD_getErrorName(packed));
        packed = 0;
    }
    chunk_info info = {
        XXH3_64bits(bytes, packed), (uint32_t)packed, (uint32_t)memory, INFINITY, (uint8_t)kind, false};
    array_push(&e->out->chunks, (packed_chunk){info, bytes});
    e->payload.count = 0;
    return &e->out->chunks.items[e->out->chunks.count - 1].info;
}

/* The memory of an HNI part follows from how its decoder lays it out, so it is decoded to find that. */
static size_t hni_memory(encoder *e) {
    decoded_chunk decoded;
    if (!chunk_decode_payload(CHUNK_HNI, (wire_reader){e->payload.items, e->payload.count, false}, &decoded))
        e->ok = fail(e->err, "cannot pack a chunk: it does not decode");
    size_t memory = decoded_chunk_memory(&decoded);
    decoded_chunk_free(&decoded);
    return memory;
}

typedef ARRAY(hni_compiler) compiler_array;

/* An image for each kit, and more where one is full. */
static compiler_array compile_images(const encoder *e, const placed_nut_array *nuts) {
    compiler_array images = {0};
    hash_map open = {0};
    for (size_t i = 0; i < nuts->count; i++) {
        const nut *n = &nuts->items[i].nut;
        uint32_t *index = hash_map_get_or_add(&open, n->kit ? n->kit->hash : 0, (uint32_t)images.count);
        if (*index == images.count || images.items[*index].bound + hni_pixel_bound(n) > HNI_MAX_BOUND) {
            *index = (uint32_t)images.count;
            hni_begin(array_extend(&images, 1), n->kit);
        }
        hni_add(&images.items[*index], n, owner_of(e, nuts->items[i].provenance), e->step);
    }
    hash_map_free(&open);
    return images;
}

/* The first parts of all the images, then the second parts, and so on. */
static void emit_hni(encoder *e, const placed_nut_array *nuts) {
    compiler_array images = compile_images(e, nuts);
    size_t next = 0;
    for (int part = 0; part < HNI_PARTS; part++)
        for (size_t i = 0; i < images.count; i++)
            if (hni_has_part(&images.items[i], part)) images.items[i].parts[0].chunks[part] = (uint8_t)next++;
    for (size_t i = 0; i < images.count; i++) hni_finish(&images.items[i]);
    for (int part = 0; part < HNI_PARTS && images.count; part++) {
        double error = 0;
        for (size_t i = 0; i < images.count; i++) {
            const hni_compiler *c = &images.items[i];
            for (int later = part + 1; later < HNI_PARTS; later++) error = fmax(error, c->errors[later]);
            if (!hni_has_part(c, part)) continue;
            hni_encode(&c->parts[part], e->step, &e->payload);
            emit(e, CHUNK_HNI, hni_memory(e))->is_shared = part == HNI_KIT;
        }
        e->out->chunks.items[e->out->chunks.count - 1].info.error = (float)error;
    }
    for (size_t i = 0; i < images.count; i++) hni_compiler_free(&images.items[i]);
    array_free(&images);
}

static bool has_area(const mesh_triangle *t) {
    v3 normal = v3_face_normal(grid_to_metres(t->corners[0], 1), grid_to_metres(t->corners[1], 1),
                               grid_to_metres(t->corners[2], 1));
    return v3_dot(normal, normal) > 0;
}

static bool has_terrain(const lod_model *model) {
    for (size_t i = 0; i < model->patches.count; i++)
        if (model->patches.items[i].provenance.type == FEATURE_TERRAIN) return true;
    return false;
}

typedef struct mesh_part {
    const mesh_triangle *triangles;
    size_t count;
    mesh_format form;
    byte_array payload;
    size_t memory;
} mesh_part;

static bool encode_part(void *user, size_t index, error_message *err) {
    (void)err;
    mesh_part *part = (mesh_part *)user + index;
    part->memory = mesh_encode(part->triangles, part->count, part->form, &part->payload);
    return true;
}

static void emit_triangles(encoder *e, const mesh_triangle *all, size_t count, mesh_format form) {
    ARRAY(mesh_part) parts = {0};
    for (size_t first = 0, end; first < count; first = end) {
        end = chunk_end(e, &all->tag, sizeof *all, first, count, MESH_MAX_TRIANGLES);
        array_push(&parts, (mesh_part){all + first, end - first, .form = form});
    }
    parallel_subtasks(parts.count, encode_part, parts.items, e->err);
    for (size_t i = 0; i < parts.count; i++) {
        array_free(&e->payload);
        e->payload = parts.items[i].payload;
        emit(e, CHUNK_MESH, parts.items[i].memory);
    }
    array_free(&parts);
}

static void emit_mesh(encoder *e, const node_content *p, bool one_sided, const image *atlas) {
    /* Terrain has to meet nodes of any error, so it stays on the city's grid. */
    mesh_format form = {.step = has_terrain(&p->model) ? e->step : step_under(e, p->error / STEPS_PER_ERROR),
                        .one_sided = one_sided};
    for (int axis = 0; atlas && axis < 2; axis++)
        form.uv_steps[axis] = (uint16_t)(STEPS_PER_TEXEL * (axis ? atlas->height : atlas->width));
    ARRAY(mesh_triangle) all = {0};
    array_reserve(&all, p->model.triangles.count);
    for (size_t n = 0; n < p->model.patches.count; n++) {
        const patch *part = &p->model.patches.items[n];
        if (part->provenance.one_sided != one_sided) continue;
        feature_tag o = owner_of(e, part->provenance);
        for (size_t i = 0; i < part->count; i++) {
            const triangle *t = &p->model.triangles.items[part->first + i];
            if (t->image != atlas) continue;
            mesh_triangle *snapped = &all.items[all.count];
            *snapped = (mesh_triangle){.material = atlas ? 0 : t->material, .tag = o};
            for (int k = 0; atlas && k < 6; k++)
                snapped->uvs[k / 2][k % 2] =
                    (uint16_t)lrint(clamp(t->uv[k / 2][k % 2], 0, 1) * form.uv_steps[k % 2]);
            for (int k = 0; k < 3; k++) snapped->corners[k] = grid_snap(t->corners[k], form.step);
            all.count += has_area(snapped);
        }
    }
    emit_triangles(e, all.items, all.count, form);
    array_free(&all);
}

/* Each level is a whole texture, twice as wide as the one before. `error` is that of the last. */
static void emit_texture(encoder *e, const image *level, int halvings, double texel, float error) {
    enum { WORTH_HALVING = 128 * 128 };
    if (halvings > 0 && level->width * level->height >= WORTH_HALVING) {
        image *half = image_halve(level);
        emit_texture(e, half, halvings - 1, 2 * texel, fmaxf((float)(2 * texel / TEXEL_SIZE), error));
        free(half);
    }
    /* With no error, it is the finest that there is, and may be seen from any distance. */
    double coarseness = error > 0 ? clamp(texel / COST_FINE_TEXEL, 1, COST_MAX_COARSENESS) : 1;
    texture_encode(level->rgb, level->width, level->height, coarseness, &e->payload);
    decoded_chunk sized = {.width = (uint16_t)level->width,
                           .pixels.count = (size_t)level->width * level->height};
    emit(e, CHUNK_TEXTURE, decoded_chunk_memory(&sized))->error = error;
}

/* Within a chunk the order is free, so it is the one that packs best. */
static int by_likeness(const void *left, const void *right) {
    const coded_sample *a = left;
    const coded_sample *b = right;
    int order = COMPARE(a->tag.feature, b->tag.feature);
    if (!order) order = memcmp(a->normal, b->normal, sizeof a->normal);
    if (!order) order = COMPARE(a->material, b->material);
    for (int i = 0; !order && i < 6; i++)
        order = COMPARE(a->ends[i / 3].at[2 - i % 3], b->ends[i / 3].at[2 - i % 3]);
    return order;
}

typedef ARRAY(coded_sample) coded_sample_array;

/* Emits the samples in chunks that are like `batch`, and frees them. */
static void emit_batches(encoder *e, sample_batch batch, coded_sample_array *all) {
    array_sort(all, by_likeness);
    for (size_t first = 0; first < all->count; first += batch.count) {
        batch.items = all->items + first;
        batch.count =
            chunk_end(e, &all->items->tag, sizeof *all->items, first, all->count, SAMPLES_MAX) - first;
        samples_encode(&batch, &e->payload);
        emit(e, batch.ends == 2 ? CHUNK_LINES : CHUNK_POINTS, batch.count * batch.ends * sizeof(vertex));
    }
    array_free(all);
}

/* A version 1 viewer draws each tree as a level disc, about as wide as the mean crown. It takes the spacing
 * of a layer from its last chunk, so trees come before any other points, in the layer that seldom has any. */
static void emit_trees(encoder *e, const node_content *p) {
    const double spacing_per_radius = 0.85;
    sample_batch batch = {.ends = 1,
                          .step = step_under(e, p->error / STEPS_PER_ERROR),
                          .layer = LAYER_HULLS,
                          .has_plants = true};
    coded_sample_array all = {0};
    double radii = 0;
    for (size_t i = 0; i < p->model.plants.count; i++) {
        const plant_shape *form = &p->model.plants.items[i].shape;
        radii += form->radius;
        array_push(&all, (coded_sample){.ends = {grid_snap(plant_crown_centre(form), batch.step)},
                                        .normal = {0, 0, INT8_MAX},
                                        .material = form->leaves,
                                        .tag = owner_of(e, p->model.plants.items[i].provenance),
                                        .shape = plant_instance_pack(
                                            form->radius, form->crown_height / form->radius, form->angle)});
    }
    /* In quarter octaves, so that an edit seldom changes it. */
    if (all.count)
        batch.spacing = (float)exp2(round(4 * log2(spacing_per_radius * radii / (double)all.count)) / 4);
    emit_batches(e, batch, &all);
}

/* Emits one band of one layer's points, or with LAYERS, of the lines that last until one band. */
static void emit_samples(encoder *e, const node_content *p, int band, layer l, int until) {
    bool lines = l == LAYERS;
    const lod_sample_array *source = lines ? &p->model.lines : &p->model.points;
    sample_batch batch = {.ends = lines ? 2 : 1, .one_sided = !lines, .layer = (uint8_t)(lines ? 0 : l)};
    batch.step = step_under(e, lines ? p->error : p->spacing[l] / STEPS_PER_SPACING);
    batch.spacing = (float)(!lines  ? band_spacing(p->spacing[l], band, p->bands)
                            : until ? band_spacing(p->error, until, p->bands)
                                    : 0);
    batch.sizes = lines ? 0 : p->bands - band;
    coded_sample_array all = {0};
    for (size_t i = 0; i < source->count; i++) {
        const lod_sample *s = &source->items[i];
        if (s->band != band || s->until != until || (!lines && s->provenance.layer != l)) continue;
        /* Fewer distinct normals and colours pack better, and a splat is too small to show the loss. */
        coded_sample coded = {.material = (s->material & 0xf0fcfcfcu) | 0x020202u,
                              .tag = owner_of(e, s->provenance),
                              .shape = s->sizes};
        normal_store(v3_normalise(grid_to_metres(grid_snap(s->normal, 0.125), 0.125)), coded.normal);
        for (int end = 0; end < batch.ends; end++) coded.ends[end] = grid_snap(s->ends[end], batch.step);
        batch.one_sided &= s->provenance.one_sided;
        array_push(&all, coded);
    }
    emit_batches(e, batch, &all);
}

bool encode_node(const node_content *p, const placed_nut_array *nuts, double step, encoded_node *out,
                 error_message *err) {
    *out = (encoded_node){0};
    encoder e = {.out = out, .step = step, .err = err, .ok = true};
    number_features(&e, &p->model, nuts);
    emit_hni(&e, nuts);
    const image *atlas = p->model.atlas;
    for (int i = 0; i < (atlas ? 4 : 2); i++) emit_mesh(&e, p, i % 2 == 0, i < 2 ? NULL : atlas);
    emit_trees(&e, p);
    /* Beside points, which have the ranks, a texture is part of the first band. */
    bool has_samples = p->model.points.count || p->bands > 1;
    if (!has_samples) emit_samples(&e, p, 0, LAYERS, 0);
    if (atlas)
        emit_texture(&e, atlas, has_samples ? 0 : ATLAS_MIP_LEVELS,
                     atlas_pack_texel_size(p->model.triangles.items, p->model.triangles.count),
                     has_samples ? INFINITY : (float)p->error);
    for (int band = 0; band < p->bands; band++) {
        for (layer l = 0; l < LAYERS; l++) emit_samples(&e, p, band, l, 0);
        for (int until = 0; has_samples && until < p->bands; until++)
            emit_samples(&e, p, band, LAYERS, until);
        if (out->chunks.count)
            out->chunks.items[out->chunks.count - 1].info.error =
                (float)band_spacing(p->error, band, p->bands);
    }
    /* A prefix that ends inside a band is as good as the bands that it holds whole. */
    for (size_t i = 1; i < out->chunks.count; i++)
        out->chunks.items[i].info.error =
            fminf(out->chunks.items[i].info.error, out->chunks.items[i - 1].info.error);
    hash_map_free(&e.local_ids);
    array_free(&e.payload);
    if (e.ok && (out->keys.count > TREE_MAX_FEATURES || out->chunks.count > TREE_MAX_CHUNKS))
        return fail(err, "%zu features in %zu chunks are too much for one node", out->keys.count,
                    out->chunks.count);
    return e.ok;
}

void encoded_node_free(encoded_node *e) {
    for (size_t i = 0; i < e->chunks.count; i++) free(e->chunks.items[i].bytes);
    array_free(&e->chunks);
    array_free(&e->keys);
}
