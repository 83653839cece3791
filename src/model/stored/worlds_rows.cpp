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

WorldsRows worlds_rows(const Marked &marked, int place) {
    const Marker marker(marked.arguments);
    const Table *others =
        Table(marked.input->block, marker, current_state(marker).version).others(marker);
    if (others->own(Own::event) == nullptr)
        return {};
    Exprs values;
    for (int i = 0; i < marker.width; ++i)
        values.add(others->value(i));
    return {select_from({others->block()}, {others->place_is(Comparison::equal, place)}), values,
            others};
}

}  // namespace uadb::stored
