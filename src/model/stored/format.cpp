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

Marker::Marker(Exprs arguments) {
    const int version = DatumGetInt32(constant_value(arguments[0]));
    if (version != format_version)
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("cannot read a stored relation of format version %d", version),
                        errhint("This release reads version %d. Drop the relation and "
                                "materialize it again.",
                                format_version)));
    width = DatumGetInt32(constant_value(arguments[1]));
    source = DatumGetObjectId(constant_value(arguments[2]));
    others = DatumGetObjectId(constant_value(arguments[3]));
    summary = constant_value(arguments[4]);
    if (width < 0 || width > most_columns)
        report_damage(psprintf("It cannot have %d columns.", width));
    word_count_ = words_for(width);
    ArrayType *array = DatumGetArrayTypeP(summary);
    if (ARR_NDIM(array) != 1 || ARR_HASNULL(array) || ARR_DIMS(array)[0] != 2 * word_count_)
        report_damage(psprintf("Its summary must have %d numbers.", 2 * word_count_));
    words_ = reinterpret_cast<const int64 *>(ARR_DATA_PTR(array));
}

void report_damage(const char *detail) {
    ereport(ERROR, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                    errmsg("invalid definition of a stored relation"), errdetail("%s", detail),
                    errhint("Only uadb.materialize should write uadb.is_stored, and the columns "
                            "of its tables must not be altered.")));
    pg_unreachable();
}

}  // namespace uadb::stored
