/* progress.h: a progress bar with an estimate of the time left, and warnings, on standard error. The bar
 * is drawn only on a terminal. Any thread may update it, and every function accepts NULL for the bar. */
#pragma once

typedef struct progress progress;

progress *progress_create(void);
/* Starts a stage that takes the whole job from the fraction `from` to the fraction `to`. The name is
 * borrowed until the next stage. */
void progress_stage(progress *bar, const char *name, double from, double to);
/* Reports the fraction of the current stage that is done, from 0 to 1. The bar never moves back. */
void progress_set(progress *bar, double done);
/* Prints one line above the bar, with control characters replaced by spaces. */
void progress_print(progress *bar, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Erases the bar from the terminal, and frees it. */
void progress_destroy(progress *bar);
