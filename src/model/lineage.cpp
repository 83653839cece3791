#include "model/lineage.h"

namespace uadb {

namespace {

Node *tagged(LineageTag tag, Exprs fields) {
    Exprs parts{text_constant(psprintf("%c", static_cast<char>(tag)))};
    for (Node *field : fields) {
        if (parts.size() > 1)
            parts.add(text_constant("/"));
        parts.add(cast(field, TEXTOID));
    }
    return concatenation(parts);
}

}  // namespace

Node *concatenation(Exprs parts) {
    Node *joined = nullptr;
    for (Node *part : parts) {
        part = with_type_of(part, null_of(TEXTOID));
        joined = joined == nullptr ? part : op(joined, "||", part);
    }
    return joined;
}

Node *lineage_condition(Node *condition) { return tagged(LineageTag::condition, {condition}); }

Node *lineage_value(Node *variable, Node *place) {
    return tagged(LineageTag::value, {place, variable});
}

Node *lineage_unknown() { return tagged(LineageTag::unknown, {}); }

Source traced_alternatives(const Marked &marked, const Alternatives &alternatives) {
    const Agreement record(select_from({alternatives.input}, alternatives.possible),
                           alternatives.id, alternatives.preference);
    Node *place = op(record.row_number(), "-", integer(1));
    Node *count = record.over_partition(count_where(yes()), "size");
    Node *total = is_always_there(alternatives, record, marked.origin);

    Block *numbered = select_from({record.block()});
    Node *number = over(numbered, add_window(numbered, {}, alternatives.id),
                        window_call("dense_rank"), "record");
    Node *choice =
        only_if(compare(count, Comparison::greater, integer(1)),
                tagged(LineageTag::alternative, {place, count, integer(marked.traced_as), number}));

    Source source{derive(marked.input, select_from({numbered}, conjuncts(total)))};
    source.conditions = [=] { return Exprs{choice}; };
    return source;
}

}  // namespace uadb
