// uadb._ranked and uadb._shares: which candidates of uadb.one_of count, and which is the guess.
// The outcome depends on the values alone, and not on the order in which a plan collects them.
#include "pg/elements.h"

extern "C" {
#include "utils/datum.h"
#include "utils/fmgrprotos.h"
#include "utils/numeric.h"
}

#include <cmath>

namespace uadb {
namespace {

// A sum of weights. Without declared ones, `amount` stays 0 and the rows are counted.
struct Weight {
    int64 rows;
    Datum amount;

    void add(const Weight &other) {
        rows += other.rows;
        if (amount != 0)
            amount = DirectFunctionCall2(numeric_add, amount, other.amount);
    }

    int compare(const Weight &other) const {
        return amount != 0 ? DatumGetInt32(DirectFunctionCall2(numeric_cmp, amount, other.amount))
                           : (rows > other.rows) - (rows < other.rows);
    }
};

struct Candidate {
    Datum value;
    // Its position in the arrays. After merging, that of the copy with the greatest preference.
    int position;
    Weight own;
    // The weight of all candidates that are equal to it.
    Weight pooled;
};

constexpr int argument_count = 3;

struct Signature {
    Oid types[argument_count];
    Oid collations[argument_count];
};

// What a call site knows of its arguments' types.
struct Types {
    ValueOrder candidates;
    ValueOrder weights;
    ValueOrder preference;
    Oid weight_type;
    Signature signature;
};

const Types *types_of(FunctionCallInfo call) {
    if (call->flinfo->fn_extra == nullptr) {
        Types types{order_of_argument(call, 0, true),
                    order_of_argument(call, 1, true),
                    order_of_argument(call, 2, true),
                    InvalidOid,
                    {}};
        const auto *written = AS(FuncExpr, call->flinfo->fn_expr);
        for (int i = 0; i < argument_count; ++i) {
            types.signature.types[i] = get_fn_expr_argtype(call->flinfo, i);
            types.signature.collations[i] =
                written != nullptr ? exprCollation(Exprs(written->args)[i]) : call->fncollation;
        }
        types.weight_type = getBaseType(types.weights.type);
        call->flinfo->fn_extra =
            new (MemoryContextAlloc(call->flinfo->fn_mcxt, sizeof(Types))) Types(types);
    }
    return static_cast<Types *>(call->flinfo->fn_extra);
}

// NaN unless it is a finite number.
double sign_of(Datum weight, Oid type) {
    double value = NAN;
    if (type == INT2OID)
        value = DatumGetInt16(weight);
    else if (type == INT4OID)
        value = DatumGetInt32(weight);
    else if (type == INT8OID)
        value = static_cast<double>(DatumGetInt64(weight));
    else if (type == FLOAT4OID)
        value = DatumGetFloat4(weight);
    else if (type == FLOAT8OID)
        value = DatumGetFloat8(weight);
    else if (type == NUMERICOID && !numeric_is_nan(DatumGetNumeric(weight)) &&
             !numeric_is_inf(DatumGetNumeric(weight)))
        value = DatumGetInt32(
            DirectFunctionCall2(numeric_cmp, weight, NumericGetDatum(int64_to_numeric(0))));
    return std::isfinite(value) ? value : NAN;
}

// Sums of numeric are exact, so that 0.1 and 0.2 tie with 0.3.
Datum as_numeric(Datum weight, Oid type) {
    switch (type) {
        case INT2OID:
            return DirectFunctionCall1(int2_numeric, weight);
        case INT4OID:
            return DirectFunctionCall1(int4_numeric, weight);
        case INT8OID:
            return DirectFunctionCall1(int8_numeric, weight);
        case FLOAT4OID:
            return DirectFunctionCall1(float4_numeric, weight);
        case FLOAT8OID:
            return DirectFunctionCall1(float8_numeric, weight);
        default:
            return weight;
    }
}

class Ranking {
public:
    explicit Ranking(FunctionCallInfo call) : types_(types_of(call)) {
        if (call->args[0].isnull)
            return;
        values_ = Elements(call->args[0].value, &types_->candidates);
        if (!call->args[1].isnull)
            weights_ = Elements(call->args[1].value, &types_->weights);
        if (!call->args[2].isnull)
            preference_ = Elements(call->args[2].value, &types_->preference);
        is_valid_ = fits(weights_) && fits(preference_) && collect();
        if (is_valid_ && count_ > 1)
            rank();
    }

    bool is_valid() const { return is_valid_; }

    ArrayType *values() const {
        auto *values = make_array<Datum>(count_);
        for (int i = 0; i < count_; ++i)
            values[i] = candidates_[i].value;
        return array_from(&types_->candidates, values, nullptr, count_);
    }

    ArrayType *shares() const {
        auto *shares = make_array<Datum>(count_);
        Weight total = count_ > 0 ? candidates_[0].own : Weight{};
        for (int i = 1; i < count_; ++i)
            total.add(candidates_[i].own);
        for (int i = 0; i < count_; ++i)
            shares[i] = Float8GetDatum(share(candidates_[i].own, total));
        return construct_array(shares, count_, FLOAT8OID, sizeof(float8), FLOAT8PASSBYVAL,
                               TYPALIGN_DOUBLE);
    }

private:
    static double share(const Weight &part, const Weight &total) {
        if (part.amount == 0)
            return static_cast<double>(part.rows) / static_cast<double>(total.rows);
        return DatumGetFloat8(
            DirectFunctionCall1(numeric_float8_no_overflow,
                                DirectFunctionCall2(numeric_div, part.amount, total.amount)));
    }

    bool fits(const Elements &beside) const {
        return beside.order == nullptr || beside.count == values_.count;
    }

    // Returns false on an invalid weight.
    bool collect() {
        candidates_ = static_cast<Candidate *>(
            palloc_extended(sizeof(Candidate) * values_.count, MCXT_ALLOC_HUGE));
        bool are_identical = true;
        for (int i = 0; i < values_.count; ++i) {
            if (values_.nulls[i])
                continue;
            if (weights_.order != nullptr) {
                const double sign =
                    weights_.nulls[i] ? NAN : sign_of(weights_.values[i], types_->weight_type);
                if (std::isnan(sign) || sign < 0)
                    return false;
                if (sign == 0)
                    continue;
            }
            candidates_[count_++] = {values_.values[i], i, {1, 0}, {}};
            are_identical = are_identical &&
                            values_.order->by_image(candidates_[0].value, values_.values[i]) == 0;
        }
        if (are_identical)
            count_ = Min(count_, 1);
        return true;
    }

    // NULL is the least.
    int compare_preference(const Candidate &one, const Candidate &other) const {
        if (preference_.order == nullptr)
            return 0;
        const bool lacks_one = preference_.nulls[one.position];
        const bool lacks_other = preference_.nulls[other.position];
        if (lacks_one || lacks_other)
            return static_cast<int>(lacks_other) - static_cast<int>(lacks_one);
        return preference_.order->by_value(preference_.values[one.position],
                                           preference_.values[other.position]);
    }

    void merge_identical() {
        const ValueOrder *order = values_.order;
        sort_by(candidates_, count_, [=](const Candidate &one, const Candidate &other) {
            return order->by_image(one.value, other.value);
        });
        int last = 0;
        for (int i = 1; i < count_; ++i) {
            Candidate &kept = candidates_[last];
            if (order->by_image(kept.value, candidates_[i].value) != 0) {
                candidates_[++last] = candidates_[i];
                continue;
            }
            kept.own.add(candidates_[i].own);
            if (compare_preference(candidates_[i], kept) > 0)
                kept.position = candidates_[i].position;
        }
        count_ = last + 1;
    }

    void pool_equal() {
        const ValueOrder *order = values_.order;
        sort_by(candidates_, count_, [=](const Candidate &one, const Candidate &other) {
            return order->by_value(one.value, other.value);
        });
        for (int first = 0, end = 0; first < count_; first = end) {
            Weight pooled = candidates_[first].own;
            for (end = first + 1; end < count_ && order->by_value(candidates_[first].value,
                                                                  candidates_[end].value) == 0;
                 ++end)
                pooled.add(candidates_[end].own);
            for (int i = first; i < end; ++i)
                candidates_[i].pooled = pooled;
        }
    }

    void rank() {
        for (int i = 0; i < count_ && weights_.order != nullptr; ++i)
            candidates_[i].own.amount =
                as_numeric(weights_.values[candidates_[i].position], types_->weight_type);
        merge_identical();
        pool_equal();
        sort_by(candidates_, count_, [this](const Candidate &one, const Candidate &other) {
            int sign = compare_preference(other, one);
            sign = sign != 0 ? sign : other.pooled.compare(one.pooled);
            sign = sign != 0 ? sign : values_.order->by_value(one.value, other.value);
            sign = sign != 0 ? sign : other.own.compare(one.own);
            return sign != 0 ? sign : values_.order->by_image(one.value, other.value);
        });
    }

    const Types *types_;
    // One that is not given has no `order`.
    Elements values_;
    Elements weights_;
    Elements preference_;
    Candidate *candidates_ = nullptr;
    int count_ = 0;
    bool is_valid_ = true;
};

// A row's value and flags each rank its candidates. The outcome is kept for them in the row's
// memory, and forgotten with it.
struct LastRanking {
    MemoryContextCallback forget;
    MemoryContext memory;
    Signature signature;
    NullableDatum arguments[argument_count];
    ArrayType *values;
};

LastRanking *last_ranking = nullptr;

bool is_last_ranking(FunctionCallInfo call) {
    if (last_ranking == nullptr || last_ranking->memory != CurrentMemoryContext ||
        memcmp(&last_ranking->signature, &types_of(call)->signature, sizeof(Signature)) != 0)
        return false;
    for (int i = 0; i < argument_count; ++i) {
        const NullableDatum &kept = last_ranking->arguments[i];
        if (kept.isnull != call->args[i].isnull ||
            (!kept.isnull && !datum_image_eq(kept.value, call->args[i].value, false, -1)))
            return false;
    }
    return true;
}

void remember_ranking(FunctionCallInfo call, ArrayType *values) {
    auto *kept = make_array<LastRanking>(1);
    kept->memory = CurrentMemoryContext;
    kept->signature = types_of(call)->signature;
    for (int i = 0; i < argument_count; ++i) {
        kept->arguments[i].isnull = call->args[i].isnull;
        if (!call->args[i].isnull)
            kept->arguments[i].value = PointerGetDatum(DatumGetArrayTypePCopy(call->args[i].value));
    }
    kept->values = values;
    kept->forget.func = [](void *) { last_ranking = nullptr; };
    MemoryContextRegisterResetCallback(CurrentMemoryContext, &kept->forget);
    last_ranking = kept;
}

// NULL if the arguments are invalid. Each caller gets an array of its own, which it may free.
Datum ranked_values(FunctionCallInfo fcinfo) {
    if (!is_last_ranking(fcinfo)) {
        const Ranking ranking(fcinfo);
        if (!ranking.is_valid())
            PG_RETURN_NULL();
        remember_ranking(fcinfo, ranking.values());
    }
    return datumCopy(PointerGetDatum(last_ranking->values), false, -1);
}

}  // namespace
}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_ranked);
Datum uadb_ranked(PG_FUNCTION_ARGS) { return uadb::ranked_values(fcinfo); }

PG_FUNCTION_INFO_V1(uadb_shares);
Datum uadb_shares(PG_FUNCTION_ARGS) {
    const uadb::Ranking ranking(fcinfo);
    if (!ranking.is_valid())
        PG_RETURN_NULL();
    PG_RETURN_ARRAYTYPE_P(ranking.shares());
}
}
