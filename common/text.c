#include "common/text.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>

enum { REPLACEMENT = 0xfffd };

size_t text_sniff(const uint8_t *head, size_t size, text_encoding *encoding) {
    static const struct {
        const char *bytes;
        size_t size;
        text_encoding encoding;
    } marks[] = {{"\xef\xbb\xbf", 3, TEXT_BYTES},
                 {"\xff\xfe\0\0", 4, TEXT_UTF32_LE},
                 {"\0\0\xfe\xff", 4, TEXT_UTF32_BE},
                 {"\xff\xfe", 2, TEXT_UTF16_LE},
                 {"\xfe\xff", 2, TEXT_UTF16_BE}};
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (size >= marks[i].size && memcmp(head, marks[i].bytes, marks[i].size) == 0) {
            *encoding = marks[i].encoding;
            return marks[i].size;
        }
    /* With no mark, the zeros in the first characters tell, since every format starts with ASCII. */
    unsigned zeros = 0;
    for (size_t i = 0; size >= 4 && i < 4; i++) zeros |= (unsigned)!head[i] << i;
    *encoding = zeros == 0xa   ? TEXT_UTF16_LE
                : zeros == 0x5 ? TEXT_UTF16_BE
                : zeros == 0xe ? TEXT_UTF32_LE
                : zeros == 0x7 ? TEXT_UTF32_BE
                               : TEXT_BYTES;
    return 0;
}

static bool is_character(uint32_t code) {
    return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

void text_put_character(byte_array *out, uint32_t code) {
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    if (!is_character(code)) code = REPLACEMENT;
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    array_push(out, (uint8_t)(leads[more] | code >> 6 * more));
    while (more-- > 0) array_push(out, (uint8_t)(0x80 | (code >> 6 * more & 0x3f)));
}

/* Gives the length of the character, or 0 when it is not valid UTF-8. */
static size_t read_utf8(const uint8_t *at, size_t left, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = *at < 0x80 ? 1 : *at < 0xc0 ? 0 : *at < 0xe0 ? 2 : *at < 0xf0 ? 3 : *at < 0xf8 ? 4 : 0;
    if (!length || length > left) return 0;
    *code = length == 1 ? *at : *at & 0x7fu >> length;
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80) return 0;
        *code = *code << 6 | (at[i] & 0x3f);
    }
    return *code >= least[length] && is_character(*code) ? length : 0;
}

static size_t decode_bytes(const uint8_t *bytes, size_t size, bool last, byte_array *out) {
    static const uint16_t windows_1252[32] = {0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021,
                                              0x2c6,  0x2030, 0x160,  0x2039, 0x152,  0x8d,   0x17d,  0x8f,
                                              0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                              0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178};
    size_t at = 0;
    for (;;) {
        size_t plain = at;
        while (plain < size && bytes[plain] < 0x80) plain++;
        array_append(out, bytes + at, plain - at);
        at = plain;
        if (at == size || (!last && size - at < 4)) return at;
        uint32_t code = 0;
        size_t length = read_utf8(bytes + at, size - at, &code);
        text_put_character(out, length             ? code
                                : bytes[at] < 0xa0 ? windows_1252[bytes[at] - 0x80]
                                                   : bytes[at]);
        at += MAX_OF(length, 1);
    }
}

static uint32_t read_unit(const uint8_t *at, size_t width, bool big_endian) {
    uint32_t unit = 0;
    for (size_t i = 0; i < width; i++) unit = unit << 8 | at[big_endian ? i : width - 1 - i];
    return unit;
}

size_t text_decode(text_encoding encoding, const uint8_t *bytes, size_t size, bool last, byte_array *out) {
    if (encoding == TEXT_BYTES) return decode_bytes(bytes, size, last, out);
    size_t width = encoding >= TEXT_UTF32_LE ? 4 : 2;
    size_t at = 0;
    bool big_endian = encoding == TEXT_UTF16_BE || encoding == TEXT_UTF32_BE;
    while (size - at >= (last ? width : 4)) {
        uint32_t code = read_unit(bytes + at, width, big_endian);
        at += width;
        uint32_t next = width == 2 && size - at >= 2 ? read_unit(bytes + at, 2, big_endian) : 0;
        if (code >> 10 == 0x36 && next >> 10 == 0x37) {
            code = 0x10000 + ((code & 0x3ff) << 10 | (next & 0x3ff));
            at += 2;
        }
        text_put_character(out, code);
    }
    return last ? size : at;
}

char *text_read_file(const char *path, size_t limit, error_message *err) {
    enum { BLOCK = 64 << 10 };
    FILE *file = fopen(path, "rbe");
    byte_array bytes = {0};
    byte_array text = {0};
    for (size_t got = BLOCK; file && got == BLOCK && bytes.count <= limit; bytes.count -= BLOCK - got)
        got = fread(array_extend(&bytes, BLOCK), 1, BLOCK, file);
    if (!file || ferror(file)) {
        fail(err, "cannot read %s: %s", path, strerror(errno));
    } else if (bytes.count > limit) {
        fail(err, "%s is larger than %zu bytes", path, limit);
    } else {
        text_encoding encoding;
        size_t mark = text_sniff(bytes.items, bytes.count, &encoding);
        text_decode(encoding, bytes.items + mark, bytes.count - mark, true, &text);
        array_push(&text, 0);
    }
    if (file) fclose(file);
    array_free(&bytes);
    return (char *)text.items;
}

char *text_next_line(char **text) {
    char *line = *text;
    char *end = line + strcspn(line, "\r\n");
    if (!*line) return NULL;
    *text = end + (end[0] == '\r' && end[1] == '\n' ? 2 : *end != 0);
    *end = 0;
    return line;
}

bool numbers_parse(const char *text, double *numbers, int count) {
    for (int i = 0; i < count; i++) {
        char *end;
        numbers[i] = strtod(text, &end);
        size_t gap = strspn(end, ",; \t");
        if (end == text || !(fabs(numbers[i]) < 1e10) || (*end && !gap)) return false;
        text = end + gap;
    }
    return !*text;
}

bool colour_parse(const char *text, uint32_t *rgb) {
    const char *digits = text + (*text == '#');
    if (strlen(digits) != 6 || strspn(digits, "0123456789abcdefABCDEF") != 6) return false;
    *rgb = (uint32_t)strtoul(digits, NULL, 16);
    return true;
}
