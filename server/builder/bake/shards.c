/* Writes the manifest of a shard (one machine's share of a build), and merges shards into a city file.
 *
 * A shard's file holds finished chunks (the compressed content of nodes), and the blobs that the merge needs,
 * each under an integer key. These blobs are called *parts*, and hold structures as they lie in memory. So
 * the manifest, the part that describes the shard, identifies the program that wrote it as well as the
 * input. */
#include "server/builder/bake/shards.h"

#include "common/random.h"
#include "server/builder/bake/city_trees.h"
#include "server/builder/relief/sums.h"
#include "server/store/shard.h"

#include <assert.h>

/* The keys of parts. Those that hold subtrees count up from 1. Those that hold the sorted list of spool
 * entries count down from -1. A spool entry gives the box and the cost of a feature. */
enum { MANIFEST_PART = 0, FIRST_ENTRIES_PART = -1 };
/* Keeps a part to some tens of megabytes, however large the city is. */
enum { ENTRIES_PER_PART = 1 << 18 };

typedef struct shard_manifest {
    uint64_t program_hash;
    uint64_t input_hash; /* covers the options too */
    /* The rest is as in tree_desc. */
    int shard;
    int shards;
    size_t entry_count;
    kind_set kinds;
    double step;
    lod_chains chains;
} shard_manifest;

/* Hashes the version, and the sizes of the structures that parts hold. */
static uint64_t hash_program(void) {
    uint64_t hash = hash_add(hash_add(sizeof(spool_entry), sizeof(bake_node)),
                             hash_add(sizeof(triangle), sizeof(lod_sample)));
    hash = hash_add(hash, sizeof(texel_sums));
    for (const char *letter = VEDUTA_VERSION; *letter; letter++) hash = hash_add(hash, (uint8_t)*letter);
    return hash;
}

/* Hashes what decides the shape of the trees, on which all shards must agree. */
static uint64_t hash_input(const tree_desc *desc) {
    uint64_t step_nanometres = (uint64_t)llrint(desc->step * 1e9);
    uint64_t hash = hash_add(desc->kinds, (uint64_t)desc->shards);
    hash = hash_add(hash, step_nanometres);
    for (size_t i = 0; i < desc->entry_count; i++) {
        hash = hash_add(hash, desc->entries[i].morton);
        hash = hash_add(hash, desc->entries[i].hash);
        hash = hash_add(hash, (uint64_t)desc->entries[i].cost);
    }
    return hash;
}

bool shard_put_manifest(const tree_desc *desc, error_message *err) {
    assert(tree_is_shard(desc));
    shard_manifest manifest = {.program_hash = hash_program(),
                               .input_hash = hash_input(desc),
                               .shard = desc->shard,
                               .shards = desc->shards,
                               .entry_count = desc->entry_count,
                               .kinds = desc->kinds,
                               .step = desc->step,
                               .chains = desc->chains};
    if (!store_put_part(desc->store, MANIFEST_PART, &manifest, sizeof manifest, err)) return false;
    if (desc->shard != 0) return true;

    int part = FIRST_ENTRIES_PART;
    for (size_t first = 0; first < desc->entry_count; first += ENTRIES_PER_PART, part--) {
        size_t count = MIN_OF(desc->entry_count - first, (size_t)ENTRIES_PER_PART);
        if (!store_put_part(desc->store, part, desc->entries + first, count * sizeof(spool_entry), err))
            return false;
    }
    return true;
}

typedef struct shard_merge {
    shard_manifest manifest; /* of the first shard that was opened */
    shard **shards;          /* by shard number; NULL until opened */
    size_t count;
} shard_merge;

/* Leaves `out` as it is if the stored manifest has another size, as that of another version may. */
static bool read_manifest(shard *file, shard_manifest *out, error_message *err) {
    byte_array bytes = {0};
    bool ok = shard_part(file, MANIFEST_PART, &bytes, err);
    if (ok && bytes.count == sizeof *out) memcpy(out, bytes.items, sizeof *out);
    array_free(&bytes);
    return ok;
}

static bool check_manifest(const shard_merge *merge, const shard_manifest *manifest, const char *path,
                           error_message *err) {
    if (manifest->program_hash != hash_program())
        return fail(err, "%s was built by another version of Veduta", path);
    if (manifest->input_hash != merge->manifest.input_hash)
        return fail(err, "%s was built from other inputs or options than the first shard", path);
    if ((size_t)manifest->shards != merge->count)
        return fail(err, "%s is one of %d shards, and %zu were given", path, manifest->shards, merge->count);
    if (merge->shards[manifest->shard])
        return fail(err, "%s is shard %d, which was given already", path, manifest->shard);
    return true;
}

static bool open_shard(shard_merge *merge, const char *path, error_message *err) {
    shard *file = shard_open(path, err);
    shard_manifest manifest = {0};
    bool ok = file && read_manifest(file, &manifest, err);
    if (ok && !merge->manifest.program_hash) merge->manifest = manifest;
    if (!ok || !check_manifest(merge, &manifest, path, err)) {
        shard_close(file);
        return false;
    }
    merge->shards[manifest.shard] = file;
    return true;
}

static bool read_shard_part(void *user, int shard_number, int part, byte_array *out, error_message *err) {
    const shard_merge *merge = user;
    assert(shard_number >= 0 && (size_t)shard_number < merge->count);
    return shard_part(merge->shards[shard_number], part, out, err);
}

/* Copies what the shards have baked, and bakes the tops of the trees. */
static bool merge_into(shard_merge *merge, store_writer *writer, int threads, city_summary *summary,
                       error_message *err) {
    const shard_manifest *manifest = &merge->manifest;
    byte_array entry_bytes = {0};
    bool ok = true;
    for (int part = FIRST_ENTRIES_PART; ok && entry_bytes.count < manifest->entry_count * sizeof(spool_entry);
         part--)
        ok = shard_part(merge->shards[0], part, &entry_bytes, err);
    /* Shard 0 supplies the features and the summary too. */
    for (size_t i = 0; ok && i < merge->count; i++)
        ok = shard_copy(merge->shards[i], writer, i == 0 ? summary : NULL, err);

    tree_desc desc = {.entries = (const spool_entry *)entry_bytes.items,
                      .entry_count = manifest->entry_count,
                      .kinds = manifest->kinds,
                      .step = manifest->step,
                      .chains = manifest->chains,
                      .threads = threads,
                      .store = writer,
                      .shards = manifest->shards,
                      .read_part = read_shard_part,
                      .user = merge};
    ok = ok && city_trees_bake(&desc, summary, err);
    array_free(&entry_bytes);
    return ok;
}

bool shards_merge(const char *const *paths, size_t count, const char *output, int threads,
                  error_message *err) {
    assert(count > 0);
    shard_merge merge = {.shards = allocate(count, sizeof *merge.shards), .count = count};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) ok = open_shard(&merge, paths[i], err);

    store_writer *writer = ok ? store_create(output, err) : NULL;
    city_summary summary = {0};
    ok = writer && merge_into(&merge, writer, threads, &summary, err);
    if (writer && !ok) store_abandon(writer);

    for (size_t i = 0; i < count; i++) shard_close(merge.shards[i]);
    free((void *)merge.shards);
    return ok && store_commit(writer, &summary, err);
}
