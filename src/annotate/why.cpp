// Operators know nothing of this. The label is an expression over the sources' named flags, and the
// reasons are a second expression of the same shape: a bit for each named flag that is false
// beneath a part that lets the label down.
#include "annotate/why.h"

namespace uadb {

namespace {

constexpr int names_per_mask = 62;

// The value that a part needs to have for the label to be true.
enum class Wanted { truth, falsehood, unknown };

Wanted opposite(Wanted wanted) {
    if (wanted == Wanted::unknown)
        return wanted;
    return wanted == Wanted::truth ? Wanted::falsehood : Wanted::truth;
}

Node *nothing() { return integer(0); }
bool is_nothing(Node *mask) { return IsA(mask, Const) && equal(mask, nothing()); }

Node *together(Exprs masks) {
    Node *all = nothing();
    List *seen = NIL;
    for (Node *mask : masks) {
        if (is_nothing(mask) || list_member(seen, mask))
            continue;
        seen = lappend(seen, mask);
        all = is_nothing(all) ? mask : op(all, "|", mask);
    }
    return all;
}

Node *unless(Node *part, Wanted wanted, Node *mask) {
    if (wanted == Wanted::unknown || is_nothing(mask))
        return mask;
    return wanted == Wanted::truth ? choose(part, nothing(), mask) : choose(part, mask, nothing());
}

Node *of_any_row(Node *mask) {
    return is_nothing(mask) ? mask : coalesce({aggregate("bit_or", mask), nothing()});
}

// Builds the mask for one run of names, and finds all names on the way.
class Blame {
public:
    Blame(ListOf<const char> *names, int first_name) : names_(names), first_name_(first_name) {}

    Node *of(Node *part, Wanted wanted, Block *block) {
        check_stack_depth();
        if (part == nullptr || IsA(part, Const))
            return nothing();
        if (symbol_of(part) != nullptr)
            return of_symbol(part, wanted, block);
        if (is_notclause(part))
            return of(as_node(get_notclausearg(part)), opposite(wanted), block);
        if (auto *test = AS(BooleanTest, part); test != nullptr && test->booltesttype == IS_TRUE)
            return of(as_node(test->arg), wanted, block);
        if (auto *connective = AS(BoolExpr, part)) {
            Node *mask = of_each(connective->args, wanted, block);
            // If every term has to be right, each answers for itself.
            const bool needs_all = (connective->boolop == AND_EXPR) == (wanted == Wanted::truth);
            return needs_all ? mask : unless(part, wanted, mask);
        }
        if (auto *link = AS(SubLink, part))
            return unless(part, wanted, of_subquery(link, wanted));
        if (IsA(part, Aggref) || IsA(part, WindowFunc))
            return unless(part, wanted, of_aggregate(part, wanted, block));
        if (auto *choice = AS(CaseExpr, part); choice != nullptr && wanted != Wanted::unknown &&
                                               choice->arg == nullptr &&
                                               list_length(choice->args) == 1)
            return unless(part, wanted, of_choice(choice, wanted, block));
        Exprs children;
        any_child(part, [&](Node *child) {
            children.add(child);
            return false;
        });
        return unless(part, wanted, of_each(children, Wanted::unknown, block));
    }

private:
    struct Known {
        const Symbol *symbol;
        Wanted wanted;
        Node *mask;
    };

    Node *of_each(Exprs parts, Wanted wanted, Block *block) {
        return together(parts.map([=](Node *part) { return of(part, wanted, block); }));
    }

    Node *of_choice(const CaseExpr *choice, Wanted wanted, Block *block) {
        const auto *when = linitial_node(CaseWhen, choice->args);
        Node *condition = as_node(when->expr);
        return together({of(condition, Wanted::unknown, block),
                         choose(condition, of(as_node(when->result), wanted, block),
                                of(as_node(choice->defresult), wanted, block))});
    }

    Node *bits_for(ListOf<const char> doubts) {
        int64 bits = 0;
        for (const char *doubt : doubts) {
            int index = 0;
            while (index < names_->size() && strcmp((*names_)[index], doubt) != 0)
                ++index;
            if (index == names_->size())
                names_->add(doubt);
            if (index >= first_name_ && index < first_name_ + names_per_mask)
                bits |= int64{1} << (index - first_name_);
        }
        return integer(bits);
    }

    Node *of_symbol(Node *reference, Wanted wanted, Block *block) {
        const Symbol *symbol = symbol_of(reference);
        // A cell's doubt is in its flags, and not in its value.
        if (symbol->cell != nullptr)
            return nothing();
        if (symbol->doubts)
            return unless(reference, Wanted::truth, bits_for(symbol->doubts()));
        if (symbol->floats())
            return of(symbol->definition, wanted, block);
        for (const Known *known : known_) {
            if (known->symbol == symbol && known->wanted == wanted)
                return known->mask;
        }
        Node *mask = of_definition(symbol, wanted);
        known_.add(make<Known>(Known{symbol, wanted, mask}));
        return mask;
    }

    Node *of_definition(const Symbol *symbol, Wanted wanted) {
        Block *home = symbol->home;
        if (home == nullptr)
            return nothing();
        if (home->shape == Shape::select)
            return hold(home, of(symbol->definition, wanted, home), "reasons");
        if (home->shape == Shape::scan) {
            Node *mask = of(symbol->definition, wanted, nullptr);
            return IsA(mask, Const) ? mask
                                    : define(home, hold(home->target, mask, "reasons"), "reasons");
        }
        if (home->shape != Shape::union_all)
            return nothing();
        const Exprs arms = symbol->arms.map([=](Node *arm) { return of(arm, wanted, nullptr); });
        return is_nothing(together(arms)) ? nothing() : define_union(home, arms, "reasons");
    }

    // A row that is counted lets the count down by being in doubt at all.
    Node *of_row(const Block *rows) {
        while (rows->rel == nullptr && rows->shape == Shape::select && !rows->grouped &&
               !rows->inputs.empty())
            rows = rows->inputs[0];
        return rows->rel != nullptr ? of(rows->rel->exists(), Wanted::truth, nullptr) : nothing();
    }

    Node *of_aggregate(Node *call, Wanted wanted, Block *block) {
        const auto *grouped = AS(Aggref, call);
        const auto *windowed = grouped == nullptr ? castNode(WindowFunc, call) : nullptr;
        Node *filter = as_node(grouped != nullptr ? grouped->aggfilter : windowed->aggfilter);
        const Exprs arguments =
            grouped == nullptr ? Exprs(windowed->args)
                               : ListOf<TargetEntry>(grouped->args).map([](TargetEntry *entry) {
                                     return as_node(entry->expr);
                                 });
        if (windowed != nullptr && !windowed->winagg)
            return nothing();
        Node *counted = filter != nullptr ? filter : yes();
        if (wanted == Wanted::falsehood)
            counted = all_of({counted, arguments[0]});
        Node *row = wanted == Wanted::truth ? nothing() : of_row(block->inputs[0]);
        Node *mask = of_any_row(
            together({of_each(arguments, wanted, block), of(filter, Wanted::unknown, block),
                      choose(counted, row, nothing())}));
        if (windowed == nullptr)
            return mask;
        return over(block, block->windows[static_cast<int>(windowed->winref) - 1], mask, "reasons");
    }

    Node *of_subquery(const SubLink *link, Wanted wanted) {
        Block *block = block_of(link->subselect);
        if (block == nullptr || block->shape == Shape::verbatim)
            return nothing();
        Node *mask = nullptr;
        Block *answer = block;
        if (link->subLinkType == EXPR_SUBLINK) {
            const auto *output =
                linitial_node(TargetEntry, castNode(Query, link->subselect)->targetList);
            mask = of(as_node(output->expr), wanted, nullptr);
            answer = select_from({block});
        } else if (link->subLinkType == EXISTS_SUBLINK) {
            // The rows that passed where none should have, or else those that failed.
            Block *rows = wanted == Wanted::falsehood ? block : block->inputs[0];
            answer = select_from({rows});
            answer->grouped = true;
            mask = of_any_row(together({of_each(block->where, wanted, block), of_row(rows)}));
        }
        if (mask == nullptr || is_nothing(mask))
            return nothing();
        if (block->fallback)
            answer->fallback = nothing();
        return coalesce(
            {sublink(EXPR_SUBLINK, answer, {define(answer, mask, "reasons")}), nothing()});
    }

    ListOf<const char> *names_;
    int first_name_;
    ListOf<Known> known_;
};

}  // namespace

Node *reasons_against(Node *label, Block *block) {
    ListOf<const char> names;
    Exprs masks;
    while (masks.empty() || masks.size() * names_per_mask < names.size()) {
        Node *mask = Blame(&names, masks.size() * names_per_mask).of(label, Wanted::truth, block);
        masks.add(hold(block, mask, "reasons"));
    }
    Node *none = literal("{}", TEXTARRAYOID);
    // Ties at a limit, and flags that gave way to their fallback, have no name.
    Node *unnamed = literal("{query}", TEXTARRAYOID);
    if (names.empty())
        return choose(label, none, unnamed);

    List *sorted = list_copy(names.raw());
    list_sort(sorted, [](const ListCell *one, const ListCell *other) {
        return strcmp(static_cast<const char *>(lfirst(one)),
                      static_cast<const char *>(lfirst(other)));
    });
    const Exprs candidates = ListOf<const char>(sorted).map([&](const char *name) {
        int index = 0;
        while (names[index] != name)
            ++index;
        Node *bit =
            op(masks[index / names_per_mask], "&", integer(int64{1} << (index % names_per_mask)));
        return only_if(compare(bit, Comparison::greater, nothing()), text_constant(name));
    });
    block->fenced = true;
    Node *named = builtin("array_remove", {array_of(candidates), null_of(TEXTOID)});
    return choose(label, none,
                  choose(compare(together(masks), Comparison::greater, nothing()), named, unnamed));
}

}  // namespace uadb
