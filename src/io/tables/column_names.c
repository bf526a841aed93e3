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

// A name may carry a type, as in "head_id:token", or be one, as in "person:START_ID(Person)".
static bool is_called(text_t name, const char *stem, const char *ending) {
    name.size = LESSER(name.size, 4 * sizeof(plain_name_t));
    for (size_t i = 1; i < name.size; i++)
        if (name.data[i] == '(' || name.data[i] == '[')
            name.size = i;
    for (field_t piece; take_field(&name, ':', &piece);) {
        const plain_name_t plain = plain_name(piece.text);
        if (text_starts(text_of(plain.text), stem) && strcmp(plain.text + strlen(stem), ending) == 0)
            return true;
    }
    return false;
}

// The first column named by one of `stems`, alone or with an ending such as "id".
static bool find_column(const row_t *header, const char *const *stems, size_t *column) {
    static const char *const endings[] = {"",      "id",   "node",    "nodeid", "nid",    "vertex", "name",
                                          "label", "user", "address", "ip",     "entity", NULL};
    for (; *stems; stems++)
        for (size_t e = 0; endings[e]; e++)
            for (*column = 0; *column < header->width; ++*column)
                if (is_called(header->cells[*column], *stems, endings[e]) ||
                    is_called(text_of(plain_name(header->cells[*column]).text), *stems, endings[e]))
                    return true;
    return false;
}

// Names like protein1 and protein2, or node_a_id and node_b_id, unless the data looks the same.
static bool are_twins(text_t first_name, text_t second_name, text_t below) {
    plain_name_t first = plain_name(first_name), second = plain_name(second_name);
    size_t at = 0;
    while (first.text[at] && first.text[at] == second.text[at])
        at++;
    const char a = first.text[at], b = second.text[at];
    if (at < 2 || !isalpha((unsigned char)first.text[0]) ||
        !((a == '1' && b == '2') || (a == 'a' && b == 'b')) ||
        strcmp(first.text + at + 1, second.text + at + 1) != 0)
        return false;
    first.text[at] = '\0';
    return !text_starts(text_of(plain_name(below).text), first.text);
}

bool find_twins(const row_t *header, const row_t *data, size_t columns[2]) {
    // Later twins are too often attributes, such as score1 and score2. Only a row's own id may come before.
    size_t first = 0;
    while (first < header->width && names_other_data(header->cells[first]))
        first++;
    const size_t last = first + text_ends(text_of(plain_name(cell(header, first)).text), "id");
    for (; first <= last; first++)
        for (size_t second = first + 1; second < header->width; second++)
            if (are_twins(cell(header, first), cell(header, second),
                          data ? cell(data, first) : text_of(""))) {
                columns[0] = first;
                columns[1] = second;
                return true;
            }
    return false;
}

bool find_named_ends(const row_t *header, const row_t *data, size_t columns[2]) {
    static const char *const pairs[][2][5] = {
        {{"source", "src", "from", "origin", NULL}, {"target", "dst", "to", "destination", NULL}},
        {{"source", "src", NULL}, {"dest", "tgt", "trg", NULL}},
        {{"startid", "startnode", NULL}, {"endid", "endnode", NULL}},
        {{"sender", NULL}, {"receiver", "recipient", NULL}},
        {{"head", NULL}, {"tail", NULL}},
        {{"subject", "subj", NULL}, {"object", "obj", NULL}},
    };
    size_t found[2] = {0, 0};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        if (find_column(header, pairs[i][0], &found[0]) && find_column(header, pairs[i][1], &found[1]) &&
            found[0] != found[1]) {
            memcpy(columns, found, sizeof found);
            return true;
        }
    return find_twins(header, data, columns);
}

bool find_parent_column(const row_t *header, size_t *column) {
    return find_column(header, (const char *const[]){"parent", NULL}, column);
}

bool find_value_column(const row_t *header, size_t *column) {
    return find_column(header, (const char *const[]){"weight", "value", "rating", "score", "count", NULL},
                       column);
}

// The place of a name's kind of thing in the list, or -1. People come first, and are all of one kind.
static int kind_named(text_t name) {
    static const char *const kinds[] = {
        "user",   "customer", "author", "actor",   "member",  "student", "patient", "reviewer",
        "person", "item",     "movie",  "film",    "product", "book",    "song",    "track",
        "artist", "business", "paper",  "article", "course",  "group",   "tag",     "game",
        "video",  "recipe",   "order",  "drug",    "disease", "gene",    "doc",     "word"};
    enum { PEOPLE = 9 };
    static const char *const endings[] = {"", "id", "idx", "index", "no", "key"};
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
        for (size_t e = 0; e < COUNT_OF(endings); e++)
            if (is_called(name, kinds[kind], endings[e]))
                return kind < PEOPLE ? 0 : (int)kind;
    return -1;
}

bool names_two_kinds(const row_t *header, const size_t columns[2]) {
    const int first = kind_named(cell(header, columns[0])), second = kind_named(cell(header, columns[1]));
    if (first >= 0 && second >= 0)
        return first != second;
    // What a person rates is another kind of thing, whatever it is called, unless the name says "user" too.
    size_t rating = 0;
    return first == 0 && find_column(header, (const char *const[]){"rating", "stars", NULL}, &rating) &&
           !strstr(plain_name(cell(header, columns[1])).text, "user") &&
           !strstr(plain_name(cell(header, columns[1])).text, "friend");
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
