#include "syntax/tokens.h"

extern "C" {
#include "common/keywords.h"
#include "parser/gramparse.h"
}

namespace uadb {
namespace {

Token::Kind kind_of_keyword(const char *keyword) {
    const int category = ScanKeywordCategories[ScanKeywordLookup(keyword, &ScanKeywords)];
    return category == UNRESERVED_KEYWORD || category == COL_NAME_KEYWORD
               ? Token::Kind::word
               : Token::Kind::reserved_word;
}

Token describe(int code, const core_YYSTYPE &value, const char *text, int location) {
    const char *source = text + location;
    if (code == IDENT) {
        const bool quoted = source[0] == '"' || pg_strncasecmp(source, "u&\"", 3) == 0;
        return {quoted ? Token::Kind::quoted_name : Token::Kind::word, value.str, location};
    }
    if (code == SCONST)
        return {Token::Kind::string, value.str, location};
    // The grammar numbers its keywords last, followed by their look-ahead variants.
    if (code >= ABORT_P)
        return {kind_of_keyword(value.keyword), value.keyword, location};
    if (code <= PG_INT8_MAX)
        return {Token::Kind::symbol, pnstrdup(source, 1), location};
    return {Token::Kind::other, "", location};
}

}  // namespace

Tokens::Tokens(const char *text, int limit) {
    base_yy_extra_type state{};
    core_yyscan_t scanner =
        scanner_init(text, &state.core_yy_extra, &ScanKeywords, ScanKeywordTokens);
    // The parser will scan the text again, and warn then.
    state.core_yy_extra.escape_string_warning = false;

    while (size() < limit) {
        CHECK_FOR_INTERRUPTS();
        YYSTYPE value{};
        YYLTYPE location = 0;
        const int code = base_yylex(&value, &location, scanner);
        if (code == 0)
            break;
        tokens_.add(make<Token>(describe(code, value.core_yystype, text, location)));
    }
    scanner_finish(scanner);
    end_.location = static_cast<int>(strlen(text));
}

}  // namespace uadb
