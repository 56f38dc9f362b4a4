/* Prints a city's summary, as a table for people or as JSON for scripts. */
#include "server/cli/report.h"

#include "common/json_writer.h"

#include <stdio.h>

static void print_json(const city_summary *summary) {
    json_writer writer = {0};
    summary_json(summary, &writer);
    puts(json_text(&writer));
    json_free(&writer);
}

static void print_size(const char *separator, uint64_t bytes, const char *label) {
    bool large = bytes >= 1000000;
    printf("%s%.1f %s %s", separator, (double)bytes / (large ? 1e6 : 1e3), large ? "MB" : "kB", label);
}

static void print_text(const city_summary *summary) {
    v3 size = box3_size(summary->header.bounds);
    printf("crs        %s\n", summary->header.crs[0] ? summary->header.crs : "none (local metres)");
    if (*summary->header.attribution) printf("credit     %s\n", summary->header.attribution);
    printf("extent     %.1f x %.1f x %.1f m\n", size.x, size.y, size.z);
    printf("buildings  %llu\n", (unsigned long long)summary->features[FEATURE_BUILDING]);
    /* Buildings are the first feature_type. The other types are listed only if the city has any. */
    for (int i = FEATURE_BUILDING + 1; i < FEATURE_TYPES; i++)
        if (summary->features[i])
            printf("%-10s %llu\n", feature_type_name(i), (unsigned long long)summary->features[i]);
    printf("triangles  %llu\n", (unsigned long long)summary->triangles);
    for (int i = 0; i < summary->skipped.count; i++)
        printf("skipped    %llu %s\n", (unsigned long long)summary->skipped.items[i].count,
               summary->skipped.items[i].reason);
    if (summary->generated_facades)
        printf("facades    %llu, generated\n", (unsigned long long)summary->generated_facades);
    print_size("size       ", summary->file_bytes, "on disk");
    for (int i = 0; i < CHUNK_KINDS; i++)
        if (summary->kind_bytes[i]) print_size(", ", summary->kind_bytes[i], chunk_kind_name(i));
    putchar('\n');
}

void report_summary(const city_summary *summary, bool json) {
    if (json)
        print_json(summary);
    else
        print_text(summary);
}
