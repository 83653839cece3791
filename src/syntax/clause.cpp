#include "syntax/clause.h"

extern "C" {
#include "mb/pg_wchar.h"
}

namespace uadb {
namespace {

constexpr int max_clauses = 1000;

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
    Reader(const char *text, Grammar grammar) : text_(text), tokens_(text), grammar_(grammar) {}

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
        for (const ClauseSyntax *syntax : grammar_)
            if (peek(1).is(syntax->model) &&
                (found == nullptr || peek(3).is(syntax->parts[0].word)))
                found = syntax;
        if (found == nullptr && peek(1).is_name() && peek(2).is("with") && peek(3).is_name() &&
            peek(4).is("("))
            ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
                            errmsg("unknown data model \"%s\" in IS clause", peek(1).text),
                            errhint("The models are %s.", models()), position(1)));
        return found;
    }

    const char *models() const {
        const char *list = upper(grammar_[0]->model);
        for (int i = 1; i < grammar_.size(); ++i)
            if (strcmp(grammar_[i]->model, grammar_[i - 1]->model) != 0)
                list = psprintf("%s%s%s", list, i + 1 < grammar_.size() ? ", " : " and ",
                                upper(grammar_[i]->model));
        return list;
    }

    // Where the name starts if the clause follows `TABLE name`, and otherwise -1.
    int table_command() const {
        int first = peek(-1).is("*") ? -2 : -1;
        while (peek(first - 1).is("."))
            first -= 2;
        const int keyword = peek(first - 1).is("only") ? first - 2 : first - 1;
        return peek(keyword).is("table") && !peek(keyword - 1).is(".") ? peek(first).location : -1;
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
        clause->table_command = table_command();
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
        for (const ClauseSyntax *other : grammar_)
            for (const PartSyntax &part : other->parts)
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

    ListOf<PartItem> read_part(const PartSyntax &part) {
        next_ += part.second_word != nullptr ? 2 : 1;
        expect("(");
        ListOf<PartItem> items{read_item(part.content)};
        const bool is_list = part.content == Content::columns || part.content == Content::variables;
        while ((is_list && accept(",")) || (part.content == Content::table && accept(".")))
            items.add(read_item(part.content));
        expect(")");
        return items;
    }

    PartItem *read_item(Content content) {
        auto *item = make<PartItem>();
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
    Grammar grammar_;
    int next_ = 0;
    const ClauseSyntax *syntax_ = nullptr;  // of the clause being read
};

}  // namespace

ListOf<Clause> find_clauses(const char *text, Grammar grammar) {
    return Reader(text, grammar).read_all();
}

int errmisplaced_clause() {
    errcode(ERRCODE_SYNTAX_ERROR);
    errmsg("an IS clause must follow a table, view or subquery in FROM");
    return errhint("To mark a join or a function's rows, put them in a subquery.");
}

}  // namespace uadb
