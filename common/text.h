/* text.h: converts text files in the common encodings to UTF-8, and parses lines, colours and lists of
 * numbers as users write them. */
#pragma once
#include "common/array.h"
#include "common/error.h"

/* text_decode() relies on the two UTF-32 encodings being last. */
typedef enum text_encoding {
    TEXT_UTF8_OR_1252, /* UTF-8, with any byte that is not valid in it taken as Windows-1252 */
    TEXT_UTF16_LE,
    TEXT_UTF16_BE,
    TEXT_UTF32_LE,
    TEXT_UTF32_BE,
} text_encoding;

enum { TEXT_REPLACEMENT_CHARACTER = 0xfffd };

/* UTF-16 writes a character above U+FFFF as a high and a low surrogate, which carry ten bits each. */
static inline bool utf16_is_high_surrogate(uint32_t code) {
    return code >= 0xd800 && code <= 0xdbff;
}
static inline bool utf16_is_low_surrogate(uint32_t code) {
    return code >= 0xdc00 && code <= 0xdfff;
}
static inline uint32_t utf16_join_surrogates(uint32_t high, uint32_t low) {
    return 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));
}

/* Detects the encoding from a file's first bytes. Returns the length of its byte-order mark, or 0. */
size_t text_sniff(const uint8_t *head, size_t size, text_encoding *encoding);
/* Converts a block of input, and appends it to `out` as UTF-8. Returns how many bytes it consumed. Unless the
 * block `is_last`, up to three bytes may be left over, to be passed again with the next block. */
size_t text_decode(text_encoding encoding, const uint8_t *bytes, size_t size, bool is_last, byte_array *out);
/* Decodes one UTF-8 character from at most `size` bytes. Returns its length, or 0 if it is not valid. */
size_t text_read_character(const uint8_t *at, size_t size, uint32_t *code);
/* Appends a character as UTF-8. A surrogate, or a code above U+10FFFF, becomes the replacement character. */
void text_put_character(byte_array *out, uint32_t code);
/* Appends a code of up to U+10FFFF in UTF-8's bit pattern, even if it is a surrogate. */
void text_put_code_point(byte_array *out, uint32_t code);

/* Returns a whole file as a UTF-8 string, or NULL if it cannot be read or has more than `limit` bytes.
 * Release it with free(). */
char *text_read_file(const char *path, size_t limit, error_message *err);
/* Terminates the next line in place, returns it, and advances `*text` past it. Lines end in LF, CRLF or CR.
 * Returns NULL at the end of the text. */
char *text_next_line(char **text);
/* Returns what follows the prefix, or NULL if the text does not start with it. */
const char *text_after_prefix(const char *text, const char *prefix);
/* Parses RRGGBB or #RRGGBB into 0xRRGGBB. */
bool colour_parse(const char *text, uint32_t *rgb);
/* Parses numbers that are separated by commas, semicolons or blanks. Returns false unless there are exactly
 * `count`, each of a magnitude below 10^10. */
bool numbers_parse(const char *text, double *numbers, int count);
