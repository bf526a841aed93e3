// The two ends of a graph are of one kind and share values, and their rows are seldom loops or repeats.
// Times, amounts, row numbers and categories are not like that. Each pair of columns gets points for these
// signs, and one point is about a factor of e in the odds.
#include "io/guess/table.h"

#include <math.h>

#define CLEAR_LEAD 2.0

// A name that pairs with one and is paired by another, as V2 is, only numbers its column.
static bool are_paired(const table_t *table, size_t a, size_t b) {
    const text_t first = cell(table->names, a), second = cell(table->names, b);
    bool paired = compare_names(first, second) == NAMES_PAIRED;
    for (size_t c = 0; paired && c < table->names->width; c++)
        paired = c == a || c == b ||
                 (compare_names(second, table->names->cells[c]) != NAMES_PAIRED &&
                  compare_names(table->names->cells[c], first) != NAMES_PAIRED);
    return paired;
}

// The first two that are not named for something else; or the first of those, or the next, and its pair.
static void find_usual_columns(const table_t *table, size_t columns[2]) {
    const size_t width = LESSER(table->names->width, table->width);
    const bool has_id = width > 2 && text_is(cell(table->names, 0), "id");
    size_t kept[2] = {0, 0}, count = 0;
    for (size_t column = has_id; column < width && count < 2; column++)
        if (meaning_of(cell(table->names, column)) != NAMES_NO_VERTEX && column != table->weight_column)
            kept[count++] = column;
    if (count == 2 && table->dialect.header.data)
        memcpy(columns, kept, sizeof kept);
    for (size_t i = 0; i < count; i++)
        if (has_id && text_starts(cell(table->names, kept[i]), "parent"))
            memcpy(columns, (size_t[]){0, kept[i]}, sizeof kept);
    for (size_t a = kept[0]; a <= kept[0] + text_ends(cell(table->names, kept[0]), "id"); a++)
        for (size_t b = a + 1; b < width; b++)
            if (are_paired(table, a, b) || are_paired(table, b, a)) {
                memcpy(columns, are_paired(table, a, b) ? (size_t[]){a, b} : (size_t[]){b, a}, sizeof kept);
                return;
            }
}

status_t name_columns(table_t *table) {
    const char *choice = table->input->options->columns;
    size_t *columns = table->dialect.columns, named[2];
    const line_t *names = table->names;
    if (choice && !find_chosen_columns(choice, names, columns))
        return FAIL(BAD_USAGE,
                    "%s: --columns '%s' must give two different columns, by numbers from 1 or by names in "
                    "the header%s%s",
                    table->input->source->name, choice, names->width ? ": " : ", and there is none",
                    excerpt(names->line).text);
    if (!table->dialect.header.data && table->comment.width != table->width)
        table->names = NULL;
    if (!choice && table->weight_column < 2)
        memcpy(columns, (size_t[]){!table->weight_column, 2}, sizeof named);
    if (choice || !table->names)
        return OK;
    table->ends_are_named =
        find_named_ends(names, named) && (!may_be_prose(table) || named[0] + named[1] == 1);
    if (table->ends_are_named)
        memcpy(columns, named, sizeof named);
    else if (!may_be_prose(table))
        find_usual_columns(table, columns);
    return OK;
}

// Years, dates such as 20240131, and seconds or their fractions since 1970.
static bool holds_times(const profile_column_t *column) {
    static const double spans[][2] = {{1500, 2200},   {1.9e7, 2.1e7}, {6e8, 2.2e9},
                                      {6e11, 2.2e12}, {6e14, 2.2e15}, {6e17, 2.2e18}};
    const double least = (double)(column->least ^ SIGN_BIAS), most = (double)(column->greatest ^ SIGN_BIAS);
    for (size_t i = 0; i < COUNT_OF(spans); i++)
        if (column->content == HOLDS_INTEGERS && least >= spans[i][0] && most < spans[i][1])
            return true;
    return column->content == HOLDS_TIMES;
}

// What speaks against a column by itself: 0 or less.
static double weigh_column(const table_t *table, size_t index) {
    const profile_column_t *column = &table->profile.columns[index];
    const double rows = (double)table->profile.rows, distinct = (double)column->distinct;
    double against =
        column->content == HOLDS_REALS || column->content == HOLDS_TIMES ? 5 : 2.5 * holds_times(column);
    against += 8 * (double)column->cells[HOLDS_NOTHING] / rows + (distinct == rows) +
               only_counts(&table->profile, index);
    // A category has few values. So may a sorted first column, in the rows at hand.
    against += fmax(log(fmin(24, rows / 2) / distinct), 0) * (column->falls == 0 && index == 0 ? 0.5 : 1.5);
    return -against -
           3 * (table->dialect.header.data && meaning_of(cell(table->names, index)) >= NAMES_OTHER_DATA);
}

typedef struct {
    size_t columns[2], bits; // a bit for each
    relation_t found;
    size_t vertices, coarser, finer; // the distinct values of both columns, and of each
    double fitness, kinship, points;
} candidate_t;

static candidate_t weigh_pair(const table_t *table, size_t a, size_t b) {
    const profile_column_t *first = &table->profile.columns[a], *second = &table->profile.columns[b];
    const bool is_reversed = are_paired(table, b, a);
    const relation_t found = relate_columns(&table->profile, (size_t[]){a, b});
    const double rows = (double)table->profile.rows, couples = rows * (rows - 1) / 2;
    const size_t vertices = first->distinct + second->distinct - found.shared;
    candidate_t pair = {{is_reversed ? b : a, is_reversed ? a : b},
                        1ULL << a | 1ULL << b,
                        found,
                        vertices,
                        LESSER(first->distinct, second->distinct),
                        GREATER(first->distinct, second->distinct),
                        .fitness = weigh_column(table, a) + weigh_column(table, b)};
    if (b == 1 && pair.coarser == table->profile.rows) // on a path, neither end repeats
        pair.fitness += 2 * (double)found.shared / rows;
    else if (pair.finer == found.rises && vertices == pair.finer + 1) // in a tree, no child does
        pair.fitness += 2 * (pair.finer == table->profile.rows && pair.coarser > 2);
    if (first->content == second->content)
        pair.kinship = 1 + found.range_overlap * (first->spelling == second->spelling ? 2 : 0.5) +
                       4 * (double)found.shared / (double)vertices +
                       3 * fmin((double)found.rare / (1 + (double)vertices / 20), 1);
    // Loops and repeats that chance would bring, and that are not there, were kept out on purpose.
    double kept_out = found.loops ? 0 : found.chance_loops;
    kept_out += found.repeats ? 0 : couples * first->repeat_chance * second->repeat_chance;
    if (found.shared >= 3 && found.mutual % table->profile.rows == 0) // all edges go both ways, or none
        kept_out += couples * pow(found.chance_loops / rows, 2);
    pair.points =
        pair.fitness + pair.kinship * (table->input->options->bipartite ? 0.4 : 1) + fmin(kept_out, 6);
    pair.points += fmax(log(1 - (double)found.repeats / rows), -4) - 9 * ((double)found.loops > 0.8 * rows);
    // Programs write the ends side by side, the lesser first, and sorted by the first.
    pair.points += (b == a + 1) + (found.rises == table->profile.rows && found.chance_loops > 0.5);
    pair.points += first->falls == 0 && pair.coarser > 2 && !only_counts(&table->profile, a);
    const bool are_alike = compare_names(cell(table->names, a), cell(table->names, b)) == NAMES_ALIKE;
    pair.points += is_reversed || are_paired(table, a, b) ? 3 : 2 * are_alike;
    return pair;
}

// Two other columns may only give the same vertices other names.
static bool renames(const candidate_t *pair, const candidate_t *other) {
    return pair->found.shared == other->found.shared && pair->vertices == other->vertices &&
           pair->points <= other->points + 2 * CLEAR_LEAD &&
           __builtin_popcountll(pair->bits & other->bits) != 1;
}

// The likeliest two pairs apart from the usual one.
static void find_rivals(const table_t *table, const candidate_t *usual, candidate_t rivals[2]) {
    rivals[0] = rivals[1] = (candidate_t){.points = -INFINITY};
    for (size_t a = 0; a < table->profile.width; a++)
        for (size_t b = a + 1; b < table->profile.width; b++) {
            if (a == table->weight_column || b == table->weight_column)
                continue;
            candidate_t pair = weigh_pair(table, a, b);
            if (renames(&pair, usual) || renames(&pair, &rivals[0]))
                continue;
            // Ids may count up, as a tree's children do, or look like times. But then they come first.
            for (const size_t *end = pair.columns; end < pair.columns + 2; end++)
                pair.points -=
                    2 * (only_counts(&table->profile, *end) || holds_times(&table->profile.columns[*end]));
            if (usual->kinship >= 2.5 && usual->fitness >= -2 && pair.finer < usual->coarser)
                pair.points -= 4; // it only describes the usual ends, as their countries would
            if (pair.points > rivals[1].points)
                rivals[1] = pair.points > rivals[0].points ? rivals[0] : pair;
            if (pair.points > rivals[0].points)
                rivals[0] = pair;
        }
}

// The usual columns keep the benefit of a doubt as long as they could be the ends, the more so in few rows.
// Returns the best other pair's lead over them.
static double decide(table_t *table, const size_t columns[2]) {
    const candidate_t usual =
        weigh_pair(table, LESSER(columns[0], columns[1]), GREATER(columns[0], columns[1]));
    candidate_t rivals[2];
    find_rivals(table, &usual, rivals);
    const double lead = rivals[0].points - usual.points, more_kinship = rivals[0].kinship - usual.kinship;
    const bool is_obeyed = table->input->options->format == FORMAT_EDGELIST && columns[0] + columns[1] == 1;
    const bool stands_alone = rivals[0].points - rivals[1].points >= CLEAR_LEAD;
    bool changes = !is_obeyed && lead >= CLEAR_LEAD;
    if (usual.fitness > -3.5)
        changes &=
            stands_alone && lead >= (table->profile.rows < 40 ? 5 : 3) && usual.coarser <= rivals[0].finer;
    const bool is_sound = usual.kinship >= 2 && usual.fitness >= -3;
    const int simpler =
        !(usual.found.loops + usual.found.repeats) - !(rivals[0].found.loops + rivals[0].found.repeats);
    double favour = is_sound && simpler >= 0 && (more_kinship <= 1 || rivals[0].fitness <= -4) ? 0.5 : -1;
    if (table->profile.rows < 6 || (is_sound && (simpler > 0 || more_kinship < -1)))
        favour = CLEAR_LEAD;
    table->is_unclear = changes ? !stands_alone : lead > (is_obeyed ? 2 * CLEAR_LEAD : favour);
    memcpy(table->dialect.columns, changes ? rivals[0].columns : columns, sizeof usual.columns);
    memcpy(table->rival, rivals[changes].columns, sizeof table->rival);
    return lead;
}

status_t weigh_columns(table_t *table) {
    const input_t *input = table->input;
    const size_t usual[] = {table->dialect.columns[0], table->dialect.columns[1]};
    const bool has_more = input->sources.files.size && (!input->head_is_all || input->sources.is_folder);
    TRY(profile_rows(table, has_more, has_more ? FIRST_ROWS : PROFILE_LINES, MIB / 4));
    const profile_t *profile = &table->profile;
    if (input->options->columns || table->dialect.two_sided || profile->rows < 3 ||
        GREATER(GREATER(usual[0], usual[1]), 2) >= profile->width)
        return OK;
    if (table->ends_are_named &&
        !(holds_times(&profile->columns[usual[0]]) && holds_times(&profile->columns[usual[1]])))
        return OK;                                            // From and To may also be times
    if (decide(table, usual) > -2 * CLEAR_LEAD && has_more) { // a quick look settles the plain tables
        TRY(profile_rows(table, true, PROFILE_LINES, 64 * MIB));
        decide(table, usual);
    }
    table->is_by_content = memcmp(usual, table->dialect.columns, sizeof usual) != 0;
    table->ends_are_named &= !table->is_by_content;
    return OK;
}
