#include "cli/console.h"

#include "base/clock.h"
#include "base/events.h"
#include "base/gpu.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#define BAR_AFTER_SECONDS 0.5
#define LOG_EVERY_SECONDS 15.0
enum { BAR_WIDTH = 30, PER_MILLE = 1000 };

static struct {
    pthread_mutex_t mutex;
    bool speaks, shows_progress, on_terminal;
    bool bar_drawn, error_printed, range_open;
    _Atomic(const char *) phase;
    atomic_int done; // per mille; -1 while unknown
    double opened, phase_start, last_line;
} console = {.mutex = PTHREAD_MUTEX_INITIALIZER, .phase = "start-up"};

static void erase_bar(void) {
    if (console.bar_drawn)
        fputs("\r\033[K", stderr);
    console.bar_drawn = false;
}

static void end_range(void) {
    if (console.range_open)
        gpu_range_end();
    console.range_open = false;
}

static void on_phase(void *context, const char *name) {
    (void)context;
    pthread_mutex_lock(&console.mutex);
    end_range();
    gpu_range_begin(name);
    console.range_open = true;
    console.phase = name;
    console.done = -1;
    console.phase_start = clock_seconds();
    pthread_mutex_unlock(&console.mutex);
}

static void on_progress(void *context, double fraction) {
    (void)context;
    atomic_store_explicit(&console.done, (int)(LESSER(fraction, 1) * PER_MILLE), memory_order_relaxed);
}

static void on_warning(void *context, const char *text) {
    (void)context;
    pthread_mutex_lock(&console.mutex);
    erase_bar();
    if (console.speaks)
        fprintf(stderr, "pico-dist: warning: %s\n", text);
    pthread_mutex_unlock(&console.mutex);
}

void console_open(bool speaks, bool shows_progress) {
    static const listener_t listener = {on_phase, on_progress, on_warning, NULL, NULL};
    pthread_mutex_lock(&console.mutex);
    console.speaks = speaks;
    console.shows_progress = speaks && shows_progress;
    console.on_terminal = isatty(STDERR_FILENO);
    console.opened = console.phase_start = console.last_line = clock_seconds();
    console.done = -1;
    pthread_mutex_unlock(&console.mutex);
    events_listen(&listener);
}

void console_tick(void) {
    static const char filled[] = "##############################";
    pthread_mutex_lock(&console.mutex);
    const double now = clock_seconds();
    const int done = console.done;
    char percent[16] = "";
    if (done >= 0)
        snprintf(percent, sizeof percent, " %d%%", done / 10);
    if (console.shows_progress && console.on_terminal && now - console.opened > BAR_AFTER_SECONDS) {
        fprintf(stderr, "\r%-9s [%-*.*s]%s %.0f s\033[K", console.phase, BAR_WIDTH,
                GREATER(done, 0) * BAR_WIDTH / PER_MILLE, filled, percent, now - console.phase_start);
        console.bar_drawn = true;
    } else if (console.shows_progress && now - console.last_line > LOG_EVERY_SECONDS) {
        fprintf(stderr, "pico-dist: %s%s, %.0f s so far\n", console.phase, percent,
                now - console.phase_start);
        console.last_line = now;
    }
    pthread_mutex_unlock(&console.mutex);
}

void console_close(void) {
    pthread_mutex_lock(&console.mutex);
    erase_bar();
    end_range();
    console.shows_progress = false;
    pthread_mutex_unlock(&console.mutex);
}

void console_error(const char *message) {
    pthread_mutex_lock(&console.mutex);
    erase_bar();
    if (!console.error_printed)
        fprintf(stderr, "pico-dist: error: %s\n", message);
    console.error_printed = true;
    console.shows_progress = false;
    pthread_mutex_unlock(&console.mutex);
}

const char *console_phase(void) {
    return console.phase;
}
