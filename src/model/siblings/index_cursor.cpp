// uadb.siblings at run time: answers the questions of model/siblings/lookup.h.
#include <algorithm>
#include <functional>
#include <numeric>

#include "model/siblings/fetched_rows.h"
#include "model/siblings/lookup.h"

extern "C" {
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/memutils.h"
}

namespace uadb {

namespace {

const NullableDatum *argument(FunctionCallInfo call, LookupArgument which) {
    return &call->args[static_cast<int>(which)];
}

template <typename Item>
Node *item(List *items, Item which) {
    return Exprs(items)[static_cast<int>(which)];
}

Node *with_parameters(Node *expr, Datum row) {
    const auto *parameter = AS(Param, expr);
    if (parameter == nullptr)
        return map_children(expr, [=](Node *child) { return with_parameters(child, row); });
    Const *constant =
        makeNullConst(parameter->paramtype, parameter->paramtypmod, parameter->paramcollid);
    const Datum value =
        GetAttributeByNum(DatumGetHeapTupleHeader(row), static_cast<AttrNumber>(parameter->paramid),
                          &constant->constisnull);
    if (!constant->constisnull)
        constant->constvalue = datumCopy(value, constant->constbyval, constant->constlen);
    return as_node(constant);
}

Expr *planned(Node *expr, FunctionCallInfo call) {
    return expression_planner(reinterpret_cast<Expr *>(
        with_parameters(expr, argument(call, LookupArgument::parameters)->value)));
}

Ordering ordering_by(Node *keys, FunctionCallInfo call) {
    const ListOf<List> pairs = castNode(List, keys);
    const Ordering ordering{pairs.size(), make_array<ExprState *>(pairs.size()),
                            make_array<SortSupportData>(pairs.size())};
    for (int i = 0; i < pairs.size(); ++i) {
        const Exprs pair = pairs[i];
        ordering.values[i] = ExecInitExpr(planned(pair[0], call), nullptr);
        ordering.orders[i].ssup_cxt = CurrentMemoryContext;
        ordering.orders[i].ssup_collation = exprCollation(pair[0]);
        if (pair[1] != nullptr)
            PrepareSortSupportFromOrderingOp(castNode(SortGroupClause, pair[1])->sortop,
                                             &ordering.orders[i]);
    }
    return ordering;
}

// What the calls for one lookup share within one execution.
class Cursor {
public:
    static Cursor *of(FunctionCallInfo call) {
        const Datum description = argument(call, LookupArgument::lookup)->value;
        for (Cursor *cursor : ListOf<Cursor>(all_)) {
            if (cursor->memory_ == CurrentMemoryContext &&
                datumIsEqual(cursor->description_, description, false, -1))
                return cursor;
        }
        return make<Cursor>(call);
    }

    explicit Cursor(FunctionCallInfo call)
        : memory_(CurrentMemoryContext),
          description_(datumCopy(argument(call, LookupArgument::lookup)->value, false, -1)),
          items_(unpack_lookup(description_)),
          directory_(intVal(item(items_, LookupItem::table)),
                     intVal(item(items_, LookupItem::index)),
                     call->nargs - static_cast<int>(LookupArgument::id)) {
        on_release_.func = [](void *cursor) { all_ = list_delete_ptr(all_, cursor); };
        on_release_.arg = this;
        MemoryContextSwitchTo(TopMemoryContext);
        all_ = lcons(this, all_);
        MemoryContextSwitchTo(memory_);
        MemoryContextRegisterResetCallback(memory_, &on_release_);
    }

    // Goes to the call's id. Its row is visible, so a single index entry is that row's.
    bool finds_alone(FunctionCallInfo call) {
        for (int i = static_cast<int>(LookupArgument::id); i < call->nargs; ++i) {
            if (call->args[i].isnull)
                return true;
        }
        if (directory_.seek(argument(call, LookupArgument::id)))
            is_loaded_ = false;
        return directory_.count() == 1;
    }

    Family *family(FunctionCallInfo call) {
        if (family_ == nullptr)
            prepare(call);
        if (!is_loaded_) {
            family_->load(directory_);
            is_loaded_ = true;
            ++loads_;
            kin_owner_ = unknown;
        }
        return family_;
    }

    // It changes with the family.
    uint64 loads() const { return loads_; }

    // The numbers of the kin of row `self`, which matters only if something divides them.
    List *kin_of(int self) {
        const int owner = dividing_.count > 0 ? self : 0;
        if (owner == kin_owner_)
            return kin_;
        list_free(kin_);
        kin_ = NIL;
        for (int row = 0; owner >= 0 && row < family_->size(); ++row) {
            if (family_->compare(owner, row, dividing_) == 0 &&
                (restriction_ == nullptr || family_->passes(row, restriction_))) {
                MemoryContext caller = MemoryContextSwitchTo(memory_);
                kin_ = lappend_int(kin_, row);
                MemoryContextSwitchTo(caller);
            }
        }
        kin_owner_ = owner;
        return kin_;
    }

private:
    static constexpr int unknown = -2;

    void prepare(FunctionCallInfo call) {
        MemoryContext caller = MemoryContextSwitchTo(memory_);
        Node *restriction = item(items_, LookupItem::restriction);
        if (!is_yes(restriction))
            restriction_ = ExecInitExpr(planned(restriction, call), nullptr);
        dividing_ = ordering_by(item(items_, LookupItem::dividing), call);
        List *member = make_ands_implicit(planned(item(items_, LookupItem::member), call));
        family_ = make<Family>(static_cast<Oid>(intVal(item(items_, LookupItem::table))),
                               ExecInitQual(member, nullptr));
        MemoryContextSwitchTo(caller);
    }

    static inline List *all_ = NIL;

    MemoryContextCallback on_release_ = {};
    MemoryContext memory_;
    Datum description_;
    List *items_;
    Directory directory_;

    Family *family_ = nullptr;
    bool is_loaded_ = false;
    uint64 loads_ = 0;
    ExprState *restriction_ = nullptr;
    Ordering dividing_;
    List *kin_ = NIL;
    int kin_owner_ = unknown;
};

// One call in a plan.
class Asker {
public:
    explicit Asker(FunctionCallInfo call) : cursor_(Cursor::of(call)) {
        List *items = unpack_lookup(argument(call, LookupArgument::question)->value);
        question_ = static_cast<Question>(intVal(item(items, QuestionItem::kind)));
        keys_ = ordering_by(item(items, QuestionItem::keys), call);
        type_ = get_fn_expr_rettype(call->flinfo);
        if (question_ == Question::list || question_ == Question::places)
            type_ = get_element_type(type_);
        keys_.count -= question_ == Question::list ? 1 : 0;
        get_typlenbyval(type_, &length_, &by_value_);
    }

    NullableDatum answer(FunctionCallInfo call) {
        if (cursor_->finds_alone(call))
            return *argument(call, LookupArgument::if_alone);
        return question_ == Question::alone ? truth(false) : answer_from_rows(call);
    }

private:
    static NullableDatum truth(bool value) { return {BoolGetDatum(value), false}; }

    NullableDatum answer_from_rows(FunctionCallInfo call) {
        family_ = cursor_->family(call);
        if (question_ == Question::size)
            return {Int64GetDatum(family_->size()), false};
        if (question_ == Question::sum)
            return {type_ == FLOAT8OID ? rounded_sum() : exact_sum(), false};
        if (question_ == Question::list)
            return list();
        const NullableDatum *place = argument(call, LookupArgument::place);
        const int self =
            place->isnull
                ? -1
                : family_->number_of(reinterpret_cast<ItemPointer>(DatumGetPointer(place->value)));
        if (question_ == Question::best)
            return truth(self >= 0 && self == best());
        List *kin = cursor_->kin_of(self);
        if (question_ == Question::kin)
            return {Int64GetDatum(list_length(kin)), false};
        if (question_ == Question::places)
            return places_of(kin);
        if (kin == NIL)
            return {0, question_ == Question::extreme};
        if (question_ == Question::leads)
            return truth(self == first_of(kin));
        if (question_ == Question::extreme)
            return key_of(first_of(kin));
        return truth(question_ == Question::agreed ? all_agree(kin) : all_present(kin));
    }

    // Rows that tie on every key go by their place in the table, as the index lists them.
    int better_of(int earlier, int later) {
        return family_->compare(later, earlier, keys_) < 0 ? later : earlier;
    }

    int best() {
        if (best_at_load_ != cursor_->loads()) {
            best_ = 0;
            for (int row = 1; row < family_->size(); ++row)
                best_ = better_of(best_, row);
            best_at_load_ = cursor_->loads();
        }
        return best_;
    }

    int first_of(List *rows) {
        int first = linitial_int(rows);
        for (int i = 1; i < list_length(rows); ++i)
            first = better_of(first, list_nth_int(rows, i));
        return first;
    }

    static Datum finished(ArrayBuildState *array) {
        int first = 1;
        return makeMdArrayResult(array, array->nelems > 0 ? 1 : 0, &array->nelems, &first,
                                 CurrentMemoryContext, false);
    }

    const int *in_order() {
        auto *rows = make_array<int>(family_->size());
        std::iota(rows, rows + family_->size(), 0);
        std::sort(rows, rows + family_->size(), [this](int one, int other) {
            const int order = family_->compare(one, other, keys_);
            return order != 0 ? order < 0 : one < other;
        });
        return rows;
    }

    NullableDatum list() {
        ArrayBuildState *array = initArrayResult(type_, CurrentMemoryContext, false);
        const int *rows = in_order();
        for (int i = 0; i < family_->size(); ++i) {
            const NullableDatum value = family_->value(rows[i], keys_.values[keys_.count]);
            accumArrayResult(array, value.value, value.isnull, type_, CurrentMemoryContext);
        }
        return {finished(array), false};
    }

    NullableDatum places_of(List *kin) {
        ArrayBuildState *array = initArrayResult(type_, CurrentMemoryContext, false);
        const int *rows = in_order();
        for (int i = 0; i < family_->size(); ++i) {
            if (list_member_int(kin, rows[i]))
                accumArrayResult(array, Int64GetDatum(i + 1), false, type_, CurrentMemoryContext);
        }
        return {finished(array), false};
    }

    bool all_agree(List *rows) {
        for (int i = 1; i < list_length(rows); ++i) {
            if (family_->compare(linitial_int(rows), list_nth_int(rows, i), keys_) != 0)
                return false;
        }
        return true;
    }

    bool all_present(List *rows) {
        for (int i = 0; i < list_length(rows); ++i) {
            if (family_->value(list_nth_int(rows, i), keys_.values[0]).isnull)
                return false;
        }
        return true;
    }

    NullableDatum key_of(int row) {
        NullableDatum key = family_->value(row, keys_.values[0]);
        if (!key.isnull)
            key.value = datumCopy(key.value, by_value_, length_);
        return key;
    }

    Datum rounded_sum() {
        auto *terms = make_array<double>(family_->size());
        for (int row = 0; row < family_->size(); ++row)
            terms[row] = DatumGetFloat8(family_->value(row, keys_.values[0]).value);
        std::sort(terms, terms + family_->size(), std::greater<>());
        double sum = 0;
        for (int i = 0; i < family_->size(); ++i)
            sum += terms[i];
        return Float8GetDatum(sum);
    }

    Datum exact_sum() {
        Datum sum = DirectFunctionCall1(int4_numeric, Int32GetDatum(0));
        for (int row = 0; row < family_->size(); ++row) {
            const Datum before = sum;
            sum = DirectFunctionCall2(numeric_add, sum, family_->value(row, keys_.values[0]).value);
            pfree(DatumGetPointer(before));
        }
        return sum;
    }

    Cursor *cursor_;
    Question question_ = Question::alone;
    Ordering keys_;
    Oid type_ = InvalidOid;
    int16 length_ = 0;
    bool by_value_ = false;

    Family *family_ = nullptr;
    int best_ = 0;
    uint64 best_at_load_ = 0;
};

Asker *asker_for(FunctionCallInfo call) {
    if (call->flinfo->fn_extra != nullptr)
        return static_cast<Asker *>(call->flinfo->fn_extra);
    if (argument(call, LookupArgument::lookup)->isnull ||
        argument(call, LookupArgument::question)->isnull)
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("uadb.siblings needs a lookup and a question"),
                        errhint("This function serves the plans that uadb makes.")));
    MemoryContext caller = MemoryContextSwitchTo(call->flinfo->fn_mcxt);
    auto *asker = make<Asker>(call);
    MemoryContextSwitchTo(caller);
    call->flinfo->fn_extra = asker;
    return asker;
}

}  // namespace

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_siblings);
Datum uadb_siblings(PG_FUNCTION_ARGS) {
    const NullableDatum answer = uadb::asker_for(fcinfo)->answer(fcinfo);
    fcinfo->isnull = answer.isnull;
    return answer.value;
}
}
