#include "model/markers.h"

#include "model/validate.h"

namespace uadb {

namespace {

constexpr Marker markers[] = {
    {"is_ti", independent_rows, true, false},
    {"is_optional", optional_rows, true, false},
    {"is_x", x_tuples, false, true},
    {"is_repair", repairs, false, true},
    {"is_labeled", labelled_rows, true, false},
    {"has_level", rows_with_access_levels, true, false},
    {"is_ctable", conditional_rows, false, false},
    {"is_stored", stored_rows, false, false},
};

}  // namespace

const Marker *marker_of(const Call &call) {
    for (const Marker &marker : markers) {
        if (call.is(marker.name))
            return &marker;
    }
    elog(ERROR, "unknown marker uadb.%s", call.name);
}

Source read_source(const Marked &marked) {
    const Marker *marker = marker_of(marked.marker);
    const Source source = marker->read(marked);
    source.rel->made_by = Operator::source;
    source.rel->construct = psprintf("uadb.%s", marker->name);
    source.rel->passes_levels = marker->only_drops_rows;
    if (marker->has_alternatives) {
        const Exprs id = fields_of(marked.arguments[0]);
        source.rel->divisible = true;
        source.rel->family = [=] {
            return id.map([=](Node *field) { return source.column(field, "id"); });
        };
    }
    return source;
}

}  // namespace uadb
