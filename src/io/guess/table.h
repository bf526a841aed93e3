// Works out how a table is written, and which columns are its ends, from a sample of its rows. Where the
// evidence is not clear, a warning names the option that settles it.
#pragma once
#include "io/guess/profile.h"
#include "io/tables/dialect.h"

enum { SAMPLE_LINES = 400, SAMPLE_COLUMNS = 256 };
#define NO_COLUMN SIZE_MAX
#define VALUE_NAMES "weight value rating score count"

typedef struct {
    text_t line;
    size_t width, filled; // cells, and those that are not empty
    text_t cells[SAMPLE_COLUMNS];
} line_t;

static inline text_t cell(const line_t *row, size_t column) {
    return row && column < row->width ? row->cells[column] : (text_t){"", 0};
}

// A dialect with the evidence for it. A zeroed value may be closed.
typedef struct {
    const input_t *input;
    dialect_t dialect;
    text_t text, body;          // the head, after any "sep=" line; and from the first row of data on
    line_t *rows;               // the first SAMPLE_LINES, from the titles on
    line_t comment;             // the last before them: SNAP and STRING name their columns there
    size_t count, width, first; // the rows, their commonest width, and the first of data
    const line_t *names;        // of the columns, in the header or in the comment; or NULL
    profile_t profile;
    size_t weight_column;    // that --weight names, or NO_COLUMN
    size_t rival[2];         // the likeliest other ends
    bool starts_with_header; // the caller knows so
    bool has_marked_labels, ends_are_named, is_by_content, is_unclear;
} table_t;

// Between blanks a comment may be prose, so there its words count only as evidence, or for the direction.
static inline bool may_be_prose(const table_t *table) {
    return !table->dialect.header.data && table->dialect.separator == BLANKS;
}

// table.c. The first finds what names and options give, and the second what takes the profile.
status_t examine_table(const input_t *input, table_t *table);
status_t settle_table(table_t *table);
void table_close(table_t *table);
bool take_table_line(const dialect_t *dialect, text_t *rest, text_t *row);

// separator.c. `found` stays empty unless only a separator such as :: explains the rows.
void split_cells(line_t *row, char separator);
size_t split_rows(table_t *table, char separator); // returns how many have the commonest width
char choose_separator(table_t *table);
void find_long_separator(const table_t *table, char found[8]);
char commonest_separator(text_t text); // for other formats: the one that many lines have, or BLANKS

// header.c
void find_header(table_t *table);
bool is_below(const table_t *table, size_t row, size_t column, text_t text);

// column_names.c. A pair of names differs only by two opposites, the source's first: payer and payee, u and
// v. Names are alike if they are of one kind of thing, as home_team and rival_team are.
typedef enum { NAMES_UNLIKE, NAMES_ALIKE, NAMES_PAIRED } likeness_t;
likeness_t compare_names(text_t first, text_t second);
bool find_named_ends(const line_t *header, size_t columns[2]); // such as From and To, which leave no doubt
bool find_column(const line_t *header, const char *stems, size_t *column); // with an ending such as "id"
bool find_by_name(text_t name, const line_t *header, size_t *column);
bool find_chosen_columns(const char *choice, const line_t *header, size_t columns[2]); // of --columns
typedef enum { NAMES_ANYTHING, NAMES_THING, NAMES_OTHER_DATA, NAMES_NO_VERTEX } meaning_t;
meaning_t meaning_of(text_t name);

// profile.c. It starts afresh, with rows from all over the input or from its head.
status_t profile_rows(table_t *table, bool in_windows, size_t rows, uint64_t most_unpacked);

// columns.c
status_t name_columns(table_t *table);
status_t weigh_columns(table_t *table);

// doubts.c. The first comes before the parse, whose failure it may explain, and the second after it.
void doubt_table(const table_t *table, guess_t *guess);
void doubt_counts(const input_t *input, const dialect_t *dialect, const uint64_t totals[YIELD_COUNTS]);

// recheck.c, on the whole graph. Two are collective; `rows` are in canonical numbers below `vertices`.
status_t recheck_totals(comm_t *comm, const parsed_t *parsed);
status_t recheck_sides(comm_t *comm, const parsed_t *parsed, const pairs_t *rows, global_t vertices);
void recheck_edges(const guess_t *guess, const dataset_t *dataset);

// folder.c. For a folder's file with a header of its own, the first moves `*body` past that and places the
// usual columns in it. The second warns of a file that is another kind of table.
status_t find_file_dialect(const input_t *first, const dialect_t *usual, const source_t *source,
                           uint64_t *body, dialect_t *dialect);
status_t compare_files(const table_t *usual);
