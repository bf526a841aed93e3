#include "io/tables/column_names.h"

#include <ctype.h>

// A name in lower case, with only its letters and digits.
typedef struct {
    char text[40];
} plain_name_t;

static plain_name_t plain_name(text_t name) {
    plain_name_t plain = {""};
    for (size_t i = 0, size = 0; i < name.size && size + 1 < sizeof plain.text; i++)
        if (isalnum((unsigned char)name.data[i]) || name.data[i] & 0x80)
            plain.text[size++] = (char)tolower((unsigned char)name.data[i]);
    return plain;
}

// The first column named by one of `stems`, alone or with an ending such as "id".
static bool find_column(const row_t *header, const char *const *stems, size_t *column) {
    static const char *const endings[] = {"",     "id",    "node", "nodeid",  "nid", "vertex",
                                          "name", "label", "user", "address", "ip",  NULL};
    for (; *stems; stems++)
        for (size_t e = 0; endings[e]; e++)
            for (*column = 0; *column < header->width; ++*column) {
                const plain_name_t name = plain_name(header->cells[*column]);
                if (text_starts(text_of(name.text), *stems) &&
                    strcmp(name.text + strlen(*stems), endings[e]) == 0)
                    return true;
            }
    return false;
}

// Names like protein1 and protein2, unless the data looks the same.
static bool are_numbered_twins(const row_t *header, const row_t *data, size_t column) {
    plain_name_t first = plain_name(cell(header, column)), second = plain_name(cell(header, column + 1));
    const size_t size = strlen(first.text);
    if (size < 3 || !isalpha((unsigned char)first.text[0]) || strlen(second.text) != size ||
        strncmp(first.text, second.text, size - 1) != 0)
        return false;
    const char a = first.text[size - 1], b = second.text[size - 1];
    first.text[size - 1] = '\0';
    return ((a == '1' && b == '2') || (a == 'a' && b == 'b')) &&
           !(data && text_starts(text_of(plain_name(cell(data, column)).text), first.text));
}

bool find_named_ends(const row_t *header, const row_t *data, size_t columns[2]) {
    static const char *const pairs[][2][5] = {
        {{"source", "src", "from", "origin", NULL}, {"target", "dst", "to", "destination", NULL}},
        {{"source", "src", NULL}, {"dest", "tgt", "trg", NULL}},
        {{"startid", "startnode", NULL}, {"endid", "endnode", NULL}},
        {{"sender", NULL}, {"receiver", "recipient", NULL}},
        {{"head", NULL}, {"tail", NULL}},
    };
    size_t found[2] = {0, 0};
    bool known = false;
    for (size_t i = 0; i < COUNT_OF(pairs) && !known; i++)
        known = find_column(header, pairs[i][0], &found[0]) && find_column(header, pairs[i][1], &found[1]);
    // Later twins are too often attributes, such as score1 and score2.
    size_t first = 0;
    while (first < header->width && names_other_data(header->cells[first]))
        first++;
    if (!known && are_numbered_twins(header, data, first)) {
        found[0] = first;
        found[1] = first + 1;
        known = true;
    }
    if (known)
        memcpy(columns, found, sizeof found);
    return known;
}

bool names_other_data(text_t name) {
    static const char *const others[] = {"",       "unnamed0",  "index", "idx",  "edge", "edgeid", "rowid",
                                         "weight", "timestamp", "time",  "date", "type", NULL};
    return word_index(others, plain_name(name).text) >= 0;
}

static bool find_by_name(text_t choice, const row_t *header, size_t *column) {
    for (*column = 0; header && *column < header->width; ++*column)
        if (text_compare(header->cells[*column], choice) == 0)
            return true;
    for (*column = 0; header && *column < header->width; ++*column)
        if (strcmp(plain_name(header->cells[*column]).text, plain_name(choice).text) == 0)
            return true;
    return false;
}

static bool find_chosen_column(text_t choice, const row_t *header, size_t *column) {
    uint64_t number = 0;
    if (!parse_count(choice, &number))
        return find_by_name(choice, header, column);
    *column = number - 1;
    return number >= 1;
}

bool find_same_columns(const row_t *header, const size_t columns[2], const row_t *other, size_t found[2]) {
    for (size_t i = 0; i < 2; i++)
        if (!cell(header, columns[i]).size || !find_by_name(cell(header, columns[i]), other, &found[i]))
            return false;
    return found[0] != found[1];
}

bool find_chosen_columns(const char *choice, const row_t *header, size_t columns[2]) {
    text_t rest = text_of(choice);
    field_t field;
    for (size_t i = 0; i < 2; i++)
        if (!take_field(&rest, ',', &field) || !find_chosen_column(field.text, header, &columns[i]))
            return false;
    return !rest.data && columns[0] != columns[1];
}
