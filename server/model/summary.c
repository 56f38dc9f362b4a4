#include "server/model/summary.h"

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
