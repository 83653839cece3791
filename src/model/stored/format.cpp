#include "model/stored/format.h"

#include "pg/ordering.h"

extern "C" {
#include "utils/array.h"
}

namespace uadb::stored {

namespace {

Datum constant_value(Node *argument) {
    const auto *constant = AS(Const, argument);
    if (constant == nullptr || constant->constisnull)
        report_damage("The arguments of uadb.is_stored must be constants that are not NULL.");
    return constant->constvalue;
}

}  // namespace

Layout::Layout(List *types) {
    ListCell *cell = nullptr;
    foreach (cell, types) {
        const Oid type = getBaseType(lfirst_oid(cell));
        const Oid array_type = is_ordered(type) ? get_array_type(type) : InvalidOid;
        int array = -1;
        if (OidIsValid(array_type)) {
            array_types_ = list_append_unique_oid(array_types_, array_type);
            for (array = 0; list_nth_oid(array_types_, array) != array_type;)
                ++array;
        }
        int subscript = 1;
        for (int earlier = 0; earlier < width(); ++earlier)
            subscript += array_of(earlier) == array ? 2 : 0;
        value_types_ = lappend_oid(value_types_, type);
        array_ = lappend_int(array_, array);
        subscript_ = lappend_int(subscript_, subscript);
    }
}

List *Layout::added_types() const {
    List *types = NIL;
    for (int i = 0; i < words(); ++i)
        types = lappend_oid(types, INT8OID);
    return list_concat(types, array_types_);
}

int Summary::words_in(Datum array) {
    const ArrayType *numbers = DatumGetArrayTypeP(array);
    if (ARR_NDIM(numbers) != 1 || ARR_HASNULL(numbers) || ARR_DIMS(numbers)[0] % 2 != 0)
        report_damage("Its summary must have two numbers for each mask word.");
    return ARR_DIMS(numbers)[0] / 2;
}

void Summary::add(Datum array) {
    const int words = words_in(array);
    ArrayType *numbers = DatumGetArrayTypeP(array);
    const auto *bits = reinterpret_cast<const int64 *>(ARR_DATA_PTR(numbers));
    for (int word = 0; word < Min(words, words_); ++word) {
        add_to_rows(word, bits[word]);
        add_to_header(word, bits[words + word]);
    }
}

void Summary::add_everything() {
    for (int i = 0; i < 2 * words_; ++i)
        bits_[i] = PG_INT64_MAX;
}

bool Summary::includes(const Summary &other) const {
    for (int i = 0; i < 2 * words_; ++i) {
        if ((other.bits_[i] & ~bits_[i]) != 0)
            return false;
    }
    return true;
}

Datum Summary::as_array() const {
    ArrayBuildState *numbers = nullptr;
    for (int i = 0; i < 2 * words_; ++i)
        numbers = accumArrayResult(numbers, Int64GetDatum(bits_[i]), false, INT8OID,
                                   CurrentMemoryContext);
    return makeArrayResult(numbers, CurrentMemoryContext);
}

Marker::Marker(Exprs arguments)
    : version(DatumGetInt32(constant_value(arguments[0]))),
      width(DatumGetInt32(constant_value(arguments[1]))),
      source(DatumGetObjectId(constant_value(arguments[2]))),
      others(DatumGetObjectId(constant_value(arguments[3]))),
      summary(constant_value(arguments[4])) {}

void Marker::require_readable() const {
    if (version < oldest_version || version > newest_version)
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("cannot read a stored relation of format version %d", version),
                        errhint("This release reads versions %d to %d. Drop the relation with "
                                "uadb.drop_stored and materialize it again.",
                                oldest_version, newest_version)));
    if (width < 0 || width > most_columns)
        report_damage(psprintf("It cannot have %d columns.", width));
    if (Summary::words_in(summary) != words_for(width))
        report_damage(psprintf("Its summary must have %d numbers.", 2 * words_for(width)));
}

void report_damage(const char *detail) {
    ereport(ERROR, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                    errmsg("invalid definition of a stored relation"), errdetail("%s", detail),
                    errhint("Only uadb.materialize should write uadb.is_stored, and the columns "
                            "of its tables must not be altered.")));
    pg_unreachable();
}

}  // namespace uadb::stored
