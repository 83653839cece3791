#include "syntax/columns.h"

extern "C" {
#include "parser/parser.h"
}

namespace uadb {
namespace {

Node *row_of(Exprs fields, int location) {
    auto *row = makeNode(RowExpr);
    row->args = fields.raw();
    row->row_format = COERCE_EXPLICIT_CALL;
    row->location = location;
    return as_node(row);
}

// A constant of a built-in type; NULL if `text` is null.
Node *constant(const char *text, const char *type, int location) {
    auto *value = makeNode(A_Const);
    value->isnull = text == nullptr;
    if (text != nullptr)
        value->val.sval = *makeString(pstrdup(text));
    value->location = location;
    auto *cast = makeNode(TypeCast);
    cast->arg = as_node(value);
    cast->typeName = SystemTypeName(pstrdup(type));
    cast->location = location;
    return as_node(cast);
}

Node *table_constant(ListOf<PartItem> names) {
    const char *name = quote_identifier(names[0]->token->text);
    for (int index = 1; index < names.size(); ++index)
        name = psprintf("%s.%s", name, quote_identifier(names[index]->token->text));
    return constant(name, "regclass", names[0]->token->location);
}

class Resolver {
public:
    Resolver(ParseState *state, const MarkedItem *item)
        : state_(state),
          item_(item),
          source_(static_cast<ParseNamespaceItem *>(linitial(state->p_namespace))) {
        const Clause *clause = item_->clause;
        for (int part = 0; part < max_parts; ++part)
            if (clause->syntax->parts[part].annotation)
                for (const PartItem *column : clause->parts[part])
                    annotations_ = bms_add_member(annotations_, index_of(column->token));
    }

    void hide_annotations() const {
        for (int index = 0; index < width(); ++index)
            if (bms_is_member(index, annotations_) && !is_named_elsewhere(index))
                source_->p_nscolumns[index].p_dontexpand = true;
    }

    Node *marker_call() const {
        const Clause *clause = item_->clause;
        int given = max_parts;
        while (clause->parts[given - 1].empty())
            --given;
        Exprs arguments;
        for (int part = 0; part < given; ++part)
            arguments = arguments + arguments_of(clause->syntax->parts[part], clause->parts[part]);
        List *name =
            list_make2(makeString(pstrdup("uadb")), makeString(pstrdup(clause->syntax->marker)));
        return as_node(makeFuncCall(name, arguments.raw(), COERCE_EXPLICIT_CALL, clause->start));
    }

private:
    int width() const { return list_length(source_->p_names->colnames); }
    // Empty for a dropped column.
    char *name_of(int index) const { return strVal(list_nth(source_->p_names->colnames, index)); }

    int index_of(const Token *name) const {
        for (int index = 0; index < width(); ++index)
            if (strcmp(name_of(index), name->text) == 0)
                return index;
        ereport(ERROR,
                (errcode(ERRCODE_UNDEFINED_COLUMN),
                 errmsg("column \"%s\" of \"%s\" does not exist", name->text, item_->source_name),
                 parser_errposition(state_, name->location)));
    }

    Node *reference(int index, int location) const {
        auto *column = makeNode(ColumnRef);
        column->fields = list_make1(makeString(name_of(index)));
        column->location = location;
        return as_node(column);
    }

    Exprs references(ListOf<PartItem> columns) const {
        return columns.map([&](const PartItem *column) {
            return reference(index_of(column->token), column->token->location);
        });
    }

    Exprs arguments_of(const PartSyntax &part, ListOf<PartItem> items) const {
        if (items.empty())
            return {constant(nullptr, "text", -1)};
        const int location = items[0]->token->location;
        switch (part.content) {
            case Content::string:
                return {constant(items[0]->token->text, "text", location)};
            case Content::table:
                return {table_constant(items)};
            case Content::variables:
                return {row_of(cells_of(items), location), row_of(references(items), location)};
            case Content::column:
            case Content::columns:
                break;
        }
        return items.size() == 1 ? references(items) : Exprs{row_of(references(items), location)};
    }

    // Variables without FOR take, in order, the columns that the clause does not name.
    Exprs cells_of(ListOf<PartItem> variables) const {
        Bitmapset *taken = bms_copy(annotations_);
        for (const PartItem *variable : variables) {
            if (variable->cell == nullptr)
                continue;
            if (bms_is_member(index_of(variable->cell), taken))
                ereport(ERROR, (errcode(ERRCODE_INVALID_COLUMN_REFERENCE),
                                errmsg("column \"%s\" has two roles in the IS CTABLE clause",
                                       variable->cell->text),
                                parser_errposition(state_, variable->cell->location)));
            taken = bms_add_member(taken, index_of(variable->cell));
        }

        int next = 0;
        return variables.map([&](const PartItem *variable) {
            if (variable->cell != nullptr)
                return reference(index_of(variable->cell), variable->cell->location);
            while (next < width() && (bms_is_member(next, taken) || *name_of(next) == '\0'))
                ++next;
            if (next == width())
                ereport(ERROR,
                        (errcode(ERRCODE_INVALID_COLUMN_REFERENCE),
                         errmsg("no column of \"%s\" is left for variable column \"%s\"",
                                item_->source_name, variable->token->text),
                         errhint("Variable columns pair, in order, with the remaining columns."),
                         parser_errposition(state_, variable->token->location)));
            return reference(next++, variable->token->location);
        });
    }

    bool is_named_elsewhere(int index) const {
        for (const char *name : item_->named_elsewhere)
            if (strcmp(name, name_of(index)) == 0)
                return true;
        return false;
    }

    ParseState *state_;
    const MarkedItem *item_;
    ParseNamespaceItem *source_;
    Bitmapset *annotations_ = nullptr;
};

}  // namespace

void hide_annotations(ParseState *state, const MarkedItem *item) {
    Resolver(state, item).hide_annotations();
}

Node *marker_call(ParseState *state, const MarkedItem *item) {
    return Resolver(state, item).marker_call();
}

}  // namespace uadb
