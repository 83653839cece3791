// tests/test_ranges.py reads this table, and holds every function in it against brute force.
#include "flags/ranges/monotone.h"

#include "flags/ranges/rules.h"

extern "C" {
#include "utils/fmgrtab.h"
}

namespace uadb {

namespace {

constexpr Monotone table[] = {
    // Arithmetic
    {rules::increasing, Results::varied,
     " int2pl int4pl int8pl int24pl int42pl int28pl int82pl int48pl int84pl"
     " float4pl float8pl float48pl float84pl numeric_add cash_pl"
     " int2up int4up int8up float4up float8up numeric_uplus dsqrt degrees radians "},
    {rules::difference, Results::varied,
     " int2mi int4mi int8mi int24mi int42mi int28mi int82mi int48mi int84mi"
     " float4mi float8mi float48mi float84mi numeric_sub cash_mi "},
    {rules::decreasing, Results::varied, " int2um int4um int8um float4um float8um numeric_uminus "},
    {rules::product, Results::varied,
     " int2mul int4mul int8mul int24mul int42mul int28mul int82mul int48mul int84mul"
     " float4mul float8mul float48mul float84mul numeric_mul"
     " cash_mul_int2 cash_mul_int4 cash_mul_int8 int2_mul_cash int4_mul_cash int8_mul_cash "},
    {rules::quotient, Results::steps,
     " int2div int4div int8div int24div int42div int28div int82div int48div int84div "},
    {rules::quotient, Results::varied,
     " float4div float8div float48div float84div numeric_div"
     " cash_div_int2 cash_div_int4 cash_div_int8 "},
    {rules::whole_quotient, Results::exact_steps, " numeric_div_trunc "},
    {rules::remainder, Results::varied, " int2mod int4mod int8mod numeric_mod "},
    {rules::valley, Results::varied, " int2abs int4abs int8abs float4abs float8abs numeric_abs "},
    {rules::square_root, Results::varied, " numeric_sqrt "},
    {rules::logarithm, Results::varied, " dlog1 dlog10 numeric_ln numeric_log "},
    {rules::exponential, Results::varied, " dexp numeric_exp "},
    {rules::power, Results::varied, " dpow numeric_power "},

    // Rounding
    {rules::increasing, Results::steps, " dround dtrunc dceil dfloor "},
    {rules::increasing, Results::exact_steps, " numeric_ceil numeric_floor numeric_sign "},
    {rules::increasing_without_nan, Results::exact_steps, " dsign "},
    {rules::increasing_in_first, Results::exact_steps, " numeric_round numeric_trunc "},
    {rules::bucket, Results::steps, " width_bucket_float8 width_bucket_numeric "},

    // Casts
    {rules::increasing, Results::varied,
     " i2toi4 i4toi2 int28 int82 int48 int84 bool_int4 i2tof i4tof i8tof i2tod i4tod i8tod"
     " ftod dtof int2_numeric int4_numeric int8_numeric float4_numeric float8_numeric"
     " numeric_float4 numeric_float8 cash_numeric numeric_cash int4_cash int8_cash "},
    {rules::increasing, Results::steps,
     " ftoi2 ftoi4 ftoi8 dtoi2 dtoi4 dtoi8 numeric_int2 numeric_int4 numeric_int8 "},
    {rules::increasing_in_first, Results::exact_steps, " numeric "},

    // Dates and times
    {rules::increasing, Results::varied,
     " date_pli datetime_timestamp date_timestamp date_timestamptz make_date float8_timestamptz "},
    {rules::increasing, Results::steps, " timestamp_date "},
    {rules::increasing_in_first, Results::steps, " timestamp_scale timestamptz_scale "},
    {rules::difference, Results::varied, " date_mi date_mii "},
    {rules::time_between, Results::varied, " timestamp_mi time_mi_time "},
    {rules::later, Results::varied,
     " date_pl_interval timestamp_pl_interval timestamptz_pl_interval "},
    {rules::earlier, Results::varied,
     " date_mi_interval timestamp_mi_interval timestamptz_mi_interval "},
    {rules::increasing_in_last, Results::steps, " timestamp_trunc "},
    {rules::increasing_in_second, Results::steps, " timestamp_bin timestamptz_bin "},
    {rules::by_local_time, Results::steps, " timestamptz_trunc timestamptz_date "},
    {rules::by_local_time, Results::varied, " timestamptz_timestamp "},
    {rules::to_instant, Results::varied, " timestamp_timestamptz "},
    {rules::in_named_zone, Results::varied, " timestamp_zone timestamptz_zone "},
    {rules::extracted_field, Results::exact_steps,
     " extract_date extract_time extract_timestamp extract_timestamptz extract_interval"
     " time_part timestamp_part timestamptz_part interval_part "},

    // Intervals
    {rules::interval_sum, Results::varied, " interval_pl "},
    {rules::interval_difference, Results::varied, " interval_mi "},
    {rules::interval_negation, Results::varied, " interval_um "},
    {rules::interval_product, Results::varied, " interval_mul mul_d_interval "},
    {rules::interval_quotient, Results::varied, " interval_div "},
};

}  // namespace

const Monotone *monotone_function(Oid function) {
    if (function > fmgr_last_builtin_oid ||
        fmgr_builtin_oid_index[function] == InvalidOidBuiltinMapping)
        return nullptr;
    const FmgrBuiltin &builtin = fmgr_builtins[fmgr_builtin_oid_index[function]];
    if (builtin.nargs > Application::most_arguments)
        return nullptr;
    char word[2 * NAMEDATALEN];
    snprintf(word, sizeof(word), " %s ", builtin.funcName);
    for (const Monotone &entry : table) {
        if (strstr(entry.functions, word) != nullptr)
            return &entry;
    }
    return nullptr;
}

}  // namespace uadb
