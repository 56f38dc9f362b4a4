/* Tests the readers of trajectory files: CSV as spreadsheets write it, and the XML of the simulator SUMO. */
#include "server/serve/crowd/trajectory.h"

#include "tests/unit/check.h"

#include <stdio.h>
#include <unistd.h>

/* Writes the text to a temporary file, and runs a reader on it. */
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

/* Checks for the trajectory that every valid input here describes, and frees the set: one agent, who is at
 * (1200.5, -4) after 2.5 seconds. */
static void expect_walk(trajectory_set set) {
    assert_int_equal(set.points.count, 2);
    assert_int_equal(set.kinds.count, 1);
    assert_near(set.points.items[1].at.time - set.points.items[0].at.time, 2.5, 1e-6);
    assert_near(set.points.items[1].at.position.x, 1200.5, 1e-9);
    assert_near(set.points.items[1].at.position.y, -4, 1e-9);
    trajectory_set_free(&set);
}

TEST(a_csv_file_reads_the_same_however_it_was_saved) {
    static const char *const files[] = {
        "id,time,x,y\na,0,1,2\na,2.5,1200.5,-4\n",
        "a 0 1 2\na 2.5 1200.5 -4",
        "\xef\xbb\xbfPerson_ID;Time (s);Easting [m];Northing [m]\r\na;0;1;2\r\n;;;\r\na;2,5;1.200,5;-4\r\n",
        "Morning peak;;;\n;;;\nwho;when;where;\nid;time;x;y\na;0;1;2\na;2,5;1200,5;-4\n",
        "sep=|\ny|x|t|name\n2|1|0|a\n-4|1200.5|2.5|a\n",
        "# a run\nid\ttime\tx\ty\tspeed\na\t8:15:59\t1\t2\t1\na\t8:16:01.5\t1200.5\t-4\t1\n",
        ("id,timestamp,x,y\r\"a, \"\"b\"\"\",2026-02-28T23:59:59Z,1,2\r\"a, \"\"b\"\"\",2026-03-01 "
         "00:00:01.5,\"1,200.5\",-4\r"),
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        trajectory_set set = {0};
        error_message err;
        if (!read_text(trajectory_read_csv, files[i], &set, &err)) fail_msg("file %zu: %s", i, err.text);
        expect_walk(set);
    }
}

TEST(a_passenger_is_not_drawn_beside_the_car) {
    trajectory_set set = {0};
    assert_true(read_text(trajectory_read_fcd,
                          "<fcd-export><timestep time='1.00'><vehicle id='v' x='1' y='2'/><person id='p' "
                          "x='1' y='2' vehicle='v'/></timestep>"
                          "<timestep time='3.50'><vehicle id='v' x='1200.5' y='-4'/></timestep></fcd-export>",
                          &set, &(error_message){0}));
    assert_int_equal(set.kinds.items[0], AGENT_CAR);
    expect_walk(set);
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
        trajectory_set set = {0};
        error_message err;
        assert_false(read_text(*cases[i][0] == '<' ? trajectory_read_fcd : trajectory_read_csv, cases[i][0],
                               &set, &err));
        if (!strstr(err.text, cases[i][1])) fail_msg("%s", err.text);
        trajectory_set_free(&set);
    }
}

RUN_TESTS(CASE(a_csv_file_reads_the_same_however_it_was_saved), CASE(a_passenger_is_not_drawn_beside_the_car),
          CASE(errors_name_the_line_and_the_cause))
