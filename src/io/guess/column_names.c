// What the names in a header say about the columns.
#include "io/guess/table.h"

#include <ctype.h>

#define ID_WORDS "id ids idx index no nr num number key code name label node vertex uuid guid hash token ref"

// A name in lower case, with only its letters and digits.
static excerpt_t plain_name(text_t name) {
    excerpt_t plain = {""};
    for (size_t i = 0, size = 0; i < name.size && size + 1 < sizeof plain.text; i++)
        if (isalnum((unsigned char)name.data[i]) || name.data[i] & 0x80)
            plain.text[size++] = (char)tolower((unsigned char)name.data[i]);
    return plain;
}

// A name may carry a type, as in "head_id:token", or be one, as in "person:START_ID(Person)".
static bool is_called(text_t name, text_t stem, text_t ending) {
    name.size = LESSER(name.size, 4 * sizeof(excerpt_t));
    const excerpt_t whole = plain_name(name);
    for (size_t i = 1; i < name.size; i++)
        name.size = name.data[i] == '(' || name.data[i] == '[' ? i : name.size;
    field_t piece = {.text = text_of(whole.text)};
    do {
        const excerpt_t plain = plain_name(piece.text);
        if (strncmp(plain.text, stem.data, stem.size) == 0 && text_is(ending, plain.text + stem.size))
            return true;
    } while (take_field(&name, ':', &piece));
    return false;
}

bool find_column(const line_t *header, const char *stems, size_t *column) {
    static const char *const endings[] = {"",     "id",    "node", "nodeid",  "nid", "vertex",
                                          "name", "label", "user", "address", "ip",  "entity"};
    for (text_t rest = text_of(stems), stem; take_word(&rest, &stem);)
        for (size_t i = 0; i < COUNT_OF(endings) * header->width; i++)
            if (is_called(header->cells[i % header->width], stem, text_of(endings[i / header->width]))) {
                *column = i % header->width;
                return true;
            }
    return false;
}

bool find_named_ends(const line_t *header, size_t columns[2]) {
    static const char *const pairs[][2] = {
        {"source src from origin", "target dst to destination dest tgt trg"},
        {"startid startnode", "endid endnode"},
        {"sender", "receiver recipient"},
        {"head", "tail"},
        {"subject subj", "object obj"}};
    for (size_t i = 0, found[2]; i < COUNT_OF(pairs); i++)
        if (find_column(header, pairs[i][0], &found[0]) && find_column(header, pairs[i][1], &found[1]) &&
            found[0] != found[1])
            return memcpy(columns, found, sizeof found);
    return false;
}

// The last word of a name such as homeTeam_id, past those that only say "id". It may be empty.
static text_t last_word(text_t name) {
    for (size_t start = name.size; start--;) {
        const unsigned char before = start ? (unsigned char)name.data[start - 1] : ' ',
                            first = (unsigned char)name.data[start];
        if (!isalpha(first) && first < 128)
            name.size = start;
        else if ((isalpha(before) || before > 127) && !(islower(before) && isupper(first)))
            continue;
        else if (!is_among((text_t){name.data + start, name.size - start}, ID_WORDS))
            return (text_t){name.data + start, name.size - start};
        name.size = start;
    }
    return name;
}

likeness_t compare_names(text_t first, text_t second) {
    const excerpt_t a = plain_name(first), b = plain_name(second);
    text_t opposites =
        text_of("source target src dst src dest src tgt from to orig dest origin dest origin destination "
                "start end sender receiver head tail left right parent child ego alter home away "
                "er ee or ee er ed ing ed er ing 0 1 1 2 a b i j p q s t u v x y");
    for (text_t x, y; take_word(&opposites, &x) && take_word(&opposites, &y);)
        for (size_t at = 0; a.text[at] && (at == 0 || a.text[at - 1] == b.text[at - 1]); at++)
            if (strncmp(a.text + at, x.data, x.size) == 0 && strncmp(b.text + at, y.data, y.size) == 0 &&
                strcmp(a.text + at + x.size, b.text + at + y.size) == 0)
                return NAMES_PAIRED;
    const excerpt_t u = plain_name(last_word(first)), v = plain_name(last_word(second));
    const bool is_relative =
        is_among(text_of(v.text), "parent friend follower neighbor neighbour loser whom");
    const size_t least_length = strcmp(u.text, v.text) ? 3 : 2;
    const bool ends_alike = strlen(u.text) >= least_length && text_ends(text_of(v.text), u.text);
    return is_relative || ends_alike ? NAMES_ALIKE : NAMES_UNLIKE;
}

// The things only help to tell a header from an edge. They say nothing about ends or sides.
meaning_t meaning_of(text_t name) {
    const excerpt_t plain = plain_name(name);
    if (!plain.text[0] ||
        is_among(text_of(plain.text), "unnamed0 index idx edge edgeid rowid weight timestamp time date type"))
        return NAMES_NO_VERTEX;
    text_t word = last_word(name);
    const bool is_an_id =
        !word.size || (text_ends(name, "id") && word.data + word.size < name.data + name.size);
    word.size -= text_ends(word, "id") ? 2 : 0;
    if (is_among(word, "weight value score rating count amount cost price timestamp time date year type"))
        return NAMES_OTHER_DATA;
    const bool is_thing =
        is_among(word, "user customer author actor member student patient reviewer person item movie film "
                       "product book song track artist business paper article course group tag game video "
                       "recipe order drug disease gene doc word");
    return is_thing || is_an_id ? NAMES_THING : NAMES_ANYTHING;
}

bool find_by_name(text_t name, const line_t *header, size_t *column) {
    const size_t width = header ? header->width : 0;
    for (size_t i = 0; i < 2 * width; i++) { // as it is typed first
        *column = i < width ? i : i - width;
        if (i < width ? text_compare(cell(header, i), name) == 0
                      : strcmp(plain_name(cell(header, *column)).text, plain_name(name).text) == 0)
            return true;
    }
    return false;
}

bool find_chosen_columns(const char *choice, const line_t *header, size_t columns[2]) {
    text_t rest = text_of(choice);
    size_t found[2] = {0, 0}, count = 0;
    for (field_t field; count < 2 && take_field(&rest, ',', &field); count++) {
        uint64_t number = 0;
        if (parse_count(field.text, &number) ? number == 0 : !find_by_name(field.text, header, &found[count]))
            return false;
        found[count] = number && is_id(field.text) ? number - 1 : found[count];
    }
    return count == 2 && !rest.data && found[0] != found[1] && memcpy(columns, found, sizeof found);
}
