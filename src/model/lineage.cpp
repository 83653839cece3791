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

Source traced_alternatives(const Marked &marked, const Families &families) {
    const Agreement family(select_from({families.input}, families.possible), families.id,
                           families.preference);
    Node *place = op(family.row_number(), "-", integer(1));
    Node *count = family.over_partition(count_where(yes()), "size");
    Node *total = is_always_there(families, family, marked.origin);

    Block *numbered = select_from({family.block()});
    Node *number =
        over(numbered, add_window(numbered, {}, families.id), window_call("dense_rank"), "family");
    Node *choice =
        only_if(compare(count, Comparison::greater, integer(1)),
                tagged(LineageTag::alternative, {place, count, integer(marked.traced_as), number}));

    Source source{derive(marked.input, select_from({numbered}, conjuncts(total)))};
    source.conditions = [=] { return Exprs{choice}; };
    return source;
}

}  // namespace uadb
