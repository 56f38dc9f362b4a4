/* progress.h: a progress bar with the time left, and warnings, on standard error. Any thread.
 * The bar is drawn only on a terminal. Every function accepts NULL for the bar. */
#pragma once

typedef struct progress progress;

progress *progress_create(void);
/* Starts a stage that takes the whole job from the share `from` to the share `to`. */
void progress_stage(progress *p, const char *name, double from, double to);
/* `done` is the share of the current stage, from 0 to 1. */
void progress_set(progress *p, double done);
/* Prints one line above the bar. */
void progress_note(progress *p, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Wipes the bar. */
void progress_destroy(progress *p);
