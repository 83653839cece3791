#include "operators/strays.h"

#include "flags/facts.h"
#include "pg/calls.h"
#include "pg/distribution.h"

namespace uadb {

namespace {

// Further keys limit no stray, which is sound.
constexpr int most_keys = 10;
// Far below the server's limit on the fields of a record.
constexpr int most_fields = 400;

Node *layout_of(const char *roles) { return text_constant(psprintf("n%s", roles)); }

Node *as_base(Node *value, Node *model) {
    return with_type_of(cast(value, base_type(model)), null_like(model));
}

bool has_usable_order(const Key *key) {
    return is_ordered(base_type(key->value)) &&
           (key->order == nullptr || (key->is_sortable() && key->uses_default_order()));
}

Node *boxes_of(Node *layout, Exprs fields, Node *condition) {
    return as_aggregate(call(extension_function("boxes", {TEXTOID, RECORDOID}), RECORDARRAYOID,
                             {layout, row_of(Exprs{integer(1)} + fields)}),
                        condition);
}

Node *example_of(Exprs fields) { return row_of(fields.map(null_like)); }

// An array of boxes that `block` computes, for the blocks above. Citus may send it to another
// server, which cannot read anonymous records, so it goes as bytes beside an example of its type.
Node *passed_up(Block *block, Node *boxes, Node *example) {
    if (!has_citus())
        return hold(block, boxes, "boxes");
    return call(extension_function("boxes_from", {BYTEAOID, RECORDOID}), RECORDARRAYOID,
                {define(block, builtin("array_send", {boxes}), "boxes"), example});
}

}  // namespace

Node *collect_boxes(Block *groups, const char *roles, Exprs fields, Node *condition) {
    if (is_no(condition))
        return null_of(RECORDARRAYOID);
    return passed_up(groups, boxes_of(layout_of(roles), fields, condition),
                     example_of(Exprs{integer(1)} + fields));
}

Strays::Strays(Keys keys, Exprs points, LazyExpr is_stray, Block *groups, Block *across)
    : keys_(keys), points_(points), is_stray_(is_stray), groups_(groups), across_(across) {}

// Keys that are fixed throughout partition the window, so conditions on them still pass beneath it.
void Strays::describe_keys() {
    neighbours_ = add_window(across_, {});
    for (int i = 0; i < keys_.size(); ++i) {
        Node *value = keys_[i]->value;
        if (!has_usable_order(keys_[i]))
            continue;
        if (is_yes(fixed(value))) {
            neighbours_->partition.add(ascending(points_[i]));
        } else if (point_.size() < most_keys) {
            point_.add(as_base(points_[i], value));
            key_roles_ = psprintf("%slhff", key_roles_);
            key_fields_ =
                key_fields_ + Exprs{as_base(lower_bound(value), value),
                                    as_base(upper_bound(value), value), negation(never_null(value)),
                                    negation(always_null(value))};
        }
    }
}

Strays::Collection *Strays::collect(const char *function, Oid type, const char *roles, Exprs fields,
                                    Node *condition) {
    if (neighbours_ == nullptr)
        describe_keys();
    auto *collection = make<Collection>();
    collection->roles = psprintf("%s%s", key_roles_, roles);
    collection->layout = define_floating(layout_of(collection->roles), "layout");
    condition = all_of({is_stray_(), condition});
    Node *boxes = nullptr;
    if (groups_->grouped) {
        boxes = boxes_of(collection->layout, key_fields_ + fields, condition);
        collection->box =
            castNode(RowExpr, lsecond_node(TargetEntry, castNode(Aggref, boxes)->args)->expr);
    } else {
        collection->box = castNode(RowExpr, row_of(Exprs{integer(1)} + key_fields_ + fields));
        boxes = only_if(condition, array_of({as_node(collection->box)}));
    }
    collection->example = define_floating(example_of(collection->box->args), "example");
    Node *search = as_window_call(
        call(extension_function(function, {TEXTOID, RECORDARRAYOID, RECORDOID}), type,
             {collection->layout, passed_up(groups_, boxes, collection->example), row_of(point_)}));
    collection->result = over(across_, neighbours_, search, "reaching");
    symbol_of(collection->result)->computed_as = [collection]() -> Node * {
        collection->is_emitted = true;
        return nullptr;
    };
    return collection;
}

Node *Strays::gather(const char *name, Node *value, Node *condition) {
    if (is_no(is_stray_()) || is_no(condition) || is_null_constant(value))
        return null_like(value);
    if (totals_ == nullptr || totals_->is_emitted || list_length(totals_->box->args) >= most_fields)
        totals_ = collect("reaching", RECORDOID, "", {}, yes());
    const char role = strcmp(name, "sum") == 0 ? '+' : strcmp(name, "min") == 0 ? '<' : '>';
    Node *field = as_base(only_if(condition, value), value);
    const Exprs fields = totals_->box->args;
    int index = 1;
    while (index < fields.size() &&
           !(totals_->roles[index - 1] == role && equal(fields[index], field)))
        ++index;
    if (index == fields.size()) {
        *totals_->box = *castNode(RowExpr, row_of(fields + Exprs{field}));
        symbol_of(totals_->example)->definition = example_of(totals_->box->args);
        totals_->roles = psprintf("%s%c", totals_->roles, role);
        symbol_of(totals_->layout)->definition = layout_of(totals_->roles);
    }
    Node *found =
        call(extension_function("field", {RECORDOID, INT4OID, ANYELEMENTOID}), base_type(value),
             {totals_->result, literal(psprintf("%d", index + 1), INT4OID), null_like(value)});
    return has_citus() ? define(across_, found, name) : found;
}

Node *Strays::added_to(Node *own, const char *name, Node *value, Node *condition) {
    Node *strays = gather(name, cast(value, base_type(own)), condition);
    if (is_null_constant(strays))
        return own;
    if (strcmp(name, "sum") == 0)
        return coalesce({op(own, "+", strays), own, strays});
    return strcmp(name, "min") == 0 ? least({own, strays}) : greatest({own, strays});
}

Node *Strays::some(Node *condition) {
    return is_no(condition) ? no() : is_true(gather("max", condition, yes()));
}

Node *Strays::count(Node *condition) {
    return coalesce({gather("sum", integer(1), condition), integer(0)});
}

Node *Strays::row_ranges(Node *low, Node *high, Node *condition) {
    if (is_no(is_stray_()) || is_no(condition))
        return null_of(RECORDARRAYOID);
    const Collection *all =
        collect("each_reaching", RECORDARRAYOID, "lhf", {low, high, yes()}, condition);
    return passed_up(across_, all->result, all->example);
}

}  // namespace uadb
