// A joined row needs all of its parts, and has the least of their levels. A merged row needs any
// one of its copies, and has the greatest.
#include "annotate/access.h"

#include "operators/grouping.h"
#include "pg/refuse.h"

namespace uadb {

namespace {

void check_types(ListOf<const Access> parts) {
    for (const Access *part : parts) {
        if (exprType(part->level) != exprType(parts[0]->level))
            ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                            errmsg("levels of types %s and %s cannot be combined",
                                   format_type_be(exprType(parts[0]->level)),
                                   format_type_be(exprType(part->level))),
                            errhint("Cast the arguments of uadb.has_level to one type.")));
    }
}

// Not every ordered type has max().
Node *greatest_among(const Grouping *grouping, Node *level, Node *condition) {
    Node *greatest = nullptr;
    if (has_aggregate("max", level)) {
        greatest = cast(aggregate("max", level, condition), exprType(level));
    } else {
        Node *all = aggregate("array_agg", level, condition);
        if (auto *call = AS(Aggref, all)) {
            SortGroupClause *order = descending(level)->order;
            order->tleSortGroupRef = linitial_node(TargetEntry, call->args)->ressortgroupref = 1;
            call->aggorder = ListOf<SortGroupClause>{order}.raw();
        }
        greatest = element(all, 1);
    }
    return grouping->of_group(
        only_if(negation(some_row(all_of({condition, is_null(level)}))), greatest), "level");
}

class Walk {
public:
    const Access *of(Rel *rel) {
        check_stack_depth();
        // A shared relation has many readers.
        for (int i = 0; i < seen_.size(); ++i) {
            if (seen_[i] == rel)
                return found_[i];
        }
        const Access *access = derive(rel);
        seen_.add(rel);
        found_.add(access);
        return access;
    }

private:
    const Access *derive(Rel *rel) {
        const ListOf<const Access> inputs =
            rel->inputs.map([this](Rel *input) { return of(input); });
        ListOf<const Access> parts;
        for (const Access *input : inputs) {
            if (input != nullptr)
                parts.add(input);
        }
        const bool is_algebra = rel->made_by != Operator::other && rel->made_by != Operator::source;
        if (!is_algebra && !rel->passes_levels && !parts.empty())
            refuse_levels(rel->construct);
        if (rel->level != nullptr)
            parts.add(make<Access>(Access{rel->level, rel->certain_level}));
        if (parts.empty())
            return nullptr;
        check_types(parts);
        return make<Access>(Access{combined(rel, inputs, parts, &Access::level),
                                   combined(rel, inputs, parts, &Access::certain_level)});
    }

    static Node *combined(const Rel *rel, ListOf<const Access> inputs, ListOf<const Access> parts,
                          Node *Access::*which) {
        Node *first = parts[0]->*which;
        if (rel->made_by == Operator::union_all) {
            const Exprs arms = inputs.map(
                [=](const Access *arm) { return arm != nullptr ? arm->*which : null_like(first); });
            return define_union(rel->block, arms, "level");
        }
        if (rel->made_by == Operator::scan)
            return define(rel->block, hold(rel->block->target, first, "level"), "level");
        if (rel->made_by == Operator::merged) {
            // The group may also have rows of other worlds, which give it no level.
            const Grouping *grouping = rel->grouping;
            return greatest_among(
                grouping, first,
                which == &Access::level ? grouping->input()->guessed() : grouping->sure());
        }
        return hold(rel->block, least(parts.map([=](const Access *part) { return part->*which; })),
                    "level");
    }

    ListOf<Rel> seen_;
    ListOf<const Access> found_;
};

}  // namespace

const Access *access_of(Rel *rel) { return Walk().of(rel); }

void refuse_levels(const char *construct) {
    refuse(psprintf("access levels through %s", construct),
           "Levels pass through selection, joins, UNION and DISTINCT. Select uadb.level() in a "
           "subquery first.");
}

Node *extreme_level(Oid type, bool greatest) {
    if (!type_is_enum(type))
        return null_of(type);
    return builtin(greatest ? "enum_last" : "enum_first", {null_of(type)});
}

}  // namespace uadb
