#include "model/source.h"

#include "model/validate.h"

namespace uadb {

Source read_source(const Marked &marked) {
    static constexpr struct {
        const char *marker;
        Source (*read)(const Marked &);
    } models[] = {
        {"is_ti", independent_rows},
        {"is_optional", optional_rows},
        {"is_x", x_tuples},
        {"is_repair", repairs},
        {"is_labeled", labelled_rows},
        {"has_level", levelled_rows},
        {"is_ctable", conditional_rows},
        {"is_stored", stored_rows},
    };
    for (const auto &model : models) {
        if (marked.marker.is(model.marker)) {
            const Source source = model.read(marked);
            source.rel->made_by = Operator::source;
            source.rel->construct = marked.marker.name;
            if (marked.marker.is("is_x") || marked.marker.is("is_repair")) {
                const Exprs id = fields_of(marked.arguments[0]);
                source.rel->divisible = true;
                source.rel->family = [=] {
                    return id.map([=](Node *field) { return source.column(field, "id"); });
                };
            }
            return source;
        }
    }
    elog(ERROR, "unknown marker uadb.%s", marked.marker.name);
}

}  // namespace uadb
