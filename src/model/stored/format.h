// The format of stored relations, which docs/stored-format.md describes in full.
//
// Both tables have the user's columns, mask words and arrays of bounds. Where a bit or a bound lies
// follows from the types of the user's columns alone, and stays where it is when columns are added.
#pragma once

#include "pg/calls.h"

namespace uadb::stored {

constexpr int oldest_version = 1;
constexpr int newest_version = 2;
constexpr int most_columns = 1000;
constexpr int columns_per_word = 20;

// What a mask says of one cell.
enum class CellBit {
    doubtful,  // it is not fixed
    nullable,  // it is not fixed, and may be NULL
    divides,   // to pin it, the alternatives of the row's record must be read in the row's place
};

// What the first word says of the row.
enum class RowBit {
    optional = 3 * columns_per_word,  // some world lacks it, or for an alternative its whole record
    apart,                            // other worlds are told by the second table alone
    unguessed,                        // it is not in the best-guess world
};

// In the one header row, bits tell what even the alternatives leave unsaid.
constexpr CellBit stays_doubtful = CellBit::doubtful;
constexpr CellBit values_unlistable = CellBit::nullable;
constexpr CellBit has_candidates = CellBit::divides;
constexpr RowBit is_open = RowBit::optional;
constexpr RowBit rows_unlistable = RowBit::apart;
// Alternatives were stored without knowing which of them belong together.
constexpr RowBit has_lone_alternatives = RowBit::unguessed;

// The column `place` of the second table. Alternatives count from 1, the best guess first.
// Random worlds have three kinds of rows, so that the index finds each without the others.
constexpr int laws_place = -5;
constexpr int cells_place = -4;
constexpr int causes_place = -3;
constexpr int events_place = -2;
constexpr int header_place = -1;
constexpr int whole_place = 0;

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
    // The base types of the user's columns.
    List *value_types() const { return value_types_; }
    List *array_types() const { return array_types_; }
    // The types of the mask words, then of the arrays.
    List *added_types() const;

    // Which array holds the column's bounds; -1 if none does.
    int array_of(int column) const { return list_nth_int(array_, column); }
    // The subscript of its lower bound. The upper one follows.
    int subscript_of(int column) const { return list_nth_int(subscript_, column); }

private:
    List *value_types_ = NIL;
    List *array_types_ = NIL;
    List *array_ = NIL;
    List *subscript_ = NIL;
};

// The bits that a stored relation has ever had. A test of any other bit is a constant.
class Summary {
public:
    // One without bits, for this many mask words.
    explicit Summary(int words) : words_(words), bits_(make_array<int64>(2 * words)) {}

    // Whether any row but the alternatives has had the bit.
    bool rows_have(Bit bit) const { return (bits_[bit.word] & bit.value) != 0; }
    bool header_has(Bit bit) const { return (bits_[words_ + bit.word] & bit.value) != 0; }
    bool includes(const Summary &other) const;

    void add_to_rows(int word, int64 bits) { bits_[word] |= bits; }
    void add_to_header(int word, int64 bits) { bits_[words_ + word] |= bits; }
    // Adds what as_array() gave, perhaps for another number of words.
    void add(Datum array);
    void add_everything();

    Datum as_array() const;
    // The number of mask words that such an array speaks of.
    static int words_in(Datum array);

private:
    int words_;
    int64 *bits_;
};

// The arguments of uadb.is_stored, which are the same in every version.
struct Marker {
    // Raises an error unless they are constants.
    explicit Marker(Exprs arguments);
    // Raises an error unless they are valid for a version that this release reads.
    void require_readable() const;

    int version;
    int width;
    Oid source;
    Oid others;
    Datum summary;
};

[[noreturn]] void report_damage(const char *detail);

}  // namespace uadb::stored
