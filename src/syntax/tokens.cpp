#include "syntax/tokens.h"

extern "C" {
#include "common/keywords.h"
#include "parser/parser.h"
#include "parser/scanner.h"
}

namespace uadb {
namespace {

// The codes that parser/scanner.h fixes. The grammar's header, which names them, is not installed.
enum Code { name = 258, unicode_name, string = 261, unicode_string };

Token::Kind kind_of_keyword(const char *keyword) {
    const int category = ScanKeywordCategories[ScanKeywordLookup(keyword, &ScanKeywords)];
    return category == UNRESERVED_KEYWORD || category == COL_NAME_KEYWORD
               ? Token::Kind::word
               : Token::Kind::reserved_word;
}

Token describe(int code, const core_YYSTYPE &value, const char *text, int location) {
    const char *source = text + location;
    if (code == name)
        return {source[0] == '"' ? Token::Kind::quoted_name : Token::Kind::word, value.str,
                location};
    if (code == unicode_name)
        return {Token::Kind::quoted_name, value.str, location};
    if (code == string || code == unicode_string)
        return {Token::Kind::string, value.str, location};
    if (code >= ScanKeywordTokens[0])
        return {kind_of_keyword(value.keyword), value.keyword, location};
    if (code <= PG_INT8_MAX)
        return {Token::Kind::symbol, pnstrdup(source, 1), location};
    return {Token::Kind::other, "", location};
}

// The value of U&"..." or U&'...' with its UESCAPE, which only the parser works out.
const char *unescaped(const char *text, int start, int end) {
    const char *select = psprintf("%*s%.*s", start, "", end - start, text + start);
    const auto *statement = linitial_node(RawStmt, raw_parser(select, RAW_PARSE_PLPGSQL_EXPR));
    Node *value = linitial_node(ResTarget, castNode(SelectStmt, statement->stmt)->targetList)->val;
    const auto *column = AS(ColumnRef, value);
    return strVal(column != nullptr ? linitial(column->fields) : &castNode(A_Const, value)->val);
}

}  // namespace

Tokens::Tokens(const char *text, int limit) {
    core_yy_extra_type state{};
    core_yyscan_t scanner = scanner_init(text, &state, &ScanKeywords, ScanKeywordTokens);
    // The parser will scan the text again, and warn then.
    state.escape_string_warning = false;
    const auto next = [=](Token *token) {
        CHECK_FOR_INTERRUPTS();
        core_YYSTYPE value{};
        YYLTYPE location = 0;
        const int code = core_yylex(&value, &location, scanner);
        *token = describe(code, value, text, code == 0 ? strlen(text) : location);
        return code;
    };

    Token ahead;
    for (int code = next(&ahead); code != 0 && size() < limit;) {
        auto *token = make<Token>(ahead);
        const bool is_unicode = code == unicode_name || code == unicode_string;
        code = next(&ahead);
        if (is_unicode && ahead.is("uescape") && next(&ahead) != 0)
            code = next(&ahead);
        if (is_unicode)
            token->text = unescaped(text, token->location, ahead.location);
        tokens_.add(token);
    }
    scanner_finish(scanner);
    end_.location = static_cast<int>(strlen(text));
}

}  // namespace uadb
