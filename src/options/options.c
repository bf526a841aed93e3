#include "io/tables/fields.h"
#include "options/option_table.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

static bool parse_real(const char *text, double *value, const char **rest) {
    char *end = NULL;
    *value = strtod(text, &end);
    *rest = end;
    return (is_digit(text[0]) || text[0] == '.') && end != text && isfinite(*value);
}

static bool parse_whole(const char *text, uint64_t *value) {
    double real = 0;
    const char *rest = NULL;
    if (parse_count(text_of(text), value))
        return true;
    if (!parse_real(text, &real, &rest) || *rest || real != floor(real) || real > 0x1p53)
        return false;
    *value = (uint64_t)real;
    return true;
}

static bool parse_bytes(const char *text, uint64_t *bytes) {
    static const char units[] = "KMGT";
    double value = 0;
    const char *rest = NULL;
    if (!parse_real(text, &value, &rest))
        return false;
    const char *unit = *rest ? strchr(units, toupper((unsigned char)*rest)) : NULL;
    value = ldexp(value, unit                     ? 10 * (int)(unit - units + 1)
                         : !*rest && value < 1024 ? 30
                                                  : 0); // no GPU has so few bytes

    const text_t tail = text_of(rest + (unit != NULL));
    *bytes = (uint64_t)LESSER(value, 0x1p62);
    return *bytes && (tail.size == 0 || text_is(tail, "b") || text_is(tail, "ib"));
}

static bool parse_separator(const char *text, const char **separator) {
    const bool is_tab = strcmp(text, "tab") == 0 || strcmp(text, "\\t") == 0;
    *separator = is_tab ? "\t" : strcmp(text, "space") == 0 ? " " : text;
    bool has_sign = !text[0] || !text[1] || *separator != text; // a longer word is likelier a slip
    for (const char *c = text; *c; c++)
        has_sign |= !isalpha((unsigned char)*c);
    return text[0] && has_sign && !strpbrk(text, "0123456789\"\r\n");
}

static bool parse_partition(const char *text, partition_request_t *request) {
    const int method = word_index(partition_names, text);
    request->chosen = true;
    request->method = (partition_method_t)GREATER(method, 0);
    request->file = strncmp(text, "file:", 5) == 0 && text[5] ? text + 5 : NULL;
    return method >= 0 || request->file;
}

static bool parse_level(const char *text, subgraph_t *subgraph) {
    const char *comma = strchr(text, ',');
    subgraph->is_two_sided = comma;
    if (comma)
        return subgraph->kind == SUBGRAPH_CORE &&
               parse_count((text_t){text, (size_t)(comma - text)}, &subgraph->k.digits) &&
               parse_count(text_of(comma + 1), &subgraph->k_side_2) &&
               (subgraph->k.digits | subgraph->k_side_2) <= UINT32_MAX;
    subgraph->is_main = strcmp(text, "max") == 0;
    return subgraph->is_main || parse_decimal(text_of(text), false, &subgraph->k) == DECIMAL_PLAIN;
}

static bool parse_value(const option_t *option, const char *text, void *place) {
    uint64_t number = 0;
    const char *rest = NULL;
    switch (option->kind) {
    case VALUE_NONE:
        *(bool *)place = true;
        return true;
    case VALUE_TEXT:
        *(const char **)place = text;
        return text[0] || option->most == MAY_BE_EMPTY;
    case VALUE_CHOICE:
        memcpy(place, &(int){word_index(option->choices, text)}, sizeof(int));
        return word_index(option->choices, text) >= 0;
    case VALUE_SMALL:
        *(int *)place = parse_whole(text, &number) && number <= (uint64_t)option->most ? (int)number : 0;
        return *(int *)place >= 1;
    case VALUE_COUNT:
    case VALUE_POSITIVE:
        return parse_whole(text, place) && (option->kind == VALUE_COUNT || *(uint64_t *)place);
    case VALUE_REAL:
        return parse_real(text, place, &rest) && !*rest && *(double *)place > 0 &&
               *(double *)place <= option->most;
    case VALUE_BYTES:
        return parse_bytes(text, place);
    case VALUE_SEPARATOR:
        return parse_separator(text, place);
    case VALUE_PARTITION:
        return parse_partition(text, place);
    case VALUE_LEVEL:
        *(subgraph_t *)place = (subgraph_t){.kind = (subgraph_kind_t)option->most};
        return parse_level(text, place);
    }
    return false;
}

static status_t refuse_value(const option_t *option, const char *text) {
    char wanted[256] = "";
    if (option->choices)
        for (size_t i = 0, used = 0; option->choices[i]; i++, used = strlen(wanted))
            snprintf(wanted + used, sizeof wanted - used, "%s%s", i ? ", " : "one of ", option->choices[i]);
    if (option->kind == VALUE_PARTITION)
        snprintf(wanted + strlen(wanted), sizeof wanted - strlen(wanted), " or file:PATH");
    if (option->kind == VALUE_SMALL || option->kind == VALUE_REAL)
        snprintf(wanted, sizeof wanted, "a number above 0 and up to %d", option->most);
    if (!wanted[0])
        snprintf(wanted, sizeof wanted, "%s: %s", option->placeholder, option->help);
    return FAIL(BAD_USAGE, "--%s cannot be '%s'; it takes %s", option->name, excerpt(text_of(text)).text,
                wanted);
}

// Finds the option in "--name", "--name=value", "-x" or "-xvalue". Abbreviations would break as options are
// added.
static const option_t *find_option(const char *argument, const char **value) {
    const bool is_long = argument[1] == '-';
    const size_t length = is_long ? strcspn(argument + 2, "=") : 0;
    const char *rest = argument + 2 + length;
    *value = *rest ? rest + is_long : NULL;
    for (const option_t *option = option_table; option->name; option++)
        if (is_long ? strlen(option->name) == length && strncmp(option->name, argument + 2, length) == 0
                    : option->letter == argument[1])
            return option;
    return NULL;
}

static status_t take_option(int count, const char *const *arguments, int *next, options_t *options) {
    const char *argument = arguments[*next], *value = NULL;
    const option_t *option = find_option(argument, &value);
    if (!option)
        return FAIL(BAD_USAGE, "unknown option '%s'; 'pico-dist --help' lists them",
                    excerpt(text_of(argument)).text);
    const bool is_for_other_kind = option->commands == 1 << COMMAND_GENERATE && options->operands[0] &&
                                   !text_starts(text_of(option->help), options->operands[0]) &&
                                   word_index(generator_names, options->operands[0]) >= 0;
    if (!(option->commands >> options->command & 1) || is_for_other_kind)
        return FAIL(BAD_USAGE, "--%s does not go with this command; see 'pico-dist --help'", option->name);
    if (option->placeholder && !value && *next + 1 < count)
        value = arguments[++*next];
    if (!option->placeholder != !value)
        return FAIL(BAD_USAGE, "--%s takes %s", option->name, value ? "no value" : option->placeholder);
    if (option->kind == VALUE_LEVEL && options->run.subgraph.kind != SUBGRAPH_NONE)
        return FAIL(BAD_USAGE,
                    "choose one subgraph a run; 'pico-dist convert' to .pico makes further runs quick");
    return parse_value(option, value ? value : "", (char *)options + option->offset)
               ? OK
               : refuse_value(option, value ? value : "");
}

static status_t check_whole(options_t *options) {
    run_request_t *run = &options->run;
    run->graph = options->operands[0];
    run->settings.by_layers = run->onion != NULL;
    run->onion = run->onion && run->onion[0] ? run->onion : NULL;
    run->settings.traced = run->trace != NULL;
    if (options->command == COMMAND_CONVERT)
        run->output = options->operands[1];
    if (run->around && run->subgraph.kind == SUBGRAPH_NONE)
        run->subgraph = (subgraph_t){.kind = SUBGRAPH_CORE, .is_at_own_level = true};
    run->subgraph.around = run->around;
    options->size.is_weighted = run->reading.weight;
    const decimal_t k = run->subgraph.k;
    if (!run->reading.weight && (k.places || k.digits > UINT32_MAX))
        return FAIL(BAD_USAGE,
                    "--k-%s cannot be '%s'; it takes a whole number below 2^32, unless there is a --weight",
                    subgraph_names[run->subgraph.kind], decimal_text(k.digits, k.places).text);
    run->reading.keeps_rows = run->rows != NULL;
    if ((run->members || run->rows || run->components) && run->subgraph.kind == SUBGRAPH_NONE)
        return FAIL(BAD_USAGE, "--%s needs a subgraph, such as --k-core max",
                    run->members ? "members"
                    : run->rows  ? "rows"
                                 : "components");
    if (run->reading.nodes && options->command == COMMAND_RUN && run->subgraph.kind == SUBGRAPH_NONE &&
        run->output && text_ends(text_of(run->output), ".npy"))
        return FAIL(BAD_USAGE,
                    "with --nodes, -o gives that table's rows, which an array cannot hold; write text");
    if (options->command == COMMAND_PLAN && ((run->graph ? options->size.vertices || options->size.edges
                                                         : !options->size.vertices || !options->size.edges) ||
                                             (!options->gpu_memory && !options->ranks)))
        return FAIL(BAD_USAGE,
                    "plan needs either a graph or --vertices and --edges; and --gpu-memory or --ranks");
    if (options->size.vertices > 1ULL << 52 || options->size.edges > 1ULL << 52)
        return FAIL(BAD_USAGE, "plan takes at most 2^52 vertices and edges");
    if (options->command != COMMAND_GENERATE)
        return OK;
    const int kind = word_index(generator_names, options->operands[0]);
    if (kind < 0 || !run->output)
        return FAIL(BAD_USAGE, "generate needs rmat, grid or shells, and -o FILE; for example: pico-dist "
                               "generate rmat --scale 20 -o rmat20.txt");
    options->generator.kind = (generator_kind_t)kind;
    options->generator.seed = run->settings.partition.seed;
    return generator_check(&options->generator);
}

status_t parse_command_line(int count, const char *const *arguments, options_t *options) {
    *options = (options_t){.run.settings = default_settings()};
    int next = 1, operand_count = 0;
    if (count > 1)
        for (command_t command = COMMAND_RUN + 1; command < COMMAND_COUNT; command++)
            if (strcmp(arguments[1], command_table[command].name) == 0) {
                options->command = command;
                next = 2;
            }
    const command_info_t *info = &command_table[options->command];
    for (bool only_operands = false; next < count; next++) {
        const char *argument = arguments[next];
        if (!only_operands && strcmp(argument, "--") == 0)
            only_operands = true;
        else if (!only_operands && argument[0] == '-' && argument[1])
            TRY(take_option(count, arguments, &next, options));
        else if (operand_count < info->operand_count)
            options->operands[operand_count++] = argument;
        else
            return FAIL(BAD_USAGE, "unexpected argument '%s'; see 'pico-dist --help'",
                        excerpt(text_of(argument)).text);
    }
    if (options->help || options->version)
        return OK;
    if (operand_count < info->operand_count && info->operands[0] != '[')
        return FAIL(BAD_USAGE, "usage: pico-dist %s%s%s [options]; 'pico-dist --help' tells more", info->name,
                    info->name[0] ? " " : "", info->operands);
    return check_whole(options);
}
