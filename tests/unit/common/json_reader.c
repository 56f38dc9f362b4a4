#include "common/json_tree.h"
#include "tests/unit/check.h"

#include <stdio.h>

/* The text as the tree writes it, or else where and why it was refused. Lasts until the next call. */
static const char *reread(size_t blanks, const char *text) {
    static char result[1000];
    char *padded = format_text("%*s%s", (int)blanks, "", text);
    json_reader r;
    json_reader_over(&r, padded, strlen(padded));
    arena memory = {0};
    json_writer writer = {0};
    const json *root = json_read(&r, &memory);
    if (root) json_copy(&writer, NULL, root);
    if (root)
        snprintf(result, sizeof result, "%s", json_text(&writer));
    else
        snprintf(result, sizeof result, "%d: %s", (int)(json_position(&r) - blanks), r.err.text);
    json_free(&writer);
    arena_free(&memory);
    json_reader_free(&r);
    free(padded);
    return result;
}

#define NOT_VALID ": the JSON is not valid: "
#define TOO_SOON ": the JSON ends too soon; the file may be cut short"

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
    {"[-]", "2" NOT_VALID "a number lacks a digit"},
    {"\"a\tb\"", "2" NOT_VALID "a string holds a control character"},
    {"\"\\x\"", "2" NOT_VALID "a string holds an unknown escape"},
};

TEST(the_result_is_the_same_wherever_the_window_ends) {
    enum { WINDOW = 64 << 10 };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_string_equal(reread(0, cases[i][0]), cases[i][1]);
        for (size_t inside = 0; inside <= strlen(cases[i][0]); inside++)
            assert_string_equal(reread(WINDOW - inside, cases[i][0]), cases[i][1]);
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
    json_reader r;
    json_reader_over(&r, text, strlen(text));
    r.is_sequence = r.has_separators = true;
    assert_int_equal(json_next(&r), JSON_TOKEN_OBJECT);
    assert_int_equal(json_skip(&r), JSON_TOKEN_CLOSE);
    assert_int_equal(json_position(&r), strcspn(text, "\n"));
    assert_int_equal(json_next(&r), JSON_TOKEN_ARRAY);
    assert_int_equal(json_next(&r), JSON_TOKEN_ARRAY);
    assert_int_equal(json_skip(&r), JSON_TOKEN_CLOSE);
    assert_int_equal(text[json_position(&r)], ',');
    assert_int_equal(json_next(&r), JSON_TOKEN_NUMBER);
    assert_near(json_token_number(&r), 4, 0);
    assert_int_equal(json_next(&r), JSON_TOKEN_CLOSE);
    assert_int_equal(json_next(&r), JSON_TOKEN_END);
    json_reader_free(&r);
}

RUN_TESTS(CASE(the_result_is_the_same_wherever_the_window_ends), CASE(a_string_may_be_longer_than_the_window),
          CASE(a_sequence_is_skipped_value_by_value))
