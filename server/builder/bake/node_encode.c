/* Quantises, encodes and compresses the content of a level-of-detail node as a ranked list of chunks, in this
 * order:
 *
 *   1. detailed buildings for ray casting, as hierarchical non-uniform texture images (HNI), coarse to fine;
 *   2. meshes;
 *   3. plants (trees), as instances;
 *   4. the texture, from its smallest mip level to its largest;
 *   5. points and lines, band by band. A band is one density level, and the first is the sparsest.
 *
 * In a node with no points and only one band, the lines come before the texture. Each chunk states the
 * geometric error that is left once it and all before it are drawn. An infinite error means that the chunks
 * so far leave something out altogether. docs/chunks.md describes the payloads.
 *
 * The content comes in patches, each with the triangles of one feature (city object), and in layers, such as
 * the buildings and the ground. lod_model.h defines both. */
#include "server/builder/bake/node_encode.h"

#include "common/hash_map.h"
#include "common/parallel.h"
#include "protocol/codec/compress.h"
#include "protocol/codec/mesh_codec.h"
#include "protocol/codec/plant_instance.h"
#include "protocol/codec/sample_codec.h"
#include "protocol/codec/texture_codec.h"
#include "server/builder/lod/points.h"
#include "server/builder/mesh/atlas_pack.h"
#include "server/builder/nut/compile.h"

#include <assert.h>
#include <xxhash.h>

/* Positions are rounded to a grid. Its step is at most a mesh's error divided by the first of these, or the
 * spacing of points divided by the second. The third divides a texel for texture coordinates. Larger numbers
 * are more exact, and cost more bytes. */
#define STEPS_PER_ERROR 4.0
#define STEPS_PER_SPACING 6.0
#define STEPS_PER_TEXEL 8

/* Points and lines compress better with fewer distinct normals and colours, and are too small to show the
 * loss. A normal's components are rounded to this step. A material keeps 6 bits of each colour channel,
 * centred in the range that they stand for, and 4 bits of the reflectance in its top byte. */
#define SAMPLE_NORMAL_STEP 0.125
#define SAMPLE_MATERIAL_MASK 0xf0fcfcfcu
#define SAMPLE_MATERIAL_CENTRE 0x020202u

/* The point spacing at which a disc is about as wide as a plant's crown, for each metre of the crown's
 * radius. */
#define SPACING_PER_CROWN_RADIUS 0.85

/* An edit under one child should leave its siblings' chunks unchanged. So a list of more than
 * MAX_UNSPLIT_COUNT primitives is cut into a chunk for each child, and each child's local feature ids (the
 * features' indices within the node) start at a multiple of CHILD_ID_ALIGNMENT. */
enum { MAX_UNSPLIT_COUNT = 1200, CHILD_ID_ALIGNMENT = 64 };

/* A texture with fewer texels is too cheap to need a smaller mip level before it. */
enum { MIN_HALVED_TEXELS = 128 * 128 };

typedef struct node_encoder {
    encoded_node *out;
    hash_map local_ids; /* from provenance_key() to local feature id */
    double step;        /* metres: the spacing of the grid that the city's coordinates snap to */
    byte_array payload; /* of the next chunk, before compression */
    error_message *err;
    bool ok;
} node_encoder;

static void collect_key(node_encoder *encoder, provenance origin) {
    uint64_t key = provenance_key(origin);
    if (hash_map_get(&encoder->local_ids, key) != NO_INDEX) return;
    hash_map_get_or_add(&encoder->local_ids, key, 0);
    array_push(&encoder->out->keys, key);
}

/* Gives each feature of the node its local id, in the order of their keys, which groups them by child. */
static void assign_local_ids(node_encoder *encoder, const lod_model *model, const placed_nut_array *nuts) {
    encoded_node *out = encoder->out;
    for (size_t i = 0; i < model->patches.count; i++)
        collect_key(encoder, model->patches.items[i].provenance);
    for (size_t i = 0; i < model->points.count; i++) collect_key(encoder, model->points.items[i].provenance);
    for (size_t i = 0; i < model->lines.count; i++) collect_key(encoder, model->lines.items[i].provenance);
    for (size_t i = 0; i < model->plants.count; i++) collect_key(encoder, model->plants.items[i].provenance);
    for (size_t i = 0; i < nuts->count; i++) collect_key(encoder, nuts->items[i].provenance);
    array_sort(&out->keys, ascending_u64);

    /* List the keys again, and pad each child's run by repeating its last key. */
    size_t count = out->keys.count;
    uint64_t *sorted = out->keys.items;
    *out = (encoded_node){0};
    for (size_t i = 0; i < count; i++) {
        bool starts_child = i > 0 && key_child(sorted[i]) != key_child(sorted[i - 1]);
        while (starts_child && out->keys.count % CHILD_ID_ALIGNMENT) array_push(&out->keys, sorted[i - 1]);
        *hash_map_get_or_add(&encoder->local_ids, sorted[i], 0) = (uint32_t)out->keys.count;
        array_push(&out->keys, sorted[i]);
    }
    free(sorted);
}

/* Returns a primitive's tag: the local id and the type of its feature. */
static feature_tag tag_of(const node_encoder *encoder, provenance origin) {
    uint32_t local_id = hash_map_get(&encoder->local_ids, provenance_key(origin));
    assert(local_id != NO_INDEX);
    return (feature_tag){(uint16_t)local_id, origin.type};
}

/* Returns the end of the chunk that starts at primitive `first` of `count`, and holds at most `max_count`.
 * `tags` is the tag of primitive 0, and the others follow it `stride` bytes apart. */
static size_t chunk_end(const node_encoder *encoder, const feature_tag *tags, size_t stride, size_t first,
                        size_t count, size_t max_count) {
    assert(first < count);
    size_t end = first;
    uint32_t previous_child = 0;
    for (; end < MIN_OF(count, first + max_count); end++) {
        const feature_tag *tag = (const feature_tag *)((const char *)tags + end * stride);
        uint32_t child = key_child(encoder->out->keys.items[tag->feature]);
        if (end > first && child != previous_child && count > MAX_UNSPLIT_COUNT) break;
        previous_child = child;
    }
    return end;
}

/* Doubles the step of the city's grid for as long as it stays within `max_step`, and returns the result.
 * Every point of a grid with that step lies on the city's grid. */
static double coarsest_step(const node_encoder *encoder, double max_step) {
    double step = encoder->step;
    while (2 * step <= max_step) step *= 2;
    return step;
}

/* Chooses the zstd level, which trades bytes against build time. */
static int compression_level(chunk_kind kind, size_t size) {
    enum { SMALL_BYTES = 64 << 10, LEVEL_SMALL = 13, LEVEL_LARGE = 7, LEVEL_DENSE = 1, LEVEL_POINTS = 3 };
    /* The codecs of these kinds have already removed most of the redundancy. */
    if (kind == CHUNK_TEXTURE || kind == CHUNK_MESH) return LEVEL_DENSE;
    /* Points are placed at random, which leaves few repeats for a longer search to find. */
    if (kind == CHUNK_POINTS) return LEVEL_POINTS;
    return size < SMALL_BYTES ? LEVEL_SMALL : LEVEL_LARGE;
}

static chunk_info *last_chunk(const node_encoder *encoder) {
    assert(encoder->out->chunks.count > 0);
    return &encoder->out->chunks.items[encoder->out->chunks.count - 1].info;
}

/* Compresses the payload as the next chunk, and empties it. `memory` is the chunk's decoded size in bytes. */
static void emit_chunk(node_encoder *encoder, chunk_kind kind, size_t memory) {
    byte_array compressed = {0};
    zstd_compress(&encoder->payload, compression_level(kind, encoder->payload.count), &compressed);
    chunk_info info = {.hash = XXH3_64bits(compressed.items, compressed.count),
                       .bytes = (uint32_t)compressed.count,
                       .memory = (uint32_t)memory,
                       .error = INFINITY,
                       .kind = (uint8_t)kind};
    array_push(&encoder->out->chunks, (compressed_chunk){info, compressed.items});
    encoder->payload.count = 0;
}

/* Returns the decoded size of the HNI payload. That depends on the decoder's layout, so this decodes it. */
static size_t hni_memory(node_encoder *encoder) {
    decoded_chunk decoded;
    wire_reader payload = {.at = encoder->payload.items, .left = encoder->payload.count};
    if (!chunk_decode_payload(CHUNK_HNI, payload, &decoded))
        encoder->ok = fail(encoder->err, "cannot pack a chunk: it does not decode");
    size_t memory = decoded_chunk_memory(&decoded);
    decoded_chunk_free(&decoded);
    return memory;
}

typedef ARRAY(hni_compiler) compiler_array;

/* Packs the NUTs (buildings as nested grids of solid cells) into HNI images. Each kit, a set of grids that
 * many buildings share, gets an image of its own, and so do the NUTs without a kit together. A further image
 * is begun whenever one is full. */
static compiler_array compile_images(const node_encoder *encoder, const placed_nut_array *nuts) {
    compiler_array images = {0};
    hash_map open_images = {0}; /* from a kit's hash to the index of its latest image */
    for (size_t i = 0; i < nuts->count; i++) {
        const nut *building = &nuts->items[i].nut;
        uint64_t kit_hash = building->kit ? building->kit->hash : 0;
        uint32_t *index = hash_map_get_or_add(&open_images, kit_hash, (uint32_t)images.count);
        bool is_new_kit = *index == images.count;
        if (is_new_kit ||
            images.items[*index].pixel_bound + hni_pixel_bound(building) > HNI_MAX_PIXEL_BOUND) {
            *index = (uint32_t)images.count;
            hni_begin(array_extend(&images, 1), building->kit);
        }
        hni_add(&images.items[*index], building, tag_of(encoder, nuts->items[i].provenance), encoder->step);
    }
    hash_map_free(&open_images);
    return images;
}

/* Emits the first part of every HNI image, then the second part of every image, and so on. */
static void emit_hni(node_encoder *encoder, const placed_nut_array *nuts) {
    assert(encoder->out->chunks.count == 0);
    compiler_array images = compile_images(encoder, nuts);

    /* An image's first part lists the chunks that hold its parts. */
    size_t next_chunk = 0;
    for (int part = 0; part < HNI_PARTS; part++)
        for (size_t i = 0; i < images.count; i++)
            if (hni_has_part(&images.items[i], part))
                images.items[i].parts[0].chunks[part] = (uint8_t)next_chunk++;
    for (size_t i = 0; i < images.count; i++) hni_finish(&images.items[i]);

    for (int part = 0; part < HNI_PARTS && images.count; part++) {
        double error = 0; /* the largest that any missing part leaves */
        for (size_t i = 0; i < images.count; i++) {
            const hni_compiler *compiler = &images.items[i];
            for (int later = part + 1; later < HNI_PARTS; later++)
                error = fmax(error, compiler->errors[later]);
            if (!hni_has_part(compiler, part)) continue;
            hni_encode(&compiler->parts[part], encoder->step, &encoder->payload);
            emit_chunk(encoder, CHUNK_HNI, hni_memory(encoder));
            last_chunk(encoder)->is_shared = part == HNI_KIT_PART;
        }
        last_chunk(encoder)->error = (float)error;
    }
    for (size_t i = 0; i < images.count; i++) hni_compiler_free(&images.items[i]);
    array_free(&images);
}

/* The corners are in steps of the grid. The scale does not matter here, so a step counts as 1 m. */
static bool has_area(const mesh_triangle *snapped) {
    v3 normal = v3_face_normal(grid_to_metres(snapped->corners[0], 1), grid_to_metres(snapped->corners[1], 1),
                               grid_to_metres(snapped->corners[2], 1));
    return v3_dot(normal, normal) > 0;
}

static bool has_terrain(const lod_model *model) {
    for (size_t i = 0; i < model->patches.count; i++)
        if (model->patches.items[i].provenance.type == FEATURE_TERRAIN) return true;
    return false;
}

/* The triangles of one mesh chunk, and the result of encoding them. */
typedef struct mesh_job {
    const mesh_triangle *triangles;
    size_t count;
    mesh_format format;
    byte_array payload;
    size_t memory;
} mesh_job;

static bool run_mesh_job(void *user, size_t index, error_message *err) {
    (void)err;
    mesh_job *job = (mesh_job *)user + index;
    job->memory = mesh_encode(job->triangles, job->count, job->format, &job->payload);
    return true;
}

/* Cuts the triangles into chunks, and encodes those in parallel. */
static void emit_triangles(node_encoder *encoder, const mesh_triangle *triangles, size_t count,
                           mesh_format format) {
    ARRAY(mesh_job) jobs = {0};
    for (size_t first = 0; first < count;) {
        size_t end = chunk_end(encoder, &triangles->tag, sizeof *triangles, first, count, MESH_MAX_TRIANGLES);
        array_push(&jobs, (mesh_job){.triangles = triangles + first, .count = end - first, .format = format});
        first = end;
    }
    parallel_subtasks(jobs.count, run_mesh_job, jobs.items, encoder->err);
    for (size_t i = 0; i < jobs.count; i++) {
        array_free(&encoder->payload);
        encoder->payload = jobs.items[i].payload;
        emit_chunk(encoder, CHUNK_MESH, jobs.items[i].memory);
    }
    array_free(&jobs);
}

static void snap_triangle(const triangle *source, feature_tag tag, const mesh_format *format,
                          mesh_triangle *out) {
    *out = (mesh_triangle){.material = source->image ? 0 : source->material, .tag = tag};
    for (int corner = 0; corner < 3; corner++) {
        out->corners[corner] = grid_snap(source->corners[corner], format->step);
        for (int axis = 0; source->image && axis < 2; axis++)
            out->uvs[corner][axis] =
                (uint16_t)lrint(clamp(source->uv[corner][axis], 0, 1) * format->uv_steps[axis]);
    }
}

/* Emits the triangles that use this atlas, and whose back faces may be culled or not, as `one_sided` says. A
 * NULL atlas selects those that have no texture. Triangles that collapse on the grid are dropped. */
static void emit_mesh(node_encoder *encoder, const node_content *content, bool one_sided,
                      const image *atlas) {
    const lod_model *model = &content->model;
    /* Terrain has to meet nodes of any error, so it stays on the city's grid. */
    double step =
        has_terrain(model) ? encoder->step : coarsest_step(encoder, content->error / STEPS_PER_ERROR);
    mesh_format format = {.step = step, .one_sided = one_sided};
    if (atlas) {
        format.uv_steps[0] = (uint16_t)(STEPS_PER_TEXEL * atlas->width);
        format.uv_steps[1] = (uint16_t)(STEPS_PER_TEXEL * atlas->height);
    }

    ARRAY(mesh_triangle) snapped = {0};
    array_reserve(&snapped, model->triangles.count);
    for (size_t i = 0; i < model->patches.count; i++) {
        const patch *mesh = &model->patches.items[i];
        if (mesh->provenance.one_sided != one_sided) continue;
        feature_tag tag = tag_of(encoder, mesh->provenance);
        for (size_t k = 0; k < mesh->count; k++) {
            const triangle *source = &model->triangles.items[mesh->first + k];
            if (source->image != atlas) continue;
            snap_triangle(source, tag, &format, &snapped.items[snapped.count]);
            if (has_area(&snapped.items[snapped.count])) snapped.count++;
        }
    }
    emit_triangles(encoder, snapped.items, snapped.count, format);
    array_free(&snapped);
}

/* Emits a texture, after up to `halvings` smaller mip levels of it. Each level is coded on its own. `texel`
 * is the width of this level's texels and `error` its error, both in metres. */
static void emit_texture(node_encoder *encoder, const image *level, int halvings, double texel, float error) {
    if (halvings > 0 && level->width * level->height >= MIN_HALVED_TEXELS) {
        image *half = image_halve(level);
        emit_texture(encoder, half, halvings - 1, 2 * texel,
                     fmaxf((float)(2 * texel / TEXEL_WIDTH_PER_ERROR), error));
        free(half);
    }
    /* A texture without error is the finest there is, and may be seen from close by. So it is coded
     * finely. */
    double coarseness = error > 0 ? clamp(texel / COST_FINE_TEXEL, 1, COST_MAX_COARSENESS) : 1;
    texture_encode(level->rgb, level->width, level->height, coarseness, &encoder->payload);
    decoded_chunk sizes_only = {.width = (uint16_t)level->width,
                                .pixels.count = (size_t)level->width * level->height};
    emit_chunk(encoder, CHUNK_TEXTURE, decoded_chunk_memory(&sizes_only));
    last_chunk(encoder)->error = error;
}

/* Orders samples by feature, normal, material and position (z, y, x). The order within a chunk is free, and
 * similar neighbours compress best. */
static int compare_samples(const void *left, const void *right) {
    const coded_sample *a = left;
    const coded_sample *b = right;
    int order = COMPARE(a->tag.feature, b->tag.feature);
    if (!order) order = memcmp(a->normal, b->normal, sizeof a->normal);
    if (!order) order = COMPARE(a->material, b->material);
    for (int end = 0; !order && end < 2; end++)
        for (int axis = 2; !order && axis >= 0; axis--)
            order = COMPARE(a->ends[end].at[axis], b->ends[end].at[axis]);
    return order;
}

typedef ARRAY(coded_sample) coded_sample_array;

/* Emits samples (points or lines) in chunks with the settings of `batch`, and frees the samples. A point has
 * one end, and a line has two. */
static void emit_samples(node_encoder *encoder, sample_batch batch, coded_sample_array *samples) {
    array_sort(samples, compare_samples);
    chunk_kind kind = batch.ends == 2 ? CHUNK_LINES : CHUNK_POINTS;
    for (size_t first = 0; first < samples->count; first += batch.count) {
        size_t end = chunk_end(encoder, &samples->items->tag, sizeof *samples->items, first, samples->count,
                               SAMPLES_MAX);
        batch.items = samples->items + first;
        batch.count = end - first;
        samples_encode(&batch, &encoder->payload);
        emit_chunk(encoder, kind, batch.count * batch.ends * sizeof(vertex));
    }
    array_free(samples);
}

/* Emits the plants as points that carry a shape.
 *
 * An older viewer ignores the shape, and draws each point as a horizontal disc. It sizes all discs of a layer
 * by the spacing in that layer's last chunk, so plants must neither resize other points nor be resized by
 * them. They therefore come before any other points, and use LAYER_HULLS, a layer that seldom has points of
 * its own. */
static void emit_plants(node_encoder *encoder, const node_content *content) {
    sample_batch batch = {.ends = 1,
                          .step = coarsest_step(encoder, content->error / STEPS_PER_ERROR),
                          .layer = LAYER_HULLS,
                          .has_plants = true};
    coded_sample_array samples = {0};
    double radius_sum = 0;
    for (size_t i = 0; i < content->model.plants.count; i++) {
        const plant_instance *plant = &content->model.plants.items[i];
        const plant_shape *shape = &plant->shape;
        radius_sum += shape->radius;
        coded_sample coded = {
            .ends = {grid_snap(plant_crown_centre(shape), batch.step)},
            .normal = {0, 0, INT8_MAX}, /* straight up */
            .material = shape->leaves,
            .tag = tag_of(encoder, plant->provenance),
            .shape = plant_instance_pack(shape->radius, shape->crown_height / shape->radius, shape->angle)};
        array_push(&samples, coded);
    }
    if (samples.count) {
        double spacing = SPACING_PER_CROWN_RADIUS * radius_sum / (double)samples.count;
        /* Round to quarter octaves, so that an edit of the city seldom changes it. */
        batch.spacing = (float)exp2(round(4 * log2(spacing)) / 4);
    }
    emit_samples(encoder, batch, &samples);
}

static coded_sample quantise_sample(const node_encoder *encoder, const lod_sample *sample,
                                    const sample_batch *batch) {
    coded_sample coded = {.material = (sample->material & SAMPLE_MATERIAL_MASK) | SAMPLE_MATERIAL_CENTRE,
                          .tag = tag_of(encoder, sample->provenance),
                          .shape = sample->sizes};
    v3 normal = grid_to_metres(grid_snap(sample->normal, SAMPLE_NORMAL_STEP), SAMPLE_NORMAL_STEP);
    normal_pack(v3_normalise(normal), coded.normal);
    for (int end = 0; end < batch->ends; end++) coded.ends[end] = grid_snap(sample->ends[end], batch->step);
    return coded;
}

/* Emits one band of one layer's points. */
static void emit_points(node_encoder *encoder, const node_content *content, int band, layer point_layer) {
    double spacing = content->spacing[point_layer];
    sample_batch batch = {.ends = 1,
                          .step = coarsest_step(encoder, spacing / STEPS_PER_SPACING),
                          .one_sided = true,
                          .layer = (uint8_t)point_layer,
                          .spacing = (float)band_spacing(spacing, band, content->bands),
                          .size_count = content->bands - band};
    coded_sample_array samples = {0};
    for (size_t i = 0; i < content->model.points.count; i++) {
        const lod_sample *point = &content->model.points.items[i];
        if (point->band != band || point->until_band != 0 || point->provenance.layer != point_layer) continue;
        if (!point->provenance.one_sided) batch.one_sided = false;
        array_push(&samples, quantise_sample(encoder, point, &batch));
    }
    emit_samples(encoder, batch, &samples);
}

/* Emits those lines of one band that are replaced in band `until` by their segments, shorter lines of one
 * colour each. An `until` of 0 selects the lines that are never replaced. */
static void emit_lines(node_encoder *encoder, const node_content *content, int band, int until) {
    sample_batch batch = {.ends = 2,
                          .step = coarsest_step(encoder, content->error),
                          .spacing = until ? (float)band_spacing(content->error, until, content->bands) : 0};
    coded_sample_array samples = {0};
    for (size_t i = 0; i < content->model.lines.count; i++) {
        const lod_sample *line = &content->model.lines.items[i];
        if (line->band == band && line->until_band == until)
            array_push(&samples, quantise_sample(encoder, line, &batch));
    }
    emit_samples(encoder, batch, &samples);
}

/* Emits what refines the node: its texture, points and lines. The chunks' errors can fall either with the
 * bands or with the mip levels, but not with both. Where there are points, the errors fall with the bands,
 * and the texture is a single level within the first band. Otherwise the errors fall with the mip levels, and
 * the lines come before the texture. */
static void emit_refinements(node_encoder *encoder, const node_content *content) {
    const lod_model *model = &content->model;
    bool is_ranked_by_band = model->points.count || content->bands > 1;
    if (!is_ranked_by_band) emit_lines(encoder, content, /* band */ 0, /* until */ 0);
    if (model->atlas) {
        double texel = atlas_pack_texel_size(model->triangles.items, model->triangles.count);
        if (is_ranked_by_band)
            emit_texture(encoder, model->atlas, /* halvings */ 0, texel, INFINITY);
        else
            emit_texture(encoder, model->atlas, TEXTURE_MAX_MIP_LEVEL, texel, (float)content->error);
    }
    for (int band = 0; band < content->bands; band++) {
        for (layer point_layer = 0; point_layer < LAYERS; point_layer++)
            emit_points(encoder, content, band, point_layer);
        for (int until = 0; is_ranked_by_band && until < content->bands; until++)
            emit_lines(encoder, content, band, until);
        /* A band's error is in proportion to the spacing of its points, so the same formula gives both. */
        if (encoder->out->chunks.count)
            last_chunk(encoder)->error = (float)band_spacing(content->error, band, content->bands);
    }
}

bool encode_node(const node_content *content, const placed_nut_array *nuts, double step, encoded_node *out,
                 error_message *err) {
    assert(content->bands >= 1 && step > 0);
    *out = (encoded_node){0};
    node_encoder encoder = {.out = out, .step = step, .err = err, .ok = true};
    assign_local_ids(&encoder, &content->model, nuts);

    emit_hni(&encoder, nuts);
    emit_mesh(&encoder, content, /* one_sided */ true, NULL);
    emit_mesh(&encoder, content, /* one_sided */ false, NULL);
    if (content->model.atlas) {
        emit_mesh(&encoder, content, /* one_sided */ true, content->model.atlas);
        emit_mesh(&encoder, content, /* one_sided */ false, content->model.atlas);
    }
    emit_plants(&encoder, content);
    emit_refinements(&encoder, content);

    /* Errors never rise along the list: a chunk inside a band takes the error of the last complete band. */
    compressed_chunk *chunks = out->chunks.items;
    for (size_t i = 1; i < out->chunks.count; i++)
        chunks[i].info.error = fminf(chunks[i].info.error, chunks[i - 1].info.error);

    hash_map_free(&encoder.local_ids);
    array_free(&encoder.payload);
    if (encoder.ok && (out->keys.count > TREE_MAX_FEATURES || out->chunks.count > TREE_MAX_CHUNKS))
        return fail(err, "%zu features in %zu chunks are too much for one node", out->keys.count,
                    out->chunks.count);
    return encoder.ok;
}

bool encoded_node_store(const encoded_node *encoded, store_writer *writer, tree_node *node,
                        error_message *err) {
    assert(node->chunk_count == 0);
    node->chunks = allocate(encoded->chunks.count, sizeof *node->chunks);
    for (size_t i = 0; i < encoded->chunks.count; i++) {
        const compressed_chunk *chunk = &encoded->chunks.items[i];
        node->chunks[node->chunk_count++] = chunk->info;
        if (!store_put_chunk(writer, chunk->info.hash, chunk->bytes, chunk->info.bytes, err)) return false;
    }
    return true;
}

void encoded_node_free(encoded_node *encoded) {
    for (size_t i = 0; i < encoded->chunks.count; i++) free(encoded->chunks.items[i].bytes);
    array_free(&encoded->chunks);
    array_free(&encoded->keys);
}
