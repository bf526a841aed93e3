// How a table of edges is written. io/guess works that out.
#pragma once
#include "io/input.h"

typedef struct {
    size_t columns[2], value_column;
    const char *comments;   // the characters that begin a comment line
    const char *missing;    // if set, an end that is this text, or empty, is no vertex
    text_t header;          // the header row; NULL if there is none
    const char *body;       // in the input's head
    const char *weight_key; // the weights are under this key of a dictionary, and not in the value column
    char separator;
    bool has_weights;
    bool labels;         // the ids are not all whole numbers
    bool marked_labels;  // labels may begin as comments do, so a comment needs a space after its marker
    bool two_sided;      // pico-dist wrote the table, and says so
    bool guarded_labels; // it is a CSV file as pico-dist writes them

    // What the parser keeps an eye on.
    bool doubts_zeros, has_country_codes;
    text_t doubted, novel[2];    // a row that may be the header or an edge; labels that tell by coming again
    size_t widest, longest_rest; // of the first rows, in cells and in bytes after the ends; or 0
} dialect_t;

// Rows from the top of the head on, as the options say.
dialect_t plain_dialect(const input_t *input, char separator, bool looks_like_labels);

bool dialect_skips(const dialect_t *dialect, text_t line);

// Among numbers, -1 also stands for -1.0.
bool is_missing(const dialect_t *dialect, text_t end);
