#include "server/cli/report.h"

#include "common/json_writer.h"

#include <stdio.h>

static void print_json(const city_summary *s) {
    json_writer writer = {0};
    summary_json(s, &writer);
    puts(json_text(&writer));
    json_free(&writer);
}

static void print_size(const char *before, uint64_t bytes, const char *what) {
    bool large = bytes >= 1000000;
    printf("%s%.1f %s %s", before, (double)bytes / (large ? 1e6 : 1e3), large ? "MB" : "kB", what);
}

static void print_text(const city_summary *s) {
    v3 size = box3_size(s->header.bounds);
    printf("crs        %s\n", s->header.crs[0] ? s->header.crs : "none (local metres)");
    if (*s->header.attribution) printf("credit     %s\n", s->header.attribution);
    printf("extent     %.1f x %.1f x %.1f m\n", size.x, size.y, size.z);
    printf("buildings  %llu\n", (unsigned long long)s->features[FEATURE_BUILDING]);
    for (int i = FEATURE_BUILDING + 1; i < FEATURE_TYPES; i++)
        if (s->features[i]) printf("%-10s %llu\n", feature_type_name(i), (unsigned long long)s->features[i]);
    printf("triangles  %llu\n", (unsigned long long)s->triangles);
    for (int i = 0; i < s->skipped.count; i++)
        printf("skipped    %llu %s\n", (unsigned long long)s->skipped.items[i].count,
               s->skipped.items[i].reason);
    if (s->generated_facades)
        printf("facades    %llu, generated\n", (unsigned long long)s->generated_facades);
    print_size("size       ", s->file_bytes, "on disk");
    for (int i = 0; i < CHUNK_KINDS; i++)
        if (s->kind_bytes[i]) print_size(", ", s->kind_bytes[i], chunk_kind_name(i));
    putchar('\n');
}

void report_summary(const city_summary *s, bool json) {
    (json ? print_json : print_text)(s);
}
