#include "io/bytes/members.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { DEEPEST_FOLDER = 8 }; // links may lead in a circle

const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

text_t without_compression(const char *name) {
    static const char *const endings[] = {".gz", ".xz", ".zst", ".bz2"};
    text_t text = text_of(name);
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (text_ends(text, endings[i]))
            return (text_t){name, text.size - strlen(endings[i])};
    return text;
}

bool sibling_name(const char *name, const char *ending, const char *other, char sibling[PATH_MAX]) {
    const text_t stem = without_compression(name);
    if (!text_ends(stem, ending))
        return false;
    snprintf(sibling, PATH_MAX, "%.*s%s%s", (int)(stem.size - strlen(ending)), name, other, name + stem.size);
    return true;
}

status_t add_member(strings_t *members, const char *name) {
    return strings_add(members, (text_t){name, strlen(name) + 1});
}

bool has_member(const strings_t *members, const char *name) {
    for (size_t i = 0; i < strings_count(members); i++)
        if (strcmp(strings_at(members, i).data, name) == 0)
            return true;
    return false;
}

const char *find_data_set(const strings_t *members) {
    // The graph's file, and another that only this collection puts beside it.
    static const char *const signs[][2] = {{"edge.csv", "num-node-list.csv"}, // OGB
                                           {"edges.csv", "gprops.csv"},       // Netzschleuder
                                           {".e", ".v"},                      // Graphalytics
                                           {".graph", ".properties"}};        // WebGraph
    const char *found = NULL;
    size_t count = 0;
    for (size_t i = 0; i < strings_count(members); i++)
        for (size_t sign = 0; sign < COUNT_OF(signs); sign++) {
            char sibling[PATH_MAX];
            const char *name = strings_at(members, i).data;
            if (sibling_name(name, signs[sign][0], signs[sign][1], sibling) && has_member(members, sibling)) {
                found = name;
                count++;
            }
        }
    return count == 1 ? found : NULL;
}

// How likely a member is to be the graph; 0 for what never is.
static int graph_score(const char *member) {
    static const char *const never_starts[] = {".",     "readme", "license", "licence",
                                               "meta.", "ent.",   "rel.",    "citing"};
    static const char *const never_ends[] = {".md", ".html",       ".pdf", ".png",     ".jpg", ".json",
                                             ".v",  ".properties", ".bib", ".offsets", ".obl"};
    static const char *const likely_ends[] = {".mtx", ".e",   ".el",      ".wel", ".graph", ".gr",
                                              ".col", ".npy", ".adjlist", ".sif", ".nt"};
    const text_t name = text_of(base_name(member));
    for (size_t i = 0; i < COUNT_OF(never_starts); i++)
        if (text_starts(name, never_starts[i]))
            return 0;
    for (size_t i = 0; i < COUNT_OF(never_ends); i++)
        if (text_ends(name, never_ends[i]))
            return 0;
    // A sparse matrix is named by its first array. Data sets keep an "adj" matrix beside one of attributes.
    if (text_ends(name, "indptr.npy") || text_is(name, "row.npy") || text_ends(name, "_row.npy") ||
        text_ends(name, ".row.npy"))
        return strcasestr(name.data, "adj") ? 5 : 4;
    // SuiteSparse has NAME/NAME.mtx beside NAME/NAME_coord.mtx and the like.
    const size_t folder_size = (size_t)(name.data - member), stem_size = name.size - strlen(".mtx");
    if (text_ends(name, ".mtx") && folder_size > stem_size &&
        memcmp(name.data - 1 - stem_size, name.data, stem_size) == 0)
        return 3;
    bool likely = text_starts(name, "out.") || strcasestr(name.data, "edge");
    for (size_t i = 0; i < COUNT_OF(likely_ends); i++)
        likely |= text_ends(name, likely_ends[i]);
    return likely ? 2 : 1;
}

static void add_to_list(name_list_t *list, const char *name) {
    const size_t used = strlen(list->text);
    snprintf(list->text + used, sizeof list->text - used, "%s%s", used ? ", " : "", name);
}

status_t pick_member(const strings_t *members, const char *wanted, const char **member) {
    *member = wanted ? NULL : find_data_set(members);
    if (*member)
        return OK;
    name_list_t candidates = {""};
    int best = 0, ties = 0;
    for (size_t i = 0; i < strings_count(members); i++) {
        const char *name = strings_at(members, i).data;
        const int score =
            wanted ? (strcmp(name, wanted) == 0) + (strcmp(base_name(name), base_name(wanted)) == 0)
                   : graph_score(name);
        if (score > best) {
            *member = name;
            best = score;
            ties = 0;
        }
        ties += score == best;
        if (graph_score(name))
            add_to_list(&candidates, name);
    }
    if (best && ties == 1)
        return OK;
    return FAIL(BAD_INPUT,
                "cannot tell which file in the archive is the graph; name one with --member. Candidates: %s",
                candidates.text[0] ? candidates.text : "none");
}

// Spark and Dask leave markers and checksums under names that begin with _ or a dot.
static int is_visible(const struct dirent *entry) {
    return entry->d_name[0] != '_' && entry->d_name[0] != '.';
}

// NOLINTNEXTLINE(misc-no-recursion): it stops at DEEPEST_FOLDER
static status_t list_below(const char *path, size_t root_size, int depth, strings_t *members) {
    struct dirent **entries = NULL;
    const int count = scandir(path, &entries, is_visible, alphasort);
    status_t status = count >= 0 ? OK
                                 : FAIL(BAD_INPUT, "%s: %s; pass a graph file, or a folder of part files",
                                        path, strerror(errno));
    for (int i = 0; i < count; i++) {
        char inside[PATH_MAX];
        struct stat facts;
        snprintf(inside, sizeof inside, "%s/%s", path, entries[i]->d_name);
        free(entries[i]);
        if (status != OK)
            continue;
        if (depth < DEEPEST_FOLDER && stat(inside, &facts) == 0 && S_ISDIR(facts.st_mode))
            status = list_below(inside, root_size, depth + 1, members);
        else
            status = add_member(members, inside + LESSER(root_size + 1, strlen(inside)));
    }
    free((void *)entries);
    return status;
}

status_t list_folder(const char *folder, strings_t *members) {
    return list_below(folder, strlen(folder), 0, members);
}

static bool names_edges(const char *member) {
    const char *name = base_name(member);
    return strcasestr(name, "edge") || strcasestr(name, "link") || strcasestr(name, "relation");
}

static bool names_vertices(const char *member) {
    const char *name = base_name(member);
    return !names_edges(member) && (strcasestr(name, "node") || strcasestr(name, "vertices") ||
                                    strcasestr(name, "label") || strcasestr(name, "feat"));
}

// Below the top, only folders such as day=1 and files such as part-0 say that they are pieces of one table.
static bool may_hold_edges(const char *member) {
    const size_t folder_size = (size_t)(base_name(member) - member);
    return folder_size == 0 || memchr(member, '=', folder_size) ||
           text_starts(text_of(base_name(member)), "part");
}

status_t pick_files(const char *folder, const strings_t *members, strings_t *files, name_list_t *skipped) {
    bool has_edges = false, is_konect = false, are_table_files = true;
    for (size_t i = 0; i < strings_count(members); i++) {
        const char *name = strings_at(members, i).data;
        has_edges |= graph_score(name) && names_edges(name);
        is_konect |= text_starts(text_of(base_name(name)), "out.");
    }
    name_list_t candidates = {""};
    for (size_t i = 0; i < strings_count(members); i++) {
        const char *name = strings_at(members, i).data;
        if (graph_score(name) && !(has_edges && names_vertices(name))) {
            TRY(add_member(files, name));
            add_to_list(&candidates, name);
            are_table_files &= may_hold_edges(name);
        } else if (!is_konect && !text_starts(text_of(base_name(name)), "readme")) {
            add_to_list(skipped, name);
        }
    }
    if (strings_count(files) == 0)
        return FAIL(BAD_INPUT,
                    "%s: the folder has no part files; pass a graph file, or a folder of part files", folder);
    if (strings_count(files) == 1 || are_table_files)
        return OK;
    return FAIL(
        BAD_INPUT,
        "%s: cannot tell which files are the graph; name one file or folder with --member. Candidates: %s",
        folder, candidates.text);
}
