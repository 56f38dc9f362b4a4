/* draft.h: a file that is written under a temporary name, and takes its real name only once it is whole.
 * One at a time. A draft is removed when a signal ends the program, or else by the next draft of its name. */
#pragma once
#include "common/failure.h"

typedef struct draft {
    char *path, *temporary;
    int file;
} draft;

bool draft_begin(draft *d, const char *path, failure *err);
/* Both end the draft. A failed one leaves whatever had the real name as it was. */
bool draft_publish(draft *d, failure *err);
void draft_discard(draft *d);
