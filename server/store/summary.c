#include "server/store/summary.h"

#include "protocol/records/result_json.h"

#include <stdio.h>

uint64_t skip_counts_add(skip_counts *counts, const char *reason, uint64_t count) {
    int at = 0;
    while (at < counts->count && strcmp(counts->items[at].reason, reason) < 0) at++;
    skip_count *item = &counts->items[at];
    if (at == counts->count || strcmp(item->reason, reason) != 0) {
        if (counts->count == SUMMARY_MAX_REASONS) return count;
        memmove(item + 1, item, (size_t)(counts->count++ - at) * sizeof *item);
        *item = (skip_count){0};
        snprintf(item->reason, sizeof item->reason, "%s", reason);
    }
    return item->count += count;
}

void summary_json(const city_summary *s, json_writer *writer) {
    json_open(writer, NULL, '{');
    json_number(writer, "format_version", s->format_version);
    json_string(writer, "crs", s->header.crs[0] ? s->header.crs : NULL);
    json_city_keys(writer, &s->header);
    json_open(writer, "bounds", '[');
    for (int i = 0; i < 6; i++)
        json_number(writer, NULL,
                    round((i < 3 ? s->header.bounds.min : s->header.bounds.max).at[i % 3] * 1e4) / 1e4);
    json_close(writer, ']');
    json_number(writer, "buildings", (double)s->features[FEATURE_BUILDING]);
    json_open(writer, "features", '{');
    for (int i = 0; i < FEATURE_TYPES; i++)
        if (s->features[i]) json_number(writer, feature_type_name(i), (double)s->features[i]);
    json_close(writer, '}');
    json_number(writer, "triangles", (double)s->triangles);
    json_number(writer, "area", s->area);
    json_number(writer, "nodes", (double)(s->nodes - s->relief_nodes));
    json_number(writer, "relief_nodes", (double)s->relief_nodes);
    json_number(writer, "generated_facades", (double)s->generated_facades);
    json_open(writer, "skipped", '{');
    for (int i = 0; i < s->skipped.count; i++)
        json_number(writer, s->skipped.items[i].reason, (double)s->skipped.items[i].count);
    json_close(writer, '}');
    json_open(writer, "bytes", '{');
    json_number(writer, "file", (double)s->file_bytes);
    for (int i = 0; i < CHUNK_KINDS; i++) json_number(writer, chunk_kind_name(i), (double)s->kind_bytes[i]);
    json_number(writer, "attributes", (double)s->attribute_bytes);
    json_number(writer, "finest", (double)s->finest_bytes);
    json_close(writer, '}');
    json_close(writer, '}');
}
