/* document.h: JSON as a tree that knows its lines. */
#pragma once
#include "common/arena.h"
#include "common/error.h"

typedef enum entry_kind {
    ENTRY_NULL,
    ENTRY_BOOL,
    ENTRY_NUMBER,
    ENTRY_TEXT,
    ENTRY_LIST,
    ENTRY_OBJECT
} entry_kind;

typedef struct entry {
    entry_kind kind;
    int line;
    const char *key, *text; /* or empty */
    double number;          /* also of a bool */
    struct entry *first, *next;
} entry;

/* NULL on failure, which starts with the line. */
const entry *document_parse(const char *text, arena *memory, error_message *err);
/* NULL if it, or the object, is not there. */
const entry *entry_get(const entry *object, const char *key);
