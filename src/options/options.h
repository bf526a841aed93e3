// The command line: one table of options, which the parser and the help both read.
#pragma once
#include "driver/plan.h"
#include "driver/run.h"
#include "graph/generate.h"

#include <stdio.h>

typedef enum {
    COMMAND_RUN,
    COMMAND_CONVERT,
    COMMAND_GENERATE,
    COMMAND_VERIFY,
    COMMAND_DIFF,
    COMMAND_PLAN,
    COMMAND_DOCTOR,
    COMMAND_COUNT
} command_t;

typedef struct {
    command_t command;
    bool help, version, quiet;
    const char *operands[2];
    run_request_t run;
    generator_t generator;
    graph_size_t size; // plan
    uint64_t gpu_memory;
    int ranks;
} options_t;

status_t parse_command_line(int count, const char *const *arguments, options_t *options);
void print_help(FILE *stream); // in cli/help.c
