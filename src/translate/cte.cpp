// A CTE that is read once, or that reads outer columns, is rewritten where it is read. Any other
// is computed once for each mode in which it is read.
#include "translate/cte.h"

#include "flags/facts.h"
#include "operators/operators.h"
#include "pg/query.h"
#include "pg/refuse.h"
#include "translate/select.h"
#include "translate/survey.h"
#include "translate/termination.h"

namespace uadb {

namespace {

using Reader = Function<Result()>;

class Definition {
public:
    Definition(Cte *cte, const Scope *owner)
        : cte_(cte),
          written_(cte->definition),
          query_(castNode(Query, written_->ctequery)),
          owner_(owner) {
        verbatim_ = [this] {
            return make<Verbatim>(written_->cterecursive ? keep_recursion_verbatim(written_, owner_)
                                                         : keep_verbatim(query_, owner_));
        };
    }

    bool writes() const { return query_->commandType != CMD_SELECT; }
    Node *doubt() const { return cte_->traits.uncertain ? verbatim_()->doubt() : no(); }

    Result best_guess() {
        // Every reader must see the same values of a volatile function.
        if (is_shared_volatile() && labelled_in_statement())
            return read(Mode::guessed);
        const auto rows = [this] {
            return as_result(*verbatim_(), written_->ctename, cte_->traits.is_volatile);
        };
        return is_inlined() ? rows() : shared(&best_guess_, rows);
    }

    Result read(Mode mode) {
        const Traits &traits = cte_->traits;
        if (writes() || (!traits.uncertain && !traits.is_volatile && traits.outer.empty()))
            return best_guess();
        if (is_inlined())
            return rewrite(mode);
        // Aggregates read the rows of all worlds in either mode, so one pass serves both.
        if (mode == Mode::guessed && query_->hasAggs && !is_shared_volatile() &&
            !traits.has_levels) {
            const Result groups = read(Mode::possible);
            return {in_mode(groups.rel, mode), groups.columns};
        }
        if (!is_shared_volatile())
            return shared(&by_mode_[static_cast<int>(mode)], [=] { return rewrite(mode); });
        Result rows = shared(&by_mode_[0], [this] { return rewrite(Mode::possible); });
        rows.rel = in_mode(rows.rel, mode);
        rows.rel->unlistable_by = "a volatile function";
        return rows;
    }

    Block *required() { return best_guess().rel->block->target; }

private:
    bool labelled_in_statement() const {
        return owner_->statement->has_sealed_level && !query_->hasForUpdate;
    }
    bool is_shared_volatile() const {
        return cte_->traits.is_volatile && !writes() && !is_inlined();
    }

    bool is_inlined() const {
        const Traits &traits = cte_->traits;
        if (!traits.outer.empty()) {
            if (traits.is_volatile && written_->cterefcount > 1)
                refuse("a volatile WITH query that reads outer columns and is read twice",
                       "Move it to the outermost level.");
            return true;
        }
        if (writes() || traits.is_volatile || written_->ctematerialized == CTEMaterializeAlways)
            return false;
        return written_->cterefcount <= 1;
    }

    Result rewrite(Mode mode) const {
        return written_->cterecursive ? read_recursion(cte_, owner_, mode)
                                      : rewrite_query(query_, owner_, mode);
    }

    template <typename F>
    Result shared(Reader *reader, F rows) const {
        if (!*reader)
            *reader = share(rows(), written_->ctename, written_->ctematerialized);
        return (*reader)();
    }

    Cte *cte_;
    CommonTableExpr *written_;
    Query *query_;
    const Scope *owner_;
    Lazy<Verbatim> verbatim_;
    Reader best_guess_;
    Reader by_mode_[static_cast<int>(Mode::listed) + 1];
};

}  // namespace

void bind_ctes(Scope *scope) {
    for (CommonTableExpr *written : ListOf<CommonTableExpr>(scope->query->cteList)) {
        auto *cte = make<Cte>();
        cte->definition = written;
        cte->traits = survey(castNode(Query, written->ctequery), scope);
        cte->traits.has_recursion |= written->cterecursive && !surely_ends(written);
        // A shared CTE is computed outside the subquery that defines it, and knows only its rows.
        Scope *owner = scope->copy();
        owner->ctes = list_copy(scope->ctes.raw());
        if (cte->traits.outer.empty())
            owner->runs = yes();
        auto *definition = make<Definition>(cte, owner);
        cte->read = [=](Mode mode) { return definition->read(mode); };
        cte->read_best_guess = [=] { return definition->best_guess(); };
        cte->doubt = [=] { return definition->doubt(); };
        if (definition->writes()) {
            if (cte->traits.uncertain && scope->statement->labels)
                refuse_unlabelled();
            cte->traits = {};
            scope->statement->required.add(definition->required());
        }
        scope->ctes.add(cte);
    }
}

}  // namespace uadb
