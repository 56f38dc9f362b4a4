#include "client/style/document.h"

#include <ctype.h>
#include <math.h>

enum { MAX_DEPTH = 64 };

typedef struct parser {
    const char *at;
    int line;
    arena *memory;
    error_message *err;
} parser;

static char peek(parser *p) {
    for (; *p->at && strchr(" \t\r\n", *p->at); p->at++)
        p->line += *p->at == '\n' || (*p->at == '\r' && p->at[1] != '\n');
    return *p->at;
}

static bool take(parser *p, const char *word) {
    bool is_there = peek(p) && strncmp(p->at, word, strlen(word)) == 0;
    if (is_there) p->at += strlen(word);
    return is_there;
}

static bool expected(const parser *p, const char *what) {
    return fail(p->err, "line %d: expected %s", p->line, what);
}

static long code_at(const char *at) {
    char digits[5] = "";
    if (at[0] != '\\' || at[1] != 'u' || strspn(at + 2, "0123456789abcdefABCDEF") < 4) return -1;
    return strtol(memcpy(digits, at + 2, 4), NULL, 16);
}

static bool take_escape(parser *p, byte_array *out) {
    static const char names[] = "\"\\/bfnrt";
    static const char meanings[] = "\"\\/\b\f\n\r\t";
    const char *name = p->at[1] ? strchr(names, p->at[1]) : NULL;
    long code = name ? meanings[name - names] : code_at(p->at);
    if (code < 0) return expected(p, "a valid escape");
    p->at += name ? 2 : 6;
    if (code >> 10 == 0x36 && code_at(p->at) >> 10 == 0x37) {
        code = 0x10000 + ((code & 1023) << 10) + (code_at(p->at) & 1023);
        p->at += 6;
    }
    int more = (code > 0x7f) + (code > 0x7ff) + (code > 0xffff);
    array_push(out, (uint8_t)((more ? 0xff80 >> more : 0) | code >> 6 * more));
    while (more--) array_push(out, (uint8_t)(0x80 | (code >> 6 * more & 63)));
    return true;
}

static bool take_text(parser *p, const char **out) {
    byte_array text = {0};
    bool ok = take(p, "\"") || expected(p, "a name in double quotes");
    while (ok && *p->at != '"') {
        if ((uint8_t)*p->at < ' ')
            ok = expected(p, "a closing quote");
        else if (*p->at == '\\')
            ok = take_escape(p, &text);
        else
            array_push(&text, (uint8_t)*p->at++);
    }
    p->at += ok;
    *out = text.count ? arena_copy(p->memory, text.items, text.count) : "";
    array_free(&text);
    return ok;
}

static entry *take_entry(parser *p, int depth);

static bool take_members(parser *p, entry *e, int depth) {
    bool is_object = e->kind == ENTRY_OBJECT;
    const char *end = is_object ? "}" : "]";
    if (depth > MAX_DEPTH) return expected(p, "less nesting");
    for (entry **next = &e->first; !take(p, end); next = &(*next)->next) {
        const char *key = "";
        if (e->first && !take(p, ",")) return expected(p, is_object ? "a comma or }" : "a comma or ]");
        if (is_object && !(take_text(p, &key) && (take(p, ":") || expected(p, "a colon")))) return false;
        if (!(*next = take_entry(p, depth + 1))) return false;
        (*next)->key = key;
    }
    return true;
}

static entry *take_entry(parser *p, int depth) {
    entry *e = arena_alloc(p->memory, sizeof *e);
    char first = peek(p);
    char *end;
    *e = (entry){.line = p->line, .key = "", .text = ""};
    if (take(p, "{") || take(p, "[")) {
        e->kind = first == '{' ? ENTRY_OBJECT : ENTRY_LIST;
        return take_members(p, e, depth) ? e : NULL;
    }
    e->kind = first == '"'                    ? ENTRY_TEXT
              : first == 'n'                  ? ENTRY_NULL
              : isalpha((unsigned char)first) ? ENTRY_BOOL
                                              : ENTRY_NUMBER;
    if (e->kind == ENTRY_TEXT) return take_text(p, &e->text) ? e : NULL;
    e->number = first == 't';
    if (take(p, "null") || take(p, "true") || take(p, "false")) return e;
    e->number = strtod(p->at, &end);
    bool ok = (end > p->at && isfinite(e->number)) || expected(p, "a value");
    p->at = end;
    return ok ? e : NULL;
}

const entry *document_parse(const char *text, arena *memory, error_message *err) {
    parser p = {text, 1, memory, err};
    const entry *root = take_entry(&p, 0);
    return root && (!peek(&p) || expected(&p, "the end of the file")) ? root : NULL;
}

const entry *entry_get(const entry *object, const char *key) {
    const entry *e = object && object->kind == ENTRY_OBJECT ? object->first : NULL;
    while (e && strcmp(e->key, key) != 0) e = e->next;
    return e;
}
