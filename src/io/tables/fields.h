// Lines, the fields in them, and the numbers in those.
#pragma once
#include "base/bytes.h"
#include "base/decimal.h"

// As a separator: any run of spaces and tabs.
#define BLANKS ' '

enum { LONGEST_LABEL = 1 << 16 };

static inline bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

static inline bool is_digit(char c) {
    return (unsigned char)(c - '0') < 10;
}

static inline bool is_line_end(char c) {
    return c == '\n' || c == '\r';
}

// Takes the next line, without its LF, CRLF or CR, off the front of `rest`. False if nothing is left.
bool take_line(text_t *rest, text_t *line);

// The same, but a line end inside a quoted field does not count. `separators` may come before a field.
bool take_record(text_t *rest, const char *separators, text_t *record);

// Takes the next run of characters between blanks and line ends. False if there is none.
bool take_word(text_t *rest, text_t *word);
uint64_t count_words(text_t text);

text_t trim(text_t text);

// Whether the text is one of some words between blanks, in any case.
bool is_among(text_t text, const char *words);

// Whether the first character that is not a blank is one of `markers`.
bool is_comment(text_t line, const char *markers);
bool only_separators(text_t line); // or nothing: a spreadsheet's empty row

typedef struct {
    text_t text; // trimmed, and without its quotes
    bool is_quoted, has_doubled_quotes;
    bool is_unclosed; // a quote opens it and the line ends first
} field_t;

// Takes the next field off the front of a line. False after the last.
bool take_field(text_t *rest, char separator, field_t *field);

// Overwrites each `separator` outside quotes with a tab and spaces, so that no offset changes.
void mask_separator(char *text, size_t size, const char *separator);

// The field's text with doubled quotes made single, in `scratch` if need be.
status_t field_value(const field_t *field, bytes_t *scratch, text_t *value);

// Whether a spreadsheet would run this label, or it only seems to carry the apostrophe that prevents that.
bool needs_formula_guard(text_t label);
text_t without_formula_guard(text_t label);

// How an edge list that pico-dist wrote says that ids such as 007 are text. In CSV, which has no comments,
// they are quoted below a header that is not.
#define TEXT_IDS_COMMENT "# ids: text"
#define EDGE_LIST_CSV_HEADER "source,target"
#define WEIGHT_COLUMN "weight"

// The column names by which such a list says that it is two-sided. A lone vertex has an empty partner there.
#define SIDE_1_COLUMN "side_1_vertex"
#define SIDE_2_COLUMN "side_2_vertex"

typedef enum {
    NUMBER_NONE,     // not a whole number of 64 bits
    NUMBER_PLAIN,    // fits a signed and an unsigned type
    NUMBER_NEGATIVE, // stored in two's complement
    NUMBER_HUGE,     // 2^63 or more
} number_kind_t;

// Also reads whole numbers in the forms 3.0 and 3.000e+00, exactly.
number_kind_t parse_id(text_t text, uint64_t *value);
bool is_id(text_t text);

typedef enum { DECIMAL_NONE, DECIMAL_PLAIN, DECIMAL_NEGATIVE, DECIMAL_HUGE } decimal_kind_t;
decimal_kind_t parse_decimal(text_t text, bool allow_comma, decimal_t *decimal);

// Digits only.
bool parse_count(text_t text, uint64_t *value);

// Reads a line that is nothing but up to `most` counts. Returns how many, or 0.
size_t parse_counts(text_t line, uint64_t *counts, size_t most);

// Whether the text is any decimal number, with a point or a comma.
bool looks_numeric(text_t text);

// Whether there are numbers in the text and all of them are zero.
bool only_zeros(text_t text);

// Which of the usual marks for a missing value the text is, or -1; and that mark as it is typed in a shell.
enum { MISSING_MARK_COUNT = 12 };
int missing_mark_index(text_t text);
const char *missing_mark_argument(int index);

// Whether a number has lost its last digits, as in 1.23457E+17.
bool is_rounded(text_t number);

// An empty cell holds nothing, and so does a missing value or a dictionary. `*value` gets an integer.
typedef enum {
    HOLDS_INTEGERS,
    HOLDS_LABELS,
    HOLDS_REALS,
    HOLDS_TIMES,
    HOLDS_NOTHING,
    CONTENT_KINDS
} content_t;
content_t content_of(text_t text, uint64_t *value);

// The kinds of character in a text.
enum { HAS_DIGITS = 1, HAS_CAPITALS = 2, HAS_LETTERS = 4, HAS_SIGNS = 8 };
unsigned spelling_of(text_t text);

bool is_utf8(text_t text);

// The start of a text, made safe for a one-line message.
typedef struct {
    char text[48];
} excerpt_t;
excerpt_t excerpt(text_t text);

// For a field's text that does not stand at the very start of its buffer.
static inline bool was_quoted(text_t text) {
    return text.size && text.data[-1] == '"';
}

// Takes the next line, or with a separator the next record. `*whole` gets it with its line end.
bool take_row_and_end(text_t *rest, char separator, text_t *row, text_t *whole);
