#include "io/weights.h"

#include "graph/weights.h"

#include <math.h>
#include <stdio.h>

static status_t judge_weight(const read_options_t *options, decimal_kind_t kind, const decimal_t *weight,
                             text_t shown_as) {
    const uint64_t limit = options->fatal_weight ? options->fatal_weight : UNIT_LIMIT;
    if (kind == DECIMAL_PLAIN && (weight->digits < limit || decimal_units(*weight, 0, ROUND_UP) < limit))
        return OK;
    const excerpt_t text = excerpt(shown_as);
    if (kind == DECIMAL_NEGATIVE)
        return FAIL(BAD_INPUT,
                    "the weight %s is negative, which cores by strength do not allow; take its size, or "
                    "remove the edge",
                    text.text);
    if (kind != DECIMAL_NONE)
        return FAIL(BAD_INPUT,
                    "with the weight %s, a vertex's sum would overflow the limit of 9e18; divide all the "
                    "weights by a power of ten",
                    text.text);
    if (shown_as.size == 0 || missing_mark_index(shown_as) >= 0)
        return FAIL(BAD_INPUT,
                    "the weight is missing%s%s%s; fill it in, remove the edge, or say --weight count",
                    shown_as.size ? " ('" : "", text.text, shown_as.size ? "')" : "");
    return FAIL(BAD_INPUT,
                "the weight '%s' is not a finite number; correct it, or choose other values with --weight",
                text.text);
}

status_t read_weight(const read_options_t *options, text_t text, char separator, decimal_t *weight) {
    TRY(judge_weight(options, parse_decimal(text, true, weight), weight, text));
    const bool may_be_grouped =
        text.size >= 5 && text.size <= 7 && text.data[text.size - 4] == ',' && text.data[0] != '0';
    if (may_be_grouped && separator != ';')
        return FAIL(BAD_INPUT,
                    "the comma in the weight '%s' may mark thousands or a fraction; write the weights with a "
                    "decimal point alone",
                    excerpt(text).text);
    return OK;
}

status_t weight_of_bits(const read_options_t *options, char kind, size_t size, uint64_t bits,
                        decimal_t *weight) {
    double real = kind == 'i' ? (double)(int64_t)bits : (double)bits;
    float single = 0;
    *weight = (decimal_t){bits, 0, false};
    if (kind == 'f' && size == sizeof single)
        real = (double)*(float *)memcpy(&single, &bits, size);
    else if (kind == 'f')
        memcpy(&real, &bits, sizeof real);
    const decimal_kind_t found = !isfinite(real) ? DECIMAL_NONE
                                 : real < 0      ? DECIMAL_NEGATIVE
                                 : kind != 'f' || decimal_of_real(real, size == sizeof single, weight)
                                     ? DECIMAL_PLAIN
                                     : DECIMAL_HUGE;
    if (found == DECIMAL_PLAIN && weight->digits < UNIT_LIMIT && !options->fatal_weight)
        return OK;
    char text[32];
    snprintf(text, sizeof text, "%g", isnan(real) ? fabs(real) : real);
    return judge_weight(options, found, weight, text_of(text));
}

status_t weigh_by_text(const read_options_t *options, text_t text, char separator, pairs_t *edges) {
    decimal_t weight;
    if (!reads_values(options))
        return OK;
    TRY(read_weight(options, text, separator, &weight));
    return pairs_weigh_as_typed(edges, weight);
}

text_t value_in_dictionary(text_t line, const char *key) {
    char opening[128];
    const size_t size = (size_t)snprintf(opening, sizeof opening, "'%s': ", key);
    const char *found = size < sizeof opening ? memmem(line.data, line.size, opening, size) : NULL;
    const char *start = found ? found + size : line.data, *end = start;
    while (found && end < line.data + line.size && *end != ',' && *end != '}' && *end != ')')
        start = *end++ == '(' ? end : start; // as in np.float64(0.5)
    return (text_t){start, (size_t)(end - start)};
}
