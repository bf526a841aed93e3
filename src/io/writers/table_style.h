// How rows are written, as the output's extension asks: tab-separated text, CSV, or a NumPy array.
#pragma once
#include "graph/names.h"
#include "io/writers/output.h"

typedef enum { STYLE_TSV, STYLE_CSV, STYLE_NPY } style_t;

style_t style_of(const char *path);

// Fails for what the style cannot hold.
status_t check_style(const char *path, name_kind_t kind);

// Collective. Opens a table to which this rank will add `own_rows`, and writes its header. `columns` is
// tab-separated, or NULL for no header in text. `names` is NULL for a table with no vertices in it.
status_t open_table(output_t *output, comm_t *comm, const char *path, const names_t *names,
                    const char *columns, size_t width, uint64_t own_rows);

// These append one cell, and what follows it in its row.
status_t append_name_cell(bytes_t *text, style_t style, name_kind_t kind, text_t name, bool last);
status_t append_number_cell(bytes_t *text, style_t style, uint64_t number, bool last);
