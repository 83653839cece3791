// uadb.siblings at run time: answers the questions of model/siblings/lookup.h.
#include "model/siblings/lookup.h"
#include "model/siblings/x_tuple.h"

extern "C" {
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
}

namespace uadb {

namespace {

// An answer that reads more rows than this is remembered.
constexpr uint64 most_rows_read_again = 24;

const NullableDatum &argument(FunctionCallInfo call, LookupArgument which) {
    return call->args[static_cast<int>(which)];
}

template <typename Item>
Node *item(void *items, Item which) {
    return Exprs(static_cast<List *>(items))[static_cast<int>(which)];
}

Node *with_parameters(Node *expr, Datum row) {
    const auto *parameter = AS(Param, expr);
    if (parameter == nullptr || parameter->paramkind != PARAM_EXTERN)
        return map_children(expr, [=](Node *child) { return with_parameters(child, row); });
    Const *constant =
        makeNullConst(parameter->paramtype, parameter->paramtypmod, parameter->paramcollid);
    const Datum value =
        GetAttributeByNum(DatumGetHeapTupleHeader(row), static_cast<AttrNumber>(parameter->paramid),
                          &constant->constisnull);
    if (!constant->constisnull)
        constant->constvalue = datumCopy(value, constant->constbyval, constant->constlen);
    return as_node(constant);
}

const RowKeys *row_keys(Node *pairs, FunctionCallInfo call) {
    return make<RowKeys>(ListOf<List>(castNode(List, pairs)).map([=](List *pair) {
        return make<Key>(
            Key{with_parameters(Exprs(pair)[0], argument(call, LookupArgument::parameters).value),
                castNode(SortGroupClause, Exprs(pair)[1])});
    }));
}

// Answers about large x-tuples, within work_mem.
class Memo {
public:
    explicit Memo(Oid type) : memory_(scratch_memory()) {
        get_typlenbyval(type, &length_, &by_value_);
    }

    template <typename F>
    NullableDatum get(uint64 key, F compute) {
        if (entries_ != nullptr) {
            if (const void *found = hash_search(entries_, &key, HASH_FIND, nullptr))
                return static_cast<const Entry *>(found)->answer;
        }
        NullableDatum answer = compute();
        if (entries_ == nullptr || MemoryContextMemAllocated(memory_, true) > memory_limit())
            start_anew();
        if (!answer.isnull)
            answer.value =
                in_memory(memory_, [&] { return datumCopy(answer.value, by_value_, length_); });
        static_cast<Entry *>(hash_search(entries_, &key, HASH_ENTER, nullptr))->answer = answer;
        return answer;
    }

private:
    struct Entry {
        uint64 key;
        NullableDatum answer;
    };

    void start_anew() {
        MemoryContextReset(memory_);
        HASHCTL layout = {};
        layout.keysize = sizeof(uint64);
        layout.entrysize = sizeof(Entry);
        layout.hcxt = memory_;
        entries_ = hash_create("uadb answers", 16, &layout, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
    }

    MemoryContext memory_;
    HTAB *entries_ = nullptr;
    int16 length_ = 0;
    bool by_value_ = false;
};

// The values of one expression on the alternatives of a small x-tuple, which several questions
// read.
class Values {
public:
    explicit Values(const RowKeys *key) : key_(key), memory_(scratch_memory()) {}

    Node *expr() const { return key_->keys()[0]->value; }

    // It lasts until the next call.
    NullableDatum at(XTuple *x_tuple, uint64 place) {
        const uint64 generation = x_tuple->generation();
        if (generation != generation_ || generation == 0) {
            if (!memory_->isReset)
                MemoryContextReset(memory_);
            generation_ = generation;
            known_ = 0;
        }
        const int slot = generation != 0 ? static_cast<int>(place) : 0;
        if ((known_ >> slot & 1) == 0) {
            values_[slot] = in_memory(
                memory_, [&] { return key_->copy(0, key_->value(0, x_tuple->row(place))); });
            known_ |= uint32{1} << slot;
        }
        return values_[slot];
    }

private:
    const RowKeys *key_;
    MemoryContext memory_;
    uint64 generation_ = 0;
    uint32 known_ = 0;
    NullableDatum values_[most_in_small] = {};
};

// One question, put to one x-tuple after another.
class Answerer {
public:
    explicit Answerer(FunctionCallInfo call)
        : type_(get_fn_expr_rettype(call->flinfo)), row_memory_(scratch_memory()), memo_(type_) {
        List *items = unpack_lookup(argument(call, LookupArgument::question).value);
        question_ = static_cast<Question>(intVal(item(items, QuestionItem::kind)));
        key_ = row_keys(item(items, QuestionItem::keys), call);
        if (key_->count() > 0 && !IsA(key_->keys()[0]->value, Var))
            values_ = make<Values>(key_);
    }

    // Has a computed key evaluated once for this and an earlier question about the same x-tuples.
    void share_values_with(const Answerer *other) {
        if (values_ != nullptr && other->values_ != nullptr &&
            equal(values_->expr(), other->values_->expr()))
            values_ = other->values_;
    }

    NullableDatum answer(XTuple *x_tuple, Address address) {
        if (address != last_address_) {
            x_tuple_ = x_tuple;
            last_answer_ = work_out(address);
            last_address_ = type_ == BOOLOID ? address : 0;
        }
        return last_answer_;
    }

private:
    static NullableDatum truth(bool value) { return {BoolGetDatum(value), false}; }

    NullableDatum work_out(Address address) {
        if (question_ == Question::several)
            return truth(true);
        if (question_ == Question::size)
            return {UInt64GetDatum(x_tuple_->size()), false};
        if (question_ == Question::sum || question_ == Question::list ||
            question_ == Question::passes)
            return remembered_of_all();
        if (question_ == Question::best)
            return x_tuple_->size() > 0 && x_tuple_->address(0) == address ? remembered_of_all()
                                                                           : truth(false);
        part_ = x_tuple_->part_led_by(address);
        if (part_.size == 0)
            return {0, type_ != BOOLOID};
        if (question_ == Question::leads)
            return remembered_of_all();
        if (question_ == Question::whole)
            return truth(part_.size == x_tuple_->size());
        return part_.size > most_rows_read_again ? memo_.get(address, [this] { return of_part(); })
                                                 : of_part();
    }

    NullableDatum remembered_of_all() {
        if (key_->count() == 0)
            return truth(true);
        if (x_tuple_->size() > most_rows_read_again)
            return memo_.get(x_tuple_->address(0), [this] { return of_all(); });
        if (type_ != BOOLOID)
            return of_all();
        if (x_tuple_->generation() != tested_generation_ || tested_generation_ == 0)
            test_result_ = of_all();
        tested_generation_ = x_tuple_->generation();
        return test_result_;
    }

    // It lasts until the next call.
    NullableDatum key_at(uint64 place) const {
        if (!row_memory_->isReset)
            MemoryContextReset(row_memory_);
        return values_ != nullptr ? values_->at(x_tuple_, place)
                                  : key_->value(0, x_tuple_->row(place));
    }
    uint64 place_in_part(uint64 member) const {
        return x_tuple_->place_of_member(part_.first + member);
    }

    template <typename F>
    NullableDatum array_with(uint64 count, F element_at) const {
        const Oid element_type = get_element_type(type_);
        ArrayBuildState *array = initArrayResult(element_type, CurrentMemoryContext, false);
        for (uint64 i = 0; i < count; ++i) {
            const NullableDatum element = element_at(i);
            accumArrayResult(array, element.value, element.isnull, element_type,
                             CurrentMemoryContext);
        }
        int first = 1;
        return {makeMdArrayResult(array, count > 0 ? 1 : 0, &array->nelems, &first,
                                  CurrentMemoryContext, false),
                false};
    }

    NullableDatum of_all() const {
        if (question_ == Question::list)
            return array_with(x_tuple_->size(), [this](uint64 place) { return key_at(place); });
        const Datum sum =
            exprType(key_->keys()[0]->value) == FLOAT8OID ? rounded_sum() : exact_sum();
        if (question_ == Question::sum)
            return {sum, false};
        if (x_tuple_->size() == 0)
            return truth(false);
        ParamExecData operands[2] = {};
        operands[static_cast<int>(TestOperand::sum)].value = sum;
        operands[static_cast<int>(TestOperand::size)].value = UInt64GetDatum(x_tuple_->size());
        key_->bind(operands);
        return key_->value(1, x_tuple_->row(0));
    }

    Datum rounded_sum() const {
        double sum = 0;
        for (uint64 place = 0; place < x_tuple_->size(); ++place)
            sum += DatumGetFloat8(key_at(place).value);
        return Float8GetDatum(sum);
    }

    Datum exact_sum() const {
        Datum sum = DirectFunctionCall1(int4_numeric, Int32GetDatum(0));
        for (uint64 place = 0; place < x_tuple_->size(); ++place) {
            const Datum before = sum;
            const Datum term = PointerGetDatum(PG_DETOAST_DATUM_COPY(key_at(place).value));
            sum = DirectFunctionCall2(numeric_add, before, term);
            pfree(DatumGetPointer(before));
            pfree(DatumGetPointer(term));
        }
        return sum;
    }

    NullableDatum of_part() const {
        if (question_ == Question::places)
            return array_with(part_.size, [this](uint64 member) {
                return NullableDatum{UInt64GetDatum(place_in_part(member) + 1), false};
            });
        NullableDatum chosen = key_->copy(0, key_at(place_in_part(0)));
        if (question_ == Question::present && chosen.isnull)
            return truth(false);
        for (uint64 member = 1; member < part_.size; ++member) {
            const NullableDatum other = key_at(place_in_part(member));
            if (question_ == Question::present) {
                if (other.isnull)
                    return truth(false);
                continue;
            }
            const int order =
                in_memory(row_memory_, [&] { return key_->compare(0, other, chosen); });
            if (question_ == Question::agreed && order != 0)
                return truth(false);
            if (order < 0)
                chosen = key_->copy(0, other);
        }
        return question_ == Question::extreme ? chosen : truth(true);
    }

    Oid type_;
    MemoryContext row_memory_;
    Memo memo_;
    Question question_;
    const RowKeys *key_;
    // Null unless the key is computed.
    Values *values_ = nullptr;

    XTuple *x_tuple_ = nullptr;
    XTuple::Part part_;
    Address last_address_ = 0;
    NullableDatum last_answer_ = {};
    // The leader of each part asks for the same test.
    uint64 tested_generation_ = 0;
    NullableDatum test_result_ = {};
};

// What the calls of one execution share. They have its memory context in common.
class Execution {
public:
    static Execution *current() {
        for (Execution *execution : ListOf<Execution>(all_)) {
            if (execution->memory_ == CurrentMemoryContext)
                return execution;
        }
        return make<Execution>();
    }

    Execution() : memory_(CurrentMemoryContext) {
        on_release_.func = [](void *execution) { all_ = list_delete_ptr(all_, execution); };
        on_release_.arg = this;
        all_ = in_memory(TopMemoryContext, [this] { return lcons(this, all_); });
        MemoryContextRegisterResetCallback(memory_, &on_release_);
    }

    // A plan may ask the same question in many places.
    Answerer *answerer_for(const XTuples *x_tuples, FunctionCallInfo call) {
        const Datum question = argument(call, LookupArgument::question).value;
        for (const Asked *asked : asked_) {
            if (asked->x_tuples == x_tuples && datumIsEqual(asked->question, question, false, -1))
                return asked->answerer;
        }
        auto *answerer = make<Answerer>(call);
        for (const Asked *asked : asked_) {
            if (asked->x_tuples == x_tuples)
                answerer->share_values_with(asked->answerer);
        }
        asked_.add(make<Asked>(Asked{x_tuples, datumCopy(question, false, -1), answerer}));
        return answerer;
    }

    XTuples *x_tuples_for(FunctionCallInfo call) {
        const Datum description = argument(call, LookupArgument::lookup).value;
        for (const Reader *reader : readers_) {
            if (datumIsEqual(reader->description, description, false, -1))
                return reader->x_tuples;
        }
        List *items = unpack_lookup(description);
        const Table *table = table_for(item(items, LookupItem::directory), call);
        const Choosing choosing{table->rows, table->id,
                                row_keys(item(items, LookupItem::conditions), call),
                                row_keys(item(items, LookupItem::preference), call),
                                row_keys(item(items, LookupItem::dividing), call)};
        auto *x_tuples = make<XTuples>(&choosing, table->directory);
        readers_.add(make<Reader>(Reader{datumCopy(description, false, -1), x_tuples}));
        return x_tuples;
    }

private:
    struct Table {
        Node *description;
        const TableRows *rows;
        const RowKeys *id;
        Directory *directory;
    };
    struct Reader {
        Datum description;
        XTuples *x_tuples;
    };
    struct Asked {
        const XTuples *x_tuples;
        Datum question;
        Answerer *answerer;
    };

    const Table *table_for(Node *description, FunctionCallInfo call) {
        for (const Table *table : tables_) {
            if (equal(table->description, description))
                return table;
        }
        const auto *rows =
            make<TableRows>(static_cast<Oid>(intVal(item(description, DirectoryItem::table))));
        const RowKeys *id = row_keys(item(description, DirectoryItem::id), call);
        const Oid index = intVal(item(description, DirectoryItem::index));
        Directory *directory =
            OidIsValid(index) ? index_directory(rows, id, index) : hash_directory(rows, id);
        tables_.add(make<Table>(Table{description, rows, id, directory}));
        return tables_[tables_.size() - 1];
    }

    static inline List *all_ = NIL;

    MemoryContextCallback on_release_ = {};
    MemoryContext memory_;
    ListOf<Table> tables_;
    ListOf<Reader> readers_;
    ListOf<Asked> asked_;
};

// One call in a plan. Its question is compiled only once a row has siblings.
struct CallSite {
    XTuples *x_tuples;
    Answerer *answerer;
};

CallSite *call_site(FunctionCallInfo call) {
    if (call->flinfo->fn_extra != nullptr)
        return static_cast<CallSite *>(call->flinfo->fn_extra);
    if (argument(call, LookupArgument::lookup).isnull ||
        argument(call, LookupArgument::question).isnull)
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("uadb.siblings needs a lookup and a question"),
                        errhint("This function serves the plans that uadb makes.")));
    CallSite *site = in_memory(call->flinfo->fn_mcxt, [=] {
        return make<CallSite>(CallSite{Execution::current()->x_tuples_for(call), nullptr});
    });
    call->flinfo->fn_extra = site;
    return site;
}

NullableDatum ask_siblings(FunctionCallInfo call) {
    CallSite *site = call_site(call);
    const NullableDatum &ctid = argument(call, LookupArgument::address);
    const Address address =
        ctid.isnull ? 0 : address_of(reinterpret_cast<ItemPointer>(DatumGetPointer(ctid.value)));
    XTuple *x_tuple = address != 0 ? site->x_tuples->of(address) : nullptr;
    if (x_tuple == nullptr)
        return argument(call, LookupArgument::if_alone);
    if (site->answerer == nullptr)
        site->answerer = in_memory(call->flinfo->fn_mcxt, [=] {
            return Execution::current()->answerer_for(site->x_tuples, call);
        });
    return site->answerer->answer(x_tuple, address);
}

}  // namespace

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_siblings);
Datum uadb_siblings(PG_FUNCTION_ARGS) {
    const NullableDatum answer = uadb::ask_siblings(fcinfo);
    fcinfo->isnull = answer.isnull;
    return answer.value;
}
}
