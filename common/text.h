/* text.h: text as users save it, turned into UTF-8. */
#pragma once
#include "common/array.h"
#include "common/error.h"

typedef enum text_encoding {
    TEXT_BYTES, /* UTF-8, with any byte that is not valid in it taken as Windows-1252 */
    TEXT_UTF16_LE,
    TEXT_UTF16_BE,
    TEXT_UTF32_LE,
    TEXT_UTF32_BE,
} text_encoding;

/* Tells the encoding from a file's first bytes, and gives the length of its byte-order mark. */
size_t text_sniff(const uint8_t *head, size_t size, text_encoding *encoding);
/* Appends UTF-8, and gives the bytes used. Unless `last`, a character that is cut short is left over. */
size_t text_decode(text_encoding encoding, const uint8_t *bytes, size_t size, bool last, byte_array *out);
/* Appends UTF-8. What is no character becomes the replacement character. */
void text_put_character(byte_array *out, uint32_t code);

/* The whole file as UTF-8, or NULL. Release with free(). */
char *text_read_file(const char *path, size_t limit, error_message *err);
/* Cuts off the next line, which ends in LF, CRLF or CR. NULL at the end. */
char *text_next_line(char **text);
/* Reads RRGGBB, with or without a # before it. */
bool colour_parse(const char *text, uint32_t *rgb);
/* Reads numbers that are parted by commas, semicolons or blanks. False unless there are exactly `count`. */
bool numbers_parse(const char *text, double *numbers, int count);
