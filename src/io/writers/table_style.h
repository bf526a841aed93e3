// How rows are written, as the output's extension asks: tab-separated text, CSV, or a NumPy array.
#pragma once
#include "graph/names.h"
#include "io/writers/output.h"

typedef enum { STYLE_TSV, STYLE_CSV, STYLE_NPY } style_t;

style_t style_of(const char *path);

// For a table or a list of edges whose name promises a format that it will not have. `path` may be NULL.
void warn_of_other_format(const char *path, bool is_graph);

// Fails for what the style cannot hold.
status_t check_style(const char *path, name_kind_t kind, unsigned places);

// Collective. Says once if one of these outputs, which may be NULL, has changed a label. `chosen` may be
// NULL.
status_t warn_of_guarded_labels(comm_t *comm, const char *const *paths, size_t count, const names_t *names,
                                const uint8_t *chosen);

typedef struct {
    const names_t *names; // NULL for a table with no vertices in it
    const char *columns;  // tab-separated, or NULL for no header in text
    size_t width;
    uint64_t own_rows, items; // that this rank adds, and from how many items it formats them
} table_shape_t;

// Collective.
status_t write_table(comm_t *comm, const char *path, table_shape_t shape, formatter_t *format,
                     const void *context);

// These append one cell, and what follows it in its row.
status_t append_name_cell(bytes_t *text, style_t style, name_kind_t kind, text_t name, bool last);
status_t append_integer_cell(bytes_t *text, style_t style, uint64_t number, bool is_signed, bool last);
status_t append_decimal_cell(bytes_t *text, style_t style, weight_t units, unsigned places, bool last);
#define append_number_cell(text, style, number, last) append_integer_cell(text, style, number, false, last)
