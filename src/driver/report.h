// The run as JSON. docs/command-line.md lists the keys. The two that write are collective.
#pragma once
#include "driver/run.h"

// Without a platform nothing was solved, and only the keys of the graph and its partition are written.
status_t write_report(comm_t *comm, const platform_t *platform, const run_request_t *request,
                      const run_t *run);

// The same into rank 0's `text`.
status_t format_report(const comm_t *comm, const platform_t *platform, const run_request_t *request,
                       const run_t *run, bytes_t *text);

// Each rank's step_record_t, in the Chrome trace format.
status_t write_trace(comm_t *comm, const char *path, const bytes_t *records);
