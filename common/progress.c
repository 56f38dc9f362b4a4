/* A one-line progress bar. The time left is extrapolated from the mean rate so far. */
#include "common/progress.h"

#include "common/array.h"
#include "common/clock.h"
#include "common/error.h"
#include "common/vector.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

/* A carriage return, and the ANSI code that erases to the end of the line. */
#define ERASE_LINE "\r\033[K"

/* An estimate of the time left means little until this fraction is done. */
#define MIN_DONE_FOR_ESTIMATE 0.01

enum {
    BAR_WIDTH = 30,  /* characters */
    REDRAW_MS = 100, /* the shortest time between two redraws of one stage */
};

struct progress {
    pthread_mutex_t lock;
    bool is_terminal, is_shown;
    const char *stage;
    double from, to; /* the fractions of the whole job at which the stage starts and ends */
    double done;     /* the fraction of the whole job */
    double started_ms, drawn_ms;
};

progress *progress_create(void) {
    progress *bar = allocate(1, sizeof *bar);
    pthread_mutex_init(&bar->lock, NULL);
    bar->is_terminal = isatty(STDERR_FILENO);
    bar->started_ms = clock_ms();
    bar->stage = "";
    return bar;
}

/* Call it with the lock held. */
static void draw(progress *bar) {
    char cells[BAR_WIDTH + 1] = {0};
    char time_left[40] = "";
    for (int i = 0; i < BAR_WIDTH; i++) cells[i] = i < bar->done * BAR_WIDTH ? '#' : '.';
    bar->drawn_ms = clock_ms();
    if (bar->done > MIN_DONE_FOR_ESTIMATE) {
        long seconds = lround(ceil((bar->drawn_ms - bar->started_ms) / 1e3 * (1 - bar->done) / bar->done));
        snprintf(time_left, sizeof time_left, "  %ld:%02ld left", seconds / 60, seconds % 60);
    }
    fprintf(stderr, ERASE_LINE "%-10s [%s] %3.0f%%%s", bar->stage, cells, 100 * bar->done, time_left);
    bar->is_shown = true;
}

void progress_stage(progress *bar, const char *name, double from, double to) {
    if (!bar) return;
    pthread_mutex_lock(&bar->lock);
    bar->stage = name;
    bar->done = bar->from = from;
    bar->to = to;
    if (bar->is_terminal) draw(bar);
    pthread_mutex_unlock(&bar->lock);
}

void progress_set(progress *bar, double done) {
    if (!bar || !bar->is_terminal) return;
    pthread_mutex_lock(&bar->lock);
    bar->done = fmax(bar->done, bar->from + (bar->to - bar->from) * clamp(done, 0, 1));
    if (clock_ms() - bar->drawn_ms >= REDRAW_MS) draw(bar);
    pthread_mutex_unlock(&bar->lock);
}

void progress_print(progress *bar, const char *format, ...) {
    error_message raw;
    error_message line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw.text, sizeof raw.text, format, arguments);
    va_end(arguments);
    fail(&line, "%s", raw.text); /* replaces control characters */

    if (bar) pthread_mutex_lock(&bar->lock);
    fprintf(stderr, "%s%s\n", bar && bar->is_shown ? ERASE_LINE : "", line.text);
    if (bar && bar->is_shown) draw(bar);
    if (bar) pthread_mutex_unlock(&bar->lock);
}

void progress_destroy(progress *bar) {
    if (!bar) return;
    if (bar->is_shown) fputs(ERASE_LINE, stderr);
    pthread_mutex_destroy(&bar->lock);
    free(bar);
}
