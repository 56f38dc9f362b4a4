/* `mutate ROUNDS SCRATCH FILE...` fuzzes the builder: it imports and bakes ROUNDS seeded mutations of each
 * file, and prints how many built and how many were refused. Built with the sanitizers, it stops at any
 * memory error or undefined behaviour, and the input that caused it is left as SCRATCH/mutant. */
#include "common/random.h"
#include "server/builder/bake/bake.h"
#include "server/builder/import/import.h"

#include <ctype.h>
#include <stdio.h>

/* Replaces `removed` bytes at `at` with the `size` bytes of `added`. */
static void splice(byte_array *bytes, size_t at, size_t removed, const void *added, size_t size) {
    byte_array result = {0};
    array_append(&result, bytes->items, at);
    array_append(&result, added, size);
    array_append(&result, bytes->items + at + removed, bytes->count - at - removed);
    array_free(bytes);
    *bytes = result;
}

/* Makes one random change. Of ten, one deletes a run of bytes, one repeats a run, two flip a bit, and six
 * replace a number. Those six mostly keep the syntax valid, so that they reach the code behind the parser. */
static void mutate(byte_array *bytes, rng *r) {
    static const char *const numbers[] = {"0",          "1",   "2",     "3",      "7",    "-1", "99",
                                          "4294967296", "1e9", "1e308", "-1e308", "null", "[]", "nan"};
    size_t at = rng_next(r) % bytes->count;
    size_t left = bytes->count - at;
    size_t run = 1 + rng_next(r) % MIN_OF(left, 40);
    size_t digits = 0;
    int kind = rng_int(r, 0, 9);
    if (kind == 0) splice(bytes, at, MIN_OF(run, bytes->count - 1), NULL, 0);
    if (kind == 1) splice(bytes, at, 0, bytes->items + at, run);
    if (kind == 2 || kind == 3) bytes->items[at] ^= (uint8_t)(1 << rng_int(r, 0, 7));
    if (kind < 4) return;
    while (at < bytes->count && !isdigit(bytes->items[at])) at++;
    while (at + digits < bytes->count &&
           (isdigit(bytes->items[at + digits]) || bytes->items[at + digits] == '.'))
        digits++;
    const char *number = numbers[rng_next(r) % COUNT_OF(numbers)];
    splice(bytes, at, digits, number, strlen(number));
}

/* Builds a city from one file, and returns whether the file was accepted. */
static bool build(const char *path, const char *scratch) {
    char *city = format_text("%s/mutant.veduta", scratch);
    error_message err;
    city_summary summary = {0};
    bake *b =
        bake_begin(&(bake_desc){.path = city, .scratch = scratch, .kinds = KINDS_ALL, .threads = 1}, &err);
    bool ok =
        b &&
        import_files(
            &(import_desc){
                .paths = &path, .path_count = 1, .threads = 1, .scratch = scratch, .sink = bake_sink(b)},
            &summary, &err) &&
        bake_finish(b, &summary, &err);
    bake_destroy(b);
    free(city);
    return ok;
}

/* Writes a copy of the file `seed` with one to three changes. */
static bool write_mutant(const char *seed, const char *path, rng *r) {
    enum { LARGEST_SEED = 1 << 20 };
    FILE *from = fopen(seed, "rbe");
    FILE *to = fopen(path, "wbe");
    byte_array bytes = {0};
    array_reserve(&bytes, LARGEST_SEED);
    if (from) bytes.count = fread(bytes.items, 1, LARGEST_SEED, from);
    for (int changes = rng_int(r, 1, 3); bytes.count && changes > 0; changes--) mutate(&bytes, r);
    bool ok = to && bytes.count && fwrite(bytes.items, bytes.count, 1, to);
    if (from) fclose(from);
    if (to) fclose(to);
    array_free(&bytes);
    return ok;
}

int main(int argc, char **argv) {
    if (argc < 4) return 2;
    char *path = format_text("%s/mutant", argv[2]);
    long rounds = strtol(argv[1], NULL, 10);
    long built = 0;
    long tried = 0;
    for (int i = 3; i < argc; i++) {
        for (long round = 0; round < rounds; round++) {
            if (!write_mutant(argv[i], path, &(rng){mix64((uint64_t)round)})) break;
            if (build(path, argv[2])) built++;
            tried++;
        }
    }
    printf("%ld %ld\n", built, tried - built);
    free(path);
    return tried != rounds * (argc - 3);
}
