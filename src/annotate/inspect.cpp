#include "annotate/inspect.h"

#include "annotate/causes.h"
#include "flags/facts.h"
#include "flags/narrowing.h"
#include "operators/grouping.h"

namespace uadb {

namespace {

bool reads_its_inputs(const Rel *rel) {
    for (const Rel *input : rel->inputs) {
        if (!bms_is_member(input->block->id, rel->block->provided))
            return false;
    }
    return true;
}

// The row was made from only some alternatives of a source's row, so its bounds say nothing of the
// worlds that have one of the others. A group is known by its keys, and is never a part.
Node *is_part(const Rel *rel) {
    check_stack_depth();
    if (rel->grouping != nullptr)
        return no();
    const Exprs parts = rel->inputs.map(is_part);
    Node *any = any_of(parts);
    if (rel->made_by == Operator::source)
        return any_of({is_true(rel->is_part()), reads_its_inputs(rel) ? any : no()});
    if (is_no(any))
        return any;
    if (rel->made_by == Operator::union_all)
        return is_true(define_union(rel->block, parts, "part"));
    if (rel->made_by == Operator::scan)
        return is_true(define(rel->block, hold(rel->block->target, any, "part"), "part"));
    return any;
}

}  // namespace

Inspected::Inspected(Rel *rel, Exprs shown, bool has_levels, LazyExpr all_records)
    : rel_(derive(rel, select_from({rel->block}))),
      shown_(shown),
      access_(has_levels ? access_of(rel) : nullptr),
      all_records_(all_records) {}

Node *Inspected::is_certain() const { return all_of({rel_->exists(), all_fixed(shown_)}); }

Node *Inspected::is_certain_with(Exprs columns) const {
    if (merged_ == nullptr)
        return all_of({rel_->exists(), all_fixed(columns)});
    return merged_->has_row(all_of({merged_->input()->exists(), all_fixed(columns)}));
}

Node *Inspected::level_is_certain() const {
    if (access_ == nullptr)
        return yes();
    Node *top = extreme_level(exprType(access_->level), true);
    Node *equal = same(coalesce({access_->level, top}), coalesce({access_->certain_level, top}));
    return blamed(nullptr, equal, "level");
}

Node *Inspected::label() const { return all_of({is_certain(), level_is_certain()}); }

Node *Inspected::why(Exprs columns) const {
    if (columns.empty() || merged_ == nullptr)
        return names_against(rel_, columns.empty() ? shown_ : columns, level_is_certain());
    return names_against(all_of({is_certain_with(columns), level_is_certain()}), rel_->block);
}

Node *Inspected::level(const Call &inspector) const {
    const Oid type = inspector.expr->funcresulttype;
    if (access_ != nullptr && exprType(access_->level) != type)
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("the levels are of type %s, not %s",
                               format_type_be(exprType(access_->level)), format_type_be(type)),
                        errhint("Write uadb.%s(NULL::%s).", inspector.name,
                                format_type_be(exprType(access_->level)))));
    Node *top = extreme_level(type, true);
    if (inspector.is("level"))
        return access_ != nullptr ? coalesce({access_->level, top}) : top;
    // In a world without the row, nobody can see it.
    return choose(is_certain(), access_ != nullptr ? coalesce({access_->certain_level, top}) : top,
                  extreme_level(type, false));
}

Node *Inspected::answer(const Call &inspector, Exprs arguments) const {
    if (inspector.is("certain"))
        return arguments.empty() ? label()
                                 : all_of({is_certain_with(arguments), level_is_certain()});
    if (inspector.is("_fixed"))
        return all_fixed(arguments);
    if (inspector.is("lower_bound") || inspector.is("upper_bound")) {
        Node *value = arguments[0];
        Node *bound = bound_given(value, inspector.is("lower_bound") ? Fact::lower : Fact::upper,
                                  rel_->passed);
        Node *part = is_part(rel_);
        return is_no(part) ? bound
                           : only_if(any_of({negation(part), is_certain_with({value})}), bound);
    }
    if (inspector.is("why"))
        return why(arguments);
    if (inspector.is("causes"))
        return records_against(rel_, shown_, all_records_);
    if (inspector.is("level") || inspector.is("certain_level"))
        return level(inspector);
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("uadb.%s is internal, and cannot be called here", inspector.name)));
    pg_unreachable();
}

}  // namespace uadb
