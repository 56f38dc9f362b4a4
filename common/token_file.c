/* Parses a file of access tokens. A token is a run of printable ASCII characters. */
#include "common/token_file.h"

#include "common/text.h"

enum { MAX_FILE_BYTES = 4 << 20 };

bool access_tokens_read(const char *path, access_token_array *out, error_message *err) {
    char *text = text_read_file(path, MAX_FILE_BYTES, err);
    if (!text) return false;

    bool ok = true;
    char *rest = text;
    for (int number = 1; ok && *rest; number++) {
        char *line = text_next_line(&rest);
        line += strspn(line, " \t");
        if (!*line || *line == '#') continue;

        size_t length = 0;
        while (line[length] > ' ' && line[length] <= '~') length++;
        const char *after = line + length + strspn(line + length, " \t");
        access_token token = {0};
        if (length && length <= ACCESS_TOKEN_MAX && (!*after || *after == '#'))
            memcpy(token.text, line, length);
        else
            ok = fail(err, "%s, line %d: a token is up to %d ASCII characters with no blank", path, number,
                      ACCESS_TOKEN_MAX);
        array_push(out, token);
    }
    free(text);
    if (ok && !out->count) return fail(err, "%s holds no token", path);
    return ok;
}
