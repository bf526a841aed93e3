// Standard error: progress, warnings and the one error message.
#pragma once
#include "base/types.h"

// Listens to the run's events. Only rank 0 `speaks`; with `shows_progress` it also draws a bar on a
// terminal, or writes a line now and then to a log.
void console_open(bool speaks, bool shows_progress);

// Redraws the progress, if it is time to. Any thread may call it.
void console_tick(void);

// Ends the progress display, before something else is printed.
void console_close(void);

// Prints the process's first error, and no later one.
void console_error(const char *message);

const char *console_phase(void);
