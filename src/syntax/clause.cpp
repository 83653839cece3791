#include "syntax/clause.h"

extern "C" {
#include "mb/pg_wchar.h"
}

namespace uadb {
namespace {

constexpr int max_clauses = 1000;
constexpr bool optional = false;

constexpr const char *ti_synopsis = "IS TI WITH PROBABILITY (p), or IS TI WITH OPTIONAL (flag)";

// Forms of one model differ in their first part.
constexpr std::array<ClauseSyntax, 7> grammar{{
    {"ti", "is_ti", ti_synopsis, {{{"probability"}}}},
    {"ti", "is_optional", ti_synopsis, {{{"optional"}}}},
    {"x",
     "is_x",
     "IS X WITH XID (xid, ...) ALTID (altid, ...) [PROBABILITY (p)]",
     {{{"xid", nullptr, Content::columns},
       {"altid", nullptr, Content::columns},
       {"probability", nullptr, Content::column, optional}}}},
    {"repair",
     "is_repair",
     "IS REPAIR WITH KEY (k, ...) [WEIGHT (w)]",
     {{{"key", nullptr, Content::columns, true, false},
       {"weight", nullptr, Content::column, optional}}}},
    {"uadb", "is_labeled", "IS UADB WITH LABEL (c)", {{{"label"}}}},
    {"leveled",
     "has_level",
     "IS LEVELED WITH LEVEL (d) CERTAIN LEVEL (c)",
     {{{"level"}, {"certain", "level"}}}},
    {"ctable",
     "is_ctable",
     "IS CTABLE WITH VARIABLES (v [FOR a], ...) LOCAL CONDITION (lc) [GLOBAL CONDITION ('...')] "
     "[VALUATION (table)]",
     {{{"variables", nullptr, Content::variables},
       {"local", "condition"},
       {"global", "condition", Content::string, optional, false},
       {"valuation", nullptr, Content::table, optional, false}}}},
}};

char *upper(const char *word) {
    char *result = pstrdup(word);
    for (char *letter = result; *letter != '\0'; ++letter)
        *letter = static_cast<char>(pg_ascii_toupper(static_cast<unsigned char>(*letter)));
    return result;
}

const char *title(const PartSyntax &part) {
    return upper(part.second_word == nullptr ? part.word
                                             : psprintf("%s %s", part.word, part.second_word));
}

class Reader {
public:
    explicit Reader(const char *text) : text_(text), tokens_(text) {}

    ListOf<Clause> read_all() {
        ListOf<Clause> clauses;
        while (next_ < tokens_.size()) {
            syntax_ = syntax_here();
            if (syntax_ == nullptr) {
                ++next_;
                continue;
            }
            if (clauses.size() == max_clauses)
                ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                                errmsg("a query can have at most %d IS clauses", max_clauses),
                                errhint("Put some of them in views."), position()));
            clauses.add(read_clause());
        }
        return clauses;
    }

private:
    const Token &peek(int ahead = 0) const { return tokens_[next_ + ahead]; }

    int position(int ahead = 0) const {
        return errposition(pg_mbstrlen_with_len(text_, peek(ahead).location) + 1);
    }

    [[noreturn]] void fail(const char *problem) const {
        ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
                        errmsg("malformed IS %s clause: %s", upper(syntax_->model), problem),
                        errhint("Write %s.", syntax_->synopsis), position()));
    }

    bool accept(const char *spelling) {
        if (!peek().is(spelling))
            return false;
        ++next_;
        return true;
    }

    void expect(const char *spelling) {
        if (!accept(spelling))
            fail(psprintf("expected \"%s\"", upper(spelling)));
    }

    // Plain SQL has an identifier after IS only where "is" names a column.
    const ClauseSyntax *syntax_here() const {
        if (!peek().is("is") || peek(-1).is(".") || peek(-1).is("as"))
            return nullptr;
        const ClauseSyntax *found = nullptr;
        for (const ClauseSyntax &syntax : grammar)
            if (peek(1).is(syntax.model) && (found == nullptr || peek(3).is(syntax.parts[0].word)))
                found = &syntax;
        if (found == nullptr && peek(1).is_name() && peek(2).is("with") && peek(3).is_name() &&
            peek(4).is("("))
            ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
                            errmsg("unknown data model \"%s\" in IS clause", peek(1).text),
                            errhint("The models are TI, X, REPAIR, UADB, CTABLE and LEVELED."),
                            position(1)));
        return found;
    }

    // A parenthesis before IS may close a subquery or an alias's column list, but not a join.
    bool follows_subquery() const {
        if (!peek(-1).is(")"))
            return false;
        int open = next_ - 1;
        bool only_names = true;
        for (int depth = 1; depth > 0 && open > 0;) {
            const Token &token = tokens_[--open];
            depth += token.is(")") ? 1 : token.is("(") ? -1 : 0;
            only_names = only_names && (depth == 0 || token.is_name() || token.is(","));
        }
        if (only_names)
            return false;
        while (tokens_[open].is("("))
            ++open;
        for (const char *word : {"select", "with", "values", "table"})
            if (tokens_[open].is(word))
                return true;
        ereport(ERROR, (errmisplaced_clause(), position()));
    }

    Clause *read_clause() {
        auto *clause = make<Clause>();
        clause->syntax = syntax_;
        clause->start = peek().location;
        clause->follows_subquery = follows_subquery();
        next_ += 2;
        expect("with");

        for (int part = part_here(); part >= 0; part = part_here()) {
            if (!clause->parts[part].empty())
                fail(psprintf("%s is given twice", title(syntax_->parts[part])));
            clause->parts[part] = read_part(syntax_->parts[part]);
        }
        for (int part = 0; part < max_parts; ++part)
            if (syntax_->parts[part].word != nullptr && clause->parts[part].empty())
                check_omission(syntax_->parts[part]);
        check_foreign_part();
        clause->end = peek(-1).location + 1;
        return clause;
    }

    void check_omission(const PartSyntax &part) const {
        if (part.required)
            fail(psprintf("expected %s (...)", title(part)));
        if (peek().kind == Token::Kind::word && peek(1).is("(") && peek(3).is(")"))
            fail_on_part();
    }

    void check_foreign_part() const {
        for (const ClauseSyntax &other : grammar)
            for (const PartSyntax &part : other.parts)
                if (part.word != nullptr && peek().is(part.word) && peek(1).is("("))
                    fail_on_part();
    }

    // A misspelt part, or one of another model, would pass for an alias with a column list.
    [[noreturn]] void fail_on_part() const {
        fail(psprintf("unexpected part \"%s\" (if it is an alias, put AS before it)", peek().text));
    }

    // A part's word is an alias unless the rest of the part follows.
    int part_here() const {
        for (int index = 0; index < max_parts; ++index) {
            const PartSyntax &part = syntax_->parts[index];
            if (part.word != nullptr && peek().is(part.word) &&
                peek(1).is(part.second_word != nullptr ? part.second_word : "("))
                return index;
        }
        return -1;
    }

    ListOf<Item> read_part(const PartSyntax &part) {
        next_ += part.second_word != nullptr ? 2 : 1;
        expect("(");
        ListOf<Item> items{read_item(part.content)};
        const bool is_list = part.content == Content::columns || part.content == Content::variables;
        while ((is_list && accept(",")) || (part.content == Content::table && accept(".")))
            items.add(read_item(part.content));
        expect(")");
        return items;
    }

    Item *read_item(Content content) {
        auto *item = make<Item>();
        if (content == Content::string) {
            if (peek().kind != Token::Kind::string)
                fail("expected a string constant");
            item->token = &tokens_[next_++];
            return item;
        }
        item->token = read_name(content == Content::table ? "table" : "column");
        if (content == Content::variables && accept("for"))
            item->cell = read_name("column");
        return item;
    }

    const Token *read_name(const char *of_what) {
        if (!peek().is_name())
            fail(psprintf("expected a %s name", of_what));
        return &tokens_[next_++];
    }

    const char *text_;
    Tokens tokens_;
    int next_ = 0;
    const ClauseSyntax *syntax_ = nullptr;  // of the clause being read
};

}  // namespace

ListOf<Clause> find_clauses(const char *text) { return Reader(text).read_all(); }

int errmisplaced_clause() {
    errcode(ERRCODE_SYNTAX_ERROR);
    errmsg("an IS clause must follow a table, view or subquery in FROM");
    return errhint("To mark a join or a function's rows, put them in a subquery.");
}

}  // namespace uadb
