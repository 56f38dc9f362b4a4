#include "common/progress.h"

#include "common/array.h"
#include "common/clock.h"
#include "common/error.h"
#include "common/vector.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#define WIPE "\r\033[K"

enum { BAR_WIDTH = 30, REDRAW_MS = 100 };

struct progress {
    pthread_mutex_t lock;
    bool terminal, shown;
    const char *stage;
    double from, to, done;
    double started, drawn;
};

progress *progress_create(void) {
    progress *p = allocate(1, sizeof *p);
    pthread_mutex_init(&p->lock, NULL);
    p->terminal = isatty(STDERR_FILENO);
    p->started = clock_ms();
    p->stage = "";
    return p;
}

static void draw(progress *p) {
    char bar[BAR_WIDTH + 1] = {0};
    char left[40] = "";
    for (int i = 0; i < BAR_WIDTH; i++) bar[i] = i < p->done * BAR_WIDTH ? '#' : '.';
    p->drawn = clock_ms();
    if (p->done > 0.01) {
        long seconds = lround(ceil((p->drawn - p->started) / 1e3 * (1 - p->done) / p->done));
        snprintf(left, sizeof left, "  %ld:%02ld left", seconds / 60, seconds % 60);
    }
    fprintf(stderr, WIPE "%-10s [%s] %3.0f%%%s", p->stage, bar, 100 * p->done, left);
    p->shown = true;
}

void progress_stage(progress *p, const char *name, double from, double to) {
    if (!p) return;
    pthread_mutex_lock(&p->lock);
    p->stage = name;
    p->done = p->from = from;
    p->to = to;
    if (p->terminal) draw(p);
    pthread_mutex_unlock(&p->lock);
}

void progress_set(progress *p, double done) {
    if (!p || !p->terminal) return;
    pthread_mutex_lock(&p->lock);
    p->done = fmax(p->done, p->from + (p->to - p->from) * clamp(done, 0, 1));
    if (clock_ms() - p->drawn >= REDRAW_MS) draw(p);
    pthread_mutex_unlock(&p->lock);
}

void progress_note(progress *p, const char *format, ...) {
    error_message raw;
    error_message line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw.text, sizeof raw.text, format, arguments);
    va_end(arguments);
    fail(&line, "%s", raw.text);
    if (p) pthread_mutex_lock(&p->lock);
    fprintf(stderr, "%s%s\n", p && p->shown ? WIPE : "", line.text);
    if (p && p->shown) draw(p);
    if (p) pthread_mutex_unlock(&p->lock);
}

void progress_destroy(progress *p) {
    if (!p) return;
    if (p->shown) fputs(WIPE, stderr);
    pthread_mutex_destroy(&p->lock);
    free(p);
}
