#include "server/builder/bake/shards.h"

#include "common/random.h"
#include "server/builder/bake/city_trees.h"
#include "server/builder/relief/sums.h"
#include "server/store/shard.h"

/* Subtrees are the parts from 1 up. */
enum { PLAN_PART = 0, FIRST_PIECES_PART = -1, PIECES_IN_A_PART = 1 << 18 };

typedef struct plan {
    uint64_t program, input;
    int shard, shards;
    size_t piece_count;
    kind_set kinds;
    double step;
    lod_chains ladders;
} plan;

static uint64_t program_mark(void) {
    uint64_t mark = hash_add(hash_add(sizeof(spool_entry), sizeof(bake_node)),
                             hash_add(sizeof(triangle), sizeof(lod_sample)));
    mark = hash_add(mark, sizeof(texel_sums));
    for (const char *at = VEDUTA_VERSION; *at; at++) mark = hash_add(mark, (uint8_t)*at);
    return mark;
}

bool shard_put_manifest(const tree_desc *d, error_message *err) {
    plan p = {
        program_mark(), hash_add(hash_add(d->kinds, (uint64_t)d->shards), (uint64_t)llrint(d->step * 1e9)),
        d->shard,       d->shards,
        d->entry_count, d->kinds,
        d->step,        d->chains};
    for (size_t i = 0; i < d->entry_count; i++)
        p.input = hash_add(hash_add(hash_add(p.input, d->entries[i].morton), d->entries[i].hash),
                           (uint64_t)d->entries[i].cost);
    bool ok = store_put_part(d->store, PLAN_PART, &p, sizeof p, err);
    for (size_t first = 0; ok && d->shard == 0 && first < d->entry_count; first += PIECES_IN_A_PART)
        ok = store_put_part(d->store, FIRST_PIECES_PART - (int)(first / PIECES_IN_A_PART), d->entries + first,
                            MIN_OF(d->entry_count - first, (size_t)PIECES_IN_A_PART) * sizeof(spool_entry),
                            err);
    return ok;
}

typedef struct merging {
    plan plan;
    shard **shards; /* by number */
    size_t count;
} merging;

static bool open_shard(merging *m, const char *path, error_message *err) {
    shard *s = shard_open(path, err);
    byte_array bytes = {0};
    plan p = {0};
    bool ok = s && shard_part(s, PLAN_PART, &bytes, err);
    if (ok && bytes.count == sizeof p) memcpy(&p, bytes.items, sizeof p);
    array_free(&bytes);
    if (ok && !m->plan.program) m->plan = p;
    ok = ok &&
         (p.program == program_mark() || fail(err, "%s was built by another version of Veduta", path)) &&
         (p.input == m->plan.input ||
          fail(err, "%s was built from other inputs or options than the first shard", path)) &&
         ((size_t)p.shards == m->count ||
          fail(err, "%s is one of %d shards, and %zu were given", path, p.shards, m->count)) &&
         (!m->shards[p.shard] || fail(err, "%s is shard %d, which was given already", path, p.shard));
    if (ok)
        m->shards[p.shard] = s;
    else
        shard_close(s);
    return ok;
}

static bool read_graft(void *user, int from, int graft, byte_array *out, error_message *err) {
    return shard_part(((const merging *)user)->shards[from], graft, out, err);
}

static bool bake_top(merging *m, store_writer *into, int threads, city_summary *summary, error_message *err) {
    byte_array pieces = {0};
    bool ok = true;
    for (int part = FIRST_PIECES_PART; ok && pieces.count < m->plan.piece_count * sizeof(spool_entry); part--)
        ok = shard_part(m->shards[0], part, &pieces, err);
    for (size_t i = 0; ok && i < m->count; i++)
        ok = shard_copy(m->shards[i], into, i == 0 ? summary : NULL, err);
    tree_desc desc = {.entries = (const spool_entry *)pieces.items,
                      .entry_count = m->plan.piece_count,
                      .kinds = m->plan.kinds,
                      .step = m->plan.step,
                      .chains = m->plan.ladders,
                      .threads = threads,
                      .store = into,
                      .shards = m->plan.shards,
                      .read_subtree = read_graft,
                      .user = m};
    ok = ok && city_trees_bake(&desc, summary, err);
    array_free(&pieces);
    return ok;
}

bool shards_merge(const char *const *paths, size_t count, const char *output, int threads,
                  error_message *err) {
    merging m = {.shards = allocate(count, sizeof *m.shards), .count = count};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) ok = open_shard(&m, paths[i], err);
    store_writer *into = ok ? store_create(output, err) : NULL;
    city_summary summary = {0};
    ok = into && bake_top(&m, into, threads, &summary, err);
    if (into && !ok) store_abandon(into);
    for (size_t i = 0; i < count; i++) shard_close(m.shards[i]);
    free((void *)m.shards);
    return ok && store_commit(into, &summary, err);
}
