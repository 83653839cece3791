#include "operators/runtime/boxes.h"

#include "pg/elements.h"

extern "C" {
#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/typcache.h"
}

namespace uadb {

namespace {

constexpr int first_capacity = 4;
// So many boxes are kept apart, however little memory is left.
constexpr int least_thinned_capacity = 128;
// Counts stay exact as doubles, and sums of a few cannot overflow.
constexpr int64 most_rows = int64{1} << 50;

bool has_roles(const char *roles, const text *given) {
    const size_t length = VARSIZE_ANY_EXHDR(given);
    return strlen(roles) == length && memcmp(roles, VARDATA_ANY(given), length) == 0;
}

}  // namespace

void refuse_arguments(const char *what_is_wrong) {
    ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("invalid call of an internal function of uadb: %s", what_is_wrong),
                    errhint("This function serves the queries that uadb writes.")));
    pg_unreachable();
}

MemoryContext aggregate_memory(FunctionCallInfo call) {
    MemoryContext memory = nullptr;
    if (AggCheckCallContext(call, &memory) == 0)
        refuse_arguments("it is part of an aggregate");
    return memory;
}

Fields::Fields(Datum record) {
    HeapTupleData tuple = {};
    tuple.t_data = DatumGetHeapTupleHeader(record);
    tuple.t_len = HeapTupleHeaderGetDatumLength(tuple.t_data);
    row_type = HeapTupleHeaderGetTypeId(tuple.t_data);
    modifier = HeapTupleHeaderGetTypMod(tuple.t_data);
    TupleDesc description = lookup_rowtype_tupdesc(row_type, modifier);
    count = description->natts;
    values = static_cast<Datum *>(palloc((sizeof(Datum) + sizeof(bool)) * count));
    nulls = reinterpret_cast<bool *>(values + count);
    heap_deform_tuple(&tuple, description, values, nulls);
    ReleaseTupleDesc(description);
}

TupleDesc describe_fields(const Fields &fields) {
    return lookup_rowtype_tupdesc_copy(fields.row_type, fields.modifier);
}

void prepare_order(SortSupport order, Oid type, Oid collation) {
    const Oid less = OidIsValid(type) ? lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr : type;
    if (!OidIsValid(less))
        refuse_arguments("a value has no order");
    order->ssup_cxt = CurrentMemoryContext;
    order->ssup_collation = collation;
    PrepareSortSupportFromOrderingOp(less, order);
}

const Layout *Layout::of(FunctionCallInfo call, const text *roles, const Fields &example) {
    if (call->flinfo->fn_extra == nullptr) {
        MemoryContext caller = MemoryContextSwitchTo(call->flinfo->fn_mcxt);
        call->flinfo->fn_extra = make<Layout>(roles, &example);
        MemoryContextSwitchTo(caller);
    }
    const auto *layout = static_cast<const Layout *>(call->flinfo->fn_extra);
    if (!has_roles(layout->roles_, roles))
        refuse_arguments("the layout changes");
    return layout;
}

Layout::Layout(const text *roles, const Fields *example)
    : roles_(text_to_cstring(roles)),
      description_(describe_fields(*example)),
      orders_(make_array<SortSupportData>(example->count)),
      point_bits_(make_array<uint64>(example->count)) {
    if (roles_[0] != 'n' || strlen(roles_) != static_cast<size_t>(width()))
        refuse_arguments("the layout does not fit the record");
    for (int field = 0; field < width(); ++field)
        check_field(field);
}

void Layout::check_field(int field) {
    const char role = roles_[field];
    const Oid type = type_of(field);
    bool fits = role == '<' || role == '>';
    if (role == 'n')
        fits = field == 0 && type == INT8OID;
    else if (role == 'l')
        fits = roles_[field + 1] == 'h' && type_of(field + 1) == type;
    else if (role == 'h')
        fits = roles_[field - 1] == 'l';
    else if (role == 'f')
        fits = type == BOOLOID;
    else if (role == '+')
        fits = type == INT8OID || type == NUMERICOID || type == FLOAT8OID;
    if (!fits || shape_bits_ > 60)
        refuse_arguments("the layout does not fit the record");
    if (role == 'l')
        point_bits_[field] = uint64{1} << shape_bits_++;
    all_point_bits_ |= point_bits_[field];
    shape_bits_ += strchr("lhf", role) != nullptr ? 1 : 0;
    // A missing end is a constant, which need not have the collation of the other.
    const int model = role == 'h' ? field - 1 : field;
    if (strchr("lh<>", role) != nullptr)
        prepare_order(&orders_[field], type, TupleDescAttr(description_, model)->attcollation);
}

void Layout::find_shape(Box *box) const {
    box->shape = 0;
    uint64 bit = 1;
    for (int field = 1; field < width(); ++field) {
        const char role = roles_[field];
        const NullableDatum *own = &box->fields[field];
        if (role == 'l') {
            if (!own[0].isnull && !own[1].isnull && compare(field, own[0].value, own[1].value) == 0)
                box->shape |= bit;
            bit <<= 1;
        }
        if (role == 'l' || role == 'h' || role == 'f') {
            box->shape |= (role == 'f' ? box->flag(field) : own->isnull) ? bit : 0;
            bit <<= 1;
        }
    }
}

void Layout::assign(Box *box, int field, NullableDatum value) const {
    const FormData_pg_attribute *attribute = TupleDescAttr(description_, field);
    NullableDatum *own = &box->fields[field];
    if (!value.isnull && !attribute->attbyval)
        value.value = attribute->attlen == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value.value))
                                              : datumCopy(value.value, false, attribute->attlen);
    if (!own->isnull && !attribute->attbyval)
        pfree(DatumGetPointer(own->value));
    *own = value;
}

namespace {

Box *empty_box(int width) {
    auto *box = static_cast<Box *>(palloc(sizeof(Box) + sizeof(NullableDatum) * width));
    box->fields = reinterpret_cast<NullableDatum *>(box + 1);
    for (int field = 0; field < width; ++field)
        box->fields[field] = {0, true};
    return box;
}

// Rows that Citus has fetched are of another row type than those that it has made on this server.
bool has_types_of(const Fields &fields, TupleDesc expected) {
    if (fields.row_type == expected->tdtypeid && fields.modifier == expected->tdtypmod)
        return true;
    TupleDesc given = lookup_rowtype_tupdesc(fields.row_type, fields.modifier);
    bool same = given->natts == expected->natts;
    for (int i = 0; same && i < given->natts; ++i)
        same = TupleDescAttr(given, i)->atttypid == TupleDescAttr(expected, i)->atttypid;
    ReleaseTupleDesc(given);
    return same;
}

}  // namespace

Box *Layout::read(const Fields &fields) const {
    if (!has_types_of(fields, description_))
        refuse_arguments("the records differ in type");
    Box *box = empty_box(width());
    for (int field = 0; field < width(); ++field)
        assign(box, field, {fields.nulls[field] ? 0 : fields.values[field], fields.nulls[field]});
    if (fields.nulls[0] || box->rows() < 1 || box->rows() > most_rows)
        refuse_arguments("the number of rows is out of range");
    find_shape(box);
    return box;
}

Box *Layout::copy(const Box *box) const {
    Box *result = empty_box(width());
    result->shape = box->shape;
    for (int field = 0; field < width(); ++field)
        assign(result, field, box->fields[field]);
    return result;
}

void Layout::release(Box *box) const {
    for (int field = 0; field < width(); ++field)
        assign(box, field, {0, true});
    pfree(box);
}

Datum Layout::add(int field, Datum left, Datum right) const {
    if (type_of(field) == NUMERICOID)
        return DirectFunctionCall2(numeric_add, left, right);
    return DirectFunctionCall2(type_of(field) == INT8OID ? int8pl : float8pl, left, right);
}

void Layout::absorb(Box *into, const Box *other) const {
    bool has_grown = into->shape != other->shape;
    for (int field = 0; field < width(); ++field) {
        const char role = roles_[field];
        const NullableDatum own = into->fields[field];
        const NullableDatum given = other->fields[field];
        const bool is_end = role == 'l' || role == 'h';
        if (role == 'f') {
            into->fields[field] = {BoolGetDatum(into->flag(field) || other->flag(field)), false};
        } else if (own.isnull || given.isnull) {
            if (is_end ? given.isnull : own.isnull)
                assign(into, field, given);
        } else if (role == 'n' || role == '+') {
            const Datum sum = add(field, own.value, given.value);
            assign(into, field, {0, true});
            into->fields[field] = {sum, false};
        } else if (const int order = compare(field, given.value, own.value);
                   role == 'l' || role == '<' ? order < 0 : order > 0) {
            assign(into, field, given);
            has_grown |= is_end;
        }
    }
    if (has_grown)
        find_shape(into);
}

bool Layout::are_alike(const Box *left, const Box *right) const {
    return ((left->shape ^ right->shape) & ~all_point_bits_) == 0;
}

bool Layout::holds(const Box *outer, const Box *inner) const {
    bool is_within = are_alike(outer, inner);
    for (int field = 1; field < width() && is_within; ++field) {
        const char role = roles_[field];
        if ((role == 'l' || role == 'h') && !outer->fields[field].isnull) {
            const int order =
                compare(field, outer->fields[field].value, inner->fields[field].value);
            is_within = role == 'l' ? order <= 0 : order >= 0;
        }
    }
    return is_within;
}

// Ranges whose ends meet come first, since they tell the most about where a box lies.
int Layout::compare(const Box *left, const Box *right, bool points_apart) const {
    const uint64 heeded = points_apart ? ~uint64{0} : ~all_point_bits_;
    const uint64 shape = left->shape & heeded;
    if (shape != (right->shape & heeded))
        return shape < (right->shape & heeded) ? -1 : 1;
    for (const bool points : {true, false}) {
        for (int field = 1; field < width(); ++field) {
            if (roles_[field] != 'l' || ((shape & point_bits_[field]) != 0) != points)
                continue;
            for (int end = field; end <= (points ? field : field + 1); ++end) {
                const int order = left->fields[end].isnull ? 0
                                                           : compare(end, left->fields[end].value,
                                                                     right->fields[end].value);
                if (order != 0)
                    return order;
            }
        }
    }
    return 0;
}

Datum Layout::record_of(const Box *box) const {
    auto *values = make_array<Datum>(width());
    auto *nulls = make_array<bool>(width());
    for (int field = 0; field < width(); ++field) {
        values[field] = box->fields[field].value;
        nulls[field] = box->fields[field].isnull;
    }
    return HeapTupleGetDatum(heap_form_tuple(description_, values, nulls));
}

Datum Layout::array_of(Box *const *boxes, int count) const {
    auto *records = make_array<Datum>(count);
    for (int i = 0; i < count; ++i)
        records[i] = record_of(boxes[i]);
    return PointerGetDatum(construct_array(records, count, RECORDOID, -1, false, TYPALIGN_DOUBLE));
}

void Boxes::add(const Fields &fields) {
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    if (size_ == capacity_)
        make_room();
    Box *box = layout_->read(fields);
    items_[size_++] = box;
    MemoryContextSwitchTo(caller);
}

void Boxes::sort(bool points_apart) {
    sort_by(items_, size_, [=](const Box *left, const Box *right) {
        return layout_->compare(left, right, points_apart);
    });
}

template <typename F>
void Boxes::merge(F joins) {
    int kept = 1;
    for (int i = 1; i < size_; ++i) {
        if (!joins(items_[kept - 1], items_[i])) {
            items_[kept++] = items_[i];
            continue;
        }
        layout_->absorb(items_[kept - 1], items_[i]);
        layout_->release(items_[i]);
    }
    size_ = kept;
}

void Boxes::compact() {
    if (size_ < 2)
        return;
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    sort(true);
    merge([this](const Box *last, const Box *next) {
        return layout_->compare(last, next, true) == 0;
    });
    MemoryContextSwitchTo(caller);
}

// A box within the one before it costs the least to merge. Other hulls get no more than their share
// of the rows, so that thinning out again does not compound.
void Boxes::thin_out() {
    sort(false);
    merge([this](const Box *last, const Box *next) { return layout_->holds(last, next); });
    if (size_ <= capacity_ / 2)
        return;
    double total = 0;
    for (int i = 0; i < size_; ++i)
        total += static_cast<double>(items_[i]->rows());
    const double share = 4 * total / capacity_;
    merge([this, share](const Box *last, const Box *next) {
        return layout_->are_alike(last, next) &&
               static_cast<double>(last->rows()) + static_cast<double>(next->rows()) <= share;
    });
}

void Boxes::make_room() {
    compact();
    const bool is_tight =
        MemoryContextMemAllocated(memory_, false) > static_cast<Size>(work_mem) * 1024;
    if (is_tight && capacity_ >= least_thinned_capacity && size_ > capacity_ / 2)
        thin_out();
    if (size_ < capacity_ - capacity_ / 4)
        return;
    capacity_ = Max(capacity_ * 2, first_capacity);
    const Size bytes = sizeof(Box *[1]) * capacity_;
    items_ = static_cast<Box **>(items_ == nullptr ? palloc(bytes)
                                                   : repalloc(static_cast<void *>(items_), bytes));
}

}  // namespace uadb
