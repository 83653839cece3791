#include "model/random/cell_values.h"

#include <cmath>

#include "model/random/arguments.h"
#include "pg/image.h"

extern "C" {
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/typcache.h"
}

namespace uadb::random {
namespace {

// Groups of rows often share a sample, and take turns in a scan.
constexpr int most_pools = 64;
constexpr size_t most_pool_bytes = size_t{16} << 20;

double as_number(Datum value, Oid type) {
    switch (type) {
        case INT2OID:
            return DatumGetInt16(value);
        case INT4OID:
            return DatumGetInt32(value);
        case INT8OID:
            return static_cast<double>(DatumGetInt64(value));
        case FLOAT4OID:
            return DatumGetFloat4(value);
        case FLOAT8OID:
            return DatumGetFloat8(value);
        case NUMERICOID:
            return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
        default:
            invalid_argument("type of number");
    }
}

}  // namespace

// What one call site keeps.
struct CellValues::Site {
    Oid type;
    const TypeCacheEntry *cached;
    // The argument for the values is an array of that type, and the five are constants.
    bool takes_array;
    bool is_constant;
    MemoryContext memory;
    ListOf<Pool> pools;
};

// Its image lies at `start` among those of all.
struct CellValues::Candidate {
    Datum value;
    double weight;
    int start;
    int length;
};

CellValues::Site *CellValues::site() const {
    FmgrInfo *function = call_->flinfo;
    if (function->fn_extra != nullptr)
        return static_cast<Site *>(function->fn_extra);
    const Oid type = get_fn_expr_argtype(function, first_ + low_at);
    if (!OidIsValid(type))
        invalid_argument("type of value");
    MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);
    auto *site = make<Site>();
    MemoryContextSwitchTo(caller);
    site->type = getBaseType(type);
    site->cached = lookup_type_cache(site->type, 0);
    site->memory = AllocSetContextCreate(function->fn_mcxt, "uadb samples", ALLOCSET_SMALL_SIZES);
    const Oid element = get_base_element_type(get_fn_expr_argtype(function, first_ + values_at));
    site->takes_array = OidIsValid(element) && getBaseType(element) == site->type;
    const auto *expr = AS(FuncExpr, function->fn_expr);
    site->is_constant = expr != nullptr;
    for (int i = 0; i < cell_argument_count && expr != nullptr; ++i)
        site->is_constant &= IsA(Exprs(expr->args)[first_ + i], Const);
    function->fn_extra = site;
    return site;
}

Oid CellValues::type() const { return site_->type; }

Range CellValues::range() const {
    const bool has_ends = !arguments_[low_at].isnull && !arguments_[high_at].isnull;
    const NullableDatum &typmod = arguments_[typmod_at];
    return {arguments_[low_at].value, arguments_[high_at].value,
            has_ends ? site_->type : InvalidOid, typmod.isnull ? -1 : DatumGetInt32(typmod.value)};
}

Pool *CellValues::pool() const {
    if (!site_->takes_array)
        invalid_argument("array of values");
    if (site_->is_constant && !site_->pools.empty())
        return site_->pools[0];
    NullableDatum plain[cell_argument_count];
    for (int i = 0; i < cell_argument_count; ++i) {
        plain[i] = arguments_[i];
        if (!plain[i].isnull && length_of(i) == -1)
            plain[i].value = PointerGetDatum(PG_DETOAST_DATUM(plain[i].value));
    }
    for (Pool *known : site_->pools) {
        if (has_arguments(known, plain))
            return known;
    }
    if (site_->pools.size() == most_pools ||
        MemoryContextMemAllocated(site_->memory, false) > most_pool_bytes) {
        MemoryContextReset(site_->memory);
        site_->pools = {};
    }
    return add_pool(plain);
}

const double *CellValues::numbers_of(Pool *pool) const {
    if (pool->numbers == nullptr) {
        auto *numbers =
            static_cast<double *>(MemoryContextAlloc(site_->memory, sizeof(double) * pool->count));
        for (int i = 0; i < pool->count; ++i)
            numbers[i] = as_number(pool->values[i], site_->type);
        pool->numbers = numbers;
    }
    return pool->numbers;
}

double CellValues::low() const { return as_number(arguments_[low_at].value, site_->type); }

double CellValues::high() const { return as_number(arguments_[high_at].value, site_->type); }

Datum CellValues::copy(Datum value) const {
    return datumCopy(value, site_->cached->typbyval, site_->cached->typlen);
}

int CellValues::length_of(int argument) const {
    if (argument == typmod_at)
        return sizeof(int32);
    return argument >= values_at ? -1 : site_->cached->typlen;
}

bool CellValues::is_by_value(int argument) const {
    return argument == typmod_at || (argument < values_at && site_->cached->typbyval);
}

bool CellValues::has_arguments(const Pool *pool, const NullableDatum *plain) const {
    for (int i = 0; i < cell_argument_count; ++i) {
        const NullableDatum &own = pool->arguments[i];
        if (own.isnull != plain[i].isnull ||
            (!own.isnull && !datumIsEqual(own.value, plain[i].value, is_by_value(i), length_of(i))))
            return false;
    }
    return true;
}

bool CellValues::is_in_range(Datum value) const {
    const auto order = [&](const NullableDatum &end) {
        if (end.isnull)
            return 0;
        TypeCacheEntry *type = lookup_type_cache(site_->type, TYPECACHE_CMP_PROC_FINFO);
        if (!OidIsValid(type->cmp_proc))
            invalid_argument("range");
        return DatumGetInt32(
            FunctionCall2Coll(&type->cmp_proc_finfo, call_->fncollation, value, end.value));
    };
    return order(arguments_[low_at]) >= 0 && order(arguments_[high_at]) <= 0;
}

// Those that can be drawn.
CellValues::Candidate *CellValues::candidates_in(const Pool *pool, StringInfo images,
                                                 int *count) const {
    Datum *values = nullptr;
    bool *nulls = nullptr;
    int length = 0;
    ArrayType *array = DatumGetArrayTypeP(pool->arguments[values_at].value);
    deconstruct_array(array, ARR_ELEMTYPE(array), site_->cached->typlen, site_->cached->typbyval,
                      site_->cached->typalign, &values, &nulls, &length);
    Datum *weights = nullptr;
    bool *null_weights = nullptr;
    int weight_count = length;
    if (!pool->arguments[weights_at].isnull)
        deconstruct_array(DatumGetArrayTypeP(pool->arguments[weights_at].value), FLOAT8OID,
                          sizeof(double), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE, &weights, &null_weights,
                          &weight_count);
    if (weight_count != length)
        invalid_argument("number of weights");

    auto *candidates = make_array<Candidate>(length);
    for (int i = 0; i < length; ++i) {
        CHECK_FOR_INTERRUPTS();
        const bool weighed = weights != nullptr;
        const double weight = !weighed ? 1 : null_weights[i] ? 0 : DatumGetFloat8(weights[i]);
        if (nulls[i] || !(weight > 0) || !is_in_range(values[i]))
            continue;
        const int start = images->len;
        append_image(images, values[i], site_->type);
        candidates[(*count)++] = {values[i], weight, start, images->len - start};
    }
    return candidates;
}

Pool *CellValues::add_pool(const NullableDatum *plain) const {
    MemoryContext caller = MemoryContextSwitchTo(site_->memory);
    auto *pool = make_array<Pool>(1);
    for (int i = 0; i < cell_argument_count; ++i) {
        pool->arguments[i] = plain[i];
        if (!plain[i].isnull)
            pool->arguments[i].value = datumCopy(plain[i].value, is_by_value(i), length_of(i));
    }
    MemoryContextSwitchTo(caller);

    StringInfoData images;
    initStringInfo(&images);
    int count = 0;
    Candidate *candidates = candidates_in(pool, &images, &count);
    const auto image = [&](const Candidate &candidate) {
        return std::string_view(images.data + candidate.start, candidate.length);
    };
    std::sort(candidates, candidates + count, [&](const Candidate &a, const Candidate &b) {
        return std::pair(image(a), a.weight) < std::pair(image(b), b.weight);
    });

    MemoryContextSwitchTo(site_->memory);
    pool->values = make_array<Datum>(count);
    pool->ends = make_array<double>(count);
    double total = 0;
    for (int i = 0; i < count; ++i) {
        if (i == 0 || image(candidates[i - 1]) != image(candidates[i]))
            pool->values[pool->count++] = candidates[i].value;
        pool->ends[pool->count - 1] = total += candidates[i].weight;
    }
    pool->count = std::isfinite(total) ? pool->count : 0;
    for (int i = 0; i < pool->count; ++i)
        pool->ends[i] /= total;
    site_->pools.add(pool);
    MemoryContextSwitchTo(caller);
    return pool;
}

}  // namespace uadb::random
