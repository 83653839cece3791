// uadb.lowest, uadb.highest and uadb.is_single: they evaluate a formula on ranges. Its leaves are
// plain operands, or uadb.within(is_fixed, value, lower, upper) for a value that is in doubt.
#include "algebra/formula.h"
#include "flags/ranges/monotone.h"
#include "pg/calls.h"

extern "C" {
#include "utils/timestamp.h"
}

namespace uadb {

namespace {

constexpr int first_operand = 1;

Range single(End value, Oid type) {
    Range range{type, value, value, true};
    if (type == INTERVALOID && value.is_known) {
        const Interval *parts = DatumGetIntervalP(value.value);
        range.unit = parts->month != 0 ? Unit::months : parts->day != 0 ? Unit::days : Unit::time;
    }
    return range;
}

Range with_finite_ends(Range range) {
    for (End *end : {&range.lower, &range.upper})
        end->is_known = end->is_known && is_finite_value(end->value, range.type);
    range.is_single = range.is_single && range.lower.is_known;
    return range;
}

bool ends_meet(const Range &range) {
    return range.has_both_ends() && is_finite_value(range.lower.value, range.type) &&
           is_finite_value(range.upper.value, range.type) &&
           compare_values(range.lower.value, range.upper.value, range.type) == 0;
}

// Whether any value equal to the ends is identical to them. A float has two zeros.
bool meeting_ends_are_exact(const Range &range) {
    if (is_float_type(range.type))
        return range.excludes_zero();
    return range.type != NUMERICOID && range.type != INTERVALOID;
}

// One node of the formula. It lives in the call's memory.
class Term {
public:
    explicit Term(Node *node) : node_(node), type_(base_type(node)) {
        check_stack_depth();
        Oid function = InvalidOid;
        Exprs arguments;
        if (const auto *named = AS(FuncExpr, node)) {
            function = named->funcid;
            arguments = named->args;
        } else if (IsA(node, OpExpr) || IsA(node, NullIfExpr)) {
            function = get_opcode(reinterpret_cast<OpExpr *>(node)->opno);
            arguments = reinterpret_cast<OpExpr *>(node)->args;
        } else if (const auto *relabel = AS(RelabelType, node)) {
            arguments = {as_node(relabel->arg)};
        }
        kind_ = kind_of(function, arguments);
        if (kind_ == Kind::function)
            fmgr_info(function, &function_);
        for (Node *argument : kind_ == Kind::other ? Exprs{} : arguments)
            parts_.add(make<Term>(argument));
    }

    Range range(FunctionCallInfo call) {
        check_stack_depth();
        switch (kind_) {
            case Kind::value:
                return single(value(call), type_);
            case Kind::within:
                return given_range(call);
            case Kind::relabelled:
                return parts_[0]->range(call);
            case Kind::nullif:
                return without_value(parts_[0]->range(call), parts_[1]->range(call));
            case Kind::function:
                return applied(call);
            default:
                return {type_};
        }
    }

private:
    enum class Kind { value, within, relabelled, nullif, function, other };

    Kind kind_of(Oid function, Exprs arguments) {
        if (IsA(node_, Const) || IsA(node_, Param))
            return Kind::value;
        if (IsA(node_, RelabelType))
            return base_type(arguments[0]) == type_ ? Kind::relabelled : Kind::other;
        if (IsA(node_, NullIfExpr))
            return is_builtin(function) ? Kind::nullif : Kind::other;
        entry_ = OidIsValid(function) ? monotone_function(function) : nullptr;
        if (entry_ != nullptr)
            return Kind::function;
        if (!is_extension_function(function) || strcmp(get_func_name(function), "within") != 0)
            return Kind::other;
        for (Node *argument : arguments) {
            if (!IsA(argument, Const) && !IsA(argument, Param))
                return Kind::other;
        }
        return Kind::within;
    }

    End value(FunctionCallInfo call) const {
        if (const auto *constant = AS(Const, node_))
            return {constant->constvalue, !constant->constisnull};
        const NullableDatum &given = call->args[first_operand + AS(Param, node_)->paramid - 1];
        // Each operation would otherwise unpack a stored number again.
        if (type_ == NUMERICOID && !given.isnull)
            return end_at(PointerGetDatum(PG_DETOAST_DATUM(given.value)));
        return {given.value, !given.isnull};
    }

    Range given_range(FunctionCallInfo call) const {
        const End is_fixed = parts_[0]->value(call);
        if (is_fixed.is_known && DatumGetBool(is_fixed.value))
            return single(parts_[1]->value(call), type_);
        if (!has_ranges(type_))
            return {type_};
        Range range{type_, parts_[2]->value(call), parts_[3]->value(call)};
        range.is_single = ends_meet(range) && meeting_ends_are_exact(range);
        return range;
    }

    // NULLIF(count, 0) starts at 1.
    static Range without_value(Range range, const Range &excluded) {
        if (range.is_single || !excluded.is_single || !excluded.lower.is_known ||
            !is_integer_type(range.type) || !is_integer_type(excluded.type))
            return range;
        const int64 value = integer_in(excluded.lower.value, excluded.type);
        for (const Side side : {below, above}) {
            End &end = side == below ? range.lower : range.upper;
            const bool has_neighbours = value > PG_INT16_MIN && value < PG_INT16_MAX;
            if (has_neighbours && end.is_known && integer_in(end.value, range.type) == value)
                end.value = number_of(value - side, range.type);
        }
        return range;
    }

    Range applied(FunctionCallInfo call) {
        Application application{&function_, type_, parts_.size(), {}};
        bool all_are_single = true;
        for (int i = 0; i < parts_.size(); ++i) {
            const Range argument = application.arguments[i] = parts_[i]->range(call);
            if (argument.is_single && !argument.lower.is_known)
                return single({}, type_);
            all_are_single &= argument.is_single;
        }
        if (all_are_single) {
            const End result = application.with(0, application.arguments[0].lower);
            return result.is_known ? single(result, type_) : application.unknown();
        }
        for (int i = 0; i < parts_.size(); ++i)
            application.arguments[i] = with_finite_ends(application.arguments[i]);
        Range result = entry_->rule(application);
        result.is_single =
            ends_meet(result) && (meeting_ends_are_exact(result) || has_one_form(application));
        return result;
    }

    // Whether this function gives equal results in one form.
    bool has_one_form(const Application &application) const {
        // Rounding a float keeps its sign, also at zero.
        if (entry_->results == Results::steps)
            return is_float_type(type_) && application.arguments[0].excludes_zero();
        // A cast to numeric without a modifier keeps the scale.
        const bool keeps_scale = function_.fn_addr == numeric &&
                                 DatumGetInt32(application.arguments[1].lower.value) < VARHDRSZ;
        return entry_->results == Results::exact_steps && !keeps_scale;
    }

    Node *node_;
    Oid type_;
    Kind kind_ = Kind::other;
    const Monotone *entry_ = nullptr;
    FmgrInfo function_{};
    ListOf<Term> parts_;
};

Range range_of(FunctionCallInfo call) {
    if (call->flinfo->fn_extra == nullptr) {
        MemoryContext caller = MemoryContextSwitchTo(call->flinfo->fn_mcxt);
        Node *formula = formula_of(call, first_operand);
        call->flinfo->fn_extra = formula != nullptr ? make<Term>(formula) : nullptr;
        MemoryContextSwitchTo(caller);
    }
    auto *formula = static_cast<Term *>(call->flinfo->fn_extra);
    return formula != nullptr ? formula->range(call) : Range{};
}

Datum end_of(FunctionCallInfo call, Side side) {
    const End end = range_of(call).end(side);
    call->isnull = !end.is_known;
    return end.value;
}

}  // namespace

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_lowest);
Datum uadb_lowest(PG_FUNCTION_ARGS) { return uadb::end_of(fcinfo, uadb::below); }

PG_FUNCTION_INFO_V1(uadb_highest);
Datum uadb_highest(PG_FUNCTION_ARGS) { return uadb::end_of(fcinfo, uadb::above); }

PG_FUNCTION_INFO_V1(uadb_is_single);
Datum uadb_is_single(PG_FUNCTION_ARGS) { PG_RETURN_BOOL(uadb::range_of(fcinfo).is_single); }
}
