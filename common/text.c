/* Detects and decodes text encodings (UTF-8, UTF-16, UTF-32 and Windows-1252), and parses lines, colours and
 * lists of numbers. UTF-8 and Windows-1252 count as one encoding, TEXT_UTF8_OR_1252: the text is read as
 * UTF-8, and any byte that is not valid there is read as Windows-1252. */
#include "common/text.h"

#include <assert.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>

enum {
    MAX_CODE_POINT = 0x10ffff,
    MAX_CHARACTER_BYTES = 4, /* the longest character in any of the encodings */
};

/* numbers_parse() rejects this magnitude and above, and with it infinity and NaN. It is far more than any
 * coordinate on Earth in metres. */
#define MAX_MAGNITUDE 1e10

size_t text_sniff(const uint8_t *head, size_t size, text_encoding *encoding) {
    static const struct {
        const char *bytes;
        size_t size;
        text_encoding encoding;
    } marks[] = {{"\xef\xbb\xbf", 3, TEXT_UTF8_OR_1252},
                 {"\xff\xfe\0\0", 4, TEXT_UTF32_LE},
                 {"\0\0\xfe\xff", 4, TEXT_UTF32_BE},
                 {"\xff\xfe", 2, TEXT_UTF16_LE},
                 {"\xfe\xff", 2, TEXT_UTF16_BE}};
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (size >= marks[i].size && memcmp(head, marks[i].bytes, marks[i].size) == 0) {
            *encoding = marks[i].encoding;
            return marks[i].size;
        }

    /* Every format that we read starts with ASCII, so with no byte-order mark the zero bytes reveal the
     * encoding. */
    unsigned zeros = 0; /* bit i is set if byte i is zero */
    for (size_t i = 0; size >= 4 && i < 4; i++)
        if (!head[i]) zeros |= 1u << i;
    switch (zeros) {
    case 0xa: *encoding = TEXT_UTF16_LE; break; /* x 0 x 0 */
    case 0x5: *encoding = TEXT_UTF16_BE; break; /* 0 x 0 x */
    case 0xe: *encoding = TEXT_UTF32_LE; break; /* x 0 0 0 */
    case 0x7: *encoding = TEXT_UTF32_BE; break; /* 0 0 0 x */
    default: *encoding = TEXT_UTF8_OR_1252;
    }
    return 0;
}

static bool is_character(uint32_t code) {
    return code <= MAX_CODE_POINT && !utf16_is_high_surrogate(code) && !utf16_is_low_surrogate(code);
}

/* UTF-8 is a lead byte, which gives the length, and up to three continuation bytes of six bits each. */
void text_put_code_point(byte_array *out, uint32_t code) {
    static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    assert(code <= MAX_CODE_POINT);
    int continuations = 0;
    if (code >= 0x80) continuations = 1;
    if (code >= 0x800) continuations = 2;
    if (code >= 0x10000) continuations = 3;
    array_push(out, (uint8_t)(leads[continuations] | code >> 6 * continuations));
    for (int i = continuations - 1; i >= 0; i--) array_push(out, (uint8_t)(0x80 | (code >> 6 * i & 0x3f)));
}

void text_put_character(byte_array *out, uint32_t code) {
    text_put_code_point(out, is_character(code) ? code : TEXT_REPLACEMENT_CHARACTER);
}

/* Returns the length of the UTF-8 sequence that starts with this byte, or 0 if none can. */
static size_t sequence_length(uint8_t lead) {
    if (lead < 0x80) return 1;
    if (lead < 0xc0) return 0;
    if (lead < 0xe0) return 2;
    if (lead < 0xf0) return 3;
    return lead < 0xf8 ? 4 : 0;
}

size_t text_read_character(const uint8_t *at, size_t size, uint32_t *code) {
    /* The smallest code point for each length of sequence. A smaller one is an overlong encoding, which is
     * not valid. */
    static const uint32_t min_codes[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = sequence_length(*at);
    if (!length || length > size) return 0;
    *code = length == 1 ? *at : *at & (0x7fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80) return 0;
        *code = *code << 6 | (at[i] & 0x3f);
    }
    return *code >= min_codes[length] && is_character(*code) ? length : 0;
}

/* Returns the Unicode code point of a Windows-1252 byte, which must be 0x80 or above. The table covers 0x80
 * to 0x9f. From 0xa0 up, the code point equals the byte. */
static uint32_t from_windows_1252(uint8_t byte) {
    static const uint16_t codes[32] = {0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021,
                                       0x2c6,  0x2030, 0x160,  0x2039, 0x152,  0x8d,   0x17d,  0x8f,
                                       0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                       0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178};
    assert(byte >= 0x80);
    return byte < 0xa0 ? codes[byte - 0x80] : byte;
}

/* text_decode() for UTF-8, in which any invalid byte is read as Windows-1252. */
static size_t decode_bytes(const uint8_t *bytes, size_t size, bool is_last, byte_array *out) {
    size_t at = 0;
    for (;;) {
        size_t ascii_end = at;
        while (ascii_end < size && bytes[ascii_end] < 0x80) ascii_end++;
        array_append(out, bytes + at, ascii_end - at);
        at = ascii_end;
        if (at == size || (!is_last && size - at < MAX_CHARACTER_BYTES)) return at;

        uint32_t code = 0;
        size_t length = text_read_character(bytes + at, size - at, &code);
        text_put_character(out, length ? code : from_windows_1252(bytes[at]));
        at += MAX_OF(length, 1);
    }
}

/* Reads one code unit of UTF-16 or UTF-32, which is `width` bytes wide. */
static uint32_t read_unit(const uint8_t *at, size_t width, bool big_endian) {
    uint32_t unit = 0;
    for (size_t i = 0; i < width; i++) unit = unit << 8 | at[big_endian ? i : width - 1 - i];
    return unit;
}

size_t text_decode(text_encoding encoding, const uint8_t *bytes, size_t size, bool is_last, byte_array *out) {
    if (encoding == TEXT_UTF8_OR_1252) return decode_bytes(bytes, size, is_last, out);
    /* The bytes in a code unit. The two UTF-32 encodings are the last in text_encoding. */
    size_t width = encoding >= TEXT_UTF32_LE ? 4 : 2;
    size_t at = 0;
    bool big_endian = encoding == TEXT_UTF16_BE || encoding == TEXT_UTF32_BE;
    while (size - at >= (is_last ? width : MAX_CHARACTER_BYTES)) {
        uint32_t code = read_unit(bytes + at, width, big_endian);
        at += width;
        uint32_t next = width == 2 && size - at >= 2 ? read_unit(bytes + at, 2, big_endian) : 0;
        if (utf16_is_high_surrogate(code) && utf16_is_low_surrogate(next)) {
            code = utf16_join_surrogates(code, next);
            at += 2;
        }
        text_put_character(out, code);
    }
    return is_last ? size : at;
}

char *text_read_file(const char *path, size_t limit, error_message *err) {
    enum { BLOCK_BYTES = 64 << 10 };
    FILE *file = fopen(path, "rbe"); /* e: close on exec */
    byte_array bytes = {0};
    byte_array text = {0};
    while (file && bytes.count <= limit) {
        array_reserve(&bytes, bytes.count + BLOCK_BYTES);
        size_t got = fread(bytes.items + bytes.count, 1, BLOCK_BYTES, file);
        bytes.count += got;
        if (got < BLOCK_BYTES) break;
    }

    if (!file || ferror(file)) {
        fail(err, "cannot read %s: %s", path, strerror(errno));
    } else if (bytes.count > limit) {
        fail(err, "%s is larger than %zu bytes", path, limit);
    } else {
        text_encoding encoding;
        size_t mark = text_sniff(bytes.items, bytes.count, &encoding);
        text_decode(encoding, bytes.items + mark, bytes.count - mark, /* is_last */ true, &text);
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
    bool is_crlf = end[0] == '\r' && end[1] == '\n';
    *text = end;
    if (*end) *text += is_crlf ? 2 : 1;
    *end = 0;
    return line;
}

bool numbers_parse(const char *text, double *numbers, int count) {
    for (int i = 0; i < count; i++) {
        char *end;
        numbers[i] = strtod(text, &end);
        size_t gap = strspn(end, ",; \t");
        if (end == text || !(fabs(numbers[i]) < MAX_MAGNITUDE) || (*end && !gap)) return false;
        text = end + gap;
    }
    return !*text;
}

bool colour_parse(const char *text, uint32_t *rgb) {
    const char *digits = *text == '#' ? text + 1 : text;
    if (strlen(digits) != 6 || strspn(digits, "0123456789abcdefABCDEF") != 6) return false;
    *rgb = (uint32_t)strtoul(digits, NULL, 16);
    return true;
}

const char *text_after_prefix(const char *text, const char *prefix) {
    size_t length = strlen(prefix);
    return strncmp(text, prefix, length) == 0 ? text + length : NULL;
}
