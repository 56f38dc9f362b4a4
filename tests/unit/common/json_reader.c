/* Tests the streaming JSON reader and the tree that is built from it: syntax errors, tokens that straddle
 * the end of the read buffer (the window), and the lenient mode for hand-written files. */
#include "common/json_tree.h"
#include "tests/unit/check.h"

#include <stdio.h>

/* Parses the text after this many blanks, and writes it out again. If it is rejected, returns the offset
 * and the cause instead. The result is valid until the next call. */
static const char *round_trip(size_t blanks, const char *text) {
    static char result[1000];
    char *padded = format_text("%*s%s", (int)blanks, "", text);
    json_reader reader;
    json_reader_open_memory(&reader, padded, strlen(padded));
    arena memory = {0};
    json_writer writer = {0};
    const json *root = json_read(&reader, &memory);
    if (root) {
        json_copy(&writer, NULL, root);
        snprintf(result, sizeof result, "%s", json_text(&writer));
    } else {
        snprintf(result, sizeof result, "%d: %s", (int)(json_position(&reader) - blanks), reader.err.text);
    }
    json_free(&writer);
    arena_free(&memory);
    json_reader_free(&reader);
    free(padded);
    return result;
}

#define NOT_VALID ": the JSON is not valid: "
#define TOO_SOON ": the JSON ends too soon; the file may be cut short"

enum { WINDOW = 64 << 10 }; /* as in common/json_reader.c */

/* Each input, and what round_trip() returns for it. */
static const char *const cases[][2] = {
    {"{ \"a\" : [ 1 , -20,3.5e+2,0.25, true,false , null,[],{}] ,\"b\":{\"\":\"\"}}\n",
     "{\"a\":[1,-20,3.5e+2,0.25,true,false,null,[],{}],\"b\":{\"\":\"\"}}"},
    {"12345678901234567890123", "12345678901234567890123"},
    {"\"\\u00e4\\u20AC\\ud83d\\ude00\\/\\\\\\n\\ud800!\"", "\"ä€😀/\\\\\\u000a\xef\xbf\xbd!\""},
    {"[[0,10,999999999],[4294967296],[1,2.5],[7, 8]]", "[[0,10,999999999],[4294967296],[1,2.5],[7,8]]"},
    {"", "0" TOO_SOON},
    {"[1,", "3" TOO_SOON},
    {"[tru", "4" TOO_SOON},
    {"{\"a\\u00", "7" TOO_SOON},
    {"[1,]", "3" NOT_VALID "expected a value"},
    {"[,1]", "1" NOT_VALID "expected a value"},
    {"[nul]", "4" NOT_VALID "expected a value"},
    {"]", "0" NOT_VALID "expected a value"},
    {"[1 2]", "3" NOT_VALID "expected a comma or ']'"},
    {"[1}", "2" NOT_VALID "expected a comma or ']'"},
    {"{\"a\":1,}", "7" NOT_VALID "expected a key in quotes"},
    {"{1:2}", "1" NOT_VALID "expected a key in quotes"},
    {"{\"a\"1}", "4" NOT_VALID "expected a colon after the key"},
    {"{},{}", "2" NOT_VALID "more follows its end"},
    {"[01]", "2" NOT_VALID "a number has a leading zero"},
    {"[1.]", "3" NOT_VALID "a number lacks a digit"},
    {"[.5]", "1" NOT_VALID "expected a value"},
    {"[+1]", "1" NOT_VALID "expected a value"},
    {"[-]", "2" NOT_VALID "a number lacks a digit"},
    {"\"a\tb\"", "2" NOT_VALID "a string holds a control character"},
    {"\"\\x\"", "2" NOT_VALID "a string holds an unknown escape"},
};

TEST(the_result_is_the_same_wherever_the_window_ends) {
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_string_equal(round_trip(0, cases[i][0]), cases[i][1]);
        for (size_t inside = 0; inside <= strlen(cases[i][0]); inside++)
            assert_string_equal(round_trip(WINDOW - inside, cases[i][0]), cases[i][1]);
    }
}

TEST(a_string_may_be_longer_than_the_window) {
    enum { LENGTH = 300000 };
    char *text = format_text("[\"%*s\"]", LENGTH, "");
    arena memory = {0};
    const json *root = json_parse(text, strlen(text), &memory, &(error_message){0});
    assert_int_equal(strlen(json_string_or(json_at(root, 0), "")), LENGTH);
    arena_free(&memory);
    free(text);
}

TEST(a_sequence_is_skipped_value_by_value) {
    const char text[] = "\x1e{\"a\":[\"]\",[2]]}\n\x1e[[3],4]";
    json_reader reader;
    json_reader_open_memory(&reader, text, strlen(text));
    reader.is_sequence = reader.has_separators = true;
    assert_int_equal(json_next(&reader), JSON_TOKEN_OBJECT);
    assert_int_equal(json_skip(&reader), JSON_TOKEN_CLOSE);
    assert_int_equal(json_position(&reader), strcspn(text, "\n"));
    assert_int_equal(json_next(&reader), JSON_TOKEN_ARRAY);
    assert_int_equal(json_next(&reader), JSON_TOKEN_ARRAY);
    assert_int_equal(json_skip(&reader), JSON_TOKEN_CLOSE);
    assert_int_equal(text[json_position(&reader)], ',');
    assert_int_equal(json_next(&reader), JSON_TOKEN_NUMBER);
    assert_near(json_token_number(&reader), 4, 0);
    assert_int_equal(json_next(&reader), JSON_TOKEN_CLOSE);
    assert_int_equal(json_next(&reader), JSON_TOKEN_END);
    json_reader_free(&reader);
}

TEST(lenient_parsing_reads_what_strtod_reads_wherever_the_window_ends) {
    static const char *const numbers[] = {".5",   "+1",   "-.25",     "1.",    "007",    "-0",
                                          "1.e2", "0x1F", "-0x.8p+1", "+1E-3", "1e-999", "\f\v2"};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        for (int inside = 0; inside <= (int)strlen(numbers[i]) + 1; inside++) {
            char *text = format_text("[%*s%s,3]", WINDOW - 1 - inside, "", numbers[i]);
            arena memory = {0};
            const json *root = json_parse_lenient(text, &memory, &(error_message){0});
            double got = json_number_or(json_at(root, 0), NAN);
            double wanted = strtod(numbers[i], NULL);
            assert_near(got, wanted, 0);
            assert_int_equal(signbit(got) != 0, signbit(wanted) != 0);
            assert_int_equal(json_index(json_at(root, 1)), 3);
            arena_free(&memory);
            free(text);
        }
}

TEST(lenient_parsing_rejects_numbers_that_are_malformed_or_not_finite) {
    static const char *const texts[] = {"[1e999]", "[-inf]", "[+nan]", "[inf]", "[.]", "[+]", "[1e]", "[1,]"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        arena memory = {0};
        assert_null(json_parse_lenient(texts[i], &memory, &(error_message){0}));
        arena_free(&memory);
    }
}

TEST(lenient_parsing_keeps_strings_that_are_not_utf8) {
    arena memory = {0};
    const json *root = json_parse_lenient("\"\xdf \\ud800 \\ud83d\\ude00\"", &memory, &(error_message){0});
    assert_string_equal(json_string_or(root, ""), "\xdf \xed\xa0\x80 😀");
    arena_free(&memory);
}

TEST(lenient_parsing_records_lines_that_end_in_lf_cr_or_crlf) {
    arena memory = {0};
    const json *root =
        json_parse_lenient("\n{\"a\":1,\r\"b\":\r\n[2,3],\n\r\"c\":null}", &memory, &(error_message){0});
    assert_int_equal(root->line, 2);
    assert_int_equal(json_get(root, "a")->line, 2);
    assert_int_equal(json_get(root, "b")->line, 4);
    assert_int_equal(json_at(json_get(root, "b"), 1)->line, 4);
    assert_int_equal(json_get(root, "c")->line, 6);

    /* An error's line is not limited to what json.line can hold. */
    enum { LINE_ENDS = 100000 };
    char *text = format_text("%*s?", LINE_ENDS, "");
    memset(text, '\n', LINE_ENDS);
    error_message err;
    assert_null(json_parse_lenient(text, &memory, &err));
    assert_string_equal(err.text, "line 100001" NOT_VALID "expected a value");
    free(text);
    arena_free(&memory);
}

RUN_TESTS(CASE(lenient_parsing_reads_what_strtod_reads_wherever_the_window_ends),
          CASE(lenient_parsing_rejects_numbers_that_are_malformed_or_not_finite),
          CASE(lenient_parsing_keeps_strings_that_are_not_utf8),
          CASE(lenient_parsing_records_lines_that_end_in_lf_cr_or_crlf),
          CASE(the_result_is_the_same_wherever_the_window_ends), CASE(a_string_may_be_longer_than_the_window),
          CASE(a_sequence_is_skipped_value_by_value))
