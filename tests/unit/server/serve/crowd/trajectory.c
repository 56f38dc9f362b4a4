#include "server/serve/crowd/trajectory.h"

#include "tests/unit/check.h"

#include <stdio.h>
#include <unistd.h>

static bool read_text(bool (*reader)(const char *, trajectory_set *, error_message *), const char *text,
                      trajectory_set *out, error_message *err) {
    char path[] = "/tmp/veduta-test-XXXXXX";
    FILE *file = fdopen(mkstemp(path), "w");
    fputs(text, file);
    fclose(file);
    bool ok = reader(path, out, err);
    unlink(path);
    return ok;
}

static void release(trajectory_set *s) {
    array_free(&s->points);
    array_free(&s->kinds);
    hash_map_free(&s->ids);
}

static void expect_walk(trajectory_set s) {
    assert_int_equal(s.points.count, 2);
    assert_int_equal(s.kinds.count, 1);
    assert_near(s.points.items[1].at.time - s.points.items[0].at.time, 2.5, 1e-6);
    assert_near(s.points.items[1].at.position.x, 1200.5, 1e-9);
    assert_near(s.points.items[1].at.position.y, -4, 1e-9);
    release(&s);
}

TEST(a_sheet_reads_the_same_however_it_was_saved) {
    static const char *const sheets[] = {
        "id,time,x,y\na,0,1,2\na,2.5,1200.5,-4\n",
        "a 0 1 2\na 2.5 1200.5 -4",
        "\xef\xbb\xbfPerson_ID;Time (s);Easting [m];Northing [m]\r\na;0;1;2\r\n;;;\r\na;2,5;1.200,5;-4\r\n",
        "Morning peak;;;\n;;;\nwho;when;where;\nid;time;x;y\na;0;1;2\na;2,5;1200,5;-4\n",
        "sep=|\ny|x|t|name\n2|1|0|a\n-4|1200.5|2.5|a\n",
        "# a run\nid\ttime\tx\ty\tspeed\na\t8:15:59\t1\t2\t1\na\t8:16:01.5\t1200.5\t-4\t1\n",
        ("id,timestamp,x,y\r\"a, \"\"b\"\"\",2026-02-28T23:59:59Z,1,2\r\"a, \"\"b\"\"\",2026-03-01 "
         "00:00:01.5,\"1,200.5\",-4\r"),
    };
    for (size_t i = 0; i < COUNT_OF(sheets); i++) {
        trajectory_set s = {0};
        error_message err;
        if (!read_text(trajectory_read_csv, sheets[i], &s, &err)) fail_msg("sheet %zu: %s", i, err.text);
        expect_walk(s);
    }
}

TEST(a_passenger_is_not_drawn_beside_the_car) {
    trajectory_set s = {0};
    assert_true(read_text(trajectory_read_fcd,
                          "<fcd-export><timestep time='1.00'><vehicle id='v' x='1' y='2'/><person id='p' "
                          "x='1' y='2' vehicle='v'/></timestep>"
                          "<timestep time='3.50'><vehicle id='v' x='1200.5' y='-4'/></timestep></fcd-export>",
                          &s, &(error_message){0}));
    assert_int_equal(s.kinds.items[0], AGENT_CAR);
    expect_walk(s);
}

TEST(errors_name_the_line_and_the_cause) {
    static const char *const cases[][2] = {
        {"id,time,x,y\na,0,1,2\na,soon,1,2\n", "line 3: expected seconds"},
        {"id,time,x,y\na,0,nan,2\n", "line 2: expected a number for x"},
        {"id,time,lon,lat\na,0,1,2\n", "no column is named x"},
        {"<net/>", "expected SUMO's <fcd-export>"},
        {"<fcd-export>\n<person id='a' x='1' y='2'/></fcd-export>", "line 2: it lies outside any timestep"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        trajectory_set s = {0};
        error_message err;
        assert_false(read_text(*cases[i][0] == '<' ? trajectory_read_fcd : trajectory_read_csv, cases[i][0],
                               &s, &err));
        if (!strstr(err.text, cases[i][1])) fail_msg("%s", err.text);
        release(&s);
    }
}

RUN_TESTS(CASE(a_sheet_reads_the_same_however_it_was_saved), CASE(a_passenger_is_not_drawn_beside_the_car),
          CASE(errors_name_the_line_and_the_cause))
