#include "io/tables/fields.h"

#include <ctype.h>
#include <strings.h>

static text_t between(const char *begin, const char *end) {
    return (text_t){begin, (size_t)(end - begin)};
}

// Splits `rest` at the line end that `stop` points to.
static void cut_line(text_t *rest, const char *stop, text_t *line) {
    const char *end = rest->data + rest->size;
    *line = between(rest->data, stop);
    if (stop < end)
        stop += stop[0] == '\r' && stop + 1 < end && stop[1] == '\n' ? 2 : 1;
    *rest = between(stop, end);
}

bool take_line(text_t *rest, text_t *line) {
    if (rest->size == 0)
        return false;
    const char *stop = rest->data, *end = stop + rest->size;
    while (stop < end && !is_line_end(*stop))
        stop++;
    cut_line(rest, stop, line);
    return true;
}

// The quote that closes the one at `open`, or `end`.
static const char *closing_quote(const char *open, const char *end, bool *doubled) {
    for (const char *c = open + 1; c < end; c++) {
        if (*c != '"')
            continue;
        if (c + 1 == end || c[1] != '"')
            return c;
        *doubled = true;
        c++;
    }
    return end;
}

bool take_record(text_t *rest, const char *separators, text_t *record) {
    if (rest->size == 0)
        return false;
    const char *stop = rest->data, *end = stop + rest->size;
    for (bool field_starts = true, doubled = false; stop < end && !is_line_end(*stop);) {
        if (field_starts && *stop == '"')
            stop = closing_quote(stop, end, &doubled);
        if (stop < end) {
            field_starts = (*stop && strchr(separators, *stop)) || (field_starts && *stop == ' ');
            stop++;
        }
    }
    cut_line(rest, stop, record);
    return true;
}

bool take_word(text_t *rest, text_t *word) {
    const char *start = rest->data, *end = start + rest->size;
    while (start < end && (is_blank(*start) || is_line_end(*start)))
        start++;
    const char *stop = start;
    while (stop < end && !is_blank(*stop) && !is_line_end(*stop))
        stop++;
    *word = between(start, stop);
    *rest = between(stop, end);
    return word->size > 0;
}

uint64_t count_words(text_t text) {
    uint64_t count = 0;
    for (text_t word; take_word(&text, &word);)
        count++;
    return count;
}

// The bytes of the space at `c`: a blank, a no-break space, or the end-of-file mark of DOS. 0 for anything
// else.
static size_t space_size(const char *c, size_t available) {
    if (available >= 1 && (is_blank(*c) || *c == '\x1a'))
        return 1;
    return available >= 2 && c[0] == '\xc2' && c[1] == '\xa0' ? 2 : 0;
}

text_t trim(text_t text) {
    for (size_t size; (size = space_size(text.data, text.size));)
        text = (text_t){text.data + size, text.size - size};
    for (;;) {
        if (text.size >= 1 && space_size(text.data + text.size - 1, 1))
            text.size -= 1;
        else if (text.size >= 2 && space_size(text.data + text.size - 2, 2) == 2)
            text.size -= 2;
        else
            return text;
    }
}

bool is_among(text_t text, const char *words) {
    for (text_t rest = text_of(words), word; take_word(&rest, &word);)
        if (word.size == text.size && strncasecmp(word.data, text.data, word.size) == 0)
            return true;
    return false;
}

bool is_comment(text_t line, const char *markers) {
    size_t first = 0;
    while (first < line.size && is_blank(line.data[first]))
        first++;
    return first < line.size && line.data[first] && strchr(markers, line.data[first]);
}

static bool separates(char c, char separator) {
    return separator == BLANKS ? is_blank(c) : c == separator;
}

bool take_field(text_t *rest, char separator, field_t *field) {
    if (!rest->data)
        return false;
    const char *start = rest->data, *end = start + rest->size;
    while (start < end && is_blank(*start) && (separator == BLANKS || *start != separator))
        start++;
    if (start == end && separator == BLANKS)
        return false;
    *field = (field_t){0};
    const char *stop = start, *close = NULL;
    if (start < end && *start == '"') {
        close = closing_quote(start, end, &field->has_doubled_quotes);
        field->is_unclosed = close == end && separator != BLANKS;
        stop = close == end ? start : close;
    }
    while (stop < end && !separates(*stop, separator))
        stop++;
    field->text = trim(between(start, stop));
    field->is_quoted = close && close + 1 == field->text.data + field->text.size;
    if (field->is_quoted)
        field->text = between(start + 1, close);
    else // quotes that do not wrap the whole field are part of it
        field->has_doubled_quotes = false;
    *rest = stop < end ? between(stop + 1, end) : (text_t){NULL, 0};
    return true;
}

void mask_separator(char *text, size_t size, const char *separator) {
    const size_t length = strlen(separator);
    bool quoted = false;
    for (size_t i = 0; i + length <= size; i++) {
        quoted = !is_line_end(text[i]) && quoted != (text[i] == '"');
        if (!quoted && text[i] == separator[0] && memcmp(text + i, separator, length) == 0) {
            memset(text + i, ' ', length);
            text[i] = '\t';
            i += length - 1;
        }
    }
}

status_t field_value(const field_t *field, bytes_t *scratch, text_t *value) {
    *value = field->text;
    if (!field->has_doubled_quotes)
        return OK;
    scratch->size = 0;
    for (size_t i = 0; i < value->size; i += value->data[i] == '"' ? 2 : 1)
        TRY(bytes_append_char(scratch, value->data[i]));
    *value = (text_t){scratch->data, scratch->size};
    return OK;
}

bool needs_formula_guard(text_t label) {
    size_t first = 0;
    while (first < label.size && (label.data[first] == '\'' || label.data[first] == ' '))
        first++;
    return first < label.size && label.data[first] && strchr("=+-@\t\r", label.data[first]);
}

text_t without_formula_guard(text_t label) {
    return text_starts(label, "'") && needs_formula_guard(label) ? (text_t){label.data + 1, label.size - 1}
                                                                 : label;
}

// A decimal number as digits x 10^exponent. If it overflows, these are its leading digits.
typedef struct {
    uint64_t digits;
    int64_t exponent;
    bool negative, overflows;
} numeral_t;

static bool take_sign(const char **c, const char *end) {
    const bool negative = *c < end && **c == '-';
    *c += *c < end && (**c == '-' || **c == '+');
    return negative;
}

static void scale_up(numeral_t *number, int64_t zeros) {
    for (; zeros > 0 && number->digits && !number->overflows; zeros--)
        number->overflows = __builtin_mul_overflow(number->digits, 10, &number->digits);
}

static bool parse_numeral(text_t text, bool allow_comma, numeral_t *number) {
    if (text.size == 0) // a cell that a row lacks has no address
        return false;
    const char *c = text.data, *end = c + text.size;
    *number = (numeral_t){.negative = take_sign(&c, end)};
    bool any_digit = false, in_fraction = false;
    int64_t zeros = 0; // held back, so that trailing ones never overflow
    for (; c < end && (is_digit(*c) || (!in_fraction && (*c == '.' || (allow_comma && *c == ',')))); c++) {
        if (!is_digit(*c)) {
            in_fraction = true;
            continue;
        }
        any_digit = true;
        number->exponent -= in_fraction;
        zeros++;
        if (*c == '0' || number->overflows)
            continue;
        numeral_t longer = *number;
        scale_up(&longer, zeros);
        number->overflows =
            longer.overflows || __builtin_add_overflow(longer.digits, (uint64_t)(*c - '0'), &longer.digits);
        number->digits = number->overflows ? number->digits : longer.digits;
        zeros = number->overflows ? zeros : 0;
    }
    number->exponent += zeros;
    if (c < end && (*c == 'e' || *c == 'E')) {
        c++;
        const bool down = take_sign(&c, end);
        uint64_t power = 0;
        if (!parse_count(between(c, end), &power) || power > 9999)
            return false;
        number->exponent += down ? -(int64_t)power : (int64_t)power;
        c = end;
    }
    return any_digit && c == end;
}

number_kind_t parse_id(text_t text, uint64_t *value) {
    numeral_t number;
    if (!parse_numeral(text, false, &number))
        return NUMBER_NONE;
    // "12e3" is far likelier a label, such as a hash, than a number: programs write a point or a sign.
    const bool has_exponent = memchr(text.data, 'e', text.size) || memchr(text.data, 'E', text.size);
    if (has_exponent && !memchr(text.data, '.', text.size) && !memchr(text.data + 1, '+', text.size - 1))
        return NUMBER_NONE;
    scale_up(&number, number.exponent);
    if (number.overflows || (number.digits && number.exponent < 0))
        return NUMBER_NONE;
    *value = number.negative ? 0 - number.digits : number.digits;
    if (number.negative && number.digits)
        return number.digits <= 1ULL << 63 ? NUMBER_NEGATIVE : NUMBER_NONE;
    return number.digits >> 63 ? NUMBER_HUGE : NUMBER_PLAIN;
}

decimal_kind_t parse_decimal(text_t text, bool allow_comma, decimal_t *decimal) {
    numeral_t number;
    if (!parse_numeral(text, allow_comma, &number))
        return DECIMAL_NONE;
    if (number.negative && number.digits)
        return DECIMAL_NEGATIVE;
    const bool fits = decimal_make(number.digits, number.exponent, decimal);
    decimal->is_cut |= number.overflows;
    return fits ? DECIMAL_PLAIN : DECIMAL_HUGE;
}

bool is_id(text_t text) {
    uint64_t value = 0;
    return parse_id(text, &value) != NUMBER_NONE;
}

bool parse_count(text_t text, uint64_t *value) {
    *value = 0;
    for (size_t i = 0; i < text.size; i++)
        if (!is_digit(text.data[i]) || __builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, (uint64_t)(text.data[i] - '0'), value))
            return false;
    return text.size > 0;
}

size_t parse_counts(text_t line, uint64_t *counts, size_t most) {
    size_t count = 0;
    for (text_t word; take_word(&line, &word); count++)
        if (count == most || !parse_count(word, &counts[count]))
            return 0;
    return count;
}

bool looks_numeric(text_t text) {
    numeral_t number;
    return parse_numeral(text, true, &number);
}

bool only_zeros(text_t text) {
    bool any = false;
    for (text_t word; take_word(&text, &word); any = true) {
        numeral_t number;
        if ((is_digit(word.data[0]) && word.data[0] != '0') || !parse_numeral(word, true, &number) ||
            number.digits || number.overflows)
            return false;
    }
    return any;
}

static const char *const missing_marks[MISSING_MARK_COUNT][2] = {
    {"NA", "NA"},     {"N/A", "N/A"},     {"n/a", "n/a"},     {"NaN", "NaN"},
    {"nan", "nan"},   {"NULL", "NULL"},   {"null", "null"},   {"None", "None"},
    {"\\N", "'\\N'"}, {"#N/A", "'#N/A'"}, {"<NA>", "'<NA>'"}, {"-", "-"}};

int missing_mark_index(text_t text) {
    if (!text.size || text.size > 4 || is_digit(text.data[0]))
        return -1;
    for (int i = 0; i < MISSING_MARK_COUNT; i++)
        if (text.data[0] == missing_marks[i][0][0] && text_compare(text, text_of(missing_marks[i][0])) == 0)
            return i;
    return -1;
}

const char *missing_mark_argument(int index) {
    return missing_marks[index][1];
}

// Spreadsheets turn to this form at 12 digits. Below that, R writes round numbers so, and exactly.
bool is_rounded(text_t number) {
    const char *plus = number.size > 4 ? memchr(number.data + 1, '+', number.size - 1) : NULL;
    uint64_t power = 0;
    if (!plus || !parse_count(text_from(number, plus + 1), &power))
        return false;
    const size_t digits = (size_t)(plus - number.data) - strlen(".E");
    return power >= 11 && digits > 1 && digits <= power;
}

unsigned spelling_of(text_t text) {
    unsigned spelling = 0;
    for (const unsigned char *c = (const unsigned char *)text.data, *end = c + text.size; c < end; c++)
        spelling |= isdigit(*c)               ? HAS_DIGITS
                    : isupper(*c)             ? HAS_CAPITALS
                    : islower(*c) || *c > 127 ? HAS_LETTERS
                                              : HAS_SIGNS;
    return spelling;
}

// Digits with a clock's colon, or a date's two signs. An IP address has three.
static bool looks_like_time(text_t text) {
    size_t colons = 0, signs = 0, dots = 0;
    for (size_t i = 0; i < text.size; i++) {
        if (!text.data[i] || !strchr("0123456789:-/.+ TZUCAPM", text.data[i]))
            return false;
        colons += text.data[i] == ':';
        dots += text.data[i] == '.';
        signs += strchr("-/.", text.data[i]) != NULL;
    }
    return is_digit(text.data[0]) && dots < 3 && text.size >= 5 &&
           (colons || (signs == 2 && text.size >= 8 && text.size <= 10));
}

content_t content_of(text_t text, uint64_t *value) {
    if (parse_count(text, value) || parse_id(text, value) != NUMBER_NONE)
        return HOLDS_INTEGERS;
    if (!text.size || text.data[0] == '{' || missing_mark_index(text) >= 0)
        return HOLDS_NOTHING;
    return looks_numeric(text) ? HOLDS_REALS : looks_like_time(text) ? HOLDS_TIMES : HOLDS_LABELS;
}

bool is_utf8(text_t text) {
    for (size_t i = 0, size = 0; i < text.size; i += size) {
        size = utf8_size(text.data + i, text.size - i);
        if (size == 0)
            return false;
    }
    return true;
}

excerpt_t excerpt(text_t text) {
    excerpt_t result = {""};
    const size_t size = LESSER(text.size, sizeof result.text - sizeof "...");
    for (size_t i = 0; i < size; i++)
        result.text[i] = (char)(text.data[i] ? text.data[i] : '?');
    make_printable(result.text);
    if (size < text.size)
        memcpy(result.text + size, "...", sizeof "...");
    return result;
}

bool only_separators(text_t line) {
    while (line.size && strchr(" \t,;|\"", line.data[line.size - 1]))
        line.size--;
    return line.size == 0;
}

bool take_row_and_end(text_t *rest, char separator, text_t *row, text_t *whole) {
    const text_t before = *rest;
    const bool is_there = separator && !is_comment(*rest, "#")
                              ? take_record(rest, (char[]){separator, '\0'}, row)
                              : take_line(rest, row);
    *whole = (text_t){before.data, before.size - rest->size};
    return is_there;
}
