#include "model/markers.h"

#include "model/cell_markers.h"
#include "model/random/sources.h"
#include "model/rules.h"

namespace uadb {

namespace {

constexpr bool optional = false;
constexpr int no_likelihood = 0;
constexpr int likelihood_at(int argument) { return argument; }
constexpr const char *ti_synopsis = "IS TI WITH PROBABILITY (p), or IS TI WITH OPTIONAL (flag)";

constexpr Marker row_marker(const char *name, Source (*read)(const Marked &),
                            RowDistribution distribution, Trait traits, int distribution_argument,
                            void (*add_rules)(Rules *), ClauseSyntax clause = {},
                            void (*advise)(const Call &) = nullptr) {
    return {name,      read,   distribution, nullptr, traits, distribution_argument,
            add_rules, advise, clause};
}

constexpr Marker cell_marker(const char *name, CellDoubt (*describe)(const CellMarkerCall &),
                             int distribution_argument, void (*add_rules)(Rules *)) {
    return {name,      nullptr, nullptr, describe, Trait::none, distribution_argument,
            add_rules, nullptr, {}};
}

// Two clauses of one model differ in their first part.
constexpr Marker markers[] = {
    row_marker("is_ti", independent_rows, random::possible_independent_rows,
               Trait::draws_each_row | Trait::only_drops_rows, likelihood_at(1), independent_rules,
               {"ti", ti_synopsis, {{{"probability"}}}}),
    row_marker("is_optional", optional_rows, random::possible_optional_rows,
               Trait::draws_each_row | Trait::only_drops_rows, no_likelihood, optional_rules,
               {"ti", ti_synopsis, {{{"optional"}}}}),
    row_marker("is_x", x_tuples, random::possible_x_tuples,
               Trait::has_alternatives | Trait::needs_certain_rows, likelihood_at(3), x_tuple_rules,
               {"x",
                "IS X WITH XID (xid, ...) ALTID (altid, ...) [PROBABILITY (p)]",
                {{{"xid", nullptr, Content::columns},
                  {"altid", nullptr, Content::columns},
                  {"probability", nullptr, Content::column, optional}}}}),
    row_marker("is_repair", repairs, random::possible_repairs,
               Trait::has_alternatives | Trait::needs_certain_rows, likelihood_at(2), repair_rules,
               {"repair",
                "IS REPAIR WITH KEY (k, ...) [WEIGHT (w)]",
                {{{"key", nullptr, Content::columns, true, false},
                  {"weight", nullptr, Content::column, optional}}}},
               advise_on_weight),
    row_marker("is_labeled", labelled_rows, random::possible_labelled_rows, Trait::only_drops_rows,
               no_likelihood, label_rules, {"uadb", "IS UADB WITH LABEL (c)", {{{"label"}}}}),
    row_marker("is_ctable", conditional_rows, random::possible_ctable_rows,
               Trait::needs_certain_rows | Trait::replaces_values, likelihood_at(1), ctable_rules,
               {"ctable",
                "IS CTABLE WITH VARIABLES (v [FOR a], ...) LOCAL CONDITION (lc) "
                "[GLOBAL CONDITION ('...')] [VALUATION (table)]",
                {{{"variables", nullptr, Content::variables},
                  {"local", "condition"},
                  {"global", "condition", Content::string, optional, false},
                  {"valuation", nullptr, Content::table, optional, false}}}}),
    row_marker("has_level", rows_with_access_levels, random::possible_leveled_rows,
               Trait::only_drops_rows | Trait::gives_levels, no_likelihood, level_rules,
               {"leveled",
                "IS LEVELED WITH LEVEL (d) CERTAIN LEVEL (c)",
                {{{"level"}, {"certain", "level"}}}}),
    row_marker("is_stored", stored_rows, random::possible_stored_rows, Trait::is_stored,
               likelihood_at(1), nullptr),
    cell_marker("impute", imputed_cell, likelihood_at(5), impute_rules),
    cell_marker("approx", approximate_cell, no_likelihood, approx_rules),
    cell_marker("one_of", chosen_cell, likelihood_at(1), one_of_rules),
};

}  // namespace

const Marker *marker_of(const Call &call) {
    for (const Marker &marker : markers) {
        if (call.is(marker.name))
            return &marker;
    }
    ereport(ERROR,
            (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
             errmsg("this version of the library does not know the marker uadb.%s", call.name)));
}

bool marker_has(const Call &call, Trait trait) {
    return (call.role == Role::row_marker || call.role == Role::cell_marker) &&
           marker_of(call)->has(trait);
}

bool declares_distribution(const Call &call) {
    if (call.role != Role::row_marker && call.role != Role::cell_marker)
        return false;
    const Marker *marker = marker_of(call);
    const Exprs arguments = call.arguments();
    if (marker->distribution_argument == no_likelihood ||
        marker->distribution_argument > arguments.size())
        return false;
    // The weight of a repair may be a time, which only orders its rows.
    Node *argument = arguments[marker->distribution_argument - 1];
    return !is_null_constant(argument) &&
           (!marker->has(Trait::has_alternatives) || is_number_type(base_type(argument)));
}

const char *id_name_of(const Call &call) { return marker_of(call)->clause.parts[0].word; }

Grammar clause_grammar() {
    Grammar grammar;
    for (const Marker &marker : markers) {
        if (marker.clause.model == nullptr)
            continue;
        auto *syntax = make<ClauseSyntax>(marker.clause);
        syntax->marker = marker.name;
        grammar.add(syntax);
    }
    return grammar;
}

Source read_source(const Marked &marked) {
    const Marker *marker = marker_of(marked.marker);
    // The model may go on to describe its records by more than one row.
    Marked naming_rows = marked;
    naming_rows.origin.record = make<Record>(*marked.record);
    const Source source = marker->read(naming_rows);
    source.rel->made_by = Operator::source;
    source.rel->construct = psprintf("uadb.%s", marker->name);
    source.rel->passes_levels = marker->has(Trait::only_drops_rows);
    source.rel->divisible |= marker->has(Trait::has_alternatives);
    return source;
}

}  // namespace uadb
