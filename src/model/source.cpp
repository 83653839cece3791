#include "model/source.h"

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
    };
    for (const auto &model : models) {
        if (marked.marker.is(model.marker)) {
            const Source source = model.read(marked);
            source.rel->made_by = Operator::source;
            source.rel->construct = marked.marker.name;
            return source;
        }
    }
    elog(ERROR, "unknown marker uadb.%s", marked.marker.name);
}

}  // namespace uadb
