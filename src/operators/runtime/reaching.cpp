// The window functions that tell a group which strays can reach it.
//
// Each row of the partition brings some boxes and a point. After its count, a box has the fields
// "lhff" for each key of the point: a range, whether it can be NULL, and whether it can be a value.
// The boxes are put in a tree once, so that a point need not be tried on each of them.
#include "operators/runtime/boxes.h"

extern "C" {
#include "access/htup_details.h"
#include "utils/memutils.h"
#include "utils/typcache.h"
#include "windowapi.h"
}

namespace uadb {

namespace {

constexpr int fields_per_key = 4;
// Each point may look at so many nodes, and at its share of so many for each box. Beyond that it
// takes whole subtrees, so the work is linear whatever the ranges are.
constexpr int visits_per_point = 128;
constexpr int visits_per_box = 256;
// The same for the boxes that are listed for it.
constexpr int listed_per_point = 8;
constexpr int listed_per_box = 32;

struct Subtree {
    // All of its boxes merged, and the keys that are in each of them.
    Box *hull;
    NullableDatum *core;
    Subtree *left;
    Subtree *right;
};

class Strays {
public:
    Strays(Boxes *boxes, int key_count, int64 point_count)
        : layout_(boxes->layout()), key_count_(key_count) {
        boxes->compact();
        root_ = build(boxes->items(), boxes->size());
        const int64 count = boxes->size();
        most_visits_ = visits_per_point + visits_per_box * count / point_count;
        most_listed_ = listed_per_point + listed_per_box * count / point_count;
    }

    const Layout *layout() const { return layout_; }

    // Breadth first, so that the subtrees that are taken untried are small.
    ListOf<Subtree> reaching(const Fields &point) const {
        ListOf<Subtree> found;
        ListOf<Subtree> queue{root_};
        for (Subtree *tree : queue) {
            if (!has(tree->hull->fields, point))
                continue;
            if (tree->left == nullptr || queue.size() >= most_visits_ || has(tree->core, point)) {
                found.add(tree);
                continue;
            }
            queue.add(tree->left);
            queue.add(tree->right);
        }
        return found;
    }

    // The boxes of those subtrees, as far apart as a point may have them.
    Datum listed(ListOf<Subtree> trees) const {
        int count = trees.size();
        auto *boxes = make_array<Box *>(static_cast<int>(Max(count, most_listed_)));
        int size = 0;
        for (const Subtree *tree : trees) {
            if (tree->left == nullptr || count >= most_listed_) {
                boxes[size++] = tree->hull;
                continue;
            }
            ++count;
            trees.add(tree->left);
            trees.add(tree->right);
        }
        return layout_->array_of(boxes, size);
    }

private:
    Subtree *build(Box *const *boxes, int count) const {
        CHECK_FOR_INTERRUPTS();
        if (count == 1)
            return make<Subtree>(Subtree{boxes[0], boxes[0]->fields, nullptr, nullptr});
        const int half = split(boxes, count);
        Subtree *left = build(boxes, half);
        Subtree *right = build(boxes + half, count - half);
        Box *hull = layout_->copy(left->hull);
        layout_->absorb(hull, right->hull);
        return make<Subtree>(Subtree{hull, common(left->core, right->core), left, right});
    }

    // Between two shapes if there are several, since a hull across them is wide.
    static int split(Box *const *boxes, int count) {
        check_stack_depth();
        const int middle = count / 2;
        if (boxes[0]->shape == boxes[count - 1]->shape)
            return middle;
        for (int distance = 0;; ++distance) {
            for (const int at : {middle - distance, middle + distance}) {
                if (at > 0 && at < count && boxes[at - 1]->shape != boxes[at]->shape)
                    return at;
            }
        }
    }

    NullableDatum *common(const NullableDatum *left, const NullableDatum *right) const {
        auto *both = make_array<NullableDatum>(1 + key_count_ * fields_per_key);
        for (int field = 1; field <= key_count_ * fields_per_key; ++field) {
            const char role = layout_->roles()[field];
            bool left_is_tighter =
                role == 'f' ? !DatumGetBool(left[field].value) : right[field].isnull;
            if (role != 'f' && !left[field].isnull && !right[field].isnull) {
                const int order = layout_->compare(field, left[field].value, right[field].value);
                left_is_tighter = role == 'l' ? order > 0 : order < 0;
            }
            both[field] = left_is_tighter ? left[field] : right[field];
        }
        return both;
    }

    bool has(const NullableDatum *fields, const Fields &point) const {
        for (int key = 0; key < key_count_; ++key) {
            const int low = 1 + key * fields_per_key;
            if (!DatumGetBool(fields[low + (point.nulls[key] ? 2 : 3)].value))
                return false;
            if (point.nulls[key])
                continue;
            const Datum value = point.values[key];
            if ((!fields[low].isnull && layout_->compare(low, fields[low].value, value) > 0) ||
                (!fields[low + 1].isnull &&
                 layout_->compare(low, fields[low + 1].value, value) < 0))
                return false;
        }
        return true;
    }

    const Layout *layout_;
    int key_count_;
    Subtree *root_;
    int64 most_visits_;
    int64 most_listed_;
};

struct Partition {
    bool is_read;
    // Null if it has no box.
    Strays *strays;
    Oid point_type;
    int32 point_modifier;
};

enum Argument { roles_argument, boxes_argument, point_argument };

Datum required(WindowObject window, Argument argument) {
    bool is_null = false;
    const Datum value = WinGetFuncArgCurrent(window, argument, &is_null);
    if (is_null)
        refuse_arguments("an argument is NULL");
    return value;
}

void check_point(const Layout *layout, const Fields &point) {
    TupleDesc description = describe_fields(point);
    for (int key = 0; key < point.count; ++key) {
        const int low = 1 + key * fields_per_key;
        if (low >= layout->width() || strncmp(layout->roles() + low, "lhff", fields_per_key) != 0 ||
            layout->type_of(low) != TupleDescAttr(description, key)->atttypid)
            refuse_arguments("the point does not fit the boxes");
    }
}

void read_partition(FunctionCallInfo call, WindowObject window, Partition *partition) {
    MemoryContext memory = GetMemoryChunkContext(partition);
    const int64 count = WinGetPartitionRowCount(window);
    if (count > PG_INT32_MAX)
        ereport(ERROR,
                (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                 errmsg("cannot label more than %d groups with doubtful keys", PG_INT32_MAX)));
    Boxes *boxes = nullptr;
    for (int position = 0; position < count; ++position) {
        bool is_null = false;
        const Datum array = WinGetFuncArgInPartition(window, boxes_argument, position,
                                                     WINDOW_SEEK_HEAD, false, &is_null, nullptr);
        if (is_null)
            continue;
        each_record(array, [&](const Fields &fields) {
            if (boxes == nullptr) {
                const text *roles = DatumGetTextPP(required(window, roles_argument));
                boxes = make<Boxes>(Layout::of(call, roles, fields), memory);
            }
            boxes->add(fields);
            pfree(fields.values);
        });
    }
    if (boxes != nullptr) {
        const Fields point(required(window, point_argument));
        check_point(boxes->layout(), point);
        partition->point_type = point.row_type;
        partition->point_modifier = point.modifier;
        MemoryContext caller = MemoryContextSwitchTo(memory);
        partition->strays = make<Strays>(boxes, point.count, count);
        MemoryContextSwitchTo(caller);
    }
    partition->is_read = true;
}

Datum find_reaching(FunctionCallInfo call, bool merged) {
    auto *window = reinterpret_cast<WindowObject>(call->context);
    auto *partition =
        static_cast<Partition *>(WinGetPartitionLocalMemory(window, sizeof(Partition)));
    if (!partition->is_read)
        read_partition(call, window, partition);
    call->isnull = partition->strays == nullptr;
    if (partition->strays == nullptr)
        return 0;
    const Fields point(required(window, point_argument));
    if (point.row_type != partition->point_type || point.modifier != partition->point_modifier)
        refuse_arguments("the points differ in type");
    const ListOf<Subtree> found = partition->strays->reaching(point);
    call->isnull = found.empty();
    if (found.empty())
        return 0;
    if (!merged)
        return partition->strays->listed(found);
    const Layout *layout = partition->strays->layout();
    Box *all = found.size() == 1 ? found[0]->hull : layout->copy(found[0]->hull);
    for (int i = 1; i < found.size(); ++i)
        layout->absorb(all, found[i]->hull);
    return layout->record_of(all);
}

}  // namespace

}  // namespace uadb

extern "C" {

PG_FUNCTION_INFO_V1(uadb_reaching);
Datum uadb_reaching(PG_FUNCTION_ARGS) { return uadb::find_reaching(fcinfo, true); }

PG_FUNCTION_INFO_V1(uadb_each_reaching);
Datum uadb_each_reaching(PG_FUNCTION_ARGS) { return uadb::find_reaching(fcinfo, false); }

PG_FUNCTION_INFO_V1(uadb_field);
Datum uadb_field(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
        PG_RETURN_NULL();
    HeapTupleData tuple = {};
    tuple.t_data = PG_GETARG_HEAPTUPLEHEADER(0);
    tuple.t_len = HeapTupleHeaderGetDatumLength(tuple.t_data);
    const int32 position = PG_GETARG_INT32(1);
    TupleDesc description = lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(tuple.t_data),
                                                   HeapTupleHeaderGetTypMod(tuple.t_data));
    if (position < 1 || position > description->natts ||
        TupleDescAttr(description, position - 1)->atttypid !=
            get_fn_expr_argtype(fcinfo->flinfo, 2))
        uadb::refuse_arguments("the record has no such field");
    const Datum value = heap_getattr(&tuple, position, description, &fcinfo->isnull);
    ReleaseTupleDesc(description);
    return value;
}
}
