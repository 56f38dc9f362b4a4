/* Tests the decoding of text files, the splitting of lines, and the escaping of special characters. */
#include "common/text.h"

#include "common/json_writer.h"
#include "tests/unit/check.h"

/* Decodes the bytes as two blocks, split at every possible offset. */
static void expect_decoded(const char *bytes, size_t size, const char *wanted) {
    const uint8_t *at = (const uint8_t *)bytes;
    text_encoding encoding;
    size_t mark = text_sniff(at, size, &encoding);
    for (size_t cut = mark; cut <= size; cut++) {
        byte_array out = {0};
        size_t used = mark + text_decode(encoding, at + mark, cut - mark, false, &out);
        text_decode(encoding, at + used, size - used, true, &out);
        array_push(&out, 0);
        assert_string_equal((char *)out.items, wanted);
        array_free(&out);
    }
}

#define EXPECT_DECODED(bytes, wanted) expect_decoded(bytes, sizeof(bytes) - 1, wanted)

TEST(every_encoding_decodes_alike_wherever_the_input_is_split) {
    EXPECT_DECODED("\xef\xbb\xbf{\xc3\xa9\xf0\x9f\x8f\xa0", "{é🏠");
    EXPECT_DECODED("\xff\xfe{\0\xe9\0\x3c\xd8\xe0\xdf", "{é🏠");
    EXPECT_DECODED("\0{\0\xe9\xd8\x3c\xdf\xe0", "{é🏠");
    EXPECT_DECODED("{\0\0\0\xe9\0\0\0", "{é");
    EXPECT_DECODED("Stra\xdf \x80", "Straß €");
}

TEST(lines_end_in_lf_crlf_or_cr) {
    char text[] = "a\r\nb\rc\n\nd";
    char *rest = text;
    const char *wanted[] = {"a", "b", "c", "", "d"};
    for (size_t i = 0; i < COUNT_OF(wanted); i++) assert_string_equal(text_next_line(&rest), wanted[i]);
    assert_null(text_next_line(&rest));
}

TEST(special_characters_are_escaped_in_json_and_replaced_in_errors) {
    json_writer writer = {0};
    json_string(&writer, NULL, "\"\\");
    assert_string_equal(json_text(&writer), "\"\\\"\\\\\"");
    json_free(&writer);
    error_message err;
    fail(&err, "%s", "a\nb\033[2J");
    assert_string_equal(err.text, "a b [2J");
}

RUN_TESTS(CASE(every_encoding_decodes_alike_wherever_the_input_is_split), CASE(lines_end_in_lf_crlf_or_cr),
          CASE(special_characters_are_escaped_in_json_and_replaced_in_errors))
