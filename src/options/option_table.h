// Every option and command, once.
#pragma once
#include "options/options.h"

typedef enum {
    VALUE_NONE,      // bool
    VALUE_TEXT,      // const char *
    VALUE_CHOICE,    // an enum, by `choices`
    VALUE_SMALL,     // int, from 1 to `most`
    VALUE_COUNT,     // uint64_t; may be written 2.5e9
    VALUE_POSITIVE,  // the same, but not 0
    VALUE_REAL,      // double, above 0 and up to `most`
    VALUE_BYTES,     // uint64_t, such as 24G
    VALUE_SEPARATOR, // const char *
    VALUE_PARTITION, // partition_request_t
    VALUE_LEVEL,     // subgraph_t, of the kind in `most`
} value_kind_t;

enum { MAY_BE_EMPTY = 1 }; // as `most`, for a text

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is the one that reads best in the table
typedef struct {
    const char *heading; // in the help, before this option
    const char *name, *placeholder;
    char letter;
    unsigned commands; // a bit for each that takes it
    value_kind_t kind;
    size_t offset;
    const char *const *choices;
    int most;
    const char *help;
} option_t;

typedef struct {
    const char *name, *operands;
    int operand_count;
    const char *help;
} command_info_t;

extern const option_t option_table[]; // ends with a NULL name
extern const command_info_t command_table[COMMAND_COUNT];
