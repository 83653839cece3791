// Format version 1 of stored relations, which docs/storing.md describes for users.
//
// The table of the best guess has the user's columns, mask words and arrays of bounds. The table
// of other worlds has place, size, family, mask words, the user's columns and arrays of bounds.
// Where a bit or a bound lies follows from the types of the user's columns alone.
#pragma once

#include "pg/calls.h"

namespace uadb::stored {

constexpr int format_version = 1;
constexpr int most_columns = 1000;
constexpr int columns_per_word = 20;

// What a mask says of one cell.
enum class CellBit {
    doubtful,  // it is not fixed
    nullable,  // it is not fixed, and may be NULL
    divides,   // to pin it, the alternatives of the row's family must be read in the row's place
};

// What the first word says of the row.
enum class RowBit {
    optional = 3 * columns_per_word,  // some world lacks it, or for an alternative its family
    apart,                            // other worlds are told by the second table alone
    unguessed,                        // it is not in the best-guess world
};

// In the one header row, bits tell what even the alternatives leave unsaid.
constexpr CellBit stays_doubtful = CellBit::doubtful;
constexpr CellBit values_unlistable = CellBit::nullable;
constexpr RowBit is_open = RowBit::optional;
constexpr RowBit rows_unlistable = RowBit::apart;

// The column `place` of the second table. Alternatives count from 1, the best guess first.
constexpr int header_place = -1;
constexpr int whole_place = 0;
// The second table's columns before its mask.
constexpr int place_column = 1;
constexpr int size_column = 2;
constexpr int family_column = 3;

struct Bit {
    int word = 0;
    int64 value = 0;

    Bit(CellBit kind, int column)
        : word(column / columns_per_word),
          value(int64{1} << (static_cast<int>(kind) * columns_per_word +
                             column % columns_per_word)) {}
    Bit(RowBit kind) : value(int64{1} << static_cast<int>(kind)) {}
};

inline int words_for(int width) {
    return Max(1, (width + columns_per_word - 1) / columns_per_word);
}

class Layout {
public:
    // `types` are the OIDs of the user's columns' types.
    explicit Layout(List *types);

    int width() const { return list_length(array_); }
    int words() const { return words_for(width()); }
    int arrays() const { return list_length(array_types_); }
    // The types of the mask words, then of the arrays.
    List *added_types() const;

    // Which array holds the column's bounds; -1 if none does.
    int array_of(int column) const { return list_nth_int(array_, column); }
    // The subscript of its lower bound. The upper one follows.
    int subscript_of(int column) const { return list_nth_int(subscript_, column); }

private:
    List *array_types_ = NIL;
    List *array_ = NIL;
    List *subscript_ = NIL;
};

// The arguments of uadb.is_stored.
struct Marker {
    // Raises an error unless they are constants of this format.
    explicit Marker(Exprs arguments);

    // Whether any row but the alternatives has ever had the bit.
    bool rows_have(Bit bit) const { return (words_[bit.word] & bit.value) != 0; }
    bool header_has(Bit bit) const { return (words_[word_count_ + bit.word] & bit.value) != 0; }

    int width = 0;
    Oid source = InvalidOid;
    Oid others = InvalidOid;
    Datum summary = 0;

private:
    const int64 *words_ = nullptr;
    int word_count_ = 0;
};

[[noreturn]] void report_damage(const char *detail);

}  // namespace uadb::stored
