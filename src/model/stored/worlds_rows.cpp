#include "model/stored/worlds_rows.h"

#include "model/stored/header.h"

extern "C" {
#include "access/relation.h"
}

namespace uadb::stored {

AttrNumber key_column(Oid guess) {
    Relation table = open_table(guess);
    const Attribute *key = Columns(table).own(Own::key);
    const AttrNumber number = key != nullptr ? key->attnum : AttrNumber{InvalidAttrNumber};
    relation_close(table, NoLock);
    return number;
}

WorldsRows worlds_rows(const Marked &marked) {
    const Marker marker(marked.arguments);
    const Table *others =
        Table(marked.input->block, marker, current_state(marker).version).others(marker);
    if (others->own(Own::event) == nullptr)
        return {};
    Exprs values;
    for (int i = 0; i < marker.width; ++i)
        values.add(others->value(i));
    return {select_from({others->block()}, {others->place_is(Comparison::equal, worlds_place)}),
            values, others};
}

WorldsColumns worlds_columns(Exprs marker_arguments) {
    const Marker marker(marker_arguments);
    WorldsColumns found;
    if (current_state(marker).version == oldest_version)
        return found;
    Relation table = open_table(marker.others);
    const Columns columns(table);
    columns.require_others(Layout(columns.value_types(marker.width)));
    found.table = marker.others;
    for (int i = 0; i < marker.width; ++i)
        found.values = lappend_int(found.values, columns.values[i]->attnum);
    for (int i = 0; i < own_column_count; ++i)
        found.own[i] = columns.own(static_cast<Own>(i))->attnum;
    relation_close(table, NoLock);
    return found;
}

}  // namespace uadb::stored
