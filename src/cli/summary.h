// The short account of a run, for people. Scripts should read the report.
#pragma once
#include "options/options.h"

// On rank 0. Without a platform, nothing was solved.
void print_summary(FILE *stream, const comm_t *comm, const platform_t *platform, const run_request_t *request,
                   const run_t *run);

void print_plan(FILE *stream, const options_t *options);
