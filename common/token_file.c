#include "common/token_file.h"

#include "common/text.h"

bool access_tokens_read(const char *path, access_token_array *out, error_message *err) {
    char *text = text_read_file(path, 4 << 20, err);
    char *rest = text;
    if (!text) return false;
    bool ok = true;
    char *line;
    for (int number = 1; ok && (line = text_next_line(&rest)); number++) {
        line += strspn(line, " \t");
        size_t length = 0;
        while (line[length] > ' ' && line[length] < 0x7f) length++;
        const char *after = line + length + strspn(line + length, " \t");
        if (!*line || *line == '#') continue;
        ok = (length && length <= ACCESS_TOKEN_MAX && (!*after || *after == '#')) ||
             fail(err, "%s, line %d: a token is up to %d ASCII characters with no blank", path, number,
                  ACCESS_TOKEN_MAX);
        access_token t = {0};
        if (ok) memcpy(t.text, line, length);
        array_push(out, t);
    }
    free(text);
    return ok && (out->count || fail(err, "%s holds no token", path));
}
