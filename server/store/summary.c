/* Counts the objects that a build has skipped, and writes a city's summary as JSON. The keys are public: see
 * docs/city-file.md. */
#include "server/store/summary.h"

#include "protocol/records/result_json.h"

#include <stdio.h>

uint64_t skip_counts_add(skip_counts *counts, const char *reason, uint64_t count) {
    int index = 0;
    while (index < counts->count && strcmp(counts->items[index].reason, reason) < 0) index++;
    skip_count *item = &counts->items[index];
    if (index == counts->count || strcmp(item->reason, reason) != 0) {
        if (counts->count == SUMMARY_MAX_REASONS) return count;
        memmove(item + 1, item, (size_t)(counts->count - index) * sizeof *item);
        counts->count++;
        *item = (skip_count){0};
        snprintf(item->reason, sizeof item->reason, "%s", reason);
    }
    item->count += count;
    return item->count;
}

/* Appends x, y and z to an open array, rounded to a tenth of a millimetre. */
static void write_rounded(json_writer *writer, v3 point) {
    for (int axis = 0; axis < 3; axis++) json_number(writer, NULL, round(point.at[axis] * 1e4) / 1e4);
}

void summary_json(const city_summary *summary, json_writer *writer) {
    json_open(writer, NULL, '{');
    json_number(writer, "format_version", summary->format_version);
    json_string(writer, "crs", summary->header.crs[0] ? summary->header.crs : NULL);
    json_city_keys(writer, &summary->header);
    json_open(writer, "bounds", '[');
    write_rounded(writer, summary->header.bounds.min);
    write_rounded(writer, summary->header.bounds.max);
    json_close(writer, ']');
    json_number(writer, "buildings", (double)summary->features[FEATURE_BUILDING]);
    json_open(writer, "features", '{');
    for (int i = 0; i < FEATURE_TYPES; i++)
        if (summary->features[i]) json_number(writer, feature_type_name(i), (double)summary->features[i]);
    json_close(writer, '}');
    json_number(writer, "triangles", (double)summary->triangles);
    json_number(writer, "area", summary->area);
    json_number(writer, "nodes", (double)(summary->nodes - summary->relief_nodes));
    json_number(writer, "relief_nodes", (double)summary->relief_nodes);
    json_number(writer, "generated_facades", (double)summary->generated_facades);
    json_open(writer, "skipped", '{');
    for (int i = 0; i < summary->skipped.count; i++)
        json_number(writer, summary->skipped.items[i].reason, (double)summary->skipped.items[i].count);
    json_close(writer, '}');
    json_open(writer, "bytes", '{');
    json_number(writer, "file", (double)summary->file_bytes);
    for (int i = 0; i < CHUNK_KINDS; i++)
        json_number(writer, chunk_kind_name(i), (double)summary->kind_bytes[i]);
    json_number(writer, "attributes", (double)summary->attribute_bytes);
    json_number(writer, "finest", (double)summary->finest_bytes);
    json_close(writer, '}');
    json_close(writer, '}');
}
